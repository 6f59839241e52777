"""Packets that a logger made up in place of lost ones: rows of zeros, or rows that came before."""

import numpy as np

from emgml.recording import Floats
from emgml.sequences import runs

# A run of zeros is no chance when the log odds against it, from the rows on each side, are this high.
SURE_ODDS = 10.0
FLANK_ROWS = 3
# A sensor that rests at 0, or clips there, makes many runs, and only the odd one of them looks sure.
SURE_SHARE = 0.1
LONGEST_LOSS_S = 1.0
LONGEST_PACKET = 64
MOST_JUMPS = 400
FEWEST_JUMPS = 20
# A jump spans this many of the ADC's steps, so that the signal does not stay where it lands by chance.
JUMP_STEPS = 8
REPEATED_SHARE = 0.15


def packet_fault(samples: Floats, rate: float, envelope: bool = False) -> str:
    """The cause and the remedy, or nothing. The (n, channels) samples hold no missing value."""
    if (lost := zero_filled(samples, rate)).any():
        return (
            f"{lost.mean():.1%} of the rows are 0 on every channel, as when lost packets are filled with zeros. Move "
            "the receiver closer, and have the logger leave such values empty, so that they are bridged."
        )
    if not envelope and (lag := _repeat_lag(samples)):  # an envelope may be read faster than it is updated
        return (
            f"{'rows' if lag == 1 else f'packets of {lag} rows'} are repeated, as when a logger reads faster than the "
            "device sends, so part of the signal is missing. Have it pass on each sample once, as it arrives."
        )
    return ""


def zero_filled(samples: Floats, rate: float) -> np.ndarray:
    """Which rows are 0 on every channel, if the signal round them could not have got there."""
    zero = np.asarray(~samples.any(axis=1))
    found = [(a, b) for a, b in runs(zero) if a >= FLANK_ROWS and b + FLANK_ROWS <= len(zero)]
    short = [(start, stop) for start, stop in found if stop - start < LONGEST_LOSS_S * rate]
    if 2 * sum(stop - start for start, stop in short) <= zero.sum():
        return np.zeros_like(zero)
    starts, stops = np.array(short).T
    reach, step = np.arange(FLANK_ROWS), max(_step(samples), np.abs(samples).mean() / 200)
    nearest = np.abs(samples[np.c_[starts[:, None] - 1 - reach, stops[:, None] + reach]]).min(axis=1)
    odds = (stops - starts) * np.log(np.maximum(nearest / step, 1)).sum(axis=1)
    return np.asarray(zero & (np.mean(odds > SURE_ODDS) > SURE_SHARE))


def _repeat_lag(samples: Floats) -> int:
    """How many rows after a large jump its row comes again, or 0."""
    moves = np.abs(np.diff(samples[: -2 * LONGEST_PACKET], axis=0)).sum(axis=1)
    if len(moves) < FEWEST_JUMPS:
        return 0
    rows = 1 + np.flatnonzero(moves > max(JUMP_STEPS * _step(samples), moves.mean()))
    rows = rows[:: 1 + len(rows) // MOST_JUMPS]
    inside = (samples[rows] > samples.min(axis=0)) & (samples[rows] < samples.max(axis=0))
    rows = rows[inside.any(axis=1)]  # clipping repeats too
    if len(rows) < FEWEST_JUMPS:
        return 0
    keys = samples @ np.exp(np.linspace(0, 1, samples.shape[1]))
    later = keys[rows[:, None] + np.arange(1, 2 * LONGEST_PACKET + 1)]
    near, far = (later == keys[rows, None]).mean(axis=0).reshape(2, -1)
    # Chance and hum bring a row back at long lags too.
    return int(near.argmax()) + 1 if near.max() > REPEATED_SHARE + 2 * far.max() else 0


def _step(samples: Floats) -> float:
    """The ADC's step, as far as the values show it."""
    values = np.unique(samples[:: 1 + samples.size // 20_000])
    return float(np.diff(values).min(initial=np.inf))
