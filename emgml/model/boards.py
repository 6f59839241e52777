"""The classes of board that a model can be made for, and what their C runtime can do."""

from collections.abc import Sequence
from dataclasses import dataclass

from emgml.errors import unknown_name


@dataclass(frozen=True)
class BoardClass:
    """What a model may take of a board, in bytes, and the times between windows to try, from the best.

    With a refresh, it may take the `whole_flash` and the `whole_ram`. A `small` board has no floating-point unit, so
    its cycles are counted and its models are cut down.
    """

    title: str
    flash: int
    ram: int
    whole_flash: int
    whole_ram: int
    eeprom: int
    steps_ms: tuple[float, ...]
    small: bool = False


BOARDS = {
    "uno": BoardClass("an Uno", 28_000, 1_500, 30_000, 1_850, 1024, (50, 100), small=True),
    "esp32": BoardClass("an ESP32", 1_000_000, 64_000, 1_200_000, 96_000, 4096, (25, 50)),
}
MOST_LOAD = 0.7
SMALL_HIDDEN_UNITS = 12

# The sums over a window that each feature is made from. Every model has the sum of magnitudes.
TERMS = {
    "mav": "",
    "iemg": "",
    "rms": "square",
    "ssi": "square",
    "var": "square value",
    "std": "square value",
    "wl": "step",
    "zc": "crossing",
    "ssc": "turn",
    "wamp": "leap",
    "logamp": "square step bend",
    "rootamp": "step",
    "skew": "square cube step_square step_cube bend_square bend_cube",
    "share": "",
    "logcov": "",
}
DIFFERENCES = ("step", "bend", "crossing", "turn", "leap", "step_square", "step_cube", "bend_square", "bend_cube")
ALL_TERMS = (*DIFFERENCES, "magnitude", "square", "cube", "value")


def board_named(name: str) -> BoardClass:
    if name not in BOARDS:
        raise unknown_name("board", name, BOARDS)
    return BOARDS[name]


def inputs_at(channels: int, rate: float) -> str:
    return f"{channels} channel{'s' * (channels > 1)} at {rate:g} Hz"


def terms_of(features: Sequence[str]) -> list[str]:
    needed = {"magnitude", *(term for name in features for term in TERMS.get(name, "").split())}
    return [term for term in ALL_TERMS if term in needed]


def unsupported(classifier: str, features: Sequence[str], from_onset: bool, detector: str, cancels: bool) -> str | None:
    """The first of these choices that the C runtime lacks, as the start of a sentence."""
    lacking = [name for name in features if name not in TERMS]
    faults = {
        "A board cannot name a gesture from its onset alone, as the polsley preset does": from_onset,
        f"A board cannot run the {classifier} classifier": classifier in ("svm", "network"),
        f"A board cannot work out {', '.join(lacking)}; it has {', '.join(TERMS)}": bool(lacking),
        f"A board has the gate, and not the {detector} detector": detector != "gate",
        "A board cannot cancel noise by LMS": cancels,
    }
    return next((text for text, holds in faults.items() if holds), None)
