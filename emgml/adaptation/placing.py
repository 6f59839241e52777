"""Gather the contractions of new recordings, and find where the gestures now lie by the update that live use makes."""

from dataclasses import dataclass, replace

import numpy as np

from emgml.classifiers.examples import STARTING, Examples
from emgml.detection.gate import LEVEL
from emgml.quality.electrodes import SOUND
from emgml.recording import Floats, Indices
from emgml.runtime.contractions import Segmenter
from emgml.runtime.drift import Filters, Placement
from emgml.runtime.patterns import NO_FLOOR, Patterns
from emgml.runtime.pipeline import Frames, Timing

# The first contractions of each kind decide what the later ones are taken for, so several orders are tried.
ORDERS = 24
MOST_CONTRACTIONS = 120
# Log odds against background activity: those that a label gives, and those of a recording that was made to adapt on.
# Such a recording should hold every gesture, so a placement gains for each one that it finds.
KNOWN, MEANT, FOUND = 1e4, 20.0, 12.0
# Loudness runs from 0 at the quiet stretches' mean log level to 1 at the loud ones'. Each unit moves the log odds
# between rest and a gesture by this much.
LOUDNESS_ODDS, STRANGERS_LOUDNESS_ODDS = 10.0, 60.0
QUIET = 0.15
# Levels whose logarithms differ by less than this are all rest, or all gestures.
LEAST_CONTRAST = 0.6


@dataclass(frozen=True)
class Steady:
    """A stretch of a recording: its number of `windows`, their mean row and their mean log level."""

    windows: int
    row: Floats
    level: float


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

    @classmethod
    def unlabelled(cls, stretches: list[Steady], is_rest: np.ndarray, stranger: bool) -> "Contractions":
        """Rest varies too widely for its pattern alone to tell it, so loudness speaks too. Most of all for a stranger,
        whose quietest stretches count as one labelled rest.
        """
        rows, windows = np.array([each.row for each in stretches]), np.array([each.windows for each in stretches])
        loudness = _loudness(np.array([each.level for each in stretches]), windows)
        against = np.outer(loudness - 0.5, np.where(is_rest, 1, -1)) * is_rest.any()
        odds = MEANT - (STRANGERS_LOUDNESS_ODDS if stranger else LOUDNESS_ODDS) * np.maximum(0, against)
        if stranger and is_rest.any() and np.any(quiet := loudness < QUIET):
            rows = np.r_[[np.average(rows[quiet], 0, windows[quiet])], rows[~quiet]]
            odds = np.r_[[np.where(is_rest, KNOWN, -KNOWN)], odds[~quiet]]
        return cls(rows, odds)


def steady_stretches(patterns: Patterns, timing: Timing, frames: Frames) -> list[Steady]:
    """On a turned ring, a sound channel may be far louder or quieter than it was, so none counts as failing."""
    frames = replace(frames, failing=np.full_like(frames.failing, SOUND))
    segmenter = Segmenter(replace(patterns, silent=np.full_like(patterns.silent, NO_FLOOR)), timing)
    found, stop = [], 0
    while stop < len(frames.ends):
        taken, stretch = segmenter.push(frames[stop:])
        stop += taken
        if stretch := stretch or (segmenter.finish() if stop == len(frames.ends) else None):
            level = np.log(frames.gate[stop - stretch.windows : stop, LEVEL]).mean()
            found.append(Steady(stretch.windows, stretch.row, float(level)))
    return found


def place(patterns: Patterns, contractions: Contractions) -> Placement:
    """The likeliest placement after a shift."""
    step = -(-len(contractions.rows) // MOST_CONTRACTIONS)
    places, odds = [patterns.places(row) for row in contractions.rows[::step]], contractions.odds[::step]

    def run(order: Indices) -> tuple[float, Placement]:
        filters = Filters(patterns, Placement.as_taught(patterns))
        for at in order:
            filters.update(places[at], odds[at])
        total = np.where(filters.moved, filters.odds + FOUND * np.minimum(filters.counts, 1).sum(axis=1), -np.inf)
        return float(total.max()), filters[int(total.argmax())]

    random, known = np.random.default_rng(0), odds.max(axis=1) == KNOWN
    orders = (np.r_[np.flatnonzero(known), random.permutation(np.flatnonzero(~known))] for _ in range(ORDERS))
    return max(map(run, [next(orders)] if known.all() else orders), key=lambda result: result[0])[1]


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
