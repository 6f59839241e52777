"""Name a stranger's unlabelled movements: find them in the person's own signal first, then match them to the classes.

Other people's class means lie too far off to judge single windows by, but one person's movements form tight clusters.
"""

from collections.abc import Sequence

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.ndimage import uniform_filter1d
from scipy.optimize import linear_sum_assignment

from emgml.classifiers.arithmetic import fast_squared_distances
from emgml.classifiers.examples import Scaling, group_means
from emgml.model.placement import SHIFT_PRICE, Atlas
from emgml.recording import Floats, Indices

CONTEXT_S = 0.7
AXES = 10
CLUSTERS_FOR_A_CLASS = 2
MOST_LINKED = 600
ROUNDS = 4
# A small cluster is more often a transition than a gesture, so it pays this much to stand for a class.
SMALLNESS_PRICE = 3.0


def match(atlas: Atlas, tables: Sequence[Floats], step_s: float) -> tuple[int, Indices]:
    """The best turn, and each window's class. `tables` holds the same windows, in time order, under each turn."""
    clusters = _clusters(tables[0], CLUSTERS_FOR_A_CLASS * len(atlas.means), max(1, round(CONTEXT_S / step_s)))
    sizes = np.bincount(clusters).astype(float)
    centres = atlas.means @ atlas.projection
    fits = [
        _assigned(group_means(each, clusters, np.ones(len(each))) @ atlas.projection, sizes, centres) for each in tables
    ]
    turn = int(np.argmin([misfit for misfit, _ in fits]))
    return turn, atlas.distinct(tables[turn], fits[turn][1][clusters], step_s)


def _clusters(table: Floats, count: int, context: int) -> Indices:
    """What changes from one moment to the next is noise, so it is whitened away before the clustering."""
    scaled = Scaling.of(table)(table)
    changes = scaled - np.roll(scaled, max(1, context // 2), axis=0)
    variances, axes = np.linalg.eigh(changes.T @ changes / len(changes) / 2)
    places = uniform_filter1d(scaled, context, axis=0) @ (axes / np.sqrt(variances + 0.1))
    places = places @ np.linalg.eigh(places.T @ places)[1][:, -AXES:]
    some = places[:: -(-len(places) // MOST_LINKED)]
    linked = fcluster(linkage(some, "ward"), count, "maxclust") - 1 if len(some) > 1 else np.zeros(1, np.int64)
    nearest = fast_squared_distances(places, group_means(some, linked, np.ones(len(some)))).argmin(axis=1)
    return np.unique(nearest, return_inverse=True)[1]


def _assigned(places: Floats, sizes: Floats, centres: Floats) -> tuple[float, Indices]:
    """Every class takes one cluster, and the other clusters go to their nearest class."""
    shift = np.average(places, axis=0, weights=sizes) - centres.mean(axis=0)
    for _ in range(ROUNDS):
        distances = np.sqrt(fast_squared_distances(places - shift, centres))
        classes = distances.argmin(axis=1)
        costs = (
            1.5 * distances
            - distances.min(axis=1, keepdims=True)
            + SMALLNESS_PRICE / np.sqrt(sizes / sizes.mean())[:, None]
        )
        taken, by = linear_sum_assignment(costs)
        classes[taken] = by
        present, groups = np.unique(classes, return_inverse=True)
        errors = group_means(places, groups, sizes) - centres[present]
        shift = errors.mean(axis=0)
    return float(np.linalg.norm(errors - shift, axis=1).mean() + SHIFT_PRICE * np.linalg.norm(shift)), classes
