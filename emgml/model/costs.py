"""What the C runtime takes of a board, from a model's sizes alone. These are estimates, on the high side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from emgml.model.boards import DIFFERENCES, MOST_LOAD, BoardClass
from emgml.runtime.predictors import PREDICTORS

CLOCK_HZ = 16_000_000
# The runtime and the sketch, apart from the model's tables and state.
CODE_BYTES, DIFFERENCES_BYTES, LOGCOV_BYTES, REGRESSOR_BYTES = 16_500, 1000, 3000, 13_000
SKETCH_RAM = 220
# The sketch's queue outlasts a step's work by this much, for printing and for the user's own actions.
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
    "target": 20_000,
}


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


@dataclass(frozen=True)
class Signal:
    """The front end's sizes. `lines` are the frequencies at which it checks for hum."""

    channels: int
    rate: float
    decimation: int
    envelope: bool
    sections: int
    one_pole: bool
    lines: int


@dataclass(frozen=True)
class Cost:
    """What follows the front end: bytes of `code`, floats in `tables` and in `memory`, and cycles."""

    signal: Signal
    code: int
    tables: int
    memory: int
    value_cycles: float  # for each sample that decimation keeps
    step_cycles: float
    step_s: float

    @property
    def queue(self) -> int:
        """The places in an Uno's queue, which takes the samples while a step is worked out."""
        return min(math.ceil(self.signal.rate * (self.step_cycles / CLOCK_HZ + SPARE_S)) + 2, LONGEST_QUEUE)

    def on(self, board: BoardClass, names: Sequence[str]) -> Footprint:
        signal, text = self.signal, sum(len(name.encode()) + 3 for name in names)
        channels, sections, lines = signal.channels, signal.sections, signal.lines
        filtering = CYCLES["sample"] + sections * CYCLES["pole" if signal.one_pole else "section"]
        guarding = CYCLES["channel"] + CYCLES["leap"] * (not signal.envelope) + CYCLES["line"] * lines
        cycles = signal.rate * (channels * filtering + (channels * guarding + self.value_cycles) / signal.decimation)
        memory = self.memory + channels * (11 + 2 * sections + 3 * lines) + 60
        return Footprint(
            self.code + 4 * (self.tables + 6 * (channels + sections)) + text,
            SKETCH_RAM + 2 * (channels + 1) * self.queue * board.small + 4 * memory + text,
            (cycles + self.step_cycles / self.step_s) / CLOCK_HZ,
        )


def recognizer_cost(
    signal: Signal,
    step_s: float,
    *,
    classes: int,
    terms: Sequence[str],
    blocks: int,
    history_blocks: int,
    columns: int,
    weights: int,
    units: int,
    pattern: int,
    floors: int,
    cells: int = 0,
) -> Cost:
    """The classifier has `weights`, and `units` that each take a function. Of the `pattern`'s columns, `floors` have
    a floor. `cells` are those of a covariance matrix.
    """
    channels, differences = signal.channels, sum(term in DIFFERENCES for term in terms)
    state = blocks * (channels * (len(terms) + differences) + cells) + history_blocks * channels + 2 * classes
    stack = columns + classes + len(PREDICTORS) + max(pattern, min(units, 200), 4 * cells)
    products = weights + 4 * columns + 12 * classes + 4 * len(PREDICTORS) + 60 * cells * channels
    return Cost(
        signal,
        code=CODE_BYTES + DIFFERENCES_BYTES * bool(differences) + LOGCOV_BYTES * bool(cells),
        tables=weights + pattern * (pattern + 3 * classes + 2) + (2 * len(PREDICTORS) + 2) * classes,
        memory=state + stack,
        value_cycles=CYCLES["gate"] + channels * CYCLES["term"] * len(terms) + PRODUCT * cells,
        step_cycles=PRODUCT * (products + pattern * (pattern + 4))
        + FUNCTION * (columns + units + classes + 3 + 2 * floors),
        step_s=step_s,
    )


def regressor_cost(
    signal: Signal, step_s: float, *, targets: int, columns: int, axes: int, points: int, delays: int
) -> Cost:
    weights = (targets + axes) * (columns + 1) + points * (axes + targets)
    return Cost(
        signal,
        code=REGRESSOR_BYTES,
        tables=weights + columns + 5 * targets,
        memory=2 * columns + axes + targets * (delays + 3),
        value_cycles=0,
        step_cycles=PRODUCT * (weights + 4 * columns)
        + FUNCTION * (columns + 1.5 * points)
        + CYCLES["target"] * targets,
        step_s=step_s,
    )
