"""Whether a model has learnt from the recordings that it is scored on."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from emgml.frontend.conditioner import Conditioned
from emgml.model.model import Model, parts_of
from emgml.model.trained import suited
from emgml.recording import Recording

# In standard deviations of each feature. Kept examples are rounded to single precision.
SAME_WINDOW = 1e-4
LEAST_MATCHES = 3


def has_learnt_from(model: Model, recordings: Sequence[Recording]) -> bool:
    """Whether training windows that the model has kept recur in these recordings.

    False proves nothing: a model keeps only some of its windows, and adapting shifts them.
    """
    pipeline, kept = parts_of(model).pipeline, parts_of(model).examples.table
    conditioned = (Conditioned.of(suited(model, each), pipeline.front_end) for each in recordings)
    table = np.concatenate([pipeline.frames(each).table for each in conditioned])
    spread = kept.std(axis=0) + np.finfo(float).eps
    distances, _ = KDTree(table / spread).query(kept / spread, p=np.inf, distance_upper_bound=SAME_WINDOW)
    # Distinct ones, since the windows of a flat signal are alike in any recording.
    return len(np.unique(kept[np.isfinite(distances)], axis=0)) >= LEAST_MATCHES
