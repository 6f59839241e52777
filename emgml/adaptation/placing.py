"""Gather the contractions of new recordings, and find where the gestures now lie by the update that live use makes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emgml.classifiers.examples import STARTING, Examples
from emgml.recording import Floats, Indices
from emgml.runtime.contractions import Segmenter
from emgml.runtime.drift import Filters, Placement
from emgml.runtime.patterns import Patterns
from emgml.runtime.pipeline import Frames, Timing
from emgml.training.alignment import UNLABELLED

# The first contractions of each kind decide what the later ones are taken for, so several orders are tried.
ORDERS = 24
MOST_CONTRACTIONS = 120
SURE = 0.9
# The log odds that a label gives.
KNOWN = 1e4


@dataclass(frozen=True)
class Contractions:
    """Each one's mean row and its class, which may be UNLABELLED."""

    rows: Floats
    classes: Indices

    @classmethod
    def labelled(cls, examples: Examples) -> "Contractions":
        """A class's windows in one repetition. Its start counts only if it has nothing else."""
        cells, members = np.unique(np.c_[examples.repetitions, examples.classes], axis=0, return_inverse=True)
        weights = examples.weights * np.where(examples.phases == STARTING, 1e-9, 1)
        rows = [np.average(examples.table[own], 0, weights[own]) for own in members.ravel() == np.c_[: len(cells)]]
        return cls(np.array(rows), cells[:, 1])


def steady_stretches(patterns: Patterns, timing: Timing, frames: Frames) -> list[tuple[slice, Floats]]:
    """The windows and the mean row of each stretch, rest included."""
    segmenter, found, stop = Segmenter(patterns, timing), [], 0
    while stop < len(frames.ends):
        taken, stretch = segmenter.push(frames[stop:])
        stop += taken
        if stretch := stretch or (segmenter.finish() if stop == len(frames.ends) else None):
            found.append((slice(stop - stretch.windows, stop), stretch.row))
    return found


def place(patterns: Patterns, contractions: Contractions) -> tuple[Placement, Indices]:
    """The likeliest placement after a move, and each contraction's class under it, where that is sure."""
    priors, gestures, count = patterns.priors, patterns.gestures, len(contractions.rows)
    places = [patterns.places(row) for row in contractions.rows]
    unknown = contractions.classes[:, None] == UNLABELLED
    known = np.where(contractions.classes[:, None] == gestures, KNOWN, -KNOWN)
    odds = np.where(unknown, priors.gesture_odds - np.log(len(gestures)), known)

    def run(order: Sequence[int]) -> tuple[float, Placement]:
        filters = Filters(patterns, Placement.as_taught(patterns))
        for at in order:
            filters.update(places[at], odds[at])
        best = int(np.where(filters.moved, filters.odds, -np.inf).argmax())
        return float(filters.odds[best]), filters[best]

    random, chosen = np.random.default_rng(0), np.arange(count)[:: -(-count // MOST_CONTRACTIONS)]
    orders = [random.permutation(chosen) for _ in range(ORDERS)] if unknown.any() else [np.arange(count)]
    placement = max((run(each.tolist()) for each in orders), key=lambda result: result[0])[1]
    one_turn = replace(patterns, orders=patterns.orders[:1], offsets=patterns.offsets[:1])
    shares = np.array(
        [
            Filters(one_turn, replace(placement, turn=0)).update(each[[placement.turn]], before)[0]
            for each, before in zip(places, odds, strict=True)
        ]
    )
    return placement, np.where(shares.max(axis=1) > SURE, gestures[shares.argmax(axis=1)], UNLABELLED)
