from dataclasses import replace

import pytest
from signals import GESTURES, announced, bursts, session

import emgml
from emgml import EmgmlError, EmgmlWarning, Recording
from emgml.estimators import DistanceClassifier, ThresholdsClassifier

LEVELS = [[9, 1], [10, 1.2], [11, 1.4], [2, 7], [2.5, 8], [3, 9]]
LABELS = ["fist"] * 3 + ["open"] * 3


def test_the_nearest_band_forgives_what_the_literal_rule_rejects():
    rows = [[9, 1.4], [10, 1.5], [3.1, 8]]
    nearest, literal = (ThresholdsClassifier(literal).fit(LEVELS, LABELS) for literal in (False, True))
    assert nearest.predict(rows).tolist() == ["fist", "fist", "open"]
    assert nearest.outside(rows).tolist() == [False, False, False]
    assert literal.outside(rows).tolist() == [False, True, True]


def test_bands_hold_each_gestures_rms_in_the_signals_unit(trained):
    bands = trained("thresholds").bands
    for label, channel, rms in [("fist", "ch1", 14), ("fist", "ch2", 3), ("open", "ch2", 14), ("rest", "ch1", 1)]:
        lower, upper = bands[label][channel]
        assert 0.8 * rms < lower < upper < 1.2 * rms


def test_edited_bands_are_obeyed_and_leave_the_original_alone(trained):
    original = edited = trained("thresholds")
    for gesture, other in (GESTURES, GESTURES[::-1]):
        for channel, band in original.bands[other].items():
            edited = edited.with_band(gesture, channel, *band)
    assert announced(edited, session(1, seed=1)) == ["open", "fist"]
    assert announced(original, session(1, seed=1)) == ["fist", "open"]


@pytest.mark.parametrize(
    ("band", "words"),
    [
        (("fst", "ch1", 1, 2), "'fist'"),
        (("fist", "ch9", 1, 2), "no channel"),
        (("fist", "ch1", 2, 1), "lower <= upper"),
    ],
)
def test_an_impossible_edit(trained, band, words):
    with pytest.raises(EmgmlError, match=words):
        trained("thresholds").with_band(*band)


def test_overlapping_bands_are_warned_of():
    recording = session(5)
    twin = replace(recording, spans=[replace(s, label=s.label.replace("fist", "grip")) for s in recording.spans])
    with pytest.warns(EmgmlWarning, match="overlap.*'fist' and 'grip'"):
        emgml.train([recording, twin], "thresholds")


def test_the_distance_border():
    rows = [[10, 1.2], [60, 1.2]]
    assert DistanceClassifier().fit(LEVELS, LABELS).outside(rows).tolist() == [False, True]
    assert DistanceClassifier(border=None).fit(LEVELS, LABELS).outside(rows).tolist() == [False, False]


@pytest.mark.parametrize("classifier", ["distance", "thresholds-literal"])
def test_nothing_is_announced_beyond_the_border_though_windows_get_a_label(trained, classifier):
    cramp = Recording(bursts(4, [(1.5, 3)], 500, gain=200, channels=2), 500)
    windows = trained(classifier).classify(cramp)
    assert set(windows.labels[(windows.ends > 900) & (windows.ends < 1500)]) <= set(GESTURES)
    assert announced(trained(classifier), cramp) == []
