"""The standalone sketch, in a simulated ATmega328P with signals on its ADC pins."""

import subprocess
from dataclasses import replace

import pytest
from board_signals import GRIPS, each_gesture_once, trained
from simulated_uno import STRICT, build_sketch, play, python_events

from emgml.export.standalone import StandaloneSketch
from emgml.model.footprint import footprint

ENVELOPES, RAW = (4, 500, True), (2, 500, False)
TWO_GESTURES = 1900  # samples


def assert_same_events(played, model, counts):
    """A line is printed after its window has been classified, which takes less than 50 ms."""
    expected = python_events(model, counts)
    assert [line for _, line in played.events] == [line for _, line in expected]
    assert all(
        0 <= ours - theirs < 0.05 * model.rate for (ours, _), (theirs, _) in zip(played.events, expected, strict=True)
    )


@pytest.mark.parametrize(("signal", "gestures"), [(ENVELOPES, 5), (RAW, 3)], ids=["envelopes", "raw"])
def test_an_uno_gives_the_gestures_of_python_within_its_means(core, tmp_path, signal, gestures):
    model, counts = trained(*signal), each_gesture_once(*signal)
    played = play(build_sketch(StandaloneSketch(model).write(tmp_path / "hand"), core), core, counts, model.rate)
    estimate = footprint(model)
    print(f"RAM {played.ram}, flash {played.flash}, load {played.load:.3f}; estimated {estimate}")

    assert_same_events(played, model, counts)
    assert [line for _, line in played.events[::2]] == [f"gesture {label}" for label in GRIPS[:gestures]]
    assert (played.total("lost"), played.conversions) == (0, counts.size)
    assert played.ram < 1700 and played.flash < 30_000 and played.load < 0.7
    for name in ("ram", "flash", "load"):
        assert 1 <= getattr(estimate, name) / getattr(played, name) < 1.25, name

    pins = {label: 2 + number for number, label in enumerate(each for each in model.labels if each != "rest")}
    for (edge, pin, level, _), (printed, line) in zip(played.edges, played.events, strict=True):
        kind, label = line.split()
        assert (pin, level) == (pins[label], kind == "gesture") and abs(edge - printed) <= 2
    strengths = [line.split()[1] for _, line in played.lines if line.startswith("strength ")]
    assert all(len(each) == 4 for each in strengths) and 0.5 < max(map(float, strengths)) <= 1


def test_taps_are_restored_and_labels_stay_text(core, tmp_path):
    labels = ('"*/ %s\\', "größer\n$x ??/", "c")
    model, counts = replace(trained(*RAW, labels=labels), taps=(7, 99)), each_gesture_once(*RAW)[:TWO_GESTURES]
    played = play(build_sketch(StandaloneSketch(model).write(tmp_path / "hand"), core), core, counts, model.rate)
    assert played.wipers[:2] == [7, 99]
    assert [line for _, line in played.events[::2]] == ['gesture "*/ %s\\', "gesture größer\\n$x ??/"]
    assert len(played.edges) == 4 and min(pin for _, pin, *_ in played.edges) >= 6  # D2 to D5 are the DS1804s'


def test_lost_samples_are_reported_and_release_the_gesture(core, tmp_path):
    model, counts = trained(*ENVELOPES), each_gesture_once(*ENVELOPES)[:900]
    path = StandaloneSketch(model).write(tmp_path / "hand")
    actions = path.with_name("actions.h")
    actions.write_text(actions.read_text().replace("(void)gesture;", "if (*gesture && millis() < 1400) delay(200);", 1))
    played = play(build_sketch(path, core), core, counts, model.rate)
    lines = [line for _, line in played.lines if not line.startswith("strength")]
    assert lines[:2] == ["gesture power", "release power"] and lines[2].startswith("lost ")
    assert played.total("lost") == counts.shape[0] - played.conversions // 4 > 50
    assert [level for _, _, level, _ in played.edges[:2]] == [1, 0]


def test_the_portable_sketch_gives_the_same_gestures_and_owns_up_to_late_samples(core, tmp_path):
    signal = (4, 200, True)
    model, counts = trained(*signal), each_gesture_once(*signal)[:760]
    path = StandaloneSketch(model, portable=True).write(tmp_path / "hand")
    played = play(build_sketch(path, core), core, counts, model.rate, warm_ups=4)
    for (ours, line), (theirs, expected) in zip(played.events, python_events(model, counts), strict=True):
        assert line == expected and abs(ours - theirs) <= 0.1 * model.rate  # a late sample has another value
    assert len(played.events) == len(played.edges) == 4
    assert played.total("lost") == 0 < played.total("late")


def test_the_portable_sketch_compiles_against_the_declarations_of_an_esp32(tmp_path, need_tool):
    """No ESP32 toolchain is at hand, so this checks only the syntax of its branches."""
    path = StandaloneSketch(trained(*ENVELOPES), portable=True, bits=12).write(tmp_path / "hand")
    (tmp_path / "EEPROM.h").write_text(
        "extern struct Eeprom { bool begin(int), commit(); uint8_t read(int); void write(int, uint8_t); } EEPROM;"
    )
    (tmp_path / "Arduino.h").write_text("""
        #include <stddef.h>
        #include <stdint.h>
        enum { LOW, HIGH, OUTPUT, INPUT_PULLUP };
        class __FlashStringHelper;
        #define F(text) ((const __FlashStringHelper *)text)
        extern struct Port { void begin(long), write(int), print(uint32_t), print(const void *); } Serial;
        unsigned long millis(), micros();
        int analogRead(int), digitalRead(int);
        void pinMode(int, int), digitalWrite(int, int), analogReadResolution(int);
    """)
    board = ["-DARDUINO_ARCH_ESP32", "-DCONFIG_IDF_TARGET_ESP32", "-I", tmp_path]
    built = subprocess.run([need_tool("g++"), "-fsyntax-only", *STRICT, *board, "-x", "c++", path], capture_output=True)
    assert built.returncode == 0, built.stderr.decode()
