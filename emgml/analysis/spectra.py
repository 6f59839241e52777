"""Power spectral densities, one-sided, pooled over (channels, n) stretches of signal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.signal import welch

from emgml.recording import Floats

SEGMENT_S = 0.25
AR_ORDER = 16


@dataclass(frozen=True)
class Spectrum:
    """`density` is (channels, frequencies), in the signal's unit squared per Hz."""

    frequencies: Floats
    density: Floats

    def landmarks(self, channel: int) -> tuple[float, float, float]:
        """The peak, mean and median frequency."""
        power, hertz = self.density[channel], self.frequencies
        if not power.any():
            return np.nan, np.nan, np.nan
        median = hertz[np.searchsorted(np.cumsum(power), power.sum() / 2)]
        return float(hertz[power.argmax()]), float(np.average(hertz, weights=power)), float(median)


def segment_length(rate: float) -> int:
    return max(8, round(SEGMENT_S * rate))


def welch_spectrum(parts: Sequence[Floats], rate: float) -> Spectrum | None:
    """Hann segments that overlap by half and never cross a join. None if no stretch fills one."""
    length = segment_length(rate)
    parts = [part for part in parts if part.shape[1] >= length]
    if not parts:
        return None
    estimates = [welch(part, rate, nperseg=length) for part in parts]
    counts = [1 + (part.shape[1] - length) // (length - length // 2) for part in parts]
    return Spectrum(estimates[0][0], np.average([density for _, density in estimates], axis=0, weights=counts))


def autoregressive_spectrum(parts: Sequence[Floats], rate: float, frequencies: Floats) -> Spectrum:
    """The spectrum of the Yule-Walker model."""
    lags = np.zeros((len(parts[0]), AR_ORDER + 1))
    for part in parts:
        x = part - part.mean(axis=1, keepdims=True)
        for lag in range(min(AR_ORDER + 1, x.shape[1])):
            lags[:, lag] += np.einsum("ij,ij->i", x[:, lag:], x[:, : x.shape[1] - lag])
    lags /= sum(part.shape[1] for part in parts)
    delays = np.exp(-2j * np.pi * np.outer(frequencies, np.arange(1, AR_ORDER + 1)) / rate)
    density = np.zeros((len(lags), len(frequencies)))
    for channel in np.flatnonzero(lags[:, 0] > 0):
        own = lags[channel]
        weights = solve_toeplitz(own[:-1], own[1:])
        density[channel] = 2 * (own[0] - weights @ own[1:]) / rate / np.abs(1 - delays @ weights) ** 2
    return Spectrum(frequencies, density)
