"""Scores a recognizer's events against a stream's labels. docs/methods/results.md defines the measures."""

from collections.abc import Iterator, Sequence
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from emgml import Event, Recording, Span
from emgml.kernels import kernel

LEEWAY_S = 0.5  # a muscle may start this long before its label, and stop this long before the label's end
SMOOTHING_S = 0.1

Score = dict[str, float]  # a measure that does not apply is absent


RELEASE = -1
# The columns of a gesture's outcome. FIRST is the number of its first announcement, and the times are in samples.
FIRST, COUNTED, RIGHT, DROPPED, DELAY, RELEASED = range(6)
NONE = -(10**9)


class Said(NamedTuple):
    """A stream's events: each one's sample, its label's number or RELEASE, and its confidence."""

    times: np.ndarray
    labels: np.ndarray
    confidence: np.ndarray

    @classmethod
    def of(cls, events: Sequence[Event], labels: Sequence[str]) -> "Said":
        numbers = [labels.index(each.label) if each.kind == "gesture" else RELEASE for each in events]
        times, confidence = [each.sample for each in events], [each.confidence for each in events]
        return cls(np.array(times, np.int64), np.array(numbers, np.int64), np.array(confidence))


def cues(stream: Sequence[Recording], early: int) -> Iterator[Span]:
    """The stretches of the joined stream in which one announcement is due."""
    offset = 0
    for recording in stream:
        for span in recording.spans:
            if span.label != "rest":
                yield Span(offset + max(span.start - early, 0), offset + span.stop, span.label)
        offset += len(recording.samples)


def activity(stream: Sequence[Recording]) -> np.ndarray:
    """The channels' envelopes, summed, above the level of rest. A signal that is never negative is an envelope."""
    samples = np.concatenate([recording.samples for recording in stream])
    if samples.min() < 0:
        samples = np.abs(samples - np.median(samples, axis=0))
    width = round(SMOOTHING_S * stream[0].rate)
    level = np.convolve(samples.sum(axis=1), np.full(width, 1 / width), "same")
    return level - np.percentile(level, 20)


def onset(level: np.ndarray, cue: Span) -> int:
    """The last sample under a fifth of the peak, before the level first passes half of it."""
    during = level[cue.start : cue.stop]
    peak = np.percentile(during, 95)
    rising = during[: np.argmax(during > peak / 2)]
    return cue.start + int(np.flatnonzero(rising < peak / 5).max(initial=0))


class Truth:
    """What is due in a stream. Each of `cues` has its start, its stop, its label's number and the muscles' onset."""

    def __init__(self, stream: Sequence[Recording], holds: bool, labels: Sequence[str]) -> None:
        self.holds, self.rate, level = holds, stream[0].rate, activity(stream)
        spans = list(cues(stream, leeway := round(LEEWAY_S * self.rate) if holds else 0))
        self.cues = np.array([[each.start, each.stop, labels.index(each.label), onset(level, each)] for each in spans])
        held = np.array([np.median(level[(each.start + each.stop) // 2 : each.stop]) for each in spans])
        self._arguments = (self.cues, held, level, leeway)

    def outcomes(self, said: Said) -> np.ndarray:
        return _outcomes(said.times, said.labels, *self._arguments)


@kernel
def _outcomes(
    times: np.ndarray, labels: np.ndarray, due: np.ndarray, held: np.ndarray, level: np.ndarray, leeway: int
) -> np.ndarray:
    rows = np.zeros((len(due), 6), np.int64)
    for number, (start, stop, label, began) in enumerate(due):
        row, first = rows[number], np.searchsorted(times, start)
        first += first < len(times) and labels[first] == RELEASE
        row[FIRST] = first if first < len(times) and times[first] < stop else NONE
        row[COUNTED], row[RELEASED] = stop - start >= 2 * leeway, NONE  # the end of its file may cut a hold short
        if row[FIRST] == NONE or not row[COUNTED] or labels[first] != label:
            continue
        row[RIGHT], row[DELAY] = 1, times[first] - began
        after = np.searchsorted(times, max(stop - leeway, times[first]), side="right")
        row[DROPPED] = leeway and labels[after - 1] == RELEASE
        if leeway and not row[DROPPED] and after < len(times):
            relaxed = min(times[after], len(level) - 1)  # the last sample that is over half of the level held
            while relaxed >= start and level[relaxed] <= held[number] / 2:
                relaxed -= 1
            row[RELEASED] = times[after] - relaxed if relaxed >= start else NONE
    return rows


def score_streams(truths: Sequence[Truth], heard: Sequence[Said]) -> Score:
    rows = [row for truth, said in zip(truths, heard, strict=True) for row in truth.outcomes(said).tolist()]
    confidence = [each for said in heard for each in said.confidence[said.labels != RELEASE].tolist()]
    right, gestures = [row for row in rows if row[RIGHT]], sum(row[COUNTED] for row in rows)
    counts = {
        "right": len(right),
        "wrong": sum(row[COUNTED] for row in rows if row[FIRST] != NONE) - len(right),
        "extra": len(confidence) - sum(row[FIRST] != NONE for row in rows),
    }
    judged = sum(counts.values())
    if truths[0].holds:
        counts["dropped"] = sum(row[DROPPED] for row in right)
    counts["errors"] = gestures - counts["right"] + counts["extra"] + counts.get("dropped", 0)
    score = {name: 100 * count / gestures for name, count in counts.items()}
    for name, column in (("delay_ms", DELAY), ("release_ms", RELEASED)):
        if times := [row[column] for row in right if row[column] != NONE]:
            score[name] = 1000 * median(times) / truths[0].rate
    if judged:
        score["overconfidence"] = 100 * (fmean(confidence) - len(right) / judged)
    return score


def score_chores(seconds: Sequence[float], heard: Sequence[Said]) -> Score:
    if not seconds:
        return {}
    return {"idle_per_hour": 3600 * sum(int((said.labels != RELEASE).sum()) for said in heard) / sum(seconds)}


def mean(scores: Sequence[Score]) -> Score:
    """Each measure's mean over the trials that have it."""
    names = dict.fromkeys(name for score in scores for name in score)
    return {name: fmean(score[name] for score in scores if name in score) for name in names}
