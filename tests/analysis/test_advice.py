import numpy as np
import pytest

from emgml.analysis.advice import advise, advise_after_test
from emgml.model.scores import Evaluation, LiveScore

LABELS = ("rest", "fist", "open")


def test_a_confused_pair_is_named_once_by_its_worse_direction():
    (line,) = advise(Evaluation(LABELS, np.array([[100, 0, 0], [0, 80, 20], [0, 30, 70]]), (6, 3, 3)))
    assert line.startswith("'open' is taken for 'fist' 30% of the time")


def test_a_gesture_taken_for_rest_should_be_firmer():
    (line,) = advise(Evaluation(LABELS, np.array([[100, 0, 0], [40, 60, 0], [0, 0, 100]]), (6, 3, 3)))
    assert "more firmly" in line


def test_too_few_repetitions_and_no_rest():
    scarce, no_rest = advise(Evaluation(LABELS[1:], np.diag([50, 50]), (5, 2)))
    assert "Too few repetitions: 'open' has 2." in scarce
    assert "no rest" in no_rest


def test_nothing_to_mend():
    (line,) = advise(Evaluation(LABELS, np.diag([50, 50, 50]), (1, 3, 3)))
    assert line.startswith("No two gestures")


@pytest.mark.parametrize(
    ("fist", "remedy", "words"),
    [
        (LiveScore(right=3), "use", ""),
        (LiveScore(right=2, wrong=1), "teach", "another gesture: 'fist'."),
        (LiveScore(right=2, missed=1), "tune", "Quick"),
        (LiveScore(missed=3), "teach", "Not noticed: 'fist'."),
        (LiveScore(right=3, extra=1), "tune", "Sure"),
        (LiveScore(right=2, missed=1, extra=1), "teach", "more examples"),
    ],
)
def test_a_cued_test_ends_in_one_next_step(fist, remedy, words):
    advice, chosen = advise_after_test({"fist": fist, "open": LiveScore(right=3)})
    assert (chosen, bool(advice)) == (remedy, bool(words))
    assert words in " ".join(advice)
    assert "open" not in " ".join(advice)
