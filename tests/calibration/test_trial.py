from collections import Counter

import numpy as np

from emgml import Recording
from emgml.calibration.trial import Trial

RATE = 100


def play(trial, held_at_first_s=0.0):
    """The signal is 1 during a gesture and 0 at rest."""
    seconds = 0.0
    while trial.step.kind != "done":
        active = trial.step.cue != "rest" or seconds < held_at_first_s
        trial.push(Recording(np.full((5, 1), float(active)), RATE))
        seconds += 5 / RATE
    return trial.recordings


def test_each_gesture_is_asked_for_equally_often():
    asked = Counter(each.spans[1].label for each in play(Trial(["fist", "open"])))
    assert asked == {"fist": 3, "open": 3}


def test_a_gesture_still_held_when_the_test_begins_is_not_scored():
    for each in play(Trial(["fist", "open"]), held_at_first_s=1.0):
        rest = each.spans[0]
        assert rest.label == "rest"
        assert not each.samples[rest.start : rest.stop].any()
