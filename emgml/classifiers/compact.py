"""The default classifier for a small board: the kernel ridge on a few axes, with a few landmarks placed by k-means."""

import numpy as np

from emgml.classifiers.arithmetic import fast_squared_distances, fold_scaling
from emgml.classifiers.discriminant import Scatter
from emgml.classifiers.examples import Examples
from emgml.classifiers.nystroem import NystroemRidge, kernel_space
from emgml.recording import Floats

LANDMARKS_A_CLASS = 4
FEWEST_AXES = 6
RIDGE = 1e-6


def fit_compact_ridge(examples: Examples) -> NystroemRidge:
    importance, count = examples.balanced_weights(), examples.class_count
    scatter, projection = compact_space(examples, max(FEWEST_AXES, count))
    places, root = scatter.table @ projection, np.sqrt(importance)[:, None]
    members = [examples.classes == number for number in range(count)]
    points = np.vstack([centres_of(places[rows], importance[rows]) for rows in members])

    similarity = np.c_[np.exp(-np.sqrt(fast_squared_distances(places, points))), np.ones(len(places))] * root
    normal = similarity.T @ similarity + RIDGE * np.eye(len(points) + 1)
    weights = np.linalg.solve(normal, similarity.T @ (np.eye(count)[examples.classes] * root)).T
    folded = fold_scaling(projection.T, np.zeros(places.shape[1]), scatter.scaling.centre, scatter.scaling.gain)
    return NystroemRidge(*folded, points, weights[:, :-1].copy(), weights[:, -1].copy())


def compact_space(examples: Examples, axes: int) -> tuple[Scatter, Floats]:
    """The widest axes of the kernel's space, as (columns, axes) for the standardised examples."""
    scatter, root = Scatter.of(examples), np.sqrt(examples.balanced_weights())[:, None]
    projection = kernel_space(scatter)
    return scatter, projection @ np.linalg.svd(scatter.table @ projection * root, full_matrices=False)[2][:axes].T


def centres_of(places: Floats, weights: Floats | None = None, most: int = LANDMARKS_A_CLASS) -> Floats:
    from sklearn.cluster import KMeans

    count = min(most, len(np.unique(places.round(6), axis=0)))
    return np.asarray(KMeans(count, n_init=1, random_state=0).fit(places, sample_weight=weights).cluster_centers_)
