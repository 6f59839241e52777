"""Rows that hold more than one sample's channels: several samples, or one-hot labels."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgml.errors import EmgmlError
from emgml.formats.columns import Columns, assign_roles
from emgml.formats.request import Request
from emgml.origin import Layout
from emgml.recording import MAX_CHANNELS, REST, Floats, default_names
from emgml.remedies import remedy


class Packing:
    """`roles` lists every column to parse. `channels`, `kinds` and `layout` describe what `unpack` makes of them."""

    def __init__(self, table: Columns, request: Request, name: str) -> None:
        self._name, self._several = name, 0
        self._request = request = _with_remembered(table, request)
        self.count = request.samples_per_row or 1
        hot = hot_columns(table, request, name)
        self._hot = [table.as_typed(index) for index in hot]
        if hot:
            table = replace(table, numeric=tuple(usable and i not in hot for i, usable in enumerate(table.numeric)))
            request = replace(request, label="file")  # so that no other column is taken as the label
        if self.count > 1:
            request = replace(request, expected=None)
        roles = assign_roles(table, request, name, MAX_CHANNELS * self.count)
        columns = roles.layout.columns
        self.channels = channels_of(roles.channels, self.count, name)
        self.kinds = roles.kinds[: len(self.channels)]
        self.layout = Layout(columns[: len(self.channels)], roles.layout.width)
        # A recording's rate and unit are those of its EMG, if it has any.
        self.leading = [at for at, kind in zip(columns, self.kinds, strict=False) if kind == "emg"] or list(columns)
        if hot:
            notes = (f"The labels are in {table.describe(hot)}.",)
            layout = Layout((*columns, *hot), roles.layout.width)
            roles = replace(roles, layout=layout, channels=(*roles.channels, *self._hot), label=None, notes=notes)
        self.roles = roles

    def unpack(self, values: Floats, cells: np.ndarray | None) -> tuple[Floats, np.ndarray | None]:
        """The samples in these rows, and a label cell for each."""
        if self._hot:
            values, marks = values[:, : -len(self._hot)], values[:, -len(self._hot) :]
            cells = hot_cells(marks, self._hot, self._request, self._name)
            self._several += int(((marks == 1).sum(axis=1) > 1).sum())
        if self.count == 1:
            return values, cells
        return values.reshape(-1, len(self.channels)), None if cells is None else np.repeat(cells, self.count)

    def damage(self) -> list[str]:
        count = f"Rows that mark several gestures, left unlabelled: {self._several}."
        advice = "For movements that happen together, train a regressor with those columns as its targets."
        return [f"{count} {advice}"] if self._several else []


def channels_of(headings: Sequence[str], count: int, name: str) -> tuple[str, ...]:
    """The channels of a row with these headings that holds `count` samples."""
    if count == 1:
        return tuple(headings)
    if len(headings) % count:
        raise EmgmlError(
            f"{name} has {len(headings)} columns of signal, which do not divide into {count} samples.",
            remedy("Check {samples_per_row}, and name a label column with {label} or the signal's with {columns}."),
        )
    width = len(headings) // count
    stems = [re.sub(r"[\W_]*\d+$", "", heading) for heading in headings]
    if width > 1 and len(set(stems)) == width and all(stem == stems[i - i % count] for i, stem in enumerate(stems)):
        raise EmgmlError(
            remedy(
                "The rows of {} hold one channel after another, and {samples_per_row} takes one sample after "
                "another. List the columns in that order with {columns}, starting {},{}.",
                name,
                headings[0],
                headings[count],
            )
        )
    return default_names(width)


def hot_columns(table: Columns, request: Request, name: str) -> list[int]:
    if not request.one_hot or table.named(str(request.label)):  # one column's name may hold a comma
        return []
    hot = [table.find(column, name) for column in request.one_hot]
    if len(set(hot)) < len(hot) or not all(table.numeric[index] for index in hot):
        raise _not_one_hot(name)
    return hot


def hot_cells(marks: Floats, names: Sequence[str], request: Request, name: str) -> np.ndarray:
    """A row with no mark is rest, unless rest has a column or there is none. A row with several is unlabelled."""
    if not (np.isnan(marks) | (marks == 0) | (marks == 1)).all():
        raise _not_one_hot(name)
    no_mark = "" if request.no_rest or REST in map(request.label_of, names) else REST
    marked = (marks == 1).sum(axis=1)
    cells = np.array(names, object)[(marks == 1).argmax(axis=1)]
    cells[marked == 0] = no_mark
    cells[(marked > 1) | np.isnan(marks).all(axis=1)] = ""
    return cells


def _not_one_hot(name: str) -> EmgmlError:
    return EmgmlError(
        f"The label columns of {name} are not one-hot.",
        remedy("Give {label} one column, or different ones that hold 0 and 1."),
    )


def _with_remembered(table: Columns, request: Request) -> Request:
    """A model's options apply to a table like its training files, and a plain table is still read plainly."""
    expected, known = request.expected, request.remembered
    if expected is None:
        return request
    same = expected.layout is not None and expected.layout.width == table.width
    names = [each for each in known.label_names if each != "last"]
    if not table.own and all(map(table.named, names)) and (same or (names and not known.label_numbers)):
        request = request.with_remembered_label_column()
    if request.samples_per_row is None and 1 < known.samples_per_row <= table.width / len(expected.channels):
        request = replace(request, samples_per_row=known.samples_per_row)
    return request
