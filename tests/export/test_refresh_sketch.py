"""The button, the LED's cues and the EEPROM, in a simulated ATmega328P. The signals are simulated too."""

import numpy as np
import pytest
from board_signals import GRIPS, next_day, performance, trained
from simulated_uno import BLANK, build_sketch, play, python_events

from emgml.export.standalone import StandaloneSketch

SIGNAL, RATE, TWO = (4, 200, True), 200, GRIPS[:2]
LED = 13
USE = next_day(performance(*SIGNAL, 1, 1, 0.6, 0.6, TWO)).samples[100:]
HEARD = ["gesture power", "release power", "gesture pinch", "release pinch"]


def following(*seconds):
    """So long of rest, of the first gesture, of rest, and so on."""
    long = next_day(performance(*SIGNAL, 1, 2, 4, 7, TWO))
    spans = [long.spans[at] for at in (2, 1, 2, 3, 4)]
    return np.concatenate(
        [long.samples[span.start + 30 :][: round(each * RATE)] for span, each in zip(spans, seconds, strict=False)]
    )


def said(played):
    return [line for _, line in played.lines if not line.startswith("strength")]


@pytest.fixture(scope="module")
def sketch(core, tmp_path_factory):
    elf = build_sketch(StandaloneSketch(trained(*SIGNAL, labels=TWO)).write(tmp_path_factory.mktemp("hand")), core)
    return lambda counts, **options: play(elf, core, counts, RATE, **options)


# One test, since the refresh takes 15 s of the chip's time, and the rest needs its EEPROM.
def test_the_button_the_cues_a_power_cycle_and_use(sketch):
    assert [line for _, line in python_events(trained(*SIGNAL, labels=TWO), USE)] != HEARD

    # The button is let go at 1.2 s, and the person answers each cue 0.4 s late.
    counts = following(1.2 + 2.5 + 0.4, 3, 3, 3, 2.5)
    taught = sketch(counts, presses=(10, 240))
    assert said(taught) == ["cue rest", "cue power", "cue rest", "cue pinch", "cue rest", "refreshed"]
    assert taught.conversions == counts.size
    lit = taught.pulses(LED)
    assert lit[:6, 1] / 1e6 == pytest.approx([0.15, 0.1, 3, 0.1, 0.1, 3], abs=0.07)  # the press, then each one's cue
    assert lit[[2, 5], 0] / RATE == pytest.approx([6.7, 12.7], abs=0.1)
    assert np.all(lit[6:, 1] < 80_000) and len(lit) > 10  # a flicker
    assert not [pin for _, pin, *_ in taught.edges if pin != LED]

    used = sketch(USE, eeprom=taught.eeprom)
    assert said(used) == ["restored", *HEARD] and (used.conversions, used.writes) == (USE.size, 0)

    # A refresh is given up, and then the power goes while a long press is being saved.
    resting = following(6.9)
    cut = sketch(resting, eeprom=taught.eeprom, presses=(0, 210, 230, 1300), cut=20)
    assert said(cut) == ["restored", "cue rest", "refused: interrupted", "forgotten"] and cut.eeprom != taught.eeprom
    assert said(sketch(resting[:20], eeprom=cut.eeprom)) == ["restored"]

    forgotten = sketch(resting[:1140], eeprom=cut.eeprom, presses=(0, 1030))
    assert said(forgotten) == ["restored", "forgotten"]
    assert said(sketch(resting[:20], eeprom=forgotten.eeprom)) == []

    at = next(at for at in range(1, 1024) if taught.eeprom[at] != 0xFF)
    damaged = taught.eeprom[:at] + b"\xff" + taught.eeprom[at + 1 :]
    assert said(sketch(resting[:20], eeprom=damaged)) == said(sketch(resting[:20], eeprom=BLANK)) == []


def test_a_brief_press_does_nothing(sketch):
    played = sketch(following(1.2), presses=(10, 170))
    assert (played.lines, played.edges, played.writes) == ([], [], 0)
