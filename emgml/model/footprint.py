"""What a model takes of a board: flash, RAM, and the cycles of an Uno. These are estimates, on the high side."""

import math
from dataclasses import dataclass, fields

import numpy as np

from emgml.classifiers.mlp import Network
from emgml.classifiers.nystroem import NystroemRidge
from emgml.frontend.conditioner import FrontEnd
from emgml.model.boards import DIFFERENCES, MOST_LOAD, BoardClass, terms_of
from emgml.model.model import Model, parts_of
from emgml.quality.hum import tracked_turns
from emgml.runtime.extraction import FeatureExtractor
from emgml.runtime.patterns import NO_FLOOR
from emgml.runtime.pipeline import Pipeline
from emgml.runtime.predictors import PREDICTORS

CLOCK_HZ = 16_000_000
# The runtime and the sketch, apart from the model's tables and state.
CODE_BYTES, DIFFERENCES_BYTES, LOGCOV_BYTES = 16_500, 1000, 3000
SKETCH_RAM = 220
# The sketch's queue outlasts a window's work by this much, for printing and for the user's own actions.
SPARE_S = 0.02
LONGEST_QUEUE = 255
# Cycles of avr-libc's floating point, with the loads and stores around each operation.
PRODUCT, FUNCTION = 310, 2700
CYCLES = {
    "sample": 560,
    "section": 1400,
    "pole": 500,
    "gate": 2300,
    "channel": 1750,
    "leap": 1100,
    "term": 300,
    "line": 3000,
}
# A resonator never holds this share of the power, so such a limit switches the check for hum off.
NO_HUM_SHARE = 2.0


@dataclass(frozen=True)
class Footprint:
    """`flash` and `ram` are in bytes. `load` is the share of an Uno's cycles."""

    flash: int
    ram: int
    load: float

    def excess(self, board: BoardClass) -> str | None:
        """What it needs too much of, if anything."""
        if board.small and self.load > MOST_LOAD:
            return f"It needs {self.load:.0%} of the cycles of {board.title}, and may have {MOST_LOAD:.0%}"
        for name, needed, limit in (("RAM", self.ram, board.ram), ("flash", self.flash, board.flash)):
            if needed > limit:
                return f"It needs {needed / 1000:.1f} kB of {name}, and may have {limit / 1000:g} kB of {board.title}"
        return None


def block_of(extractor: FeatureExtractor) -> int:
    """The most samples of which the window, the step and each span of the history are whole multiples."""
    return math.gcd(extractor.framing.length, extractor.framing.step, *extractor.history)


def is_one_pole(front_end: FrontEnd) -> bool:
    return not front_end.sections[:, [1, 2, 5]].any()


def hum_turns(pipeline: Pipeline) -> list[float]:
    checked = not pipeline.front_end.envelope and pipeline.limits.hum_share < NO_HUM_SHARE
    return tracked_turns(pipeline.front_end.output_rate).tolist() if checked else []


def queue_length(model: Model) -> int:
    """The places in an Uno's queue, which takes the samples while a window is classified."""
    return min(math.ceil(model.rate * (_window_cycles(model) / CLOCK_HZ + SPARE_S)) + 2, LONGEST_QUEUE)


def footprint(model: Model) -> Footprint:
    parts, channels, classes = parts_of(model), len(model.channels), len(model.labels)
    pipeline, classifier = parts.pipeline, parts.classifier
    extractor, front_end, framing = pipeline.extractor, pipeline.front_end, pipeline.framing
    terms, block, columns = terms_of(model.features), block_of(extractor), extractor.column_count()
    sections, lines = len(front_end.sections), len(hum_turns(pipeline))
    cells, weights, units = _cells(model), _values_in(classifier), _units_in(classifier)
    axes = len(parts.patterns.columns) if parts.patterns else 0

    sums = channels * (len(terms) + sum(term in DIFFERENCES for term in terms)) + cells
    state = channels * (10 + 2 * sections + 3 * lines) + 2 * classes + 20
    state += framing.length // block * sums + extractor.history[-1] // block * channels
    stack = channels + columns + classes + len(PREDICTORS) + max(axes, min(units, 200), 4 * cells) + 40
    labels = sum(len(label.encode()) + 3 for label in model.labels)
    tables = weights + axes * (axes + 3 * classes + 2) + 6 * (channels + sections) + (2 * len(PREDICTORS) + 2) * classes

    each_channel = CYCLES["channel"] + CYCLES["leap"] * (not front_end.envelope) + CYCLES["line"] * lines
    each_value = CYCLES["gate"] + channels * (each_channel + CYCLES["term"] * len(terms)) + PRODUCT * cells
    filtering = sections * CYCLES["pole" if is_one_pole(front_end) else "section"]
    cycles = front_end.rate * channels * (CYCLES["sample"] + filtering) + framing.rate * each_value
    cycles += framing.rate / framing.step * _window_cycles(model)

    code = CODE_BYTES + DIFFERENCES_BYTES * any(term in DIFFERENCES for term in terms) + LOGCOV_BYTES * bool(cells)
    queue = 0 if parts.settings.board == "esp32" else 2 * (channels + 1) * queue_length(model)
    return Footprint(code + 4 * tables + labels, SKETCH_RAM + queue + 4 * (state + stack) + labels, cycles / CLOCK_HZ)


def _window_cycles(model: Model) -> float:
    parts, classes = parts_of(model), len(model.labels)
    classifier, columns = parts.classifier, parts.pipeline.extractor.column_count()
    products: float = _values_in(classifier) + 4 * columns + 12 * classes + 4 * len(PREDICTORS)
    products += 60 * _cells(model) * len(model.channels)
    functions = columns + _units_in(classifier) + classes + 3
    if patterns := parts.patterns:
        products += len(patterns.columns) * (len(patterns.columns) + 4)
        functions += 2 * int(np.count_nonzero(patterns.floor > NO_FLOOR))
    return PRODUCT * products + FUNCTION * functions


def _cells(model: Model) -> int:
    channels = len(model.channels)
    return channels * (channels + 1) // 2 * ("logcov" in model.features)


def _units_in(classifier: object) -> int:
    if isinstance(classifier, Network):
        return len(classifier.hidden_bias)
    return len(classifier.points) if isinstance(classifier, NystroemRidge) else 0


def _values_in(part: object) -> int:
    values = (getattr(part, field.name) for field in fields(part))  # type: ignore[arg-type]
    return sum(value.size for value in values if isinstance(value, np.ndarray))
