"""The sampling rate from a column of time stamps."""

import re
from collections.abc import Sequence

import numpy as np

from emgml.errors import EmgmlError, warn
from emgml.recording import Floats

_UNITS = {
    1.0: ("s", "sec", "secs", "seconds"),
    1e-3: ("ms", "msec", "millis", "milliseconds"),
    1e-6: ("us", "µs", "μs", "usec", "micros", "microseconds"),
    1e-9: ("ns", "nanoseconds"),
}
_SECONDS_IN = {word: seconds for seconds, words in _UNITS.items() for word in words}
_TIME_NAME = re.compile(rf"(?:t|times?|time[ _]?stamps?|elapsed)?[\W_]*({'|'.join(_SECONDS_IN)})?[\])]?")
SLOWEST_HZ = 10


def is_time_name(name: str) -> bool:
    return any(char.isalpha() for char in name) and _TIME_NAME.fullmatch(name.lower()) is not None


def looks_like_seconds(values: Sequence[float | None]) -> bool:
    """Whether a column with no name climbs in small, even steps, as no muscle signal does."""
    stamps = np.array(values, dtype=float)
    if len(stamps) < 10 or not (np.abs(stamps) < 1e12).all():
        return False
    steps = np.diff(stamps)
    return bool(steps.min() > 0 and steps.max() < min(3 * steps.mean(), 1 / SLOWEST_HZ))


def rate_from_times(stamps: Floats, heading: str, name: str, guess_unit: bool) -> float:
    """Samples over the time that they span, pauses left out. Stamps come in batches, so no single step will do."""
    rows = np.flatnonzero(np.abs(stamps) < 1e30)
    rows = rows[np.diff(stamps[rows], prepend=-np.inf) != 0]  # the first row of each batch
    steps, counts = np.diff(stamps[rows]), np.diff(rows)
    forward = steps > 1e-12
    if forward.sum() <= 0.75 * len(steps):
        raise EmgmlError(f"The time column of {name} does not advance. Pass the sampling rate with --rate.")
    steady = forward & (steps <= 10 * np.percentile(steps[forward], 95, method="lower"))
    step = steps[steady].sum() / counts[steady].sum()
    rate = float(1 / (step * _unit_seconds(heading, stamps[rows[0]], step, name, guess_unit)))
    return float(round(rate)) if abs(rate - round(rate)) < 5e-4 * rate else float(f"{rate:.6g}")


def _unit_seconds(heading: str, first: float, step: float, name: str, guess: bool) -> float:
    match = _TIME_NAME.fullmatch(heading.lower())
    if match and match[1]:
        return _SECONDS_IN[match[1]]
    for seconds in _UNITS:
        if 1e9 < first * seconds < 4e9 and step * seconds > 1e-6:  # a date, counted from 1970
            return seconds
    seconds = next((seconds for seconds in _UNITS if step * seconds <= 1.001 / SLOWEST_HZ), 1e-9)
    if seconds != 1:
        if not guess:
            raise EmgmlError(f"The time column of {name} states no unit. Pass the sampling rate with --rate.")
        warn(
            f"The time column of {name} states no unit, and is read as {_UNITS[seconds][-1]}, "
            f"which gives {1 / (step * seconds):.5g} Hz. If that is wrong, pass --rate."
        )
    return seconds
