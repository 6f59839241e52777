"""Cut a stream into stretches with a steady pattern, whatever the classifier makes of them."""

from dataclasses import dataclass

import numpy as np

from emgml.detection.gate import LEVEL
from emgml.kernels import kernel, record_of
from emgml.quality.electrodes import SOUND
from emgml.recording import Floats, Indices
from emgml.runtime.patterns import NO_FLOOR, Patterns
from emgml.runtime.pipeline import Frames, Timing

_MEAN, _STRAY = range(2)


@dataclass(frozen=True)
class Stretch:
    """So many `windows`, with their mean `row`. The `contrast` is the log of their level over the usual one before."""

    windows: int
    row: Floats
    contrast: float


class Segmenter:
    """A stretch that is too brief, or in which an electrode fails or is flat, is passed over."""

    def __init__(self, patterns: Patterns, timing: Timing) -> None:
        running = dict.fromkeys(("weight", "level", "usual", "before"), 0.0)
        self._state = record_of(patterns.priors, timing, **running, count=0, spoilt=0, seen=0)
        self._row, memory = np.zeros(patterns.effect.shape[1]), np.zeros((2, len(patterns.columns)))
        pattern = (patterns.columns, patterns.floor, patterns.silent, patterns.scatter)
        self._arguments = (*pattern, memory, self._row, self._state)

    def push(self, frames: Frames) -> tuple[int, Stretch | None]:
        """How many of the windows it took, and the stretch that ended just before the next one, if any did."""
        taken = _extend(frames.table, frames.gate, frames.failing, *self._arguments)
        return taken, None if taken == len(frames.ends) else self.finish()

    def finish(self) -> Stretch | None:
        state = self._state[0]
        count, state["count"] = int(state["count"]), 0
        if state["spoilt"] or count * state["step"] < state["shortest_s"] * state["rate"]:
            return None
        return Stretch(count, self._row / state["weight"], float(np.log(state["level"] / count) - state["before"]))


@kernel
def _extend(
    table: Floats,
    gate: Floats,
    failing: Indices,
    columns: Indices,
    floor: Floats,
    silent: Floats,
    scatter: Floats,
    memory: Floats,
    total: Floats,
    states: np.ndarray,
) -> int:
    """Add windows to the stretch until one does not belong to it, and return how many did."""
    state, pattern = states[0], np.empty(len(columns))
    step_s = state.step / state.rate
    for row in range(len(table)):
        level, stray, flat = gate[row, LEVEL], 0.0, False
        for at, column in enumerate(columns):
            value = table[row, column]
            flat |= value < silent[at] > NO_FLOOR
            pattern[at] = np.logaddexp(value, floor[at]) if floor[at] > NO_FLOOR else value
            # Smoothed over half a window, so that one odd window cannot end the stretch.
            change = pattern[at] - memory[_MEAN, at] - memory[_STRAY, at]
            memory[_STRAY, at] += min(1.0, 2 * state.step / state.length) * change
            stray += memory[_STRAY, at] ** 2 / scatter[at] / len(columns)
        if not state.count:
            memory[:], total[:] = 0.0, 0.0
            state.weight, state.level, state.spoilt = 0.0, 0.0, 0
            state.before = state.usual if state.seen else np.log(level)
        elif stray > state.stray_share * (1 + 2 / state.count) or state.count * step_s >= state.longest_s:
            return row
        state.count, state.seen = state.count + 1, state.seen + 1
        state.usual += (np.log(level) - state.usual) * max(1 / state.seen, min(1.0, step_s / state.before_s))
        state.spoilt |= flat or failing[row] != SOUND
        # Loud windows count most, since a stretch may take in the way up and down.
        state.weight, state.level = state.weight + level**2, state.level + level
        for at in range(len(columns)):
            memory[_MEAN, at] += (pattern[at] - memory[_MEAN, at]) / state.count
        for column in range(len(total)):
            total[column] += level**2 * table[row, column]
    return len(table)
