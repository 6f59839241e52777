"""Continuous answers: a blend of linear ridge regression on the envelopes, and Nyström kernel ridge on their logs.

The straight line needs little data and carries on beyond the efforts that it saw. The kernel follows curved relations,
such as that of a finger's angle, once there is enough data. Cross-validation gives each its penalty and its share.
"""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from emgml.classifiers.arithmetic import affine, fast_squared_distances, squared_distances
from emgml.classifiers.compact import FEWEST_AXES, centres_of
from emgml.errors import EmgmlError
from emgml.recording import Floats, Indices
from emgml.registry import stored

LANDMARKS = 1000
MOST_AXES = 64
COMPACT_LANDMARKS = 12
KERNEL_WIDTH = 2.0
# 1 would give every axis the same spread, and raise the noise with the pattern. Logs have already done part of it.
ROOT_WHITENING, LOG_WHITENING = 0.5, 0.25
LINEAR_PENALTIES = (1e-3, 1e-2, 1e-1)
KERNEL_PENALTIES = (1e-5, 1e-4, 1e-3, 1e-2)
# A part's share goes as its mean squared error to this power: alike parts are averaged, and a far worse one drops out.
SHARE_POWER = -4


@stored("ridge-blend")
@dataclass(frozen=True)
class RidgeBlend:
    """The kernel takes the logs of the envelopes above their `floors`, or with no floors, their square roots."""

    linear: Annotated[Floats, "targets columns"]
    projection: Annotated[Floats, "axes columns"]
    shift: Annotated[Floats, "axes"]
    points: Annotated[Floats, "points axes"]
    weights: Annotated[Floats, "targets points"]
    bias: Annotated[Floats, "targets"]
    floors: Annotated[Floats, "columns"] | None

    def __post_init__(self) -> None:
        if self.floors is not None and not np.all(self.floors > 0):
            raise EmgmlError("its envelopes' floors are impossible")

    def __call__(self, table: Floats) -> Floats:
        places = affine(_compressed(table, self.floors), self.projection, self.shift)
        similarity = np.exp(-np.sqrt(squared_distances(places, self.points)))
        return affine(similarity, self.weights, self.bias) + affine(table, self.linear, np.zeros(len(self.bias)))


@dataclass(frozen=True)
class RidgeFit:
    """`held_out` has each row's answers from a fit that left out its fold, and `error` their mean square."""

    weights: Floats
    bias: Floats
    held_out: Floats
    error: Floats


@dataclass(frozen=True)
class Folds:
    """Each row's fold, and whether it lies far enough from the other folds to be scored."""

    numbers: Indices
    scored: np.ndarray

    def __getitem__(self, rows: np.ndarray | slice) -> "Folds":
        return Folds(self.numbers[rows], self.scored[rows])


def fit_blend(
    table: Floats, targets: Floats, folds: Folds, floors: Floats | None, compact: bool = False
) -> tuple[RidgeBlend, Floats]:
    """The blend, and its held-out answers. `targets` is NaN where it is not known. `compact` is for a small board."""
    compressed = _compressed(table, floors)
    whitening = ROOT_WHITENING if floors is None else LOG_WHITENING
    projection, shift = _kernel_space(compressed, whitening, FEWEST_AXES if compact else MOST_AXES)
    places = compressed @ projection.T + shift
    points = places[np.unique(np.linspace(0, len(places) - 1, LANDMARKS).astype(int))]
    points = centres_of(points, most=COMPACT_LANDMARKS) if compact else points
    linear, weights, bias, held_out = _fit_parts(table, places, points, targets, folds)
    return RidgeBlend(linear, projection, shift, points, weights, bias, floors), held_out


def refit_blend(old: RidgeBlend, table: Floats, targets: Floats, folds: Folds) -> tuple[RidgeBlend, Floats]:
    """The old blend, as far as its answers still go with the targets, plus a fit of what it leaves unexplained."""
    places, answers = _compressed(table, old.floors) @ old.projection.T + old.shift, old(table)
    kept = np.array([_slope(*pair) for pair in zip(answers.T, targets.T, strict=True)]).clip(0, 1)
    linear, weights, bias, held_out = _fit_parts(table, places, old.points, targets - kept * answers, folds)
    linear, weights = kept[:, None] * old.linear + linear, kept[:, None] * old.weights + weights
    return replace(old, linear=linear, weights=weights, bias=kept * old.bias + bias), kept * answers + held_out


def _slope(answers: Floats, targets: Floats) -> float:
    known = ~np.isnan(targets)
    spread, shared = np.cov(answers[known], targets[known])[0]
    return float(shared / spread) if spread else 0.0


def _fit_parts(
    table: Floats, places: Floats, points: Floats, targets: Floats, folds: Folds
) -> tuple[Floats, Floats, Floats, Floats]:
    """The line's weights and the kernel's, each times its share; the bias; and the held-out answers."""
    similarity, among_points = (np.exp(-np.sqrt(fast_squared_distances(each, points))) for each in (places, points))
    line = fit_line(table, targets, folds)
    curve = _fit_ridge(similarity, targets, folds, among_points, KERNEL_PENALTIES)
    share = 1 / (1 + ((curve.error + 1e-300) / (line.error + 1e-300)).clip(1e-9, 1e9) ** SHARE_POWER)
    linear, weights = (np.ascontiguousarray(each.T) for each in (share * line.weights, (1 - share) * curve.weights))
    bias, held_out = share * line.bias + (1 - share) * curve.bias, share * line.held_out + (1 - share) * curve.held_out
    return linear, weights, bias, held_out


def fit_line(table: Floats, targets: Floats, folds: Folds) -> RidgeFit:
    spread = max(float(table.var(axis=0).sum()), 1e-12)
    return _fit_ridge(table, targets, folds, spread * np.eye(table.shape[1]), LINEAR_PENALTIES)


def _compressed(table: Floats, floors: Floats | None) -> Floats:
    return np.sqrt(table) if floors is None else np.log(table + floors)


def _kernel_space(compressed: Floats, whitening: float, most_axes: int) -> tuple[Floats, Floats]:
    """The main axes, partly whitened, so that the overall effort does not drown the pattern."""
    variances, axes = np.linalg.eigh(np.cov(compressed.T))
    floor = max(float(variances.mean()) / 10, 1e-12)
    projection = (axes / (variances + floor) ** (whitening / 2))[:, -most_axes:]
    projection /= KERNEL_WIDTH * max(float(np.sqrt((compressed @ projection).var(axis=0).sum())), 1e-12)
    return np.ascontiguousarray(projection.T), -compressed.mean(axis=0) @ projection


def _fit_ridge(inputs: Floats, targets: Floats, folds: Folds, norm: Floats, penalties: tuple[float, ...]) -> RidgeFit:
    """Each target gets the penalty that does best on held-out folds. Those with the same holes share the work."""
    count = targets.shape[1]
    fit = RidgeFit(np.zeros((inputs.shape[1], count)), np.zeros(count), np.zeros(targets.shape), np.full(count, np.inf))
    patterns, groups = np.unique(~np.isnan(targets.T), axis=0, return_inverse=True)
    for group, known in enumerate(patterns):
        columns = np.flatnonzero(groups.ravel() == group)
        values, scored = targets[:, columns], known & folds.scored
        members = [folds.numbers == number for number in np.unique(folds.numbers)]
        moments = [_moments(inputs[rows & known], values[rows & known]) for rows in members]
        total = np.sum(moments, axis=0)
        for penalty in penalties:
            held_out = np.empty(values.shape)
            for rows, own in zip(members, moments, strict=True):
                weights, bias = _solve(total - own, penalty * norm)
                held_out[rows] = inputs[rows] @ weights + bias
            kept = held_out[scored].clip(values[known].min(axis=0), values[known].max(axis=0))
            error = ((kept - values[scored]) ** 2).mean(axis=0)
            better, (weights, bias) = error < fit.error[columns], _solve(total, penalty * norm)
            won = columns[better]
            fit.weights[:, won], fit.bias[won] = weights[:, better], bias[better]
            fit.held_out[:, won], fit.error[won] = held_out[:, better], error[better]
    return fit


def _moments(inputs: Floats, values: Floats) -> Floats:
    rows = np.c_[np.ones(len(inputs)), inputs, values]
    return rows.T @ rows


def _solve(moments: Floats, penalty: Floats) -> tuple[Floats, Floats]:
    from scipy.linalg import cho_factor, cho_solve

    size = len(penalty)
    means = moments[0, 1:] / moments[0, 0]
    covariance = moments[1 : size + 1, 1:] / moments[0, 0] - np.outer(means[:size], means)
    factor = cho_factor(covariance[:, :size] + penalty + 1e-9 * np.eye(size), check_finite=False)
    weights = cho_solve(factor, covariance[:, size:], check_finite=False)
    return weights, means[size:] - means[:size] @ weights
