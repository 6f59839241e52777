"""Onset detectors by name."""

from collections.abc import Callable

from emgml.detection.cusum import Cusum, fit_cusum
from emgml.detection.interface import Fitted, Sample
from emgml.errors import unknown_name

# The settings of those that can be a model's gate, which are stored with it.
Causal = Cusum

DETECTORS: dict[str, Callable[[Sample], Fitted]] = {
    "auto": fit_cusum,
}


def fitter(name: str) -> Callable[[Sample], Fitted]:
    if name not in DETECTORS:
        raise unknown_name("detector", name, DETECTORS)
    return DETECTORS[name]
