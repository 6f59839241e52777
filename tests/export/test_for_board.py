"""From a newcomer's model to one that a board can run. The signals are simulated."""

import re

import pytest
from board_signals import GRIPS, performance, trained

import emgml
from emgml import EmgmlWarning
from emgml.export.arduino_library import library_name
from emgml.model.boards import BOARDS
from emgml.model.constants import DEFAULTS
from emgml.model.footprint import excess_of


def flat(text):
    return " ".join(text.split())


def test_from_calibration_to_a_library(run, tmp_path):
    hand, out = tmp_path / "my hand.emgml", tmp_path / "hand"
    signal = ("--source", "sim:arm", "--rate", 500, "--columns", "1,2")
    calibrate = ("calibrate", *signal, "--gestures", "flexion,extension", "--repetitions", 2, "--out", hand)
    assert run(*calibrate)[0] == 0
    before = hand.read_bytes()
    status, _, errors = run("export", hand, "--out", out)
    assert status == 2 and "Pass --board uno or --board esp32" in flat(errors) and not out.exists()

    status, said, _ = run("export", hand, "--out", out, "--board", "uno", "--pace", "quick")
    assert status == 0 and "the full model would score" in flat(said) and hand.read_bytes() == before
    assert f"#define EMGML_LASTING_S {DEFAULTS.quick['lasting_s']}f" in (out / "emgml_model.h").read_text()
    smaller = emgml.load(out / "my hand-uno.emgml")
    assert (smaller.labels, smaller.pace, smaller.layout) == (
        ("rest", "flexion", "extension"),
        "quick",
        emgml.load(hand).layout,
    )

    status, said, _ = run(*calibrate, "--board", "uno")
    assert re.search(r"kB of flash and [\d.]+ kB of RAM", said) and "the full model would score" in said
    assert "Board:" in run(*calibrate)[1]
    status, said, _ = run("export", hand, "--out", out)
    assert status == 0 and "was trained" not in said


def test_a_regressor_is_trained_again_from_its_axes(run, tmp_path):
    hand, signal = tmp_path / "hand.emgml", ("--source", "sim:arm", "--rate", 200, "--columns", "1,2")
    assert run("calibrate", *signal, "--axes", "wrist=flexion/extension", "--repetitions", 2, "--out", hand)[0] == 0
    assert run("export", hand, "--out", tmp_path / "hand", "--board", "uno")[0] == 0
    assert excess_of(emgml.load(hand), BOARDS["uno"]) and not excess_of(
        emgml.load(tmp_path / "hand/hand-uno.emgml"), BOARDS["uno"]
    )
    status, _, errors = run("export", hand, "--out", tmp_path / "hand", "--pace", "quick")
    assert status == 2 and "--pace is for gestures" in errors


def test_the_demo_exports_for_an_esp32_and_is_told_what_an_uno_would_fit(run, tmp_path):
    status, _, errors = run("export", "demo", "--out", tmp_path / "hand", "--board", "uno")
    assert status == 2 and "No model of 5 channels at 1000 Hz fits an Uno. It would fit 1 channel at" in flat(errors)
    assert run("export", "demo", "--out", tmp_path / "hand", "--board", "esp32")[0] == 0
    assert emgml.load(tmp_path / "hand/demo-esp32.emgml").labels == emgml.load("demo").labels


def test_without_its_calibration_a_model_gets_the_true_cause(run, tmp_path):
    emgml.train(performance(4, 200, True, 2, 0)).save(hand := tmp_path / "hand.emgml")
    status, _, errors = run("export", hand, "--out", tmp_path / "hand", "--board", "uno")
    assert status == 2 and re.search(r"cannot work out trend.*not at hand.*emgml train.*--board uno", flat(errors))
    for suffix in (".csv", ".calibration.json"):
        hand.with_suffix(suffix).write_text("{")
    status, _, errors = run("export", hand, "--out", tmp_path / "hand", "--board", "uno")
    assert status == 2 and "is damaged" in errors and "--restart" not in errors
    status, _, errors = run("export", hand, "--out", tmp_path / "hand", "--board", "pico")
    assert status == 2 and "uno" in errors


@pytest.mark.parametrize("envelope", [False, True])
def test_each_advised_size_does_fit_and_one_more_channel_does_not(envelope):
    def for_uno(channels, rate):
        made = performance(8, rate, envelope, 2, 0, 1, 1)
        return emgml.train(emgml.Recording(made.samples[:, :channels], rate, made.spans), board="uno")

    with pytest.warns(EmgmlWarning) as caught:
        for_uno(8, 1000)
    advice = next(str(each.message) for each in caught if "It would fit" in str(each.message))
    sizes = [tuple(map(int, each)) for each in re.findall(r"(\d) channels? at (\d+) Hz", advice)]
    assert sizes
    with pytest.warns(EmgmlWarning, match="does not fit"):
        for_uno(sizes[0][0] + 1, sizes[0][1])
    assert not any(excess_of(for_uno(*each), BOARDS["uno"]) for each in sizes)


def test_an_edited_example_stays_and_a_gesture_that_it_lacks_is_named(tmp_path):
    trained(4, 200, True, labels=GRIPS[:2]).export(tmp_path)
    (example := tmp_path / "examples/servo/servo.ino").write_text(mine := example.read_text() + "// mine")
    with pytest.warns(EmgmlWarning, match="left as it is, and does not name tripod"):
        trained(4, 200, True).export(tmp_path)
    assert example.read_text() == mine


def test_folders_with_different_names_get_different_headers(tmp_path):
    names = ["hand", "hand-2", "hand_2", "hand 2", "hand.202", "手", "足", "model", 'a"b']
    spelt = [library_name(tmp_path / each) for each in names]
    assert len(set(spelt)) == len(names) and all(re.fullmatch(r"emgml_[\w.-]+", each, re.ASCII) for each in spelt)
