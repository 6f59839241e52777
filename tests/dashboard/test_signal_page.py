"""Notices, the header, the demo, channel switches, freezing, recording and files, in a real browser."""

import re
from dataclasses import replace

import numpy as np
from page_steps import go
from playwright.sync_api import expect
from signals import save_csv, session

import emgml
from emgml.model.shipped_models import shipped
from emgml.remedies import remedy
from emgml.sources.simulator import Simulator

HAS_PAINT = """([height, paint]) => {
  const pen = new OffscreenCanvas(900, 1).getContext("2d");
  pen.drawImage(document.getElementById("signal"), -110, -height);
  return new Uint32Array(pen.getImageData(0, 0, 900, 1).data.buffer).includes(paint);
}"""


def run_for(clock, seconds):
    clock.run_to(clock.state.stream.seconds + seconds)


def spoil(monkeypatch):
    """Returns the gain of each of the simulator's five channels, to be changed as it runs."""
    gains, read = np.ones(5), Simulator.read
    monkeypatch.setattr(Simulator, "read", lambda simulator, count: read(simulator, count) * gains)
    return gains


def test_the_demo_its_notices_and_the_header(page, dashboard, folder, clock, monkeypatch):
    gains, before = spoil(monkeypatch), shipped("demo").read_bytes()
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(dashboard())
    page.click("#demo")
    expect(page.locator("#model-name")).to_have_text("Model: demo")
    clock.wait_for(lambda state: state.feed)
    clock.run_until(lambda state: state.controller and state.controller.recognizer.status.held == "thumb")
    expect(page.locator("#gesture.held")).to_have_text("thumb")

    gains[:] = 12
    run_for(clock, 6)
    expect(page.locator("#banner")).to_contain_text("A movement was far stronger")
    expect(page.locator("#channel-mark")).to_be_hidden()

    gains[:] = 1, 1, 1, 600, 1
    run_for(clock, 6)
    notice = page.locator("#channel-notices p")
    expect(notice).to_contain_text(["Channel ring_flexor jumps, hums or is far louder"])
    expect(notice).to_be_in_viewport()
    expect(page.locator("#channel-mark")).to_have_text("⚠ ring_flexor")
    expect(page.locator("#checks tr", has_text="jumps").locator("th")).to_have_text("ring_flexor")
    expect(page.locator("#notices-box")).to_be_hidden()

    page.click("#record")
    page.evaluate("import('./link.js').then((link) => link.send('sensitivity', {value: 0.6}))")
    expect(page.locator("#save")).to_be_visible()
    run_for(clock, 4)
    expect(page.locator("#channel-mark")).to_be_visible()
    assert page.locator("header").bounding_box()["height"] < 70
    for width in (1366, 800, 360):
        page.set_viewport_size({"width": width, "height": 768})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator("#model-name").evaluate("name => name.scrollWidth <= name.clientWidth")
    page.set_viewport_size({"width": 1366, "height": 768})

    gains[:] = 1
    run_for(clock, 6)
    expect(notice).to_have_count(0)
    expect(page.locator("#channel-mark")).to_be_hidden()

    page.click("#save")
    expect(page.locator("#save")).to_be_hidden()
    assert emgml.load(folder / "demo.emgml").sensitivity == 0.6
    assert shipped("demo").read_bytes() == before

    go(page, "Connect")
    page.click("#to-files")
    for ending in ("#dismiss", "#unload", "#connect"):
        clock.state.tell(remedy("Something odd. Check {columns}."))
        expect(page.locator("#notice")).to_have_text("Something odd. Check “Columns”.")
        expect(page.locator("#notice")).to_be_in_viewport()
        page.click(ending)
        expect(page.locator("#notice")).not_to_contain_text("Something odd")
    expect(page.locator("#model-name")).to_be_hidden()


def test_a_dead_channel_is_switched_off_and_the_rest_frozen_and_recorded(page, dashboard, folder, clock, monkeypatch):
    spoil(monkeypatch)[1] = 0
    (folder / "mine.csv").write_text("precious")
    page.goto(dashboard(source="sim"))
    clock.run_to(2)
    row = page.locator("#checks tr", has=page.get_by_label("index_flexor"))
    expect(row).to_contain_text("is flat. Check its electrodes and its cable, or leave it out with its switch")
    row.get_by_role("checkbox").press("Space")
    expect(row.locator("td")).to_have_text("Off")
    expect(row.get_by_role("checkbox")).to_be_focused()

    page.fill("#record-name", "mine")
    page.click("#record")
    expect(page.locator("#error")).to_contain_text("already a file named mine.csv")
    page.fill("#record-name", "first")
    page.click("#record")
    expect(row.get_by_role("checkbox")).to_be_disabled()
    clock.run_to(4)
    expect(page.locator("#record-note")).to_have_text("2.0 s in first.csv")
    assert emgml.read(folder / "first.csv").samples.shape == (2000, 4)  # on disk while it still runs

    def picture():
        return page.locator("#signal").evaluate("canvas => canvas.toDataURL()")

    page.click("#freeze")
    frozen = picture()
    clock.run_to(5)
    expect(page.locator("#record-note")).to_have_text("3.0 s in first.csv")
    assert picture() == frozen
    page.click("#freeze")
    assert picture() != frozen

    page.click("#disconnect")
    expect(page.locator("#notice")).to_contain_text("3.0 s are saved in first.csv")
    expect(page.locator("#files-list")).to_contain_text("first.csv")
    assert emgml.read(folder / "first.csv").channels == (
        "thumb_flexor",
        "middle_flexor",
        "ring_flexor",
        "little_flexor",
    )
    assert (folder / "mine.csv").read_text() == "precious"


def test_training_from_files_and_replaying_one_with_its_labels(page, dashboard, folder, run, monkeypatch):
    monkeypatch.setattr("emgml.sources.opening.paced", lambda chunks: chunks)
    for seed in (1, 2):
        recording = session(2, seed=seed)
        recording.samples[5, 0] = np.nan
        save_csv(folder / "day" / f"{seed}.csv", recording)
    later = session(1, seed=3)
    save_csv(
        folder / "later.csv",
        replace(later, spans=[replace(s, label=s.label.replace("open", "<b>")) for s in later.spans]),
    )
    samples = session().samples
    force = np.convolve(np.abs(samples[:, 0]), np.ones(100) / 100, "same")
    emgml.Recording(samples, 500, targets={"force": force}).save(folder / "grip.csv")

    def choose(name):
        page.click("#files-none")
        page.fill("#files-filter", name)
        page.click("#files-all")

    page.goto(dashboard())
    choose("day/")
    page.select_option("#files-classifier", "lda")
    page.click("#files-train")
    expect(page.locator("#error")).to_contain_text("day/1.csv has no time column")
    expect(page.locator("#error")).to_contain_text("Pass it with “Samples a second”, such as 1000.")
    page.fill("#files-rate", "500")
    page.fill("#files-name", "hand")
    page.click("#files-train")
    score = page.locator("#files-score")
    expect(score.locator(".figures b")).to_be_visible()  # first, since a command in this process takes its warnings
    _, out, _ = run("train", folder / "day", "--rate", 500, "--classifier", "lda", "--out", folder.parent / "m.emgml")
    expect(score.locator(".figures b")).to_have_text(re.search(r"Accuracy: (\S+)", out)[1])
    expect(score.locator(".warn").last).to_contain_text("day/1.csv")
    score.get_by_text("Save as hand.emgml").click()
    expect(score).to_contain_text("Saved as hand.emgml")
    page.click("#files-train")
    expect(page.locator("#error")).to_contain_text("already a model named hand")

    choose("later")
    page.click("#files-replay")
    expect(page.locator("#status")).to_contain_text("Ended")
    expect(page.locator("#events .label td:last-child")).to_have_text(["rest", "<b>", "rest", "fist", "rest"])
    expect(page.locator("#events td.good, #events td.warn").filter(has_text=re.compile("."))).to_have_text(
        ["≠ <b>", "✓ fist"]
    )
    for height, paint in ((9, 0xFF736256), (28, 0xFF5A7800)):  # --muted for a label, and --good for a gesture
        page.wait_for_function(HAS_PAINT, arg=[height, paint])

    go(page, "Connect")
    choose("grip")
    page.fill("#files-name", "grip")
    page.click("#files-train")
    expect(score.locator("tbody td").first).to_have_text("force")
    expect(page.locator("#model-name")).to_have_text("Regressor: grip")
    page.click("#save")
    expect(score).to_contain_text("Saved as grip.emgml")
    expect(score).to_contain_text(f"{emgml.load(folder / 'grip.emgml').evaluation.r2['force']:.1f}%")
