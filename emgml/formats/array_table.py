"""Lay a file's named arrays side by side as one table, whose columns the chooser then tells apart."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from emgml.errors import EmgmlError
from emgml.formats.array_choice import SIGNAL, fitting_labels, label_keys, signal_keys
from emgml.formats.binary.arrays import MAX_COLUMNS, Signal, chunks_of, contents_of, may_be_emg, upright
from emgml.formats.binary.labchart import chunks_of_labchart, is_labchart
from emgml.formats.binary.stacks import lay_end_to_end, with_breaks
from emgml.formats.named_arrays import FEWEST_SAMPLES, MOST_LISTED, Arrays, Variables, leaf, parent, word
from emgml.formats.request import Request
from emgml.formats.sensors import MARK, Place, sensor_named
from emgml.formats.timing import is_time_name
from emgml.formats.trials import holds_trials, trials_of_arrays
from emgml.recording import Recording
from emgml.remedies import remedy
from emgml.sequences import abridged

Table = list[tuple[Signal, np.ndarray]]


def chunks_of_variables(
    variables: Variables, kind: str, request: Request, name: str, workspace: bool = True
) -> Iterator[Recording]:
    values = {key: value for key, value in variables.items() if value is not None and value.size}
    if is_labchart(values):
        return chunks_of_labchart(values, request, name)
    values = {key: np.char.decode(a, "utf-8", "replace") if a.dtype.kind == "S" else a for key, a in values.items()}
    unread = [key for key, value in variables.items() if value is None]
    return chunks_of_arrays(Arrays(name, values, workspace, unread=unread), kind, request, [])


def chunks_of_arrays(arrays: Arrays, kind: str, request: Request, damage: list[str]) -> Iterator[Recording]:
    name, values = arrays.name, arrays.values
    in_rows = {*arrays.headings, *arrays.pieces}
    values |= {key: np.atleast_1d(a.squeeze()) for key, a in values.items() if a.ndim > 1 and key not in in_rows}
    keys, request = signal_keys(arrays, request)
    first, labels = keys[0], label_keys(arrays, keys, request)
    plain = arrays.workspace or (values[first].ndim == 2 and values[first].dtype.kind == "f" and first not in in_rows)
    if plain and holds_trials(values[first], request):
        rate, _ = arrays.rate(keys, values[first].shape[-1], request)
        cells = values[labels[0]] if labels else None
        return iter([trials_of_arrays({key: values[key] for key in keys}, cells, rate, kind, request, name)])
    notes = [f"The signal is in {abridged(keys, MOST_LISTED)}."] if any(keys) else []
    if stacks := [key for key in keys if values[key].ndim == 3]:
        if len(keys) > 1:
            raise EmgmlError(f"In {name}, {stacks[0]} is a stack of trials.", remedy("Name it alone with {columns}."))
        notes.append(lay_end_to_end(arrays, first, labels, kind.startswith(("NumPy", "JSON")), request))
    table = _signal_columns(arrays, keys, request, notes)
    length, sizes = table[0][0].length, arrays.pieces.get(first, [])
    rate, source = arrays.rate(keys, sizes[0] if stacks else length, request)
    label = fitting_labels(arrays, labels, first, length, request)
    notes += [f"The rate comes from {source}."] if source else []
    emg = may_be_emg([signal for signal, _ in table])

    used = {*keys, *request.targets, label, source}
    sensors = _other_sensors(arrays, used, length) if request.wants_other_kinds and request.columns is None else {}
    beside = [column for columns in sensors.values() for column in columns]
    if beside and len(table) == 1:  # alone among named columns, one with no name would be taken to number the rows
        table = [(replace(signal, name=signal.name or "ch1"), column) for signal, column in table]
    table += beside
    if label is not None:
        cells = values[label].reshape(-1)
        cells = np.repeat(cells, sizes if cells.size == len(sizes) else length if cells.size == 1 else 1)
        table.append(_column(label if any(signal.name for signal, _ in table) else "", cells))
        request = replace(request, label=len(table) - 1)
        notes.append(f"The labels are in {label}.")
    elif beside and isinstance(place := -1 if request.label == "last" else request.label, int) and place < 0:
        request = replace(request, label=place - len(beside))  # counted back from the end of the signal's own array

    # Short records are the packets of one stream.
    shortest = max(FEWEST_SAMPLES, (1 if label is None else 0.25) * (rate or request.rate or 0))
    trials = bool(stacks) or (len(sizes) > 1 and np.median(sizes) >= shortest)
    if len(sizes) > 1 and not stacks:
        notes.append(f"The {len(sizes)} records are read as {'separate trials' if trials else 'one stream'}.")
    unused = [key for key, array in values.items() if array.size >= FEWEST_SAMPLES and not is_time_name(leaf(key))]
    if unused := [key for key in (*unused, *arrays.unread) if key not in used and key not in sensors]:
        notes.append(f"Arrays not used: {abridged(unused, MOST_LISTED)}.")
    signals = [replace(signal, rate=rate) for signal, _ in table]
    contents = contents_of(kind, signals, [column for _, column in table], notes=notes, damage=damage, emg=emg)
    chunks = chunks_of(contents, request, name)
    return with_breaks(chunks, np.cumsum(sizes[:-1]).tolist()) if trials else chunks


def _signal_columns(arrays: Arrays, keys: list[str], request: Request, notes: list[str]) -> Table:
    headings: list[str] = []
    columns: list[np.ndarray] = []
    distinct = len(set(map(leaf, keys))) == len(keys)
    for key in keys:
        array = arrays.values[key]
        named = array.ndim == 2 and not arrays.workspace and arrays.names(key, array.shape[1])
        if array.ndim == 1 or not (named or key in arrays.pieces):
            array, turned = upright(array, arrays.name, request)
            notes += turned
        width = min(array.shape[1], MAX_COLUMNS + 1)
        own = key if arrays.workspace else leaf(key) if distinct else leaf(parent(key)[:-1]) or key
        if len(keys) > 1:
            headings += [own] if width == 1 else _numbered(key, width)
        else:
            generic = arrays.workspace or width > 1 or SIGNAL.fullmatch(word(key))
            headings += arrays.names(key, width) or ([""] * width if generic else [own])
        columns += [each.astype(float, copy=False) if isinstance(each[0], float) else each for each in array.T[:width]]
    table = list(map(_column, headings, columns, arrays.units(keys[0], len(columns))))
    # OT Bioelettronica's exports end each name with its unit.
    ends = [end for heading in headings if (end := re.fullmatch(r"(.*\S)\[ ?([^][]*)\]", heading))]
    if arrays.workspace and len(ends) == len(columns) and not any(end[2].isdigit() for end in ends):
        return [_column(end[1], column, end[2]) for end, column in zip(ends, columns, strict=True)]
    return table


def _other_sensors(arrays: Arrays, taken: set[str | int | None], length: int) -> dict[str, Table]:
    """The columns of each other sensor that has a row for each sample."""
    found = {}
    for key, array in arrays.values.items():
        usable = array.dtype.kind in "iuf" and array.ndim <= 2 and length in array.shape
        if usable and not (key in taken or leaf(key) in taken or is_time_name(leaf(key))):
            kind = sensor_named(key, Place.KEY) or MARK
            columns = (array if len(array) == length else array.T).reshape(length, -1).T[: MAX_COLUMNS + 1]
            if kind != MARK:
                named = zip(_numbered(key, len(columns)), columns, strict=True)
                found[key] = [_column(heading, column, kind=kind) for heading, column in named]
    return found


def _column(heading: str, cells: np.ndarray, unit: str = "", kind: str = "") -> tuple[Signal, np.ndarray]:
    return Signal(heading, len(cells), None, unit, cells.dtype.kind in "iuf", kind), cells


def _numbered(key: str, width: int) -> list[str]:
    return [key] if width == 1 else [f"{key} {number}" for number in range(1, width + 1)]
