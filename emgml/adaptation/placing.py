"""Gather the contractions of new recordings, and find where the gestures now lie by the update that live use makes."""

from dataclasses import dataclass, replace

import numpy as np

from emgml.classifiers.examples import STARTING, Examples
from emgml.detection.gate import LEVEL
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
# Log odds against background activity: those that a label gives, and those of a recording that was made to adapt on.
KNOWN, MEANT = 1e4, 20.0
# Loudness runs from 0 at the quiet stretches' mean log level to 1 at the loud ones'. Each unit moves the log odds
# between rest and a gesture by this much, and under QUIET a stretch is surely rest.
LOUDNESS_ODDS, QUIET = 60.0, 0.15
# Levels whose logarithms differ by less than this are all rest, or all gestures.
LEAST_CONTRAST = 0.6


@dataclass(frozen=True)
class Contractions:
    """Each one's mean row, and each class's log odds beforehand."""

    rows: Floats
    odds: Floats

    @classmethod
    def labelled(cls, examples: Examples, classes: Indices) -> "Contractions":
        """A class's windows in one repetition. Its start counts only if it has nothing else."""
        cells, members = np.unique(np.c_[examples.repetitions, examples.classes], axis=0, return_inverse=True)
        weights = examples.weights * np.where(examples.phases == STARTING, 1e-9, 1)
        rows = [np.average(examples.table[own], 0, weights[own]) for own in members.ravel() == np.c_[: len(cells)]]
        return cls(np.array(rows), np.where(cells[:, 1:] == classes, KNOWN, -KNOWN))


@dataclass(frozen=True)
class Steady:
    """A stretch of a recording: its `windows`, their mean row and their mean log level."""

    windows: slice
    row: Floats
    level: float


def steady_stretches(patterns: Patterns, timing: Timing, frames: Frames) -> list[Steady]:
    segmenter, found, stop = Segmenter(patterns, timing), [], 0
    while stop < len(frames.ends):
        taken, stretch = segmenter.push(frames[stop:])
        stop += taken
        if stretch := stretch or (segmenter.finish() if stop == len(frames.ends) else None):
            windows = slice(stop - stretch.windows, stop)
            found.append(Steady(windows, stretch.row, float(np.log(frames.gate[windows, LEVEL]).mean())))
    return found


def place(patterns: Patterns, contractions: Contractions) -> Placement:
    """The likeliest placement after a move."""
    step = -(-len(contractions.rows) // MOST_CONTRACTIONS)
    places, odds = [patterns.places(row) for row in contractions.rows[::step]], contractions.odds[::step]

    def run(order: Indices) -> tuple[float, Placement]:
        filters = Filters(patterns, Placement.as_taught(patterns))
        for at in order:
            filters.update(places[at], odds[at])
        best = int(np.where(filters.moved, filters.odds, -np.inf).argmax())
        return float(filters.odds[best]), filters[best]

    random, known = np.random.default_rng(0), odds.max(axis=1) == KNOWN
    orders = (np.r_[np.flatnonzero(known), random.permutation(np.flatnonzero(~known))] for _ in range(ORDERS))
    return max(map(run, [next(orders)] if known.all() else orders), key=lambda result: result[0])[1]


def place_unlabelled(patterns: Patterns, stretches: list[Steady], rest: int) -> tuple[Placement, Indices]:
    """The likeliest placement, and each stretch's class under it, where that is sure.

    Rest varies too widely to be one pattern, so its level speaks for it. The quietest stretches count as one.
    """
    rows, lengths = np.array([each.row for each in stretches]), np.array([_length(each) for each in stretches])
    loudness, is_rest = _loudness(np.array([each.level for each in stretches]), lengths), patterns.gestures == rest
    odds = MEANT - np.maximum(0, LOUDNESS_ODDS * np.outer(loudness - 0.5, np.where(is_rest, 1, -1)))
    quiet = loudness < QUIET
    odds[quiet] = np.where(is_rest, KNOWN, -KNOWN)
    pooled = [np.average(rows[quiet], 0, lengths[quiet])] if quiet.any() else []
    placement = place(patterns, Contractions(np.array([*pooled, *rows[~quiet]]), np.r_[odds[quiet][:1], odds[~quiet]]))

    one_turn = replace(patterns, orders=patterns.orders[:1], offsets=patterns.offsets[:1])
    shares = np.array(
        [
            Filters(one_turn, replace(placement, turn=0)).update(patterns.places(row)[[placement.turn]], before)[0]
            for row, before in zip(rows, odds, strict=True)
        ]
    )
    return placement, np.where(shares.max(axis=1) > SURE, patterns.gestures[shares.argmax(axis=1)], UNLABELLED)


def _length(stretch: Steady) -> int:
    return int(stretch.windows.stop - stretch.windows.start)


def _loudness(levels: Floats, weights: Indices) -> Floats:
    """The levels are split in two by Otsu's method. If they hardly differ, loudness says nothing."""
    order = np.argsort(levels)
    under, sums = np.cumsum(weights[order])[:-1], np.cumsum((weights * levels)[order])[:-1]
    over = weights.sum() - under
    quiet, loud = sums / under, (weights @ levels - sums) / over
    if not np.any(loud - quiet > LEAST_CONTRAST):
        return np.full(len(levels), 0.5)
    best = (under * over * (loud - quiet) ** 2).argmax()
    return np.asarray((levels - quiet[best]) / (loud[best] - quiet[best]))
