"""Signal detection theory: ROC curves, their averages, and the indices of sensitivity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context

import numpy as np
from scipy.special import ndtr, ndtri

from emgml.kernels import kernel
from emgml.recording import Floats

THRESHOLDS = 500
VERTICAL_STEPS = 1000
# Nearer to 0 or 1 than this, a rate rests on a few samples, and its z-score runs off to infinity.
EXTREME_RATE = 0.001
THRESHOLD_DIGITS = 4


@dataclass(frozen=True)
class Scores:
    """One recording's scores at rest and in contraction, each in rising order."""

    noise: Floats
    contraction: Floats

    @classmethod
    def of(cls, noise: Floats, contraction: Floats) -> "Scores":
        return cls(np.sort(noise), np.sort(contraction))


@dataclass(frozen=True)
class Roc:
    """Shares of time, from the strictest threshold to the loosest."""

    false_alarms: Floats
    hits: Floats

    @property
    def area(self) -> float:
        false_alarms, hits = self._from_corner_to_corner()
        return float(np.diff(false_alarms) @ (hits[1:] + hits[:-1]) / 2)

    def hits_at(self, false_alarms: Floats) -> Floats:
        """Where the curve rises straight up, this is its top."""
        return np.interp(false_alarms, *self._from_corner_to_corner())

    def z_scores(self) -> tuple[Floats, Floats]:
        """z(false alarms) and z(hits), without the extreme points."""
        rates = np.array([self.false_alarms, self.hits])
        across, up = ndtri(rates[:, (np.minimum(rates, 1 - rates) >= EXTREME_RATE).all(axis=0)])
        return across, up

    def _from_corner_to_corner(self) -> tuple[Floats, Floats]:
        return np.r_[0, self.false_alarms, 1], np.r_[0, self.hits, 1]


@dataclass(frozen=True)
class ZLine:
    """z(hits) = d2 + slope * z(false alarms). Both are NaN where noise and contraction hardly overlap."""

    d2: float
    slope: float

    @classmethod
    def fit(cls, curve: Roc) -> "ZLine":
        across, up = curve.z_scores()
        if len(np.unique(across)) < 3:
            return cls(math.nan, math.nan)
        slope, intercept = np.polyfit(across, up, 1)
        return cls(float(intercept), float(slope))

    @property
    def da(self) -> float:
        return self.d2 * math.sqrt(2 / (1 + self.slope**2))


def d_prime(hits: float, false_alarms: float) -> float:
    """z(hits) - z(false alarms), with extreme rates pulled in so that it stays finite."""
    z_hits, z_false_alarms = ndtri(np.clip([hits, false_alarms], EXTREME_RATE, 1 - EXTREME_RATE))
    return float(z_hits - z_false_alarms)


def spread_thresholds(recordings: Sequence[Scores]) -> Floats:
    """Falling thresholds: half at the quantiles of noise, and half at those of contraction.

    Equal steps up to the largest score would leave only a handful within the noise, where the curve bends.
    """
    # Even in z, so that the tails are drawn as finely as the middle.
    shares = ndtr(np.linspace(-3.3, 3.3, THRESHOLDS // 2))
    sides = ([each.noise for each in recordings], [each.contraction for each in recordings])
    return np.sort(np.concatenate([np.quantile(np.concatenate(side), shares) for side in sides]))[::-1]


def threshold_average(recordings: Sequence[Scores], thresholds: Floats) -> Roc:
    """The mean of each rate at each threshold: what one setting gives on all the recordings."""
    return Roc(
        np.mean([_share_above(each.noise, thresholds) for each in recordings], axis=0),
        np.mean([_share_above(each.contraction, thresholds) for each in recordings], axis=0),
    )


def own_curve(scores: Scores) -> Roc:
    return threshold_average([scores], spread_thresholds([scores]))


def vertical_average(curves: Sequence[Roc]) -> Roc:
    """The mean hit rate at each false-alarm rate: what a threshold tuned to each recording gives."""
    false_alarms = np.linspace(0, 1, VERTICAL_STEPS + 1)
    return Roc(false_alarms, np.mean([curve.hits_at(false_alarms) for curve in curves], axis=0))


def threshold_for(recordings: Sequence[Scores], false_alarms: float) -> float:
    """The lowest positive threshold of four digits whose mean false-alarm rate is at most `false_alarms`."""
    noise = np.concatenate([each.noise for each in recordings])
    weights = np.concatenate([np.full(len(each.noise), 1 / len(each.noise)) for each in recordings]) / len(recordings)
    falling = np.argsort(noise)[::-1]
    allowed = np.searchsorted(np.cumsum(weights[falling]), false_alarms + 1e-12, side="right")
    too_low = max(float(noise[falling[min(int(allowed), len(noise) - 1)]]), 1e-6)
    digits = Context(THRESHOLD_DIGITS, ROUND_FLOOR)
    return float(digits.next_plus(digits.create_decimal(repr(too_low))))


@kernel
def held_scores(scores: Floats, lower_share: float) -> Floats:
    """The highest upper threshold at which a double threshold is on, at each sample.

    A single threshold on these is the double threshold on `scores`, so one pass serves every threshold.
    """
    held = np.empty(len(scores))
    level = 0.0
    for index in range(len(scores)):
        level = max(scores[index], min(level, scores[index] / lower_share))
        held[index] = level
    return held


def _share_above(rising: Floats, thresholds: Floats) -> Floats:
    return 1 - np.searchsorted(rising, thresholds, side="left") / len(rising)
