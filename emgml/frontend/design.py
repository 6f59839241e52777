"""Choose a front end from the signal itself."""

from collections.abc import Sequence

import numpy as np
from scipy import signal as filters

from emgml.errors import unknown_name
from emgml.frontend.conditioner import LARGEST_VALUE, FrontEnd
from emgml.frontend.mains import find_hum
from emgml.frontend.signal_kind import is_envelope
from emgml.recording import Floats

SIGNAL_KINDS = ("auto", "raw", "envelope")
HIGH_PASS_HZ = 20.0
LOW_PASS_HZ = 700.0
LOWEST_OUTPUT_RATE = 2000
NOTCH_WIDTH_HZ = 4.0


def design_front_end(signals: Sequence[Floats], rate: float, kind: str = "auto") -> FrontEnd:
    """Filters that fit `rate` and these (n, channels) signals."""
    if kind not in SIGNAL_KINDS:
        raise unknown_name("kind of signal", kind, SIGNAL_KINDS)
    signals = [bridged(signal) for signal in signals if len(signal)]
    channels = signals[0].shape[1]
    mains, lines = find_hum(signals, rate)
    sections = [_notch(line, rate) for line in lines]
    if kind == "auto":
        envelope = is_envelope([_without_hum(signal, sections) for signal in signals], rate)
    else:
        envelope = kind == "envelope"

    low, high = 0.0, rate / 2
    if not envelope:
        low = min(HIGH_PASS_HZ, rate / 20)
        sections.insert(0, filters.butter(2, low, "highpass", fs=rate, output="sos"))
    decimation = max(1, int(rate // LOWEST_OUTPUT_RATE))
    if decimation > 1 or (not envelope and high > 1.2 * LOW_PASS_HZ):
        high = LOW_PASS_HZ
        sections.append(filters.butter(8 if decimation > 1 else 4, high, fs=rate, output="sos"))
    return FrontEnd(
        rate=rate,
        envelope=envelope,
        band=(low, high),
        mains=mains,
        decimation=decimation,
        sections=np.concatenate([np.empty((0, 6)), *sections]),
        baseline=_baseline(signals) if envelope else np.zeros(channels),
        order=np.arange(channels, dtype=np.int64),
    )


def bridged(signal: Floats) -> Floats:
    """The signal with each missing value replaced by the one before it, or by the first good one."""
    good = np.abs(signal) < LARGEST_VALUE
    if good.all():
        return signal
    source = np.maximum.accumulate(np.where(good, np.arange(len(signal))[:, None], good.argmax(axis=0)), axis=0)
    return np.take_along_axis(np.where(good, signal, 0.0), source, axis=0)


def _notch(line: float, rate: float) -> Floats:
    line = min(line, 0.499 * rate)
    return filters.tf2sos(*filters.iirnotch(line, line / NOTCH_WIDTH_HZ, fs=rate))


def _without_hum(signal: Floats, notches: list[Floats]) -> Floats:
    return filters.sosfilt(np.concatenate(notches), signal - signal[0], axis=0) + signal[0] if notches else signal


def _baseline(signals: Sequence[Floats]) -> Floats:
    """An envelope's zero: a little under its lowest level, so that a calmer arm still reads above it."""
    lowest, low = np.percentile(np.concatenate(signals), [0.5, 25], axis=0)
    return lowest - (low - lowest) / 2
