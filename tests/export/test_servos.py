"""The library's examples, in a simulated ATmega328P with simulated signals. Servo.h here stands in for Arduino's."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from board_signals import GRIPS, each_gesture_once, gripping, performance, trained
from simulated_uno import ARDUINO, build_sketch, play, python_events

import emgml
from emgml.export.standalone import StandaloneSketch
from emgml.model.footprint import footprint

JITTER_US = 25  # a sampling interrupt may hold up an edge


def pulse_of(degrees):
    return 544 + degrees * (2400 - 544) / 180


def example(model, folder, core, *edits):
    model.export(folder)
    path = folder / "examples/servo/servo.ino"
    for old, new in edits:
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
    return build_sketch(path, core, folder)


def at_times(pulses, times):
    return np.array([pulses[np.searchsorted(pulses[:, 0], each), 1] for each in times])


def test_the_hand_takes_each_gestures_pose_and_loses_no_sample(core, tmp_path):
    model, counts = trained(4, 500, True), each_gesture_once(4, 500, True)[:1800]
    own_pose = ('{"pinch", {10, 170, 170, 170, 170}}', '{"pinch", {45, 90, 135, 180, 0}}')
    played = play(example(model, tmp_path / "hand", core, own_pose), core, counts, model.rate)
    assert [line for _, line in played.events] == [line for _, line in python_events(model, counts)]
    assert (played.total("lost"), played.conversions) == (0, counts.size) and played.load < 0.75
    print(f"RAM {played.ram}, flash {played.flash}, load {played.load:.3f}")
    assert played.ram < 1850 and played.flash < 30_000
    times = [200, *(at + 30 for at, _ in played.events)]
    for pin, pinch in zip(range(7, 12), (45, 90, 135, 180, 0), strict=True):
        pulses = played.pulses(pin)
        assert at_times(pulses, times) == pytest.approx(pulse_of(np.array([10, 170, 10, pinch, 10])), abs=JITTER_US)
        assert np.median(np.diff(pulses[:, 0])) == 10  # samples, which is 20 ms


def test_two_gestures_close_and_open_as_fast_as_they_are_strong_and_rest_holds(core, tmp_path):
    model, made = trained(4, 200, True, labels=GRIPS[:2]), performance(4, 200, True, 1, 1, 0.7, 0.8, GRIPS[:2]).samples
    counts = np.r_[made[100:500], (38 + 0.5 * (made[200:500] - 38)).round(), made[500:800]]
    elf = example(model, tmp_path / "hand", core, ("MODE = POSES", "MODE = OPEN_AND_CLOSE"), ("= 160;", "= 80;"))
    played = play(elf, core, counts, model.rate)
    assert [line for _, line in played.events[::2]] == ["gesture power", "gesture power", "gesture pinch"]
    pulses, times = played.pulses(9), [at for at, _ in played.events]
    strengths = np.array([(at, float(line[9:])) for at, line in played.lines if line.startswith("strength")])
    travels = []
    for start, stop, after, sign in zip(times[::2], times[1::2], [*times[2::2], len(counts)], (1, 1, -1), strict=True):
        held = strengths[np.searchsorted(strengths[:, 0], np.arange(start, stop), "right") - 1, 1]
        travels.append(np.diff(at_times(pulses, [start - 8, stop + 8]))[0])
        assert travels[-1] == pytest.approx(sign * (pulse_of(80) - 544) * held.sum() / 200, abs=1.5 * JITTER_US)
        assert np.ptp(pulses[(pulses[:, 0] > stop + 8) & (pulses[:, 0] < after - 8), 1]) <= 2 * JITTER_US
    assert travels[0] > 1.5 * travels[1] > 150


def test_a_regressors_servos_follow_pythons_values(core, tmp_path):
    regressor, recording = emgml.train_regressor(gripping(500, 60, 0), board="uno"), gripping(500, 3, 1)
    played = play(example(regressor, tmp_path / "hand", core), core, recording.samples, 500)
    estimates, estimate = regressor.estimate(recording), footprint(regressor)
    print(f"RAM {played.ram}, flash {played.flash}, load {played.load:.3f}; estimated {estimate}")
    assert (played.total("lost"), played.conversions) == (0, recording.samples.size)
    assert played.load <= estimate.load and played.ram <= estimate.ram + 50 and played.flash <= estimate.flash + 1000
    printed = np.array([line.removeprefix("values ").split() for _, line in played.lines], float)
    assert len(printed) >= len(estimates.ends) - 1
    assert printed == pytest.approx(estimates.values[: len(printed)], abs=0.02)
    for pin, (name, (low, high)) in zip((10, 11), regressor.ranges.items(), strict=True):
        expected = pulse_of(10 + 160 * (estimates[name] - low) / (high - low))[:-2]
        assert np.ptp(expected) > 1000
        assert at_times(played.pulses(pin), estimates.ends[:-2] + 14) == pytest.approx(expected, abs=JITTER_US)


def test_the_makers_own_code_may_use_a_servo_and_analog_write(core, tmp_path):
    model, counts = trained(4, 200, True, labels=GRIPS[:2]), performance(4, 200, True, 1, 1, 0.7, 0.7).samples[100:450]
    for own, pin, width in (("servo.writeMicroseconds(1200), servo.attach(9)", 9, 1200), ("analogWrite(9, 64)", 9, 0)):
        path = StandaloneSketch(model).write(tmp_path / f"hand{width}")
        actions = path.with_name("actions.h")
        text = actions.read_text().replace("setupActions() {}", f"setupActions() {{ {own}; }}")
        actions.write_text("#include <Servo.h>\nServo servo;\n" * bool(width) + text)
        played = play(build_sketch(path, core), core, counts, model.rate)
        assert [line for _, line in played.events] == ["gesture power", "release power"]
        assert played.conversions == counts.size
        assert not width or played.pulses(pin)[:, 1] == pytest.approx(width, abs=JITTER_US)


def test_the_arduino_builder_links_each_example_with_its_own_library(tmp_path, need_tool, core):
    names = {"hand-2": GRIPS[:2], "hand": GRIPS}
    for name, labels in names.items():
        trained(4, 200, True, labels=labels).export(tmp_path / "libraries" / name)
    (servo := tmp_path / "libraries/Servo").mkdir()
    (servo / "Servo.h").write_text((Path(__file__).parent / "Servo.h").read_text())
    folders = ["-hardware", ARDUINO.parents[1], "-hardware", "/usr/share/arduino-builder", "-tools", "/usr/bin"]
    settings = ["-fqbn", "arduino:avr:uno", "-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"]
    standalone = StandaloneSketch(trained(4, 200, True)).write(tmp_path / "standalone")
    for sketch, used in ((tmp_path / "libraries/hand/examples/servo/servo.ino", ["hand"]), (standalone, [])):
        (built := tmp_path / f"built-{sketch.stem}").mkdir()
        command = [need_tool("arduino-builder"), *folders, *settings, "-libraries", tmp_path / "libraries"]
        ran = subprocess.run([*command, "-build-path", built, sketch], capture_output=True, text=True)
        assert ran.returncode == 0, ran.stdout + ran.stderr
        assert [each.name for each in built.glob("libraries/hand*")] == used


def test_the_example_of_a_model_that_an_uno_cannot_run_does_not_build_and_says_why(core, tmp_path):
    in_volts = emgml.Recording((made := performance(2, 200, False, 3, 0)).samples / 1000, 200, made.spans, unit="V")
    with pytest.raises(RuntimeError, match="trained on samples in V"):
        example(emgml.train(in_volts, board="uno"), tmp_path / "hand", core)
