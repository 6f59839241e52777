"""How large the signal is. In each formula x is one channel's window of N samples."""

import numpy as np

from emgml.features.registry import Columns, feature
from emgml.frontend.windows import Windows
from emgml.kernels import kernel
from emgml.recording import Floats, Indices

# Logarithms are of amplitude + this share of the quiet amplitude, so that a flat stretch stays finite.
LOG_FLOOR = 0.05

_MAGNITUDE, _SQUARE, _DEVIATION, _STEP, _BEND = range(5)


@feature("rms")
def root_mean_square(windows: Windows) -> Columns:
    """sqrt(sum of x[n]^2 / N)."""
    return np.sqrt(_summed(windows, _SQUARE, windows.length))


@feature("mav")
def mean_absolute_value(windows: Windows) -> Columns:
    """Sum of |x[n]| / N (Hudgins et al., 1993)."""
    return _summed(windows, _MAGNITUDE, windows.length)


@feature("iemg")
def integrated_emg(windows: Windows) -> Columns:
    """Sum of |x[n]| (Gupta, 2012)."""
    return _summed(windows, _MAGNITUDE)


@feature("ssi")
def simple_square_integral(windows: Windows) -> Columns:
    """Sum of x[n]^2 (Gupta, 2012)."""
    return _summed(windows, _SQUARE)


@feature("var")
def variance(windows: Windows) -> Columns:
    """Sum of (x[n] - mean)^2 / (N - 1)."""
    return _summed(windows, _DEVIATION, windows.length - 1)


@feature("std")
def standard_deviation(windows: Windows) -> Columns:
    """The square root of `var` (Gupta, 2012)."""
    return np.sqrt(variance(windows))


@feature("wl")
def waveform_length(windows: Windows) -> Columns:
    """Sum of |x[n] - x[n-1]| (Hudgins et al., 1993)."""
    return _summed(windows, _STEP)


@feature("logamp")
def log_amplitudes(windows: Windows) -> Columns:
    """Logarithms of the MAV, the RMS, and the mean absolute first and second differences."""
    amplitudes = (
        mean_absolute_value(windows),
        root_mean_square(windows),
        _summed(windows, _STEP, windows.length - 1),
        _summed(windows, _BEND, windows.length - 2),
    )
    return _logarithm(amplitudes, windows)


@feature("rootamp")
def root_amplitudes(windows: Windows) -> Columns:
    """Square roots of the MAV and the mean absolute first difference. They keep strong efforts further apart."""
    amplitudes = (mean_absolute_value(windows), _summed(windows, _STEP, windows.length - 1))
    return np.sqrt(np.stack(amplitudes, axis=2)).reshape(len(windows.starts), -1)


@feature("halves")
def log_halves(windows: Windows) -> Columns:
    """Logarithms of the MAV of the window's first and last halves, which show a rise or a fall."""
    half = windows.length // 2
    starts = (windows.starts, windows.starts + windows.length - half)
    return _logarithm(tuple(_sums(windows.samples, each, half, _MAGNITUDE, half) for each in starts), windows)


def _logarithm(amplitudes: tuple[Floats, ...], windows: Windows) -> Columns:
    return np.log(np.stack(amplitudes, axis=2) + LOG_FLOOR * windows.noise[:, None]).reshape(len(windows.starts), -1)


def _summed(windows: Windows, term: int, divisor: int = 1) -> Columns:
    return _sums(windows.samples, windows.starts, windows.length, term, divisor)


@kernel
def _sums(samples: Floats, starts: Indices, length: int, term: int, divisor: int) -> Columns:
    table = np.empty((len(starts), len(samples)))
    for channel in range(len(samples)):
        for window, start in enumerate(starts):
            x = samples[channel, start : start + length]
            total = 0.0
            if term == _MAGNITUDE:
                for n in range(length):
                    total += abs(x[n])
            elif term == _SQUARE:
                for n in range(length):
                    total += x[n] * x[n]
            elif term == _DEVIATION:
                mean = x.sum() / length
                for n in range(length):
                    total += (x[n] - mean) ** 2
            elif term == _STEP:
                for n in range(length - 1):
                    total += abs(x[n + 1] - x[n])
            else:
                for n in range(length - 2):
                    total += abs(x[n + 2] - 2 * x[n + 1] + x[n])
            table[window, channel] = total / divisor
    return table
