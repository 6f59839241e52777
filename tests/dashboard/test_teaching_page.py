"""Teach, Tune and Test in a real browser."""

import json

import matplotlib.image
import numpy as np
from page_steps import go
from playwright.sync_api import expect
from signals import save_csv, session

import emgml
from emgml.calibration.store import Store

# Notes the pitch of each tone that the page starts.
LISTEN = """window.tones = [];
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when) { tones.push(this.frequency.value); start.call(this, when); };"""


def connect(page, dashboard, clock):
    page.set_viewport_size({"width": 1366, "height": 768})
    page.add_init_script(LISTEN)
    page.goto(dashboard())
    page.select_option("#source", value=page.locator("#source option", has_text="wrist").get_attribute("value"))
    page.click("#source-options summary")
    page.fill("#rate", "200")
    page.click("#connect")
    clock.wait_for(lambda state: state.feed)
    clock.run_to(1)
    go(page, "Teach")


def reach(clock, kind, condition=lambda cued: True):
    clock.wait_for(lambda state: state.cueing)
    clock.run_until(lambda state: state.cued.step.kind == kind and condition(state.cued))


def finish(clock):
    clock.wait_for(lambda state: state.cueing)
    clock.run_until(lambda state: not state.cueing)


def drawings(page, where):
    return page.locator(f"{where} .drawing").evaluate_all("each => each.map(node => node.dataset.drawing)")


def test_a_quick_start_saves_a_model_that_further_rounds_add_to(page, dashboard, folder, clock):
    connect(page, dashboard, clock)
    page.fill("#name", "mine")
    page.get_by_role("button", name="Quick start").click()
    reach(clock, "next", lambda cued: cued.step.gesture == "open")
    expect(page.locator("#cue-hint")).to_have_text("Next: open")
    assert drawings(page, "#cue-picture")[0] == "open"
    finish(clock)
    expect(page.locator("#score")).to_contain_text("Saved as mine.emgml.")
    expect(page.locator("#score")).to_contain_text("This score is optimistic.")
    expect(page.locator("#cue")).to_be_hidden()
    assert clock.state.stream.seconds < 1 + 8
    assert emgml.load(folder / "mine.emgml").evaluation.repetitions[1:] == (1, 1)

    page.click("#more")
    finish(clock)
    page.click("#save")
    expect(page.locator("#score")).to_contain_text("Saved as mine.emgml.")
    expect(page.locator("#score")).not_to_contain_text("optimistic")
    assert emgml.load(folder / "mine.emgml").evaluation.repetitions[1:] == (2, 2)
    assert emgml.load(folder / "mine-old1.emgml").evaluation.repetitions[1:] == (1, 1)

    page.get_by_role("button", name="Record what is missing").click()
    reach(clock, "move")
    expect(page.locator("#cue-progress")).to_contain_text("4 of 8 done")


def test_pictures_beeps_options_a_new_day_and_a_new_name(page, dashboard, folder, clock, tmp_path):
    connect(page, dashboard, clock)
    page.fill("#gestures", "Hand_Close, bend wrist in, waveOut, Pinky finger, ulnar-deviation, constructor")
    assert drawings(page, "#tiles") == ["fist", "flexion", "extension", "little", "ulnar"]
    page.fill("#gestures", "")
    page.click("#common-box summary")
    page.locator("#common").get_by_role("button", name="fist").click()
    page.click("#teach-options summary")
    page.fill("#short", "snap")
    page.fill("#postures", "arm hanging down, standing")
    page.check("#chores")
    page.fill("#repetitions", "2")
    page.fill("#name", "mine")

    photo = np.random.default_rng(0).random((900, 900, 3)) * [1, 0, 0]  # red, and far over a message's limit
    matplotlib.image.imsave(tmp_path / "snap.png", photo)
    (tmp_path / "text.png").write_text("not a picture")
    for file in ("text.png", "snap.png"):
        with page.expect_file_chooser() as asked:
            page.get_by_label("Choose a picture for snap").click()
        asked.value.set_files(tmp_path / file)
        expect(page.locator("#error")).to_be_visible(visible=file == "text.png")

    page.click("#start")
    reach(clock, "move")
    expect(page.locator("#cue-words")).to_have_text("arm hanging down")
    assert drawings(page, "#cue") == ["hanging"]
    reach(clock, "hold")
    expect(page.locator("#cue-words")).to_have_text("fist")
    assert drawings(page, "#cue") == ["fist", "hanging"]
    assert page.evaluate("tones.at(-1)") == 880
    for part in ("#cue", "#signal"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    cue, signal = (page.locator(part).bounding_box() for part in ("#cue", "#signal"))
    assert cue["x"] + cue["width"] < signal["x"]
    reach(clock, "relax")
    expect(page.locator("#cue-words")).to_have_text("Relax")
    assert page.evaluate("tones.at(-1)") == 392

    page.uncheck("#cue-beep")
    page.goto("about:blank")
    clock.wait_for(lambda state: state.cued.paused)
    page.go_back()
    page.reload()
    page.click("#resume")
    reach(clock, "hold", lambda cued: cued.step.short)
    expect(page.locator("#cue-hint")).to_have_text("Now, once")
    expect(page.locator("#cue canvas")).to_have_attribute("width", "400")
    red, green, *_ = page.locator("#cue canvas").evaluate("c => [...c.getContext('2d').getImageData(9, 9, 1, 1).data]")
    assert red > green + 30
    assert page.evaluate("tones") == []
    finish(clock)
    page.select_option("#classifier", "lda")
    page.click("#train-options summary")
    page.select_option("#train-pace", "quick")
    page.click("#train.primary")
    page.click("#save")

    go(page, "Tune")
    page.get_by_role("button", name="Refresh", exact=True).click()
    finish(clock)
    expect(page.locator("#adapt-note")).to_contain_text("has adapted, and is saved")
    go(page, "Teach")
    for name, outcome in (("Fist", "already a gesture"), ("rest", "cannot name"), ("<i>click</i>", None)):
        page.get_by_role("button", name="Rename snap").click()
        page.fill("#rename-to", name)
        page.press("#rename-to", "Enter")
        if outcome:
            expect(page.locator("#error")).to_contain_text(outcome)
    expect(page.locator("#tiles .tile", has=page.locator("canvas"))).to_contain_text("<i>click</i>")

    model, store = emgml.load(folder / "mine.emgml"), Store(folder / "mine.emgml")
    store.load()
    assert (model.labels, model.pace) == (("rest", "fist", "<i>click</i>"), "quick")
    assert store.plan.short == ("<i>click</i>",)
    assert [(take.day, take.posture) for take in store.takes if take.gesture == "<i>click</i>"] == [
        (1, "arm hanging down"),
        (1, "standing"),
        (2, "arm hanging down"),
    ]
    assert sum(take.chores for take in store.takes) == 1


def test_axes_are_taught_by_a_bar_and_a_good_test_leads_on(page, dashboard, folder, clock):
    connect(page, dashboard, clock)
    page.click("#teach-options summary")
    page.check("#by-axes")
    page.fill("#teach-axes", "wrist=in/out")
    page.click("#start")
    reach(clock, "follow", lambda cued: cued.levels == {"in": 0.65})
    expect(page.locator("#cue-level")).to_have_attribute("style", "left: 17.5%; width: 32.5%;")
    finish(clock)
    page.click("#train.primary")
    page.get_by_role("button", name="Save as my-axes.emgml").click()
    expect(page.locator("#score")).to_contain_text("Saved as")
    assert emgml.load(folder / "my-axes.emgml").ranges == {"wrist": (-1, 1)}

    go(page, "Tune")
    expect(page.locator("#tune-axes")).to_contain_text("R² of wrist")
    expect(page.locator("#sensitivity")).to_be_hidden()
    go(page, "Test")
    page.click("#test")
    finish(clock)
    expect(page.locator("#trial .verdict")).to_contain_text("Every axis followed the bar")
    expect(page.locator("#remedy").get_by_role("link", name="Play")).to_have_attribute("href", "#play")
    page.get_by_role("link", name="Next: use it").click()
    expect(page.locator("nav [aria-current]")).to_contain_text("Use")


def test_a_recording_gets_no_cues_and_is_scored_by_its_labels(page, dashboard, folder, run, clock):
    for name, seed in (("taught", 0), ("fresh", 3)):
        save_csv(folder / f"{name}.csv", session(2, seed=seed))
    options = "--rate", 500, "--classifier", "lda", "--out", folder / "hand.emgml"
    assert run("train", folder / "taught.csv", *options)[0] == 0
    page.goto(dashboard(model=folder / "hand.emgml", source=str(folder / "taught.csv")) + "#teach")
    expect(page.locator("#teach-replay")).to_contain_text("taught.csv is a recording")
    expect(page.locator("#start")).to_be_disabled()
    go(page, "Tune")
    expect(page.locator("#adapt-note")).to_contain_text("cannot follow cues")
    go(page, "Test")
    expect(page.locator("#test")).to_be_hidden()
    page.click("#score-recording")
    expect(page.locator("#trial")).to_contain_text("trained on this recording")

    page.locator("#remedy").get_by_text("Connect a board or the simulator").click()
    page.select_option("#source", label="Recording: fresh.csv")
    page.click("#connect")
    expect(page.locator("#status")).to_contain_text("fresh.csv")
    go(page, "Test")
    page.click("#score-recording")
    printed = json.loads(run("evaluate", folder / "hand.emgml", folder / "fresh.csv", "--json")[1])
    expect(page.locator("#trial .figures")).to_contain_text(f"{printed['right']}right{printed['wrong']}wrong")
    expect(page.locator("#trial .figures")).to_contain_text(f"{printed['accuracy']:.1f}%")
    expect(page.locator("#trial")).not_to_contain_text("trained on")
