"""The real sketch, compiled against the real Arduino core and run in a simulated ATmega328P."""

import binascii
import json
import os
import subprocess
from contextlib import contextmanager
from functools import cache

import numpy as np
import pytest
from simulated_uno import TOOLS, avr_gcc, build_core, build_harness, build_sketch

import emgml
from emgml.export.sketch import Sketch, highest_rate
from emgml.formats.request import Request
from emgml.sources.board import Board
from emgml.sources.opening import SourceSettings, open_source
from emgml.sources.serial.protocols.emgml_packets import ASK_GREETING, BAUDS, Greeting, PacketParser, Samples, set_taps

COUNTS_A_MILLIVOLT = 1023 / 5000


@pytest.fixture(scope="module")
def folder(tmp_path_factory, need_tool):
    for tool in TOOLS:
        need_tool(tool)
    return tmp_path_factory.mktemp("avr")


@pytest.fixture(scope="module")
def harness(folder):
    """The command that runs a sketch; see harness.c."""
    build_harness("harness", folder)
    build_core(folder)

    @cache
    def compiled(sketch):
        return build_sketch(sketch.write(folder / f"sketch{compiled.cache_info().misses}"), folder)

    return lambda sketch, *arguments: [folder / "harness", compiled(sketch), *map(str, arguments)]


@pytest.fixture
def simulate(harness, tmp_path):
    def simulate(sketch, seconds, millivolts, commands=b""):
        (tmp_path / "commands").write_bytes(commands)
        with (tmp_path / "commands").open("rb") as stdin:
            ran = subprocess.run(
                harness(sketch, seconds, millivolts, "fast"), stdin=stdin, capture_output=True, check=True
            )
        parser = PacketParser()
        items = parser.feed(ran.stdout)
        assert (parser.lost, parser.skipped) == (0, 0)
        return items, json.loads(ran.stderr.splitlines()[-1])

    return simulate


def values_of(items):
    return np.concatenate([item.values for item in items if isinstance(item, Samples)])


def assert_sines(values, rate, millivolts, start=0):
    """Each channel is the harness's sine, read about 0.11 ms after the channel before it."""
    channel = np.arange(values.shape[1])
    seconds = (start + np.arange(len(values)))[:, None] / rate + 110e-6 * channel
    speed, height = 2 * np.pi * 10 * (channel + 1), COUNTS_A_MILLIVOLT * np.asarray(millivolts)
    allowed = 1.5 + height * speed * 10e-6 * (channel + 1)  # rounding, and 10 microseconds for each conversion
    assert np.all(np.abs(values - 511 - height * np.sin(speed * seconds)) <= allowed)


@pytest.mark.parametrize(("channels", "rate"), [(1, 1000), (6, 1000), (3, 777), (2, 100), (1, 20)])
def test_the_signals_arrive_at_the_stated_rate(simulate, channels, rate):
    items, seen = simulate(Sketch(channels, rate), 1.2, 2000)
    greeting, again = (item for item in items if isinstance(item, Greeting))
    assert items[0] == Greeting(greeting.rate, channels, 10, None, just_started=True)
    assert again == Greeting(greeting.rate, channels, 10)
    assert greeting.rate == pytest.approx(rate, rel=1e-4)
    assert 16e6 * (seen["samples"] - 1) / seen["cycles"] == pytest.approx(greeting.rate, rel=2e-5)
    assert seen["longest"] - seen["shortest"] < 16 * 30  # microseconds
    assert len(values_of(items)) == pytest.approx(1.2 * rate, abs=6)
    assert_sines(values_of(items), greeting.rate, 2000)


@pytest.mark.parametrize("baud", BAUDS)
@pytest.mark.parametrize("channels", range(1, 7))
def test_the_highest_rate_loses_nothing_while_the_wipers_cross_their_range(simulate, channels, baud):
    rate = highest_rate(channels, baud)
    commands = set_taps([99] * channels) + bytes(200) + set_taps([0] * channels) + ASK_GREETING
    items, seen = simulate(Sketch(channels, rate, baud, auto_gain=True), 1.0, 50, commands)
    assert (99,) * channels in [item.taps for item in items if isinstance(item, Greeting)]
    assert seen["samples"] > 0.9 * rate
    assert seen["samples"] - len(values_of(items)) <= 8  # no backlog is building up


def test_the_harness_does_lose_packets_above_the_limit(simulate, monkeypatch):
    monkeypatch.setattr("emgml.export.sketch.PORT_LOAD", 1.5)
    with pytest.raises(AssertionError, match=r"\([1-9]\d*, 0\) == \(0, 0\)"):
        simulate(Sketch(1, 1600, 115_200), 1.0, 50)


def test_taps_set_each_gain_and_never_write_the_eeprom(simulate):
    taps = (0, 99, 33, 1, 66, 50)
    items, seen = simulate(Sketch(6, 1000, auto_gain=True), 0.7, 80, set_taps([70] * 6) + bytes(50) + set_taps(taps))
    greetings = [index for index, item in enumerate(items) if isinstance(item, Greeting)]
    assert [items[index].taps for index in greetings] == [(0,) * 6, (70,) * 6, taps]
    assert (seen["wipers"], seen["stores"], seen["hurried"]) == (list(taps), 0, 0)
    assert_sines(values_of(items)[:100], 1000, 80)
    before, after = values_of(items[: greetings[-1]]), values_of(items[greetings[-1] :])
    assert_sines(after, 1000, 80 * np.array([1, 25, 9, 1.2424, 17, 13.1212]), start=len(before))


def test_only_a_sound_command_is_obeyed(simulate):
    good = set_taps([5, 6])
    tap_100 = bytes.fromhex("eb91 02 6406") + binascii.crc_hqx(b"\x02\x64\x06", 0xFFFF).to_bytes(2, "big")
    bad = b"WHORU\n" + good[:3] + b"\x09" + good[4:] + set_taps([7]) + set_taps([7, 7, 7]) + tap_100 + good[:4]
    items, seen = simulate(Sketch(2, 500, auto_gain=True), 0.4, 80, bad + ASK_GREETING + good[:2] + good)
    assert [item.taps for item in items if isinstance(item, Greeting)] == [(0, 0), (0, 0), (5, 6)]
    assert seen["wipers"][:2] == [5, 6]


@pytest.mark.parametrize(("chip", "variant", "fits"), [("atmega2560", "mega", True), ("atmega168", "standard", False)])
def test_other_chips_compile_or_are_told_why_not(folder, tmp_path, chip, variant, fits):
    path = Sketch(6, 1000, auto_gain=True).write(tmp_path / "other")
    built = avr_gcc("-std=gnu++11", "-x", "c++", "-c", path, chip=chip, variant=variant, cwd=tmp_path)
    assert (built.returncode == 0, "choose Arduino Uno" in built.stderr) == (fits, not fits)


@pytest.mark.parametrize(("channels", "rate"), [(1, 1000), (3, 777), (6, 500)])
def test_the_portable_sketch_keeps_its_rate_without_a_timer(simulate, channels, rate):
    items, seen = simulate(Sketch(channels, rate, portable=True), 1.2, 2000)
    assert items[0] == Greeting(rate, channels, 10, None, just_started=True)
    assert 16e6 * (seen["samples"] - 1) / seen["cycles"] == pytest.approx(rate, rel=5e-5)
    assert seen["longest"] - seen["shortest"] < 16 * 150  # microseconds
    assert len(values_of(items)) == pytest.approx(1.2 * rate, abs=6)
    spectrum = np.abs(np.fft.rfft(values_of(items)[:rate] - 511, axis=0)) / (rate / 2)
    assert spectrum.argmax(axis=0).tolist() == list(range(10, 10 * channels + 1, 10))
    assert spectrum.max(axis=0) == pytest.approx(2000 * COUNTS_A_MILLIVOLT, abs=2)


def test_the_portable_sketch_goes_on_sampling_while_the_wipers_move(simulate):
    _, seen = simulate(Sketch(2, 1000, auto_gain=True, portable=True), 0.4, 50, set_taps([99, 40]))
    assert (seen["wipers"][:2], seen["stores"], seen["hurried"]) == ([99, 40], 0, 0)


def test_the_portable_sketch_shows_the_samples_that_a_slow_board_misses(simulate):
    with pytest.raises(AssertionError, match=r"\([1-9]\d*, 0\) == \(0, 0\)"):
        simulate(Sketch(6, 1333, portable=True), 0.3, 50)


def test_the_portable_sketch_refuses_to_state_bits_that_the_adc_lacks(harness):
    with pytest.raises(RuntimeError, match="This board's ADC has 10 bits"):
        harness(Sketch(1, 1000, portable=True, bits=12))


@pytest.mark.parametrize(("channels", "fits"), [(3, True), (4, False)])
def test_a_pico_is_refused_its_fourth_input(folder, tmp_path, channels, fits):
    path = Sketch(channels, 500, portable=True).write(tmp_path / "pico")
    built = avr_gcc("-std=gnu++11", "-DARDUINO_RASPBERRY_PI_PICO", "-x", "c++", "-c", path, cwd=tmp_path)
    assert (built.returncode == 0, "its A3 measures the supply" in built.stderr) == (fits, not fits)


@pytest.mark.parametrize("single_core", [0, 1])
def test_a_single_core_esp32_gets_no_chance_to_sleep(harness, folder, tmp_path, single_core):
    """Its main() is acted out on the Uno, with the sleep every 0.1 s."""
    path = Sketch(1, 1000, portable=True).write(tmp_path / "sleepy")
    sleeping = "void loop() { static uint32_t at; if (millis() - at > 100) at = millis(), delay(5); own(); }"
    own = path.read_text().replace("void loop()", "void own()")
    path.write_text(f"#define CONFIG_FREERTOS_UNICORE {single_core}\n{own}{sleeping}\n")
    command = [folder / "harness", build_sketch(path, folder), "0.3", "50", "fast"]
    (parser := PacketParser()).feed(subprocess.run(command, input=b"", capture_output=True, check=True).stdout)
    assert bool(parser.lost) != single_core


@contextmanager
def port_of(command):
    tty = pytest.importorskip("tty")
    board_end, host_end = os.openpty()
    tty.setraw(host_end)
    with subprocess.Popen(command, stdin=board_end, stdout=board_end) as board:
        try:
            yield os.ttyname(host_end)
        finally:
            board.kill()
            os.close(board_end)
            os.close(host_end)


def test_the_serial_source_sets_the_wanted_taps(harness):
    board, after = Board(wanted_taps=(33, 99)), []
    with port_of(harness(Sketch(2, 500, auto_gain=True), 120, 80, "paced")) as port:
        for chunk in filter(None, open_source(port, SourceSettings(Request(), seconds=4, board=board))):
            after += [chunk.samples] if board.taps == (33, 99) else []
    assert board.adc_range == (0, 1023)
    heights = np.concatenate(after)[-500:].std(axis=0) * np.sqrt(2)
    assert heights == pytest.approx(80 * COUNTS_A_MILLIVOLT * np.array([9, 25]), abs=1)


def test_record_recognises_the_board_on_a_port(harness, run, tmp_path):
    with port_of(harness(Sketch(2, 500), 120, 2000, "paced")) as port:
        status, _, said = run("record", "--source", port, "--out", tmp_path / "a.csv", "--seconds", 2)
    assert status == 0, said
    recording = emgml.read(tmp_path / "a.csv")
    assert (recording.samples.shape, recording.rate, recording.gaps) == ((1000, 2), 500, ())
    heights = np.abs(np.fft.rfft(recording.samples, axis=0)) / 500
    assert [heights[20, 0], heights[40, 1]] == pytest.approx([2000 * COUNTS_A_MILLIVOLT] * 2, abs=1)
