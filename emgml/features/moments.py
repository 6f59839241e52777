"""Moments of the signal and of its differences, which describe its spectrum with no Fourier transform."""

import numpy as np

from emgml.features.registry import Columns, feature
from emgml.frontend.windows import Windows
from emgml.recording import Floats

DESCRIPTORS = ("m0", "m2", "m4", "sparseness", "irf", "wlr")
# The exponent of the power transform in Al-Timemy et al. (2016).
LAMBDA = 0.1


@feature("activity")
def hjorth_activity(windows: Windows) -> Columns:
    """Sum of (x[n] - mean)^2 / N (Hjorth, 1970)."""
    return windows.stacked().var(axis=2)


@feature("mobility")
def hjorth_mobility(windows: Windows) -> Columns:
    """The standard deviation of the first differences over that of x (Hjorth, 1970), in radians a sample."""
    return _mobility(windows.stacked(), windows)


@feature("complexity")
def hjorth_complexity(windows: Windows) -> Columns:
    """The mobility of the first differences over that of x (Hjorth, 1970). A sine wave has 1."""
    x = windows.stacked()
    return _mobility(np.diff(x), windows) / np.maximum(_mobility(x, windows), windows.constants.dead_band)


def _mobility(x: Floats, windows: Windows) -> Columns:
    return np.diff(x).std(axis=2) / np.maximum(x.std(axis=2), windows.constants.dead_band * windows.noise)


class Descriptors:
    """Time-domain power spectral descriptors (Al-Timemy et al., 2016). Neighbours in a set share their work.

    Each is -2ab / (a^2 + b^2), where a describes x and b describes ln(x^2). That depends on the unit, so x is in
    units of the channel's quiet amplitude. docs/reference/features.md says how LibEMG's differ.
    """

    def __init__(self, *places: int) -> None:
        self._places = places

    def __add__(self, other: "Descriptors") -> "Descriptors":
        return Descriptors(*self._places, *other._places)

    def __call__(self, windows: Windows) -> Columns:
        x, tiny = windows.stacked() / windows.noise[:, None], windows.constants.dead_band
        a, b = _describe(x, tiny), _describe(np.log(x * x + windows.constants.log_floor**2), tiny)
        orientations = -2 * a * b / np.maximum(a * a + b * b, tiny**2)
        return np.concatenate([orientations[place] for place in self._places], axis=1)


def _describe(x: Floats, tiny: float) -> Floats:
    """(descriptors, windows, channels). The differences' moments are over N - 1, which keeps them under m0."""
    steps = np.diff(x)
    bends = np.diff(steps)
    squares = [(x * x).sum(axis=2), *((each * each).sum(axis=2) / steps.shape[2] for each in (steps, bends))]
    m0, m2, m4 = np.maximum(np.sqrt(squares), tiny) ** LAMBDA / LAMBDA
    second, fourth, length, bend = (
        np.maximum(each, tiny)
        for each in (np.abs(m0 - m2), np.abs(m0 - m4), np.abs(steps).sum(axis=2), np.abs(bends).sum(axis=2))
    )
    return np.log([m0, second, fourth, m0 / np.sqrt(second * fourth), m2 / np.sqrt(m0 * m4), length / bend])


for _place, _name in enumerate(DESCRIPTORS):
    feature(_name)(Descriptors(_place))
