"""The TOML file that maps gestures to OSC addresses, MIDI notes and keys."""

import re
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from emgml.errors import EmgmlError, unknown_name
from emgml.recording import REST

# Printable ASCII, less the characters that OSC 1.0 keeps for patterns.
_ADDRESS = re.compile(r"(/((?![#*,/?\[\]{}])[!-~])+)+")


@dataclass(frozen=True)
class Mapping:
    """`addresses`, `notes` and `keys` are by gesture. A gesture that is left out keeps the output's default."""

    gestures: tuple[str, ...]
    addresses: dict[str, str] = field(default_factory=dict)
    notes: dict[str, int] = field(default_factory=dict)
    keys: dict[str, str] = field(default_factory=dict)
    midi_channel: int = 1
    midi_control: int | None = None
    serial_baud: int = 115_200


def read_mapping(path: Path | None, labels: Sequence[str]) -> Mapping:
    """The mapping for a model's `labels`; with no file, the defaults."""
    gestures = tuple(label for label in labels if label != REST)
    if path is None:
        return Mapping(gestures)
    try:
        return _parsed(tomllib.loads(path.read_text(encoding="utf-8-sig")), gestures)
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise EmgmlError(
            f'{path} is not TOML: {error}. Save it as UTF-8, with lines such as [gestures.fist] and key = "space".'
        ) from error
    except EmgmlError as error:
        raise EmgmlError(f"{path}: {error}") from error


def _parsed(document: dict[str, Any], gestures: tuple[str, ...]) -> Mapping:
    _table(document, "", "section", ("gestures", "midi", "serial"))
    midi = _table(document.get("midi", {}), "midi", "MIDI setting", ("channel", "control"))
    serial = _table(document.get("serial", {}), "serial", "serial setting", ("baud",))
    mapping = Mapping(
        gestures,
        midi_channel=_whole(midi.get("channel", Mapping.midi_channel), "midi.channel", 1, 16),
        midi_control=_whole(midi["control"], "midi.control", 0, 119) if "control" in midi else None,
        serial_baud=_whole(serial.get("baud", Mapping.serial_baud), "serial.baud", 2400, 12_000_000),
    )
    for gesture, entry in _table(document.get("gestures", {}), "gestures", "gesture", gestures).items():
        where = f"gestures.{gesture}"
        _table(entry, where, "gesture setting", ("address", "note", "key"))
        if "address" in entry:
            mapping.addresses[gesture] = _address(entry["address"], f"{where}.address")
        if "note" in entry:
            mapping.notes[gesture] = _whole(entry["note"], f"{where}.note", 0, 127)
        if "key" in entry:
            mapping.keys[gesture] = _key(entry["key"], f"{where}.key")
    return mapping


def _table(value: object, where: str, kind: str, known: Iterable[str]) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise EmgmlError(f"{where} is {value!r}. Write it as a section, [{where}], with its settings below.")
    for name in value:
        if name not in known:
            raise unknown_name(kind, name, known)
    return value


def _whole(value: object, where: str, lowest: int, highest: int) -> int:
    if type(value) is not int or not lowest <= value <= highest:
        raise EmgmlError(f"{where} is {value!r}. Give a whole number from {lowest} to {highest}.")
    return value


def _address(value: object, where: str) -> str:
    if not isinstance(value, str) or not _ADDRESS.fullmatch(value):
        raise EmgmlError(f'{where} is {value!r}. Give an OSC address such as "/drum/kick", with no space or wildcard.')
    return value


def _key(value: object, where: str) -> str:
    if not isinstance(value, str) or not value:
        raise EmgmlError(f'{where} is {value!r}. Give a key in quotes, such as "a", "space" or "ctrl+z".')
    return value
