"""What a board needs to refresh a model: a few axes, and the taught prototypes along them, as bytes.

benchmarks/refresh.py scores the result, and with --vary, the main constants at half and at twice their values.
"""

import zlib

import numpy as np

from emgml.classifiers.arithmetic import fast_squared_distances
from emgml.classifiers.compact import LANDMARKS_A_CLASS, centres_of, compact_space
from emgml.classifiers.examples import group_means
from emgml.export.c_text import Numbers
from emgml.model.footprint import refresh_axes
from emgml.model.model import Model, parts_of

# The scatter of a class's windows is at most this many steps of a byte, and taught windows keep within half its range.
MOST_STEPS, REACH = 16, 64
SOFTENING = 0.2  # of the scatter's square, so that no prototype has all the weight
FIRST_PHASE_S = 0.2
LINGERING_S = 1.0
# A window shows a gesture once its level has come this share of the taught way from rest, in logarithms.
CLEAR_SHARE, CLEAREST = 1 / 3, 3.0
SHORTEST_HOLD_S, SHORTEST_BURST_S = 0.3, 0.1
FULL_OVER_MEAN = 1.2  # a gesture's full level, over that of its loudest phase
# The share of their taught distance that any two gestures must keep, and that all must keep on the whole.
CLOSEST_PAIR, CLOSEST_GESTURES = 0.1, 1 / 3
_TITLE = "A refresh. Distances are in the steps of a byte, and times in windows"


def add_refresh(numbers: Numbers, model: Model) -> None:
    """The fingerprint is of the labels and of all that `numbers` holds so far."""
    numbers.define(_TITLE, refresh_axes=(axes := refresh_axes(model)))
    if axes:
        _add_prototypes(numbers, model, axes)
        _add_cues(numbers, model)
    written = ascii((model.labels, numbers.macros_text(), numbers.tables_text()))
    numbers.define(_TITLE, fingerprint=f"0x{zlib.crc32(written.encode()) or 1:08X}UL")


def _add_prototypes(numbers: Numbers, model: Model, axes: int) -> None:
    examples = parts_of(model).examples
    importance, members = examples.balanced_weights(), examples.classes == np.c_[: examples.class_count]
    scatter, projection = compact_space(examples, axes)
    projection = np.pad(projection * scatter.scaling.gain[:, None], ((0, 0), (0, axes - projection.shape[1])))
    middle = importance @ examples.table @ projection
    places = examples.table @ projection - middle
    within = places - group_means(places, examples.classes, importance)[examples.classes]
    spread = max(float(np.sqrt(importance @ (within**2).sum(axis=1))), 1e-9)
    gain = min(MOST_STEPS / spread, REACH / max(float(np.percentile(np.abs(places).max(axis=1), 99)), 1e-9))
    places = (gain * places).round().clip(-127, 127)

    shape = (LANDMARKS_A_CLASS, axes)
    taught = np.array([np.resize(centres_of(places[rows], importance[rows]), shape) for rows in members]).round()
    gaps = [fast_squared_distances(places[rows], own).min(axis=1) for rows, own in zip(members, taught, strict=True)]
    numbers.define(
        _TITLE,
        taught=LANDMARKS_A_CLASS,
        softening=max(SOFTENING * (gain * spread) ** 2, 1.0),
        usual_gap=max(float(np.median(np.concatenate(gaps))), float(axes)),
        closest_pair=CLOSEST_PAIR,
        closest_gestures=CLOSEST_GESTURES,
    )
    numbers.add("refresh_axes", gain * np.c_[projection.T, -middle])
    numbers.add("taught", taught.astype(int), "int8_t")


def _add_cues(numbers: Numbers, model: Model) -> None:
    parts = parts_of(model)
    each_second = parts.timing.rate / parts.timing.step
    first_phase, lingering = (max(1, round(each * each_second)) for each in (FIRST_PHASE_S, LINGERING_S))
    numbers.define(_TITLE, first_phase=first_phase, lingering=lingering, full_over_mean=FULL_OVER_MEAN)
    clear = np.minimum((parts.steady.full_levels / parts.pipeline.gate.floor) ** CLEAR_SHARE, CLEAREST)
    windows = np.maximum(1, (np.where(parts.short, SHORTEST_BURST_S, SHORTEST_HOLD_S) * each_second).round())
    numbers.add("cues", np.c_[clear, windows], "emgml_cue_settings")
