"""Fit the weights of the odds by gradient descent on the expected errors.

A count of errors has no gradient. So each window is taken to announce its likeliest gesture with the probability that
its odds give, as in a discrete-time hazard model, and only a contraction's first announcement counts.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from fitting_cases import Heard
from scipy.optimize import minimize
from scipy.special import expit

from emgml.kernels import kernel
from emgml.quality.electrodes import SOUND
from emgml.recording import Floats, Indices
from emgml.runtime.predictors import CANDIDATE, RESTING, SHARE

# A miss costs 1. A wrongly named hold may be followed by a second announcement, and a late one costs a little.
WRONG_HOLD, LATE, LATE_MS = 1.4, 0.05, 30
# Outside the cues, one false activation counts in each stretch of this length.
STRETCH_S = 5.0
LINGERING_S = 1.5
LEAST_SHARE = 0.3
FIRST_WINDOWS = 60
RIDGE = 0.02
CLOSE = 3.0


@dataclass(frozen=True)
class Chances:
    """The `terms` of the windows that might announce, and what that `costs`. They come in runs, of these `lengths`.

    A run that announces nothing costs its `silence`, and the stream's costs have this `weight`.
    """

    terms: Floats
    costs: Floats
    lengths: Indices
    silence: Floats
    weight: float

    @classmethod
    def of(cls, heard: Heard, terms: Floats, weight: float, delay_ms: float) -> "Chances":
        rows, times, truth = heard.predictors, heard.times, heard.truth
        rate, possible = times[-1] / heard.seconds, (rows[:, SHARE] > LEAST_SHARE) & (heard.frames.failing == SOUND)
        runs, costs, free = [], np.ones(len(times)), possible.copy()
        for first, last, label, began in truth.cues if truth else ():
            start, stop, over = np.searchsorted(times, [first, last, last + LINGERING_S * rate])
            right = rows[:, CANDIDATE] == label
            late = LATE * expit((1000 * (times[start:stop] - began) / rate - delay_ms) / LATE_MS)
            costs[start:stop] = np.where(right[start:stop], late, WRONG_HOLD if truth.holds else 1)
            runs.append(start + np.flatnonzero(possible[start:stop])[:FIRST_WINDOWS])
            free[start:stop] = False
            if truth.holds:  # the hold goes on until the arm has rested
                free[stop:over] &= ~right[stop:over] & (np.cumsum(rows[stop:over, RESTING] > 0.6) > 3)
        cued, others = len(runs), np.flatnonzero(free)
        runs += np.split(others, np.flatnonzero(np.diff(times[others] // (STRETCH_S * rate))) + 1)
        kept, lengths = np.concatenate(runs), np.array([len(each) for each in runs])
        return cls(terms[kept].astype(np.float32), costs[kept], lengths, 1.0 * (np.arange(len(runs)) < cued), weight)


def fit_hazards(streams: Sequence[Chances]) -> tuple[Floats, Floats]:
    """The terms' weights, and a direction for each that changes it alone, but leaves the close cases' mean odds.

    The first term is the constant 1, and the second the gesture's probability.
    """
    terms, costs, lengths, silence = (
        np.concatenate([getattr(each, name) for each in streams]) for name in ("terms", "costs", "lengths", "silence")
    )
    weights = np.concatenate([np.full(len(each.lengths), each.weight) for each in streams])
    centre, spread = np.r_[0, terms[:, 1:].mean(axis=0)], np.r_[1, terms[:, 1:].std(axis=0)]
    scaled, edges = ((terms - centre) / spread).astype(np.float32), np.r_[0, np.cumsum(lengths)]

    def expected(values: Floats) -> tuple[float, Floats]:
        slopes, penalised = np.zeros(len(scaled), np.float32), np.r_[0, values[1:]]
        total = _expected(expit(scaled @ values.astype(np.float32)), costs, edges, silence, weights, slopes)
        return total + RIDGE * penalised @ penalised, slopes @ scaled + 2 * RIDGE * penalised

    start = np.r_[-4.0, 2.0, np.zeros(len(centre) - 2)]
    found = minimize(expected, start, jac=True, method="L-BFGS-B", options={"maxiter": 100}).x
    # The rule announces at even odds, where a hazard would have had several windows to do so.
    hard = [(scaled @ found + shift > 0).astype(np.float32) for shift in np.arange(0, 2.1, 0.5)]
    shift = 0.5 * np.argmin([_expected(each, costs, edges, silence, weights, each.copy()) for each in hard])
    fitted = found / spread
    fitted[0] += shift - fitted @ centre
    directions = np.diag(1 / spread)
    directions[1:, 0] = -terms[np.abs(terms @ fitted) < CLOSE, 1:].mean(axis=0) / spread[1:]
    return fitted, directions


@kernel
def _expected(
    hazards: Floats, costs: Floats, edges: Indices, silence: Floats, weights: Floats, slopes: Floats
) -> float:
    """The expected cost, with its derivative by each window's log odds in `slopes`."""
    total = 0.0
    for run, weight in enumerate(weights):
        to_come, unspent = silence[run], weight
        for at in range(edges[run + 1] - 1, edges[run] - 1, -1):
            slopes[at] = costs[at] - to_come
            to_come += hazards[at] * (costs[at] - to_come)
        for at in range(edges[run], edges[run + 1]):
            slopes[at] *= unspent * hazards[at] * (1 - hazards[at])
            unspent *= 1 - hazards[at]
        total += weight * to_come
    return total
