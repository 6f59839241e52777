"""The longer exercises. The test itself feeds the simulator's chunks, so no thread's timing can change the signal."""

import random
from dataclasses import replace
from unittest.mock import Mock

import pytest
from hand_feed import HandFeed, agreeing

import emgml
from emgml.dashboard.commands import Commands
from emgml.dashboard.state import DashboardState
from emgml.dashboard.views import messages
from emgml.dashboard.workspace import Workspace
from emgml.formats.request import Request
from emgml.sources.devices.device import Found
from emgml.sources.listing import KINDS, Listing
from emgml.sources.opening import SourceSettings


@pytest.fixture
def desk(folder, monkeypatch):
    monkeypatch.setattr("emgml.dashboard.state.paced", lambda chunks: chunks)
    monkeypatch.setattr("emgml.dashboard.state.Feed", HandFeed)
    monkeypatch.setattr(random, "shuffle", random.Random(0).shuffle)
    state = DashboardState()
    commands = Commands(state, Workspace(folder), SourceSettings(Request(rate=400)), None)
    commands.connect("sim", "arm")
    yield state, commands
    commands.disconnect()


def test_drop_then_more_examples_then_test_and_adapt(desk, folder):
    state, commands = desk

    def finish():
        state.feed.run_until(lambda: not state.cueing)
        commands._finish_exercise()
        return messages.state_message(state, {})

    commands.teach("mine", ["in", "out"], 3)
    agreeing(commands, "discard", take=finish()["teaching"]["takes"][0]["number"], redo=False)
    commands.train()
    commands.save()
    assert emgml.load(folder / "mine.emgml").evaluation.repetitions[1:] == (2, 3)

    commands.load("mine.emgml")
    commands.more()
    assert len(finish()["teaching"]["takes"]) == 7  # what was dropped stays dropped
    assert state.model.evaluation.repetitions[1:] == (3, 4)

    state.events.clear()
    state.feed.run_until(lambda: state.events and state.events[-1]["kind"] == "gesture")  # pressed in mid-gesture
    commands.test()
    trial = finish()["trial"]
    assert (trial["right"], trial["wrong"], trial["missed"], trial["extra"]) == (6, 0, 0, 0)
    assert 50 < trial["delay_ms"] < 600

    before = state.model
    commands.adapt()
    assert finish()["model"]["saved"] is False
    assert state.model is not before
    assert state.model.labels == before.labels


def test_saving_keeps_the_earlier_model_and_starting_afresh_keeps_a_model_with_its_recording(desk, folder):
    state, commands = desk
    commands.teach("mine", ["in", "out"], 4, quick=True)
    state.feed.run_until(lambda: not state.cueing)
    commands._finish_exercise()
    commands.sensitivity(0.7)
    commands.save()
    assert "The earlier mine.emgml is kept as mine-old1.emgml." in dict(state.notices).values()
    with pytest.raises(emgml.EmgmlError, match="Axes have no quick calibration"):
        commands.teach("mine", [], 2, restart=True, axes="grip", quick=True)
    assert (folder / "mine.csv").exists()
    commands.teach("mine", ["in"], 1, restart=True)
    assert [emgml.load(folder / f"mine-old{number}.emgml").sensitivity for number in (1, 2)] == [0.5, 0.7]
    assert [path.name for path in folder.glob("*.csv")] == ["mine-old2.csv"]


def test_teaching_goes_on_with_a_plan_from_the_command_line(desk, folder, run):
    state, commands = desk
    options = ("--source", "sim:arm", "--rate", 400, "--out", folder / "mine.emgml")
    assert run("calibrate", *options, "--gestures", "in", "--short", "out", "--repetitions", 1)[0] == 0
    assert run("calibrate", *options, "--refresh")[0] == 0
    commands.teach("mine", ["in"], 3)
    state.feed.run_until(lambda: state.cued.step.short)
    assert messages.state_message(state, {})["exercise"]["posture"] == "arm hanging down"
    state.feed.run_until(lambda: not state.cueing)
    assert not [text for _, text in state.notices if "Once more" in text]
    commands.train()
    assert [take.day for take in state.session.store.takes] == [1] * 3 + [2] * 5
    assert state.model.labels == ("rest", "in", "out")


@pytest.mark.parametrize(
    "name", ["python:os:getcwd", "delsys:elsewhere", "udp://0.0.0.0:9", "myo:socket://elsewhere:9", "/etc/hosts", ""]
)
def test_a_page_names_only_devices_of_this_computer(desk, monkeypatch, name):
    state, commands = desk
    opened = []
    monkeypatch.setattr(state, "connect", lambda name, source, settings: opened.append(source))
    monkeypatch.setattr(
        "emgml.dashboard.commands.connecting.list_devices", lambda: [Listing(KINDS[0], (Found("myo:COM4", ""),))]
    )
    commands.search()
    allowed = ["myo:COM4", "myo:ble", "ble:NPG", "nidaq:Dev1/ai0:1", "delsys", "udp://:9"]
    for each in allowed:
        commands.connect("device", each)
    with pytest.raises(emgml.EmgmlError, match="dashboard --source"):
        commands.connect("device", name)
    assert opened == allowed


def taught(desk, name="mine", gestures=("in", "out"), **options):
    state, commands = desk
    commands.teach(name, list(gestures), 1, **options)
    state.feed.run_until(lambda: not state.cueing)
    commands._finish_exercise()
    commands.train("lda")
    commands.save()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_redo_and_a_further_round_record_after_a_refresh(desk, folder):
    state, commands = desk

    def recorded():
        state.feed.run_until(lambda: not state.cueing)
        commands._finish_exercise()
        return sorted((take["day"], take["gesture"]) for take in messages.state_message(state, {})["teaching"]["takes"])

    taught(desk)
    commands.new_day()
    assert messages.state_message(state, {})["exercise"]["purpose"] == "refresh"
    assert (recorded(), state.saved) == ([(1, "in"), (1, "out"), (2, "in"), (2, "out")], True)
    agreeing(commands, "discard", take=state.session.teaching.takes[-1].number, redo=True)
    assert recorded() == [(1, "in"), (1, "out"), (2, "in"), (2, "out")]
    commands.more()
    assert (recorded()[2:], state.saved) == ([(2, "in"), (2, "in"), (2, "out"), (2, "out")], False)


def test_a_recording_is_given_no_cues_and_nothing_changes(desk, folder):
    state, commands = desk
    taught(desk)
    before, take = contents(folder), state.session.teaching.takes[-1].number
    commands.connect("file", "mine.csv")
    again = (lambda: commands.teach("mine", ["in"], 2, restart=True), lambda: commands.discard(take, redo=True))
    for command in (commands.test, commands.adapt, commands.more, commands.resume, commands.new_day, *again):
        with pytest.raises(emgml.EmgmlError, match="cannot follow cues"):
            command()
    assert (contents(folder), state.session.teaching.plan.repetitions) == (before, 1)
    commands.score_recording()
    assert state.tested.of(state.subject).learnt


def test_renaming_changes_only_the_name_or_else_nothing(desk, folder, monkeypatch):
    state, commands = desk
    taught(desk)
    before, model = contents(folder), state.model
    for old, new in [("in", "OUT."), ("in", "Rest"), ("in", "0.0"), ("in", " "), ("in", "a,b"), ("rest", "calm")]:
        with pytest.raises(emgml.EmgmlError):
            commands.rename(old, new)
    with monkeypatch.context() as patch:
        patch.setattr(emgml.Model, "save", Mock(side_effect=OSError("The disk is full")))
        with pytest.raises(emgml.EmgmlError, match=r"disk is full\. Any earlier file there is unchanged"):
            commands.rename("in", "left")
    assert (contents(folder), state.model) == (before, model)

    recording = emgml.read(folder / "mine.csv")
    commands.sensitivity(0.9)
    commands.rename("in", "=left")
    renamed, saved = emgml.read(folder / "mine.csv"), emgml.load(folder / "mine.emgml")
    assert (renamed.samples == recording.samples).all()
    swapped = {"in": "=left", "out": "out", "rest": "rest"}
    assert list(renamed.spans) == [replace(span, label=swapped[span.label]) for span in recording.spans]
    assert list(saved.classify(renamed).labels) == [swapped[label] for label in model.classify(recording).labels]
    assert (saved.sensitivity, state.model.sensitivity, state.saved) == (model.sensitivity, 0.9, False)


def test_another_name_or_a_fresh_start_loses_no_model(desk, folder):
    state, commands = desk
    taught(desk)
    first = contents(folder)["mine.emgml"]
    with pytest.raises(emgml.EmgmlError, match="cannot be mixed"):
        commands.teach("mine", [], 1, axes="grip")
    commands.sensitivity(0.9)
    with pytest.raises(emgml.EmgmlError, match="not saved"):
        commands.teach("other", ["in"], 1)
    agreeing(commands, "teach", name="mine", gestures=[], repetitions=1, restart=True, axes="grip")
    assert (state.loaded, contents(folder)["mine-old1.emgml"]) == (None, first)


def test_training_keeps_the_saved_settings_and_asks_before_it_replaces_edited_bands(desk, folder):
    state, commands = desk
    taught(desk)
    commands.train("thresholds")
    commands.sensitivity(0.9)
    commands.save()
    commands.band("in", "biceps", 0.001, 9.0)
    for command in (commands.more, lambda: commands.teach("mine", ["in"], 1, quick=True)):
        with pytest.raises(emgml.EmgmlError, match="bands would be lost"):
            command()
    agreeing(commands, "train", classifier="lda")
    agreeing(commands, "unload")
    commands.train("lda")
    assert state.model.sensitivity == 0.9


def test_a_reopened_regressor_has_its_calibration_and_follows_the_keyboard(desk):
    state, commands = desk
    taught(desk, gestures=(), axes="lift=down/flexion")  # one name is the scene's own, and one is not
    commands.unload()
    commands.load("mine.emgml")
    assert messages.state_message(state, {})["teaching"]["movements"] == ("down", "flexion")
    for name, sign in (("down", -1), ("flexion", 1)):
        state.playing.efforts, until = {name: 0.8}, (state.stream.seconds if state.stream else 0) + 2
        state.feed.run_until(lambda until=until: state.stream and state.stream.seconds > until)
        assert sign * state.controller.values["lift"] > 0.5
    commands.more()
    state.feed.run_until(lambda: state.cued.step.kind == "follow")
    state.cued._arrived -= 5  # the source has been silent for that long
    state._take(state.feed, None)
    state.feed.run_until(lambda: not state.cueing)
    assert "The signal broke off. Once more." in [notice[1] for notice in state.notices]
    commands._finish_exercise()
    assert not state.saved
