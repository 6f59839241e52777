"""The onset gate: two thresholds on an envelope, above a noise floor that it follows."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from emgml.errors import EmgmlError
from emgml.kernels import kernel
from emgml.recording import Floats

# The columns of a trace. ONSET is the sample at which the present contraction began, or -1 while the gate is closed.
LEVEL, FLOOR, ONSET = range(3)

ENVELOPE_S = 0.04
OPEN_AFTER_S = 0.02
CLOSE_AFTER_S = 0.06
LONGEST_RISE_S = 0.5
FLOOR_FALL_S = 1.5
FLOOR_RISE_S = 4.0
FLOOR_RISE_WHILE_OPEN_S = 15.0


@dataclass(frozen=True)
class GateSettings:
    """The gate opens at `opens` times the floor and closes at `closes` times the floor.

    The level is the RMS across channels of each one's envelope over its `noise`. The floor starts at `floor` and never
    falls under `lowest_floor`. A level above `ceiling` may be a held gesture, so it never lifts the floor.
    """

    noise: Annotated[Floats, "channels"]
    floor: float = 1.0
    lowest_floor: float = 1.0
    ceiling: float = 0.0
    opens: float = 2.0
    closes: float = 1.5

    def __post_init__(self) -> None:
        if not (np.all(self.noise > 0) and self.floor > 0 and self.lowest_floor > 0 and 0 < self.closes <= self.opens):
            raise EmgmlError("the gate's levels are impossible")


class Gate:
    """Turns conditioned (channels, n) blocks into an (n, 3) trace of level, floor and onset."""

    def __init__(self, settings: GateSettings, rate: float) -> None:
        self._envelope = np.zeros(len(settings.noise))
        self._gains = 1 / settings.noise
        self._state = np.zeros(1, _STATE)
        for name in ("floor", "lowest_floor", "ceiling", "opens", "closes"):
            self._state[name] = getattr(settings, name)
        self._state["rate"] = rate
        self._state["onset"] = -1

    def push(self, block: Floats) -> Floats:
        return _follow(block, self._gains, self._envelope, self._state)


def levels(signal: Floats, noise: Floats, rate: float) -> Floats:
    """The gate's level at each sample of a conditioned (channels, n) signal."""
    return Gate(GateSettings(noise), rate).push(signal)[:, LEVEL].copy()


def learn_gate(noise: Floats, rest: Floats, weakest: float) -> GateSettings:
    """Thresholds from the levels seen at `rest`, and the usual level of the `weakest` gesture.

    With no rest to learn from, the gate starts under the weakest gesture and finds the floor in use.
    """
    if not len(rest):
        floor = max(weakest, 1e-6) / 4
        return GateSettings(noise, floor, lowest_floor=0.7 * floor, ceiling=0.7 * weakest, opens=2.2, closes=1.6)
    quiet, median = np.percentile(rest, [16, 50])
    floor = max(float(median), 0.05 * min(weakest, 1.0), 1e-6)
    # The spread comes from the quiet side, since rest also holds fidgeting.
    spread = floor / max(float(quiet), floor / 1.3)
    opens = max(1.6, spread**3.5)
    if weakest > 6 * floor:  # clear gestures leave room to stay clear of small movements too
        opens = max(opens, (weakest / floor) ** 0.35)
    return GateSettings(noise, floor, lowest_floor=0.7 * floor, ceiling=0.7 * weakest, opens=opens, closes=opens**0.65)


_STATE = np.dtype(
    [(name, np.float64) for name in ("rate", "floor", "lowest_floor", "ceiling", "opens", "closes")]
    + [(name, np.int64) for name in ("sample", "onset", "rose_at", "pending")]
)


@kernel
def _follow(block: Floats, gains: Floats, envelope: Floats, states: np.ndarray) -> Floats:
    state = states[0]
    channels, length = block.shape
    trace = np.empty((length, 3))
    smoothing = 1 - math.exp(-1 / (ENVELOPE_S * state.rate))
    for index in range(length):
        # A plain mean at first, so that the level is right from the first sample on.
        weight = max(smoothing, 1 / (state.sample + 1))
        total = 0.0
        for channel in range(channels):
            envelope[channel] += weight * (abs(block[channel, index]) * gains[channel] + 1e-30 - envelope[channel])
            total += envelope[channel] ** 2
        level = math.sqrt(total / channels)

        is_open = state.onset >= 0
        quiet = level < state.closes * state.floor
        if quiet:
            state.rose_at = state.sample
        crossing = quiet if is_open else level > state.opens * state.floor
        state.pending = state.pending + 1 if crossing else 0
        if state.pending > (CLOSE_AFTER_S if is_open else OPEN_AFTER_S) * state.rate:
            state.onset = -1 if is_open else max(state.rose_at, state.sample - int(LONGEST_RISE_S * state.rate))
            state.pending = 0

        if level < state.floor:
            state.floor = max(state.floor + (level - state.floor) / (FLOOR_FALL_S * state.rate + 1), state.lowest_floor)
        elif not is_open and not crossing:
            state.floor += (level - state.floor) / (FLOOR_RISE_S * state.rate + 1)
        elif level < state.ceiling:
            state.floor += (level - state.floor) / (FLOOR_RISE_WHILE_OPEN_S * state.rate + 1)

        trace[index, LEVEL], trace[index, FLOOR], trace[index, ONSET] = level, state.floor, state.onset
        state.sample += 1
    return trace
