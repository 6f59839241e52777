"""A result is shown only with the model and the data that gave it, in a real browser."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from page_steps import go
from playwright.sync_api import expect
from signals import one_gesture, save_csv, session

import emgml
from emgml.formats.chunks import cut

LINES = """cells => cells.map((cell) => {
  const text = new Range();
  text.selectNodeContents(cell);
  return text.getClientRects().length;
})"""


@pytest.fixture(autouse=True)
def unpaced(monkeypatch):
    monkeypatch.setattr("emgml.sources.opening.paced", lambda chunks: chunks)


def replay(page, name):
    go(page, "Connect")
    page.select_option("#source", label=f"Recording: {name}")
    page.click("#connect")
    expect(page.locator("#status")).to_have_text(f"Ended: {name}")
    go(page, "Test")


def test_a_score_is_that_of_this_file_as_it_is_now_read(page, dashboard, folder, trained):
    model, good = trained("lda"), session(1, seed=3)
    model.save(folder / "hand.emgml")
    save_csv(folder / "day1" / "5.csv", good)
    save_csv(folder / "day2" / "5.csv", swapped := replace(good, samples=good.samples[:, ::-1]))
    save_csv(folder / "fist.csv", cut(good, 0, 2250))
    save_csv(folder / "rest.csv", one_gesture("rest", 3))
    np.savetxt(folder / "bare.txt", good.samples, fmt="%.3f", delimiter=",")
    trial, button = page.locator("#trial"), page.locator("#score-recording")

    def score(verdict):
        expect(button).to_be_visible()
        expect(trial.locator(".figures")).to_have_count(0)
        button.click()
        expect(trial.locator(".verdict")).to_have_text(verdict)

    page.goto(dashboard())
    page.click("#load")
    expect(page.locator("#files-score .figures b")).to_have_text(f"{model.evaluation.accuracy:.1f}%")

    replay(page, "day1/5.csv")
    score("✓ Every gesture was right")
    expect(page.locator("#after-test")).to_contain_text("ready to use")
    page.set_viewport_size({"width": 200, "height": 800})  # as narrow for three classes as a phone is for eight
    assert "100" in trial.locator("td").all_text_contents()
    assert set(trial.locator("td").evaluate_all(LINES)) == {1}
    page.set_viewport_size({"width": 1280, "height": 800})
    replay(page, "day2/5.csv")
    score("0 of 2 were right")
    expect(trial).to_contain_text("the labels of day2/5.csv")
    save_csv(folder / "day2" / "5.csv", cut(swapped, 0, 2250))
    page.get_by_role("button", name="Start it again").click()
    score("0 of 1 were right")

    replay(page, "fist.csv")
    score("1 of 1 were right")
    expect(trial).to_contain_text("Not tested, since this recording does not show it: open.")
    expect(page.locator("#after-test")).to_be_empty()
    replay(page, "rest.csv")
    score("None of its gestures was made, and there were no false activations")
    replay(page, "fist.csv")
    score("1 of 1 were right")
    go(page, "Connect")
    page.click("#source-options summary")
    page.fill("#rest", "fist")
    replay(page, "fist.csv")
    score("None of its gestures was made, and there was 1 false activation")

    go(page, "Connect")
    page.fill("#label", "last")
    page.select_option("#source", label="Recording: bare.txt")
    page.click("#connect")
    expect(page.locator("#banner")).to_contain_text("bare.txt seems to have no labels")
    expect(page.locator("#banner")).to_contain_text("clear “Labels”")


def test_a_regressors_replay_shows_its_target_and_is_scored_as_in_the_terminal(
    page, dashboard, folder, run, clock, monkeypatch
):
    def pressing(seed):
        samples = session(2, seed=seed).samples
        force = np.convolve(np.abs(samples[:, 0]), np.ones(100) / 100, "same")
        return emgml.Recording(samples, 500, targets={"force": force})

    emgml.train_regressor(pressing(0)).save(folder / "grip.emgml")
    later = pressing(1)
    columns = np.c_[later.samples, later.targets["force"]]
    np.savetxt(folder / "later.csv", columns, fmt="%.3f", delimiter=",", header="ch1,ch2,force", comments="")
    save_csv(folder / "plain.csv", later, labelled=False)
    printed = json.loads(run("evaluate", folder / "grip.emgml", folder / "later.csv", "--json")[1])

    page.goto(dashboard(model=folder / "grip.emgml"))
    replay(page, "plain.csv")
    expect(page.locator("#trial")).to_contain_text("It has shown no targets")

    def in_pieces(whole):
        return clock.paced(cut(whole[0], at, at + 100) for at in range(0, len(whole[0].samples), 100))

    monkeypatch.setattr("emgml.dashboard.state.paced", in_pieces)
    go(page, "Connect")
    page.select_option("#source", label="Recording: later.csv")
    page.click("#connect")
    clock.wait_for(lambda state: state.feed and state.feed.name == "later.csv")
    clock.run_to(2.4)
    go(page, "Watch")
    estimate, target = clock.state.controller.values["force"], later.targets["force"][1199]
    shown = page.locator("#probabilities output")
    expect(shown).to_have_text(f"{estimate:.0f} ({target:.0f})")
    go(page, "Test")
    page.get_by_role("button", name="Score against its targets").click()
    expect(page.locator("#trial .figures")).to_have_text(f"{printed['r2']:.1f}%R² of force")


def test_the_demo_is_not_said_to_have_been_saved(page, dashboard):
    page.goto(dashboard(model=Path("demo")) + "#teach")
    expect(page.locator("#score")).to_contain_text("This model comes with emgml")
    expect(page.locator("#score")).not_to_contain_text("Saved as")
