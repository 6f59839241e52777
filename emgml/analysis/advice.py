"""What a score says to do next, in plain words."""

import numpy as np

from emgml.model.scores import Evaluation
from emgml.recording import REST

ENOUGH_REPETITIONS = 3
# The share of a class's windows that may go to one other class before it is worth a word.
CONFUSED = 0.08
MOST_PAIRS = 3


def advise(score: Evaluation) -> list[str]:
    advice = _confusions(score)
    scarce = [
        f"{label!r} has {count}"
        for label, count in zip(score.labels, score.repetitions, strict=True)
        if label != REST and count < ENOUGH_REPETITIONS
    ]
    if scarce:
        advice.append(
            f"Too few repetitions: {', '.join(scarce)}. Record at least {ENOUGH_REPETITIONS} of each gesture."
        )
    if REST not in score.labels:
        advice.append("There is no rest in the recordings. Ten seconds of a relaxed arm would make live use steadier.")
    return advice or ["No two gestures are often confused, and each has enough repetitions."]


def _confusions(score: Evaluation) -> list[str]:
    shares = score.confusion / np.maximum(score.confusion.sum(axis=1, keepdims=True), 1)
    np.fill_diagonal(shares, 0)
    advice: list[str] = []
    while shares.max() >= CONFUSED and len(advice) < MOST_PAIRS:
        row, column = np.unravel_index(shares.argmax(), shares.shape)
        truth, answer = score.labels[row], score.labels[column]
        if answer == REST:
            remedy = "Make it more firmly, or move an electrode onto the muscle that it uses."
        elif truth == REST:
            remedy = "Relax fully between gestures."
        else:
            remedy = "Make the two more different, move an electrode, or drop one."
        advice.append(f"{truth!r} is taken for {answer!r} {shares[row, column]:.0%} of the time. {remedy}")
        shares[row, column] = shares[column, row] = 0
    return advice
