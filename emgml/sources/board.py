"""What a source knows of the device behind it, and what its reader wants of that device."""

from dataclasses import dataclass

# A DS1804 potentiometer sets each channel's gain (Seguna et al.).
TAPS = 100
LOWEST_GAIN, HIGHEST_GAIN = 1.0, 25.0


@dataclass
class Board:
    """Shared between a source and its reader. Each field is written by one side only, and replaced whole.

    The source fills in `adc_range` and `taps` before it yields a sample, if the device tells them; `taps` stays None
    where the gain cannot be set. The reader sets `wanted_taps`, and the source sends them until `taps` agrees, again
    after a reconnection.
    """

    adc_range: tuple[float, float] | None = None
    taps: tuple[int, ...] | None = None
    wanted_taps: tuple[int, ...] | None = None


def gain_at(tap: int) -> float:
    return LOWEST_GAIN + (HIGHEST_GAIN - LOWEST_GAIN) * tap / (TAPS - 1)
