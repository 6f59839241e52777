"""Text in one cell of a table: numbers, labels, and the escape that keeps text out of a spreadsheet's formulas."""

import re
import unicodedata
from collections.abc import Iterable
from urllib.parse import quote, unquote

from emgml.errors import warn
from emgml.recording import REST

REST_NAMES = frozenset({"0", REST, "idle", "neutral", "relax"})
LITERAL = "'"
# Not + - ? or !, with which people do tell gestures apart.
_STOPS = " .,;:。、"


def number(cell: str) -> float | None:
    """The cell's value, or None if it holds no number."""
    cell = cell.strip()
    if "_" in cell or not cell.isascii():  # Python reads 1_000 and Arabic digits; NumPy's fast reader does not
        return None
    try:
        return float(cell)
    except ValueError:
        return None


def label_of(cell: str, rest: str | None = None) -> str | None:
    """The label that a cell stands for, or None for a blank. `rest` takes the place of the usual names for rest."""
    text = _canonical(cell)
    rest_names = REST_NAMES if rest is None else {REST, _folded(_canonical(rest))}
    if _folded(text) in rest_names:
        return REST
    return None if text.casefold() in ("", "nan") else text


def is_among(cell: str, labels: Iterable[str]) -> bool:
    """Whether the cell is one of these labels, however it is spelt."""
    return _folded(_canonical(cell)) in {_folded(_canonical(label)) for label in labels}


class Spellings:
    """Gives each label the spelling that it first had, so that Fist and fist are one gesture."""

    def __init__(self, known: Iterable[str] = ()) -> None:
        self._first = {_folded(label): label for label in reversed((REST, *known))}
        self._told: set[str] = set()

    def __call__(self, label: str) -> str:
        first = self._first.setdefault(_folded(label), label)
        # Case and spacing slip unnoticed, but a stop may have been meant to tell two gestures apart.
        if label != first != REST and _stop_of(label) != _stop_of(first) and label not in self._told:
            self._told.add(label)
            warn(f"The label {label!r} is read as {first!r}.", "If they are two gestures, give one another name.")
        return first


def _stop_of(label: str) -> str:
    return label[len(label.rstrip(_STOPS)) :].strip()


def _folded(label: str) -> str:
    """The same for spellings that differ only in case, spacing, a closing stop, or how a letter was typed."""
    text = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    return text.rstrip(_STOPS) or text


def _canonical(cell: str) -> str:
    value = number(cell)
    return str(int(value)) if value is not None and value.is_integer() and abs(value) < 1e15 else cell.strip()


def protect(text: str) -> str:
    """`text` as a cell that is no formula, stays on one line, and is read back exactly by `unprotect`."""
    # Spreadsheets in many countries split cells at a semicolon, so what follows one could be a formula.
    if text[:1].isalnum() and text.isprintable() and ";" not in text and label_of(text) == text:
        return text
    return LITERAL + re.sub(r" $", "%20", percent_encode(text, "%;"))


def unprotect(cell: str) -> str:
    return unquote(cell[1:]) if cell.startswith(LITERAL) else cell


def percent_encode(text: str, unsafe: str) -> str:
    """Encode the `unsafe` characters, and all that are not printable."""
    return "".join(quote(char, errors="replace") if char in unsafe or not char.isprintable() else char for char in text)
