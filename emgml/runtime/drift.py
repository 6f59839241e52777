"""Work out how the gestures have shifted since they were taught, from contractions with or without labels.

There is a Kalman filter for each way that the electrodes may lie. A contraction counts towards each gesture by its
probability, and towards nothing as far as it is background activity (probabilistic data association; Bar-Shalom and
Tse, 1975). Background activity is as likely under every filter, so it is no evidence for any of them.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from emgml.errors import EmgmlError
from emgml.kernels import kernel
from emgml.recording import Floats, Indices
from emgml.registry import stored
from emgml.runtime.patterns import Patterns


@stored("placement")
@dataclass(frozen=True)
class Placement:
    """What use has shown: the ring's `turn`, and each gesture's count of contractions and their mean residual.

    Unless it has `moved`, the gestures have only crept, by what a still arm allows.
    """

    turn: int
    counts: Annotated[Floats, "gestures"]
    residuals: Annotated[Floats, "gestures pattern"]
    moved: bool

    def __post_init__(self) -> None:
        if self.turn < 0 or np.any(self.counts < 0):
            raise EmgmlError("what it has learnt during use is impossible")

    @classmethod
    def as_taught(cls, patterns: Patterns) -> "Placement":
        return cls(0, np.zeros(len(patterns.means)), np.zeros(patterns.means.shape), False)

    def estimate(self, patterns: Patterns) -> tuple[Floats, Floats]:
        """Each gesture's shift along the axes, and its variance."""
        move = patterns.move * (1.0 if self.moved else patterns.priors.creep_part)
        return _estimate(self.counts, self.residuals, move, patterns.taught, patterns.priors.own_part)


class Filters:
    """The first filter starts from `placement`. The second is as taught, and each other has shifted, with one turn.

    `odds` are each one's log odds, which start from its `prior`.
    """

    def __init__(self, patterns: Patterns, placement: Placement) -> None:
        self._patterns, priors, count = patterns, patterns.priors, len(patterns.orders) + 2
        self.turns, self.moved = np.r_[0, 0, np.arange(count - 2)], np.arange(count) > 1
        self.prior = -priors.move_odds * np.sign(np.arange(count)) - priors.turn_odds * (self.turns > 0)
        self.odds = self.prior.copy()
        self.counts, self.residuals = np.zeros((count, len(patterns.means))), np.zeros((count, *patterns.means.shape))
        self[0] = placement

    def __getitem__(self, at: int) -> Placement:
        return Placement(int(self.turns[at]), self.counts[at].copy(), self.residuals[at].copy(), bool(self.moved[at]))

    def __setitem__(self, at: int, placement: Placement) -> None:
        self.turns[at], self.moved[at] = placement.turn, placement.moved
        self.counts[at], self.residuals[at] = placement.counts, placement.residuals

    def update(self, places: Floats, odds: Floats, retention: float = 1.0) -> None:
        """Take one contraction, at its `places` under each turn.

        `odds` are the log odds of each gesture against background activity beforehand. A label makes one of them sure.
        """
        patterns, priors = self._patterns, self._patterns.priors
        moves = np.outer(np.where(self.moved, 1.0, priors.creep_part), patterns.move)
        strays = (places - patterns.means.mean(axis=0)) @ patterns.background.T
        gestures = (patterns.means, patterns.taught, priors.own_part, priors.freedom, retention)
        odds = odds - np.log(np.diag(patterns.background)).sum()
        _update(places, strays, odds, self.turns, moves, self.odds, self.counts, self.residuals, *gestures)


class DriftTracker:
    """Learns during use. A filter that falls behind starts afresh, as in a CUSUM, so a later shift is found as soon."""

    def __init__(self, patterns: Patterns, placement: Placement) -> None:
        self._patterns, self._filters = patterns, Filters(patterns, placement)
        self._clear_share = 2 * patterns.priors.least_clear

    def learn(self, row: Floats, contrast: float) -> Placement:
        """The placement after a contraction with this mean row and `contrast`."""
        patterns, priors, filters = self._patterns, self._patterns.priors, self._filters
        # A gesture starts from rest, and a chore from more of the same. In a chore, the odd movement stands clear too.
        busy = self._clear_share < priors.least_clear
        self._clear_share += (float(contrast > priors.clear_contrast) - self._clear_share) / priors.recent_contractions
        if busy:
            return filters[0]
        against = priors.busy_odds * max(0.0, priors.clear_contrast - contrast)
        odds = np.full(len(patterns.means), priors.gesture_odds - against - np.log(len(patterns.means)))
        filters.update(patterns.places(row), odds, priors.retention)
        # One odd movement is not a shift, however often it is made. It takes two gestures to show one.
        shown = (np.minimum(filters.counts, 1).sum(axis=1) > 1.5) | (np.arange(len(filters.odds)) < 2)
        if best := int(np.where(shown, filters.odds, -np.inf).argmax()):
            filters[0], filters.odds[0], filters.odds[best] = filters[best], filters.odds[best], -np.inf
        filters.odds -= filters.odds[0]
        behind = filters.odds < filters.prior
        filters.odds[behind], filters.counts[behind], filters.residuals[behind] = filters.prior[behind], 0, 0
        return filters[0]


@kernel
def _estimate(
    counts: Floats, residuals: Floats, move: Floats, taught: Floats, own_part: float
) -> tuple[Floats, Floats]:
    """The Kalman filter's estimate in closed form, since the gestures share nothing but one shift."""
    gestures, axes = residuals.shape
    shifts, spreads, precisions = np.empty(residuals.shape), np.empty(residuals.shape), np.empty(gestures)
    for axis in range(axes):
        certainty, total = 1 / move[axis], 0.0
        for at in range(gestures):
            precisions[at] = counts[at] / (1 + counts[at] * (own_part * move[axis] + taught[at, axis]))
            certainty += precisions[at]
            total += precisions[at] * residuals[at, axis]
        for at in range(gestures):
            own = own_part * move[axis] + taught[at, axis]
            gain = own * precisions[at]
            shifts[at, axis] = (1 - gain) * total / certainty + gain * residuals[at, axis]
            spreads[at, axis] = (1 - gain) ** 2 / certainty + (1 - gain) * own
    return shifts, spreads


@kernel
def _log_density(errors: Floats, variances: Floats, freedom: float) -> float:
    """Student's t, less a constant."""
    distance = volume = 0.0
    for error, variance in zip(errors, variances):  # noqa: B905  (numba's zip has no `strict`)
        distance, volume = distance + error**2 / variance, volume + np.log(variance)
    return float(-(volume + (freedom + len(errors)) * np.log1p(distance / freedom)) / 2)


@kernel
def _update(
    places: Floats,
    strays: Floats,
    before: Floats,
    turns: Indices,
    moves: Floats,
    odds: Floats,
    counts: Floats,
    residuals: Floats,
    means: Floats,
    taught: Floats,
    own_part: float,
    freedom: float,
    retention: float,
) -> None:
    stray = max([_log_density(each, np.ones(len(each)), freedom) for each in strays])
    for at, turn in enumerate(turns):
        shifts, spreads = _estimate(counts[at], residuals[at], moves[at], taught, own_part)
        errors, ratios = places[turn] - means, before - stray
        for gesture in range(len(means)):
            ratios[gesture] += _log_density(errors[gesture] - shifts[gesture], 1 + spreads[gesture], freedom)
        best = max(ratios.max(), 0.0)
        total = best + np.log(np.exp(ratios - best).sum() + np.exp(-best))
        odds[at] += total
        shares = np.exp(ratios - total)
        counts[at] = counts[at] * retention ** shares.sum() + shares
        for gesture in range(len(means)):
            gain = shares[gesture] / max(counts[at, gesture], 1e-9)
            residuals[at, gesture] += gain * (errors[gesture] - residuals[at, gesture])
