"""From what the user wrote after --source to a source."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from emgml.errors import EmgmlError
from emgml.formats.columns import Columns, assign_roles
from emgml.formats.files import read_chunks
from emgml.formats.request import Request
from emgml.recording import Recording
from emgml.sources.board import Board
from emgml.sources.scenes import SCENES, scene_named
from emgml.sources.serial_port import read_serial
from emgml.sources.simulator import perform
from emgml.sources.source import Source, limited, paced
from emgml.sources.stdin import read_stdin

SIMULATED_RATE = 1000.0
SIMULATED_SEED = 1  # not that of `simulate`, so that a model never meets its own training data
_PORT = re.compile(r"\w+://.*|(\\\\\.\\)?COM\d+|/dev/(tty|cu\.|serial/|rfcomm).*", re.IGNORECASE)


@dataclass(frozen=True)
class SourceSettings:
    """`fast` runs a file or the simulator without waiting; `seconds` ends any source."""

    request: Request
    baud: int | None = None
    fast: bool = False
    seconds: float | None = None
    protocol: str | None = None
    board: Board = field(default_factory=Board)

    def __post_init__(self) -> None:
        if self.seconds is not None and not 0 < self.seconds < math.inf:
            raise EmgmlError(f"Cannot run for {self.seconds:g} seconds. Give --seconds a number above 0.")


def open_source(name: str, settings: SourceSettings) -> Source:
    """`name` is `sim[:SCENE]`, `-`, a file, a serial port or a pyserial URL."""
    source = _open(name, settings)
    return source if settings.seconds is None else limited(source, settings.seconds)


def _open(name: str, settings: SourceSettings) -> Source:
    request = settings.request
    if name == "-":
        return read_stdin(request)
    if name.partition(":")[0] == "sim":
        chunks = _simulated(name.partition(":")[2], request)
    elif _PORT.fullmatch(name) or Path(name).is_char_device():
        return read_serial(name, settings.baud or 115_200, request)
    elif Path(name).exists():
        chunks = read_chunks(name, request)
    else:
        raise EmgmlError(
            f"There is no file or port named {name}. A source is a file, a serial port such as /dev/ttyACM0 or COM3, "
            "a pyserial URL, - for standard input, or sim."
        )
    return (chunk for chunk in chunks) if settings.fast else paced(chunks)


def _simulated(scene: str, request: Request) -> Iterator[Recording]:
    """With no scene named, the one that the model was trained on, or else the first."""
    expected = request.expected
    trained_on = (name for name, known in SCENES.items() if expected and known.muscles == expected.channels)
    scene = scene or next(trained_on, "fingers")
    muscles = scene_named(scene).muscles
    roles = assign_roles(Columns(muscles, (True,) * len(muscles)), request, f"sim:{scene}")
    rate = request.rate or (expected.rate if expected else SIMULATED_RATE)
    for chunk in perform(scene, SIMULATED_SEED, rate):
        yield replace(chunk, samples=chunk.samples[:, list(roles.layout.columns)], channels=roles.channels)
