"""Check a sketch's settings against the hardware, and write it where the Arduino IDE can open it."""

import math
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

from emgml.errors import EmgmlError
from emgml.export.sampling import (
    CONVERSIONS_A_SECOND,
    LOWEST_RATE,
    UNO_BITS,
    Sampling,
    check_bits,
    filled,
    potentiometers_source,
)
from emgml.formats.writing import make_folder, write_texts
from emgml.model.boards import inputs_at
from emgml.remedies import remedy
from emgml.sources.serial.protocols.emgml_packets import BAUDS, MOST_CHANNELS, VERSION, packet_bytes

PORT_LOAD = 0.8  # the rest carries greetings, and catches up after the potentiometers have moved
BITS_A_BYTE = 10
QUEUE = 64
# From the Arduino sketch specification. Windows reserves those names, whatever their case or their suffix.
_SKETCH_NAME = re.compile(r"(?!(CON|PRN|AUX|NUL|COM\d|LPT\d)(\.|$))\w[\w.-]{0,62}(?<!\.)", re.ASCII | re.IGNORECASE)
_STAMP = re.compile(rb"(.*)// emgml knows by this number that the sketch is unedited: (\d+)\n", re.DOTALL)


def highest_rate(channels: int, baud: int) -> int:
    return min(CONVERSIONS_A_SECOND // channels, int(PORT_LOAD * baud / BITS_A_BYTE / packet_bytes(channels)))


def check_baud(baud: int | None) -> None:
    if baud not in (None, *BAUDS):
        raise EmgmlError(
            f"The sketch does not run at {baud} baud.", remedy("Give {baud} {} or {}, or leave it out.", *BAUDS)
        )


@dataclass(frozen=True)
class Sketch:
    """With no `baud`, the slowest that carries the samples. `auto_gain` drives a DS1804 on each channel."""

    channels: int
    rate: float
    baud: int | None = None
    auto_gain: bool = False
    portable: bool = False
    bits: int = UNO_BITS

    def __post_init__(self) -> None:
        if not 1 <= self.channels <= MOST_CHANNELS:
            raise EmgmlError(
                f"The sketch cannot read {self.channels} channels.", remedy("Give {channels} 1 to {}.", MOST_CHANNELS)
            )
        check_baud(self.baud)
        check_bits(self.bits, self.portable)
        if not LOWEST_RATE <= self.rate < math.inf:
            raise EmgmlError(f"Cannot sample at {self.rate:g} Hz.", remedy("Give {rate} or more.", rate=LOWEST_RATE))
        baud = self.baud or max(BAUDS)
        if self.rate > (highest := highest_rate(self.channels, baud)):
            too_many = self.rate * self.channels > CONVERSIONS_A_SECOND
            part = "The ADC cannot convert" if too_many else f"A port at {baud} baud cannot carry"
            advice = remedy("Give {rate} or less", rate=highest)
            if self.rate <= highest_rate(self.channels, max(BAUDS)):
                advice += remedy(", or {baud}", baud=max(BAUDS))
            elif self.rate <= highest_rate(1, baud):
                advice += remedy(", or fewer {channels}")
            raise EmgmlError(f"{part} {inputs_at(self.channels, self.rate)}.", advice + ".")

    @property
    def port_baud(self) -> int:
        return self.baud or min(baud for baud in BAUDS if self.rate <= highest_rate(self.channels, baud))

    @property
    def sampling(self) -> Sampling:
        return Sampling(self.channels, self.rate, self.portable)

    def source(self) -> str:
        return filled(
            "sketch",
            channels=self.channels,
            baud=self.port_baud,
            auto_gain="true" if self.auto_gain else "false",
            millihertz=round(1000 * self.sampling.true_rate),
            version=VERSION,
            bits=self.bits,
            sampling=self.sampling.source(QUEUE),
            potentiometers=potentiometers_source(),
            loop=filled("sketch_parts/loop"),
        )

    def write(self, folder: Path, overwrite: bool = False) -> Path:
        path = sketch_path(folder)
        write_sketch(path, self.source(), {}, overwrite)
        return path


def sketch_path(folder: Path) -> Path:
    """The IDE opens only a sketch that is named after its folder. NAME.ino is taken to mean such a folder."""
    if folder.suffix == ".ino":
        folder = folder.parent if folder.resolve().parent.name == folder.stem else folder.with_suffix("")
    name = folder.resolve().name
    if not _SKETCH_NAME.fullmatch(name):
        raise EmgmlError(
            f"The Arduino IDE cannot open a sketch named {name!r}.",
            remedy("Give {out} a folder whose name has up to 63 letters, digits and underscores, ")
            + "and is not one that Windows reserves, such as aux or com1.",
        )
    path = folder / f"{name}.ino"
    if other := next((each for each in folder.glob("*.ino") if each != path), None):
        raise EmgmlError(f"The Arduino IDE would compile {other} into the sketch.", remedy("Give {out} a new folder."))
    return path


def write_sketch(path: Path, source: str, beside: dict[str, str], overwrite: bool) -> None:
    """A sketch that has been edited is kept under another name."""
    stamp = f"// emgml knows by this number that the sketch is unedited: {zlib.crc32(source.encode())}\n"
    texts = {path: source + stamp} | {path.with_name(name): text for name, text in beside.items()}
    if not overwrite and (taken := next((each for each in texts if each.exists()), None)):
        raise EmgmlError(f"{taken} exists already.", remedy("Give {out} another folder, or {pass overwrite}."))
    make_folder(path.parent)
    write_texts(texts, lambda old: old.suffix != ".ino" or _is_unedited(old.read_bytes()))


def _is_unedited(sketch: bytes) -> bool:
    found = _STAMP.fullmatch(sketch)
    return found is not None and str(zlib.crc32(found[1])).encode() == found[2]
