"""The page in a real browser."""

import json
import re

from page_steps import go
from playwright.sync_api import expect
from signals import save_csv, session

import emgml
from emgml.dashboard.simulated import SimulatedPerson

GESTURES = ["<b>x</b>", "../x", "fist"]


def test_from_the_simulator_to_a_saved_model(page, dashboard, folder, run, clock):
    page.goto(dashboard())
    page.select_option("#source", label="Simulator: five fingers")
    page.press("#connect", "Enter")
    expect(page.locator("#status")).to_contain_text("Connecting")
    clock.run_to(4)
    expect(page.locator("#checks .good")).to_have_count(5)

    go(page, "Teach")
    page.fill("#gestures", ", ".join(GESTURES))
    page.fill("#repetitions", "2")
    page.fill("#name", "../escape")
    page.click("#start")
    expect(page.locator("#error")).to_contain_text("letters, digits")
    page.fill("#name", "mine")
    page.click("#start")
    expect(page.locator("#cue-words")).to_have_text("Relax")
    clock.run_until(lambda state: state.cued.step.kind == "hold")
    expect(page.locator("#cue-words")).to_have_text("<b>x</b>")
    clock.run_until(lambda state: state.cued.progress[0] == 2)
    expect(page.locator(".take")).to_have_count(2)

    page.goto("about:blank")  # closing the page pauses the cues and loses nothing
    clock.wait_for(lambda state: state.cued.paused)
    page.go_back()
    expect(page.locator("#cue-words")).to_have_text("Paused")
    expect(page.locator(".take")).to_have_count(2)
    page.get_by_label("Redo ../x, repetition 1").click()
    page.get_by_role("button", name="Redo it").click()
    expect(page.locator(".take")).to_have_count(1)
    expect(page.locator("#cue-words")).to_have_text("Relax")
    clock.run_until(lambda state: not state.cueing)
    page.click("#train.primary")
    expect(page.locator("#score .confusion tbody th")).to_have_text(["rest", *GESTURES])
    page.click("#save")
    expect(page.locator("#score")).to_contain_text("Saved as mine.emgml")

    page.reload()
    go(page, "Watch")
    for gesture in GESTURES:
        clock.run_until(lambda state, gesture=gesture: state.controller.recognizer.status.held == gesture)
        expect(page.locator("#gesture.held")).to_have_text(gesture)
    assert page.locator("#events b, #probabilities b, #gesture b").count() == 0
    assert sorted(path.name for path in folder.parent.rglob("*.*")) == [
        "mine.calibration.json",
        "mine.csv",
        "mine.emgml",
    ]
    _, out, _ = run("live", folder / "mine.emgml", "--source", "sim", "--fast", "--json", "--seconds", 10)
    assert [event["label"] for event in map(json.loads, out.splitlines()) if event["kind"] == "gesture"] == GESTURES


def test_a_poor_test_leads_to_adapting_and_a_good_one_to_saving(page, dashboard, folder, clock, monkeypatch):
    def follow_cues():
        expect(page.locator("#cue")).to_be_visible()
        clock.run_until(lambda state: not state.cueing)

    acting, slips = SimulatedPerson._cue, {"thumb": "rest", "index": "little"}
    monkeypatch.setattr(SimulatedPerson, "_cue", lambda person: slips.get(doing := acting(person), doing))
    emgml.load("demo").save(folder / "mine.emgml")
    page.goto(dashboard(model=folder / "mine.emgml", source="sim") + "#test")
    clock.run_to(1)
    page.click("#test")
    follow_cues()
    slips.clear()
    expect(page.locator("#trial .verdict")).to_have_text("3 of 5 were right")
    expect(page.locator("#trial")).to_contain_text("Taken for another gesture: 'index'.Not noticed: 'thumb'.")

    page.get_by_role("button", name="Adapt the model").click()
    follow_cues()
    expect(page.locator("#trial")).to_contain_text("has adapted")
    expect(page.locator("#trial .figures")).to_have_count(0)  # they were another model's
    page.click("#test.primary")
    follow_cues()
    expect(page.locator("#trial .verdict")).to_contain_text("Every gesture was right")
    page.locator("#remedy").get_by_text("Save as mine.emgml").click()
    expect(page.locator("#after-test")).to_contain_text("ready to use")


def test_losing_the_source_and_recovering(page, dashboard, folder, trained, board):
    trained().save(folder / "hand.emgml")
    page.goto(dashboard(model=folder / "hand.emgml", source=board.url) + "#watch")
    expect(page.locator("#gesture.held")).to_have_text("fist")
    board.plugged.clear()
    expect(page.locator("#status")).to_contain_text("Stalled")
    expect(page.locator("#events tbody tr").first).to_contain_text("release")
    expect(page.locator("#banner")).to_contain_text("No samples are coming")
    expect(page.locator("#gesture")).to_have_text("No signal")
    expect(page.locator("#notices-box")).to_contain_text(silence := re.compile("No samples|disconnected"))
    board.plugged.set()
    expect(page.locator("#gesture.held")).to_have_text("open")
    expect(page.locator("#banner")).to_be_hidden()
    assert not silence.search(page.locator("#messages").text_content())


def test_a_replay_shows_the_events_of_predict_and_tuning_is_saved(page, dashboard, folder, trained, run):
    trained("thresholds").save(folder / "hand.emgml")
    file = save_csv(folder / "use.csv", session(1, seed=3), labelled=False)
    page.goto(dashboard())
    page.click("#load")
    page.select_option("#source", label="Recording: use.csv")
    page.click("#connect")
    expect(page.locator("#status")).to_contain_text("Ended")
    shown = page.locator("#events tbody tr").evaluate_all(
        "rows => rows.map(row => [row.cells[1].textContent, row.cells[2].textContent, +row.dataset.sample])"
    )
    predicted = map(json.loads, run("predict", folder / "hand.emgml", file, "--json")[1].splitlines())
    assert shown[::-1] == [[event["kind"], event["label"], event["sample"]] for event in predicted] != []

    go(page, "Tune")
    page.get_by_label("Upper RMS of ch2").fill("4.5")
    page.get_by_label("Upper RMS of ch2").press("Tab")
    page.locator("#sensitivity").fill("0.8")
    page.click("#save")
    expect(page.locator("#save")).to_be_hidden()
    tuned = emgml.load(folder / "hand.emgml")
    assert (tuned.sensitivity, tuned.bands["fist"]["ch2"][1]) == (0.8, 4.5)
