"""Baseline normalisation: bring a resting level that changes back to the quietest one.

People settle at another posture after each gesture.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.ndimage import binary_opening, grey_opening, median_filter, uniform_filter1d

from emgml.detection.interface import Sample
from emgml.detection.stages import QUIETEST_AMPLITUDE
from emgml.recording import Floats, Indices
from emgml.sequences import runs

BLOCK_S = 0.25
# The floor is the level that is exceeded for this long on end, so no shorter contraction can lift it.
FLOOR_S = 15.0
RAISED_POWER = 1.5
# A pause stays within this factor of the floor for this long.
NEAR_FLOOR, PAUSE_S = 1.25, 1.5
# A long hold lifts the floor too. Only rest has this many contractions standing on it, and this share of pauses.
FEWEST_CONTRACTIONS, LEAST_PAUSED = 3, 0.25
PEAK_PERCENTILE = 97
FOLLOW_S = 4.25

# Its first block, the block after its last, and the blocks in it that are at rest.
Stretch = tuple[int, int, Indices]


def normalise_baseline(sample: Sample) -> Sample:
    """The same signal, with each channel's raised rest brought down to that of the `quiet` samples."""
    signal, size = sample.signal, max(1, round(BLOCK_S * sample.rate))
    count = signal.shape[1] // size
    live = np.flatnonzero(signal[:, : count * size].any(axis=1))
    if count < _blocks(FLOOR_S) or not len(live):
        return sample
    blocks = signal[:, : count * size].reshape(len(signal), count, size)
    levels = np.array([np.abs(blocks[channel]).mean(axis=1) for channel in live])
    usual = levels.mean(axis=1)
    rests = np.maximum(np.abs(signal[:, sample.quiet]).mean(axis=1)[live], QUIETEST_AMPLITUDE * usual)
    # Each channel counts against its own mean, so that its gain does not matter.
    if not (stretches := _raised_rests(levels / usual[:, None], rests / usual)):
        return sample
    lowered = signal.copy()
    at_samples = partial(np.interp, (np.arange(signal.shape[1]) + 0.5) / size - 0.5, np.arange(count))
    for channel, level, rest in zip(live, levels, rests, strict=True):
        resting = _followed(level, stretches, rest)
        if not sample.envelope:
            lowered[channel] *= rest / at_samples(resting)
            continue
        # An envelope's rest rises by an offset, which adds no noise, or by a tense muscle, which does.
        noise = _followed(np.sqrt(np.mean((blocks[channel] - resting[:, None]) ** 2, axis=1)), stretches, rest)
        excess = (signal[channel] - at_samples(resting)) / at_samples(np.minimum(noise, resting))
        lowered[channel] = rest * np.maximum(1 + excess, 0)
    return replace(sample, signal=lowered)


def _raised_rests(levels: Floats, rests: Floats) -> list[Stretch]:
    level, rest = levels.mean(axis=0), float(rests.mean())
    floor = np.maximum(_floor(level), rest)
    power = np.mean([np.maximum(_floor(each), 1) ** 2 for each in levels / rests[:, None]], axis=0)
    return [
        (start, stop, pauses)
        for start, stop in runs(power > RAISED_POWER)
        if len(pauses := start + _pauses(level[start:stop], floor[start:stop], rest))
    ]


def _followed(values: Floats, stretches: list[Stretch], least: float) -> Floats:
    """`values` as they are in the pauses, carried in a straight line under the contractions, and `least` elsewhere."""
    followed = np.full(len(values), least)
    for start, stop, pauses in stretches:
        steadied = median_filter(values[pauses], _blocks(FOLLOW_S), mode="nearest")
        followed[start:stop] = np.interp(np.arange(start, stop), pauses, np.maximum(steadied, least))
    return followed


def _pauses(level: Floats, floor: Floats, rest: float) -> Indices:
    """The blocks in which a raised stretch is at rest; none if it is one long hold."""
    peak = np.percentile(level, PEAK_PERCENTILE)
    still = binary_opening(_smoothed(level) < NEAR_FLOOR * floor, np.ones(_blocks(PAUSE_S)))
    paused = still & (floor / rest < peak / floor)  # nearer to the quietest rest than to the contractions
    contractions = len(runs(level > (peak + np.median(floor)) / 2))
    return np.flatnonzero(paused & (contractions >= FEWEST_CONTRACTIONS and paused.mean() >= LEAST_PAUSED))


def _floor(level: Floats) -> Floats:
    return grey_opening(_smoothed(level), _blocks(FLOOR_S), mode="constant")


def _smoothed(level: Floats) -> Floats:
    return uniform_filter1d(level, 3)


def _blocks(seconds: float) -> int:
    return round(seconds / BLOCK_S)
