"""The TOML file that maps gestures and axes to OSC addresses, MIDI notes and controls, and keys."""

import re
import tomllib
from collections.abc import Iterable, Sequence
from collections.abc import Mapping as ByName
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from emgml.errors import EmgmlError, unknown_name
from emgml.formats.writing import write_texts
from emgml.model.model import Model
from emgml.model.regressor import Regressor, path_of
from emgml.outputs.axes import Axis, opposed
from emgml.recording import REST
from emgml.remedies import remedy

STRENGTH_EVERY_S = 0.05
# Printable ASCII, less the characters that OSC 1.0 keeps for patterns.
_ADDRESS = re.compile(r"(/((?![#*,/?\[\]{}])[!-~])+)+")

Pairs = ByName[str, Sequence[str]]


@dataclass(frozen=True)
class Mapping:
    """`addresses`, `notes` and `keys` are by gesture. What is left out keeps the output's default.

    The values of the `axes` come `values_rate` times a second. `axis_addresses` and `controls` are by axis.
    """

    gestures: tuple[str, ...]
    addresses: dict[str, str] = field(default_factory=dict)
    notes: dict[str, int] = field(default_factory=dict)
    keys: dict[str, str] = field(default_factory=dict)
    midi_channel: int = 1
    midi_control: int | None = None
    serial_baud: int = 115_200
    axes: dict[str, Axis] = field(default_factory=dict)
    axis_addresses: dict[str, str] = field(default_factory=dict)
    controls: dict[str, int] = field(default_factory=dict)
    values_rate: float = 1 / STRENGTH_EVERY_S
    labels: tuple[str, ...] = field(default=(), compare=False)

    @property
    def neutral(self) -> dict[str, float]:
        return {name: axis.neutral for name, axis in self.axes.items()}


def strength_step(rate: float) -> int:
    """The samples from one strength, or one value of a pair of gestures, to the next."""
    return max(1, round(STRENGTH_EVERY_S * rate))


def default_mapping(model: Model | Regressor, pairs: Pairs | None = None) -> Mapping:
    """`pairs` names the two gestures of each axis."""
    if isinstance(model, Regressor):
        if pairs:
            raise EmgmlError(
                "A regressor has no gestures to pair, and its targets are its axes.", remedy("{Leave out axis}.")
            )
        axes = {name: Axis(low, model.neutral[name], high) for name, (low, high) in model.ranges.items()}
        return Mapping((), axes=axes, values_rate=model.rate / path_of(model).step_samples)
    if not isinstance(pairs, ByName | None):
        raise EmgmlError(f'The axes are {pairs!r}. Give them by name, such as {{"wrist": ("flexion", "extension")}}.')
    gestures = tuple(label for label in model.labels if label != REST)
    axes = {name: opposed(name, pair, gestures) for name, pair in (pairs or {}).items()}
    return Mapping(gestures, axes=axes, values_rate=model.rate / strength_step(model.rate), labels=model.labels)


def read_mapping(path: Path | None, defaults: Mapping) -> Mapping:
    """A file's settings, laid over a model's `defaults`."""
    if path is None:
        return defaults
    try:
        return from_document(tomllib.loads(path.read_text(encoding="utf-8-sig")), defaults)
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise EmgmlError(
            f'{path} is not TOML: {error}. Save it as UTF-8, with lines such as [gestures.fist] and key = "space".'
        ) from error
    except EmgmlError as error:
        raise EmgmlError(f"{path}: " + error.message) from error


def write_mapping(path: Path, mapping: Mapping) -> None:
    write_texts({path: as_text(mapping)})


def as_text(mapping: Mapping) -> str:
    return tomli_w.dumps(as_document(mapping))


def as_document(mapping: Mapping) -> dict[str, Any]:
    """The tables of its file, which also suit JSON. `from_document` reads them back."""

    def section(names: Iterable[str], **settings: ByName[str, object]) -> dict[str, Any]:
        entries = {name: {key: own[name] for key, own in settings.items() if name in own} for name in names}
        return {name: entry for name, entry in entries.items() if entry}

    pairs = {name: list(axis.gestures) for name, axis in mapping.axes.items() if axis.gestures}
    control = {} if mapping.midi_control is None else {"control": mapping.midi_control}
    document = {
        "gestures": section(mapping.gestures, key=mapping.keys, note=mapping.notes, address=mapping.addresses),
        "axes": section(mapping.axes, gestures=pairs, control=mapping.controls, address=mapping.axis_addresses),
        "midi": {"channel": mapping.midi_channel, **control},
        "serial": {"baud": mapping.serial_baud},
    }
    return {name: table for name, table in document.items() if table}


def from_document(document: dict[str, Any], defaults: Mapping) -> Mapping:
    """Checks every setting. An axis that the `defaults` have keeps its gestures, so --axis overrides the file."""
    _table(document, "", "section", ("gestures", "axes", "midi", "serial"))
    midi = _table(document.get("midi", {}), "midi", "MIDI setting", ("channel", "control"))
    serial = _table(document.get("serial", {}), "serial", "serial setting", ("baud",))
    mapping = Mapping(
        defaults.gestures,
        axes=dict(defaults.axes),
        values_rate=defaults.values_rate,
        labels=defaults.labels,
        midi_channel=_whole(midi.get("channel", Mapping.midi_channel), "The MIDI channel", 1, 16),
        midi_control=_whole(midi["control"], "The MIDI control for strength", 0, 119) if "control" in midi else None,
        serial_baud=_whole(serial.get("baud", Mapping.serial_baud), "The baud rate", 2400, 12_000_000),
    )
    if not mapping.gestures and (document.get("gestures") or "control" in midi):
        raise EmgmlError(
            "A regressor has no gestures, so [gestures] and midi.control do not apply. "
            f"Write a section [axes.NAME] for any of: {', '.join(mapping.axes)}."
        )
    for gesture, entry in _table(document.get("gestures", {}), "gestures", "gesture", mapping.gestures).items():
        _table(entry, f"gestures.{gesture}", "gesture setting", ("address", "note", "key"))
        if "address" in entry:
            mapping.addresses[gesture] = _address(entry["address"], gesture)
        if "note" in entry:
            mapping.notes[gesture] = _whole(entry["note"], f"The MIDI note of {gesture!r}", 0, 127)
        if "key" in entry:
            mapping.keys[gesture] = _key(entry["key"], gesture)
    axes = document.get("axes", {})
    for name, entry in _table(axes, "axes", "target", axes if mapping.gestures else mapping.axes).items():
        _add_axis(mapping, name, entry)
    return mapping


def _add_axis(mapping: Mapping, name: str, entry: Any) -> None:
    where = f"axes.{name}"
    _table(entry, where, "axis setting", ("address", "control", *["gestures"] * bool(mapping.gestures)))
    if "gestures" in entry:
        mapping.axes.setdefault(name, opposed(name, entry["gestures"], mapping.gestures))
    if name not in mapping.axes:
        raise EmgmlError(f'{where} has no gestures. Add a line such as gestures = ["flexion", "extension"].')
    if "address" in entry:
        mapping.axis_addresses[name] = _address(entry["address"], name)
    if "control" in entry:
        control = _whole(entry["control"], f"The MIDI control of {name!r}", 0, 119)
        if control in (mapping.midi_control, *mapping.controls.values()):
            raise EmgmlError(f"The MIDI control {control} of {name!r} is in use already. Give each its own control.")
        mapping.controls[name] = control


def _table(value: object, where: str, kind: str, known: Iterable[str]) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise EmgmlError(f"{where} is {value!r}. Write it as a section, [{where}], with its settings below.")
    for name in value:
        if name not in known:
            raise unknown_name(kind, name, known)
    return value


def _whole(value: object, what: str, lowest: int, highest: int) -> int:
    if type(value) is not int or not lowest <= value <= highest:
        raise EmgmlError(f"{what} cannot be {value!r}. Give a whole number from {lowest} to {highest}.")
    return value


def _address(value: object, owner: str) -> str:
    if not isinstance(value, str) or not _ADDRESS.fullmatch(value):
        raise EmgmlError(
            f"{value!r} cannot be the address of {owner!r}. "
            'Give an OSC address such as "/drum/kick", with no space or wildcard.'
        )
    return value


def _key(value: object, gesture: str) -> str:
    if not isinstance(value, str) or not value:
        raise EmgmlError(
            f'The key of {gesture!r} cannot be {value!r}. Give a key in quotes, such as "a", "space" or "ctrl+z".'
        )
    return value
