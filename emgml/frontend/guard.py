"""Notice within milliseconds that an electrode is failing, so that its noise is not announced as gestures."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated

import numpy as np

from emgml.frontend.conditioner import LARGEST_VALUE, Conditioner, FrontEnd
from emgml.frontend.mains import MAINS, aliased
from emgml.kernels import kernel
from emgml.recording import Floats, Indices, Recording

SOUND = -1
FAST_S = 0.025
SLOW_S = 0.3
TONE_S = 0.05
STUCK_S = 0.06
# How long a fault's ringing and its windows last after it. An envelope is slower to come down.
AFTERMATH_S = 0.45
ENVELOPE_AFTERMATH_S = 1.0
OVERLOAD = 4.0
TONE_SHARE = 0.75

_FAST, _SLOW, _SWING, _POWER, _LAST, _STILL, _PEAK, _SWAY, _TONES = range(9)


@dataclass(frozen=True)
class Limits:
    """For each channel, the largest `peak` amplitude and baseline `sway` that training saw."""

    peak: Annotated[Floats, "channels"]
    sway: Annotated[Floats, "channels"]

    def widened(self, other: "Limits") -> "Limits":
        return Limits(np.maximum(self.peak, other.peak), np.maximum(self.sway, other.sway))


class Guard:
    """Raw EMG fails when it is far louder than any gesture, when its baseline leaps, or when it turns into hum.

    An envelope fails when it is far higher than any gesture, or sticks at a level that no gesture reached.
    """

    def __init__(self, front_end: FrontEnd, noise: Floats, limits: Limits) -> None:
        rate, loudest = front_end.output_rate, float((limits.peak / noise).max())
        sway = np.maximum(2 * limits.sway, 8 * noise)
        self._bounds = np.array([OVERLOAD * loudest * noise, sway, 3 * noise, 1.1 * limits.peak])
        self.memory = np.zeros((_TONES + 2 * len(MAINS), len(noise)))
        # At a low rate, or near 0 Hz or half the rate, a line is too wide a part of the band to be told from EMG.
        lines = [aliased(mains, rate) / rate for mains in MAINS]
        self._turns = np.array([2 * np.pi * each for each in lines if rate >= 150 and 15 / rate < each < 0.45])
        self._state = np.array([0, 0, -1, SOUND], np.int64)
        settings = (front_end.order, front_end.decimation, front_end.envelope, rate)
        self._arguments = (*settings, self._bounds, self._turns, self.memory, self._state)

    def push(self, samples: Floats, block: Floats) -> Indices:
        """For each column of the conditioned `block` that `samples` gave, the failing input channel, or SOUND."""
        return _watch(samples, block, *self._arguments)


def learn_limits(recordings: Sequence[Recording], front_end: FrontEnd, noise: Floats) -> Limits:
    limits = Limits(noise, np.zeros_like(noise))
    for recording in recordings:
        for start, stop in pairwise([0, *recording.gaps, len(recording.samples)]):
            guard, samples = Guard(front_end, noise, limits), np.array(recording.samples[start:stop], order="C")
            guard.push(samples, Conditioner(front_end).push(samples))
            limits = limits.widened(Limits(guard.memory[_PEAK], guard.memory[_SWAY]))
    return limits


@kernel
def _watch(
    samples: Floats,
    block: Floats,
    order: Indices,
    decimation: int,
    envelope: bool,
    rate: float,
    bounds: Floats,
    turns: Floats,
    memory: Floats,
    state: Indices,
) -> Indices:
    seen, count, until, culprit = state[0], state[1], state[2], state[3]
    fast, slow, tone = 1 / (1 + FAST_S * rate), 1 / (1 + SLOW_S * rate), 1 / (1 + TONE_S * rate)
    aftermath = int((ENVELOPE_AFTERMATH_S if envelope else AFTERMATH_S) * rate)
    failing = np.empty(block.shape[1], np.int64)
    cosines, sines = np.cos(turns), np.sin(turns)
    for column in range(block.shape[1]):
        row, humming = (column + 1) * decimation - 1 - seen % decimation, SOUND
        for channel in range(len(block)):
            value, raw = block[channel, column], samples[row, order[channel]]
            raw = raw if abs(raw) < LARGEST_VALUE else memory[_LAST, channel]
            if memory[_STILL, channel] == 0:  # no sample yet
                if not abs(samples[row, order[channel]]) < LARGEST_VALUE:
                    continue
                memory[_FAST, channel] = memory[_SLOW, channel] = raw
            memory[_STILL, channel] = memory[_STILL, channel] + 1 if raw == memory[_LAST, channel] else 1
            memory[_LAST, channel] = raw
            memory[_FAST, channel] += fast * (raw - memory[_FAST, channel])
            memory[_SLOW, channel] += slow * (memory[_FAST, channel] - memory[_SLOW, channel])
            memory[_SWING, channel] += fast * (abs(value) + 1e-100 - memory[_SWING, channel])
            swing, sway = memory[_SWING, channel], abs(memory[_FAST, channel] - memory[_SLOW, channel])
            memory[_PEAK, channel] = max(memory[_PEAK, channel], swing)
            memory[_SWAY, channel] = max(memory[_SWAY, channel], sway)
            if envelope:
                failed = memory[_STILL, channel] > max(3, STUCK_S * rate) and value > bounds[3, channel]
            else:
                failed = sway > bounds[1, channel] and sway > 1.5 * swing
                memory[_POWER, channel] += tone * (value * value + 1e-200 - memory[_POWER, channel])
                for line in range(len(turns)):
                    real, imaginary = memory[_TONES + 2 * line, channel], memory[_TONES + 2 * line + 1, channel]
                    turned = (1 - tone) * (real * cosines[line] - imaginary * sines[line]) + tone * value + 1e-100
                    imaginary = (1 - tone) * (real * sines[line] + imaginary * cosines[line])
                    memory[_TONES + 2 * line, channel], memory[_TONES + 2 * line + 1, channel] = turned, imaginary
                    if 2 * (turned**2 + imaginary**2) > max(
                        TONE_SHARE * memory[_POWER, channel], bounds[2, channel] ** 2
                    ):
                        humming = order[channel]
            if failed or swing > bounds[0, channel]:
                until, culprit = count + aftermath, order[channel]
        if humming != SOUND and until < count + TONE_S * rate:
            until, culprit = count + int(TONE_S * rate), humming
        failing[column] = culprit if count <= until else SOUND
        count += 1
    state[0], state[1], state[2], state[3] = seen + len(samples), count, until, culprit
    return failing
