import numpy as np
import pytest
from signals import bursts

from emgml.detection.gate import FLOOR, Gate, learn_gate, levels
from emgml.detection.interface import BEGAN, SCORE, bursts_in
from emgml.sequences import runs

RATE = 500
ONE = np.ones(1)


def steps(*levels_and_seconds):
    return np.concatenate([np.full(round(seconds * RATE), float(level)) for level, seconds in levels_and_seconds])[None]


def open_times(settings, signal):
    return np.array(runs(settings.start().push(signal)[:, BEGAN] >= 0)).reshape(-1, 2) / RATE


def test_a_level_between_the_thresholds_neither_opens_nor_closes():
    settings = Gate(RATE, ONE, threshold=3.0, closes=1.5)
    assert not len(open_times(settings, steps((1, 1), (2.2, 2), (1, 1))))
    np.testing.assert_allclose(open_times(settings, steps((1, 1), (6, 1), (2.2, 2), (1, 1))), [[1, 4]], atol=0.12)


def test_a_short_dip_does_not_close_it():
    assert len(open_times(Gate(RATE, ONE), steps((1, 1), (4, 1), (1, 0.08), (4, 1), (1, 1)))) == 1


def test_the_onset_is_where_the_rise_began():
    trace = Gate(RATE, ONE).start().push(steps((1, 1), (8, 1)))
    assert trace[-1, BEGAN] == pytest.approx(RATE, abs=2)


def test_a_slowly_rising_floor_is_followed_and_a_burst_above_it_is_found():
    signal = bursts(64, [(61, 62)], RATE, channels=2).T * np.geomspace(1, 5, 64 * RATE)
    noise = np.full(2, 0.8)
    settings = learn_gate(RATE, noise, levels(signal[:, : 2 * RATE], noise, RATE), weakest=8.0)
    np.testing.assert_allclose(open_times(settings, signal), [[61, 62]], atol=0.25)
    assert settings.start().push(signal)[60 * RATE, FLOOR] == pytest.approx(4.3, rel=0.15)


def test_a_long_hold_does_not_become_the_floor():
    settings = learn_gate(RATE, ONE, np.ones(100), weakest=8.0)
    np.testing.assert_allclose(open_times(settings, steps((1, 1), (8, 90), (1, 1))), [[1, 91]], atol=0.25)


@pytest.mark.parametrize("resting", [0.2, 1.0, 3.0])
def test_with_no_rest_it_starts_under_the_weakest_gesture(resting):
    settings = learn_gate(RATE, ONE, np.empty(0), weakest=10.0)
    times = open_times(settings, steps((10, 1), (resting, 10), (10, 1), (resting, 1)))
    np.testing.assert_allclose(times, [[0, 1], [11, 12]], atol=0.25)


def test_its_trace_reads_like_any_detectors():
    trace = Gate(RATE, ONE).start().push(steps((1, 1), (8, 1), (1, 1)))
    np.testing.assert_allclose(np.array(bursts_in(trace)) / RATE, [[1, 2.1]], atol=0.03)  # 40 ms * ln(7 / 0.5) late
    assert trace[2 * RATE - 1, SCORE] == pytest.approx(8, rel=0.02)
