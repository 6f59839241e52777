import csv
import math

import numpy as np
import pytest
from hand_feed import HandFeed
from playwright.sync_api import expect
from signals import save_csv, session

import emgml
from emgml.analysis.reaching import Reach, Target
from emgml.dashboard.commands import Commands
from emgml.dashboard.reaching_file import ReachingFile
from emgml.dashboard.state import DashboardState
from emgml.dashboard.views.messages import state_message
from emgml.dashboard.workspace import Workspace
from emgml.formats.request import Request
from emgml.sources.opening import SourceSettings
from emgml.sources.simulator import Simulator

COUNT_SOUNDS = """
window.sounds = [];
const start = AudioScheduledSourceNode.prototype.start;
AudioScheduledSourceNode.prototype.start = function (when) {
  sounds.push(this.constructor.name);
  start.call(this, when);
};
"""


def hold(page, clock, key, seconds):
    page.keyboard.down(key)
    clock.wait_for(lambda state: state.playing.efforts)
    clock.run_to(clock.state.stream.seconds + seconds)


def let_go(page, clock, key, seconds):
    page.keyboard.up(key)
    clock.wait_for(lambda state: state.playing.efforts == {})
    clock.run_to(clock.state.stream.seconds + seconds)


def rows_in(folder):
    (path,) = folder.glob("reaching-*.trials.csv")
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_with_no_board_the_keyboard_drums_and_reaches(page, dashboard, folder, clock, monkeypatch):
    targets = [Target((0.5, 0), 0.6), Target((0, 0.8), 0.15)]
    monkeypatch.setattr("emgml.dashboard.commands.playing.targets_towards", lambda directions: targets)
    page.add_init_script(COUNT_SOUNDS)
    page.goto(dashboard() + "#play")
    page.get_by_role("button", name="Play with the demo model").click()
    clock.wait_for(lambda state: state.feed)
    clock.run_to(0.1)
    clock.wait_for(lambda state: state.playing.efforts == {})
    clock.run_to(4)
    assert not clock.state.events  # left alone, the arm would have moved by now

    first = clock.state.playing.controls[0].name
    page.locator(".pad select").last.focus()  # as after choosing a sound
    expect(page.locator("#key-list span").first).to_have_text(f"1{first}")
    hold(page, clock, "1", 1)
    let_go(page, clock, "1", 1)
    assert [(each["kind"], each["label"]) for each in clock.state.events] == [("gesture", first), ("release", first)]
    page.wait_for_function("() => sounds.length")
    page.get_by_role("button", name="Turn the sound off").click()
    page.locator(".pad button").first.click()
    assert page.evaluate("sounds") == ["OscillatorNode"]  # one kick

    page.click("#reach")
    expect(page.locator("#reach-progress")).to_have_text("target 1 of 2")
    page.locator("#stop-reaching").dispatch_event("click", {"detail": 2})  # a double click's second half
    clock.run_until(lambda state: state.playing.reaching.task.target)
    expect(page.locator("#reach-hint")).to_have_text("Go to the target.")
    hold(page, clock, "ArrowRight", 0)
    clock.run_until(lambda state: state.playing.reaching.task.dwelt)
    let_go(page, clock, "ArrowRight", 1.2)
    expect(page.locator("#reach-score")).to_contain_text("1 of 1reached")
    (row,) = rows_in(folder)
    assert (row["reached"], row["overshoots"], row["path_efficiency_percent"]) == ("1", "0", "100.0")
    assert (row["model"], row["right"]) == ("demo", clock.state.playing.controls[1].name)
    throughput = math.log2(0.5 / 0.6 + 1) / float(row["movement_s"])
    assert float(row["throughput_bits_per_s"]) == pytest.approx(throughput, abs=0.001)
    expect(page.locator("#reach-score")).to_contain_text(f"{throughput:.2f} bit/s")

    page.click("#stop-reaching")
    expect(page.locator("#reach")).to_have_text("Start again")
    page.evaluate("import('./link.js').then(({ send }) => send('sensitivity', { value: 0.9 }))")
    expect(page.locator("#reach-score")).to_be_empty()  # it was another model's
    page.click("#reach")
    expect(page.locator("#stop-reaching")).to_be_visible()

    page.click("nav >> text=Teach")
    expect(page.locator("#classifier")).to_have_value("auto")  # not the demo's own
    clock.wait_for(lambda state: state.playing.efforts is None and not state.playing.reaching.running)


def test_a_regressor_steers_and_drums_once_for_each_push(page, dashboard, folder, clock):
    simulator = Simulator("arm", 5)
    levels = np.tile(np.repeat([0, -0.5, -1, 0, 0.5, 1], 1000), 3)
    parts = []
    for level in levels[::1000]:
        simulator.drive({"flexion": max(0, -level), "extension": max(0, level)})
        parts.append(simulator.read(1000))
    channels = ["biceps", "triceps", "pronator", "supinator"]
    recording = emgml.Recording(np.concatenate(parts), 1000, channels=channels, targets={"elbow": levels})
    emgml.train_regressor(recording).save(folder / "elbow.emgml")
    page.goto(dashboard(model=folder / "elbow.emgml", source="sim") + "#play")
    clock.run_to(0.1)
    clock.wait_for(lambda state: state.playing.efforts == {})
    expect(page.locator(".pad button")).to_have_text(["elbow low", "elbow high"])
    page.select_option("#steer-up", "elbow low")
    page.click("#reach")
    expect(page.locator("#error")).to_contain_text("cannot steer in two directions")
    page.select_option("#steer-up", "nothing")
    page.click("#reach")
    expect(page.locator("#reach-progress")).to_have_text("target 1 of 8")
    clock.run_until(lambda state: state.playing.reaching.task.target)
    hold(page, clock, "1", 0.8)
    assert -0.8 < clock.state.playing.reaching.task.cursor[0] < -0.3

    def hits():
        return [(hit["control"], hit["strength"]) for hit in state_message(clock.state, {})["playing"]["hits"]]

    assert [control for control, _ in hits()] == [0]
    with clock.state.lock:
        for top in (0.55, 1.0):  # pushes that pass the same threshold on their way up
            for step, value in enumerate([0, 0.3, 0.5, *[top] * 20, 0]):
                clock.state.playing.show(emgml.Values({"elbow": value}, 25 * step))
    assert hits()[1:] == [(1, pytest.approx(0.5, abs=0.05)), (1, pytest.approx(1, abs=0.05))]
    clock.state.disconnect()
    expect(page.locator("#play-needs")).to_have_text("To play, connect a source.")
    assert not clock.state.playing.reaching.running


@pytest.fixture
def game(folder, monkeypatch):
    """The demo model, a second into its first trial. `play` runs the signal on."""
    monkeypatch.setattr("emgml.dashboard.state.paced", lambda chunks: chunks)
    monkeypatch.setattr("emgml.dashboard.state.Feed", HandFeed)
    monkeypatch.setattr("emgml.dashboard.commands.playing.targets_towards", lambda _: [Target((0, 0.8), 0.1)])
    state = DashboardState()
    commands = Commands(state, Workspace(folder), SourceSettings(Request()), None)

    def play(seconds):
        end = seconds + (state.stream.seconds if state.stream else 0)
        state.feed.run_until(lambda: state.stream and state.stream.seconds >= end)
        return state.playing.reaching and state.playing.reaching.task

    commands.demo()
    commands.move({})
    play(1)
    commands.reach(left=0, right=1)
    play(2)
    yield state, commands, play
    commands.disconnect()


def test_the_cursor_follows_the_strength_within_one_hold(game):
    state, commands, play = game

    def speed(effort):
        commands.move({"index": effort})
        before = play(0.4).cursor[0]
        return (play(0.2).cursor[0] - before) / 0.2

    firm, gentle = speed(1), speed(0.7)
    assert [event["kind"] for event in state.events] == ["gesture"]
    assert 0 < gentle < 0.8 * firm


def test_a_stall_restarts_the_trial_and_cues_end_the_task(game):
    state, commands, play = game
    assert state.playing.reaching.task.target
    state.feed.state = "stalled"
    state._take(state.feed, None)
    state.feed.state = "live"
    assert play(0.5).target is None and play(1).target
    commands.test()
    play(0.1)
    assert not state.playing.reaching.running


def test_a_recording_is_given_no_targets(game, folder, trained):
    _, commands, play = game
    trained().save(folder / "hand.emgml")
    save_csv(folder / "take.csv", session(1))
    commands.disconnect()
    commands.load("hand.emgml")
    commands.connect("file", "take.csv")
    play(0.1)
    with pytest.raises(emgml.EmgmlError, match="cannot aim at targets"):
        commands.reach(left=0, right=1)


def test_trials_never_replace_a_file_and_names_stay_text(folder):
    reach = Reach(Target((0.4, 0), 0.2), (0, 0), (0, 0), False, 15, 0, 0)
    first, second = ReachingFile(folder, {"left": "=1+1"}), ReachingFile(folder, {"left": "fist"})
    first.add(reach)
    (row,) = rows_in(folder)
    assert not row["left"].startswith("=") and row["throughput_bits_per_s"] == ""
    assert Workspace(folder).recordings() == []
    second.add(reach)
    assert second.path != first.path and "=1+1" in first.path.read_text()
