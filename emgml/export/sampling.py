"""How a sketch samples: the ADC's limits, the pins, and the C++ that the streaming and standalone sketches share."""

import math
from dataclasses import dataclass
from importlib.resources import files
from string import Template

from emgml.errors import EmgmlError
from emgml.remedies import remedy
from emgml.sources.board import TAPS

TICKS_A_SECOND = 250_000  # of timer 2, which counts to 256
LOWEST_RATE = 20
CONVERSIONS_A_SECOND = 8000  # each takes 13 ticks at 125 kHz, and up to two more to start the next
UNO_BITS = 10
BITS = range(8, 17)
# D0 and D1 are the port's, and the bootloader blinks D13.
PINS = tuple(range(2, 13))
# The original ESP32's, clear of its flash, its port and the pins that choose how it boots.
ESP32_INPUTS = (36, 39, 32, 33, 34, 35, 4, 14)
ESP32_PINS = (18, 19, 21, 22, 23, 25, 26, 27, 13, 16, 17)
PICO_INPUTS = 3


def filled(template: str, **values: object) -> str:
    return Template(files("emgml.export").joinpath(f"{template}.ino.in").read_text("utf-8")).substitute(values)


def listed(values: tuple[object, ...]) -> str:
    return ", ".join(map(str, values))


def potentiometers_source() -> str:
    return filled("sketch_parts/potentiometers", taps=TAPS)


def check_bits(bits: int, portable: bool) -> None:
    if bits != UNO_BITS and not portable:
        raise EmgmlError(
            f"An Uno's ADC has {UNO_BITS} bits.", remedy("{Leave out bits}, or {pass portable} for another board.")
        )
    if bits not in BITS:
        raise EmgmlError(f"The sketch cannot read {bits} bits.", remedy("Give {bits} {} to {}.", BITS[0], BITS[-1]))


@dataclass(frozen=True)
class Sampling:
    """On an Uno's timer, or, if `portable`, by watching `micros()`."""

    channels: int
    rate: float
    portable: bool

    @property
    def true_rate(self) -> float:
        """The nearest rate that the sketch can count out."""
        return round(1000 * self.rate) / 1000

    def source(self, queue: int, latest_s: float = 0.0) -> str:
        """The queue holds `queue` - 1 samples. A portable sketch still reads one that is a period + `latest_s` late."""
        shared = {"queue": filled("sketch_parts/queue", length=queue), "pins": listed(PINS)}
        if not self.portable:
            parts = math.ceil(TICKS_A_SECOND / self.true_rate / 255)
            ticks, fraction = divmod(round(TICKS_A_SECOND / self.true_rate / parts * (1 << 16)), 1 << 16)
            return filled("sketch_parts/timer", parts=parts, ticks=ticks, fraction=fraction, **shared)
        return filled(
            "sketch_parts/polled",
            inputs=listed(tuple(f"A{index}" for index in range(self.channels))),
            esp32_inputs=listed(ESP32_INPUTS[: self.channels]),
            esp32_pins=listed(ESP32_PINS),
            pico_inputs=PICO_INPUTS,
            millihertz=round(1000 * self.rate),
            latest_us=int(1e6 * (1 / self.true_rate + latest_s)),
            **shared,
        )
