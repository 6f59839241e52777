"""Nothing is lost without a question or by a restart, and no message moves the page, in a real browser."""

import tomllib

import pytest
from page_steps import go
from playwright.sync_api import expect
from signals import save_csv, session

import emgml
from emgml.dashboard.state import DashboardState

PLACES = """() => [...document.querySelectorAll("nav a, main section :is(button, input)")]
  .map((each) => each.getBoundingClientRect()).map(({ x, y }) => [x, y])"""


def answer(page, question, button):
    expect(page.locator("#question")).to_be_visible()
    expect(page.locator("#question-text")).to_contain_text(question)
    page.locator("#question").get_by_role("button", name=button).click()


def finish(clock):
    clock.wait_for(lambda state: state.cueing)
    clock.run_until(lambda state: not state.cueing)


@pytest.fixture
def start(page, dashboard, clock):
    """Starts the program afresh, with nothing but the folder left of any earlier run."""

    def start(step, **options):
        page.goto("about:blank")
        clock.state.disconnect()
        clock.state = DashboardState()
        page.goto(f"{dashboard(**options)}#{step}")
        if "source" in options:
            clock.run_to(0.2)
            expect(page.locator("#status")).to_contain_text("Live")

    return start


def test_whatever_would_replace_an_unsaved_model_asks_first(page, start, folder, trained, clock):
    for name in ("hand", "other"):
        trained("lda").save(folder / f"{name}.emgml")
    save_csv(folder / "take.csv", session(2))
    start("tune", model=folder / "hand.emgml")
    page.locator("#sensitivity").fill("0.8")
    go(page, "Connect")
    page.select_option("#models", "other.emgml")
    page.click("#files-all")
    for button in ("#load", "#demo", "#files-train", "#unload"):
        page.click(button)
        answer(page, "The open model, hand, is not saved.", "Cancel")
    assert (clock.state.model_name, clock.state.model.sensitivity, clock.state.feed) == ("hand", 0.8, None)

    page.click("#load")
    answer(page, "Your work on it would be lost.", "Save it first")
    expect(page.locator("#model-name")).to_have_text("Model: other")
    assert emgml.load(folder / "hand.emgml").sensitivity == 0.8
    go(page, "Tune")
    page.locator("#sensitivity").fill("0.1")
    go(page, "Connect")
    page.click("#demo")
    answer(page, "other, is not saved.", "Discard")
    expect(page.locator("#model-name")).to_have_text("Model: demo")
    expect(page.locator("nav [aria-current]")).to_contain_text("Watch")
    assert emgml.load(folder / "other.emgml").sensitivity == 0.5


def test_a_calibration_is_taken_up_as_it_was_left(page, start, folder, run, clock):
    path, score = folder / "mine.emgml", page.locator("#score")
    options = ("--source", "sim:wrist", "--rate", 200, "--out", path)
    assert run("calibrate", *options, "--gestures", "in,out,up", "--repetitions", 2, "--classifier", "lda")[0] == 0
    (folder / "mine.map.toml").write_text('[gestures.in]\nnote = 36\n[gestures.up]\nkey = "a"\n')
    start("tune", model=path)
    page.locator("#sensitivity").fill("0.8")
    page.click("#save")
    go(page, "Teach")
    expect(score).to_contain_text("Saved as mine.emgml")
    page.get_by_label("Drop out, repetition 1").click()
    answer(page, "deleted for good", "Drop it")
    expect(score).to_contain_text("The repetitions have changed")
    expect(score).not_to_contain_text("Saved")

    start("connect")
    expect(page.locator("#files-list label")).to_have_text(["mine.csv"])
    page.select_option("#source", label="Simulator: wrist movements")
    page.click("#source-options summary")
    page.fill("#rate", "200")
    page.click("#connect")
    clock.wait_for(lambda state: state.feed)
    clock.run_to(0.2)
    go(page, "Teach")
    expect(page.locator("#restart")).to_be_hidden()
    page.fill("#gestures", "fist, fist.")
    page.click("#start")
    expect(page.locator("#error")).to_contain_text("'fist.' would be read as 'fist'")
    page.fill("#gestures", "fist")
    page.fill("#name", "mine")
    expect(page.locator("#restart")).to_be_visible()  # advice may name it
    first = clock.state.feed
    page.click("#start")
    answer(page, "mine has been taught already, with in, out, up.", "Open it")
    expect(page.locator("#gestures")).to_have_value("in, out, up")
    expect(page.locator("#repetitions")).to_have_value("2")
    expect(score).to_contain_text("The repetitions have changed")
    clock.wait_for(lambda state: state.feed not in (None, first))
    clock.run_to(0.2)
    page.get_by_role("button", name="Record what is missing").click()
    finish(clock)
    assert [take.gesture for take in clock.state.session.teaching.takes].count("out") == 1

    page.get_by_label("Remove the gesture up").click()
    answer(page, "Remove up? Its repetitions, 2 in all", "Remove it")
    expect(page.locator("#gestures")).to_have_value("in, out")
    page.click("#train.primary")
    page.click("#save")
    expect(score).to_contain_text("Saved as mine.emgml")
    saved = emgml.load(path)
    assert (saved.labels, saved.sensitivity, saved.classifier) == (("rest", "in", "out"), 0.8, "lda")
    assert tomllib.loads((folder / "mine.map.toml").read_text())["gestures"] == {"in": {"note": 36}}

    go(page, "Tune")
    page.get_by_role("button", name="Refresh", exact=True).click()
    finish(clock)
    expect(page.locator("#adapt-note")).to_contain_text("has adapted")
    go(page, "Teach")
    page.get_by_label("Redo in, repetition 3").click()
    answer(page, "asked for again", "Redo it")
    finish(clock)
    expect(page.locator(".take")).to_have_count(5)
    page.click("#more")
    finish(clock)
    expect(page.locator(".take")).to_have_count(7)
    page.click("#save")

    go(page, "Use")
    page.check("#midi-on")
    page.select_option("#use-wake", "in")
    go(page, "Play")
    page.select_option("#steer-left", "nothing")
    page.select_option("#steer-up", "in")
    page.get_by_label("The sound of in").select_option("Cowbell")
    go(page, "Teach")
    page.get_by_label("Rename in").click()
    page.fill("#rename-to", "flex")
    page.press("#rename-to", "Enter")
    expect(page.locator("#gestures")).to_have_value("flex, out")
    clock.wait_for(lambda state: not state.busy)

    start("use", model=path, source="sim:wrist")
    expect(page.get_by_label("MIDI note for flex")).to_have_value("36")
    expect(page.locator("#map-note")).to_have_text("saved as mine.map.toml")
    expect(page.locator("#use-wake")).to_have_value("flex")
    expect(page.locator("#midi-on")).to_be_checked()
    expect(page.locator("#arm")).to_have_text("Arm the outputs")
    go(page, "Play")
    assert page.locator("#steering select").evaluate_all("all => all.map(each => +each.value)") == [-1, 1, 0, -1]
    expect(page.get_by_label("The sound of flex")).to_have_value("Cowbell")


@pytest.mark.parametrize("width", [1280, 390])
def test_nothing_moves_when_a_message_comes_or_goes(page, start, folder, clock, width):
    page.set_viewport_size({"width": width, "height": 800})
    start("use", model="demo", source="sim")
    key, note, error = (
        page.get_by_label("Key for thumb"),
        page.get_by_label("MIDI note for thumb"),
        page.locator("#error"),
    )
    for field in page.locator("#map-tables tbody tr").first.locator("input, button").all():
        box = field.bounding_box()
        assert box["x"] + box["width"] < width

    key.focus()
    before = page.evaluate(PLACES)
    key.fill("spacebar")
    key.press("Enter")
    expect(error).to_contain_text("no key named 'spacebar'. Did you mean 'space'?")
    clock.state.tell("Something odd. " * 20)
    expect(page.locator("#notice")).to_be_visible()
    page.evaluate(
        "for (const mark of document.querySelectorAll('.mark')) [mark.hidden, mark.innerText] = [0, 'A mark']"
    )
    assert page.evaluate(PLACES) == before

    note.fill("200")
    note.press("Enter")
    expect(error).to_contain_text("The MIDI note of 'thumb' cannot be 200.")
    note.fill("36")
    page.click("#save-map")  # pressing it sends the note, which takes the error away
    expect(page.locator("#map-note")).to_have_text("saved as demo.map.toml")
    assert "note = 36" in (folder / "demo.map.toml").read_text()
