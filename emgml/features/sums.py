"""Sums of a term over each window: the loop behind the time-domain features."""

import numpy as np

from emgml.features.registry import Columns
from emgml.frontend.windows import Windows
from emgml.kernels import kernel
from emgml.recording import Floats, Indices

# |x|, x^2, |first difference| and |second difference|; then 1 at each sign change, slope change and large step.
MAGNITUDE, SQUARE, STEP, BEND, CROSSING, TURN, LEAP = range(7)


def summed(windows: Windows, term: int, divisor: int = 1, threshold: float = 0.0) -> Columns:
    """The counting terms ignore changes under `threshold` times the channel's quiet amplitude."""
    return _sums(windows.samples, windows.starts, windows.length, term, divisor, windows.noise, threshold)


@kernel
def _sums(
    samples: Floats, starts: Indices, length: int, term: int, divisor: int, noise: Floats, threshold: float
) -> Columns:
    table = np.empty((len(starts), len(samples)))
    reach = 0 if term <= SQUARE else 2 if term in (BEND, TURN) else 1
    # Windows overlap, so each term is worked out once. A running total would be faster still, but its rounding
    # would depend on where a chunk began.
    terms = np.empty(starts[-1] - starts[0] + length - reach)
    for channel in range(len(samples)):
        _fill(terms, samples[channel, starts[0] :], term, threshold * noise[channel])
        for window in range(len(starts)):
            first, total = np.uint64(starts[window] - starts[0]), 0.0  # unsigned, so that the loop vectorises
            for n in range(np.uint64(length - reach)):
                total += terms[first + n]
            table[window, channel] = total / divisor
    return table


@kernel
def _fill(terms: Floats, x: Floats, term: int, threshold: float) -> None:
    bound = -threshold * threshold
    if term == MAGNITUDE:
        for n in range(len(terms)):
            terms[n] = abs(x[n])
    elif term == SQUARE:
        for n in range(len(terms)):
            terms[n] = x[n] * x[n]
    elif term == STEP:
        for n in range(len(terms)):
            terms[n] = abs(x[n + 1] - x[n])
    elif term == BEND:
        for n in range(len(terms)):
            terms[n] = abs(x[n + 2] - 2 * x[n + 1] + x[n])
    elif term == CROSSING:
        for n in range(len(terms)):
            terms[n] = x[n] * x[n + 1] < bound
    elif term == TURN:
        for n in range(len(terms)):
            terms[n] = (x[n + 1] - x[n]) * (x[n + 2] - x[n + 1]) < bound
    else:
        for n in range(len(terms)):
            terms[n] = abs(x[n + 1] - x[n]) > threshold
