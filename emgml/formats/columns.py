"""The one chooser: which columns of a table are channels, of what kind, and which hold the label and the time."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral

import numpy as np

from emgml.errors import EmgmlError, unknown_name, warn
from emgml.formats.bookkeeping import COUNTER, DATE, HELD, TIMER, bookkeeping_in
from emgml.formats.request import Column, Expected, Request
from emgml.formats.sensors import MARK, sensors_headed, words_of
from emgml.formats.timing import is_time_name
from emgml.origin import Layout, OtherColumns
from emgml.recording import MAX_CHANNELS, Floats, default_names
from emgml.remedies import remedy

LABEL_NAMES = ("label", "labels", "gesture", "class")
LABELS_FROM_PATH = ("file", "folder")
_COUNTER_NAME = re.compile(
    r"index|idx|#|nr|no\.?|id|row|n?seq(uence)?|count(er)?|unnamed: 0|session"
    r"|(sample|packet|package|frame|row|subject|participant|trial)s?[ _]?(index|idx|number|num|no\.?|id|count(er)?|#)?",
    re.IGNORECASE,
)
_TAKE_NAME = re.compile(
    r"((re)?r[eé]p[eé]ti[tczç]\w+|rep|trial|take|iter(ation)?|attempt|run|wiederholung\w*|versuchs?n\w+|versuch"
    r"|durchgang|essai|intento|ensayo|tentativa|ripetizione)( (index|idx|number|num|no|nr|id|count(er)?))?"
)


@dataclass(frozen=True)
class Columns:
    """What a table offers. `names` is empty if it has no header. `own` marks emgml's recording CSV.

    `signals` are the EMG columns, where the format says which. `head` has the first values of each column of numbers.
    `clocks` hold times of day. `targets` are those that the file marks as such. `sparse` columns have no name and
    next to no cells, as a note beside a sheet's table has.

    A column for which the file states one of `kinds` is a channel of that kind. With `all_channels`, each column of
    numbers is a channel, whatever it looks like. A `lab` file may hold many sensors, each at one of `rates`.
    """

    names: tuple[str, ...]
    numeric: tuple[bool, ...]
    own: bool = False
    signals: tuple[int, ...] | None = None
    clocks: tuple[int, ...] = ()
    head: Mapping[int, Floats] = field(default_factory=dict)
    sparse: tuple[int, ...] = ()
    targets: tuple[int, ...] = ()
    kinds: Mapping[int, str] = field(default_factory=dict)
    all_channels: bool = False
    lab: bool = False
    rates: tuple[float | None, ...] = ()

    @property
    def width(self) -> int:
        return len(self.numeric)

    @cached_property
    def bookkeeping(self) -> dict[int, str]:
        """The columns that their values rule out as channels, each with what it is."""
        found = {} if self.all_channels else bookkeeping_in(self.head, self.names)
        return {index: kind for index, kind in found.items() if index not in (*(self.signals or ()), *self.kinds)}

    @cached_property
    def sensors(self) -> dict[int, str]:
        return sensors_headed(self.names, self.lab)

    def showing(self, *kinds: str) -> list[int]:
        return [index for kind in kinds for index, its in self.bookkeeping.items() if its == kind]

    def heading(self, index: int) -> str:
        return self.names[index] if self.names else ""

    def rate(self, index: int) -> float | None:
        return self.rates[index] if self.rates else None

    def describe(self, indices: Iterable[int]) -> str:
        return ", ".join(self.heading(index) or f"column {index + 1}" for index in indices)

    def as_typed(self, index: int) -> str:
        """The column as the command line takes it."""
        return self.heading(index) or str(index + 1)

    def find(self, column: Column, name: str) -> int:
        if isinstance(column, Integral):
            if not -self.width <= int(column) < self.width:
                raise EmgmlError(
                    f"{name} has {self.width} columns, so there is no column {int(column) + 1} (counting from 1). "
                    "Choose one that it has."
                )
            return int(column) % self.width
        matches = self.named(str(column))
        if len(matches) > 1:
            raise EmgmlError(f"{name} has {len(matches)} columns named {column!r}. Choose one by its number.")
        if matches:
            return matches[0]
        if column == "last":
            return self.width - 1
        if not self.names:
            raise EmgmlError(f"{name} has no header, so no column is named {column!r}. Give the column's number.")
        raise unknown_name(f"column in {name}", column, self.names)

    def named(self, wanted: str) -> list[int]:
        exact = [index for index, name in enumerate(self.names) if name == wanted]
        return exact or [index for index, name in enumerate(self.names) if name.casefold() == wanted.casefold()]


@dataclass(frozen=True)
class Roles:
    """`counter` numbers the samples or their packets, and `take` the repetitions."""

    layout: Layout
    channels: tuple[str, ...]
    kinds: tuple[str, ...]
    label: int | None
    time: int | None
    notes: tuple[str, ...]
    others: OtherColumns = field(default_factory=OtherColumns)
    counter: int | None = None
    take: int | None = None


def assign_roles(table: Columns, request: Request, name: str, most: int = MAX_CHANNELS) -> Roles:
    asked = None if request.columns is None else [table.find(column, name) for column in request.columns]
    targets = _target_columns(table, request, asked or [], name)
    claimed = [*(asked or []), *table.kinds, *(range(table.width) if table.all_channels else ())]
    label = _label_column(table, request, [*claimed, *targets], name)
    time = next((index for index in _time_columns(table) if index not in (label, *claimed, *targets)), None)
    free = [index for index in range(table.width) if table.numeric[index] and index not in (label, *targets)]
    usual = asked or _usual(table, [index for index in free if index != time], request.expected)
    offered = {index: table.kinds.get(index, "emg") for index in usual}
    if request.wants_other_kinds:
        offered = _with_other_kinds(table, offered, asked or [index for index in free if index != time], name)
    # Our own label column is not counted: the board whose stream was recorded does not send one.
    width = table.width - table.own - len(table.targets)

    if asked is not None:
        _check_asked(table, asked, label, name)
        kinds = _asked_kinds(table, {index: offered[index] for index in asked}, request.expected)
    elif request.expected is not None:
        _check_label_is_spare(table, offered, label, request, name)
        matched = _match_model(table, offered, width, request.expected, name)
        kinds = dict(zip(matched, request.expected.channel_kinds, strict=True))
    else:
        kinds = offered
    if not (chosen := list(kinds)):
        raise EmgmlError(f"{name} has no column left that looks like EMG.", remedy("Check {label} and {columns}."))
    if len(chosen) > most:
        raise EmgmlError(
            f"{name} has {len(chosen)} channels, and the limit is {MAX_CHANNELS}.",
            remedy(
                "Choose some with {columns}. If each row is a channel or a trial, transpose the table or "
                "{pass rows:channels} or {rows:trials}; if a row holds several samples, {pass samples_per_row}."
            ),
        )

    unused = [index for index in range(table.width) if index not in (*chosen, *targets, label, time)]
    notes = (f"Not used as channels: {table.describe(unused)}.",) if unused else ()
    names = tuple(
        table.heading(index) or plain for index, plain in zip(chosen, default_names(len(chosen)), strict=True)
    )
    takes = [index for index in unused if table.numeric[index] and _is_take(table, index)]
    words = [index for index in unused if not table.numeric[index] and index not in (*table.clocks, *table.sparse)]
    codes = [i for i in table.showing(HELD) if i in unused and _may_be_labels(table, i) and i not in takes]
    maybe_labels = tuple(map(table.as_typed, words + codes))
    others = OtherColumns(time, "" if label is None else table.as_typed(label), maybe_labels, table.targets)
    # A device's counter wraps or skips. One that a program added afterwards does neither, and shows no loss.
    counters = [index for index in table.showing(COUNTER) if index in unused and index in table.head]
    counter = max(counters, key=lambda index: np.count_nonzero(np.diff(table.head[index]) != 1), default=None)
    layout = Layout(tuple(chosen), width)
    return Roles(layout, names, tuple(kinds.values()), label, time, notes, others, counter, next(iter(takes), None))


def _target_columns(table: Columns, request: Request, asked: list[int], name: str) -> list[int]:
    """A target that is not here may be another variable of the file, so it is no error yet."""
    here = (each for each in request.targets if isinstance(each, Integral) or each == "last" or table.named(str(each)))
    targets = [table.find(each, name) for each in here]
    if both := [index for index in targets if index in asked]:
        raise EmgmlError(f"In {name}, {table.describe(both)} is a target.", remedy("Leave it out of {columns}."))
    return [*targets, *table.targets]


def _label_column(table: Columns, request: Request, asked: list[int], name: str) -> int | None:
    if request.label is not None and request.label not in LABELS_FROM_PATH:
        return table.find(request.label, name)
    if table.own:
        return table.width - 1
    return next((index for word in LABEL_NAMES for index in table.named(word) if index not in asked), None)


def _time_columns(table: Columns) -> list[int]:
    named = [index for index, name in enumerate(table.names) if table.numeric[index] and is_time_name(name)]
    timers = [index for index in table.showing(DATE, TIMER) if not _COUNTER_NAME.fullmatch(table.heading(index))]
    return [*named, *timers, *table.clocks]


def _usual(table: Columns, free: list[int], expected: Expected | None) -> list[int]:
    """The channels that are read when none is asked for: the EMG, and those whose kind the file states."""
    if table.all_channels:
        return free
    stated = [index for index in free if index in table.kinds]
    if table.signals is not None:
        return sorted({*stated, *(index for index in free if index in table.signals)})
    wanted = expected.emg_channels if expected else ()
    signals = [index for index in free if index not in (*stated, *table.sparse) and not _is_bookkeeping(table, index)]
    found = [index for index in signals if index not in table.sensors or (table.lab and table.heading(index) in wanted)]
    if not found and not stated:  # alone, a column named "force", "sample" or "count" is the signal
        named = [index for word in ("sample", "samples", "count") for index in table.named(word)]
        found = [index for index in signals if table.sensors[index] == "other"]
        found = found or [index for index in named if index in free and index not in table.bookkeeping]
    if table.lab and len(set(map(table.rate, found))) > 1:
        # Only one rate can be read, so it is that of the model's channels, or of those that are called EMG.
        known = [index for index in found if table.heading(index) in wanted]
        found = known or [index for index in found if "emg" in table.heading(index).lower()] or found
    return sorted({*found, *stated})


def _is_bookkeeping(table: Columns, index: int) -> bool:
    """Whether a column holds times, counts or labels: by its values, or else by its name."""
    if index in table.bookkeeping or not table.names:
        return index in table.bookkeeping
    heading = table.names[index]
    row_number = index == 0 and not heading and all(table.names[1:])
    # "index" is also a finger, but a row's index comes first.
    counter = _COUNTER_NAME.fullmatch(heading) and (index == 0 or heading.lower() != "index")
    take = _TAKE_NAME.fullmatch(words_of(heading)) and not re.search(r"\d", heading)
    return bool(row_number or counter or take or is_time_name(heading) or heading.lower() in LABEL_NAMES)


def _is_take(table: Columns, index: int) -> bool:
    """Only its name tells a take's number from a slow clock, which must not cut one repetition into several."""
    return bool(_TAKE_NAME.fullmatch(words_of(table.heading(index)))) and index not in table.showing(COUNTER, TIMER)


def _may_be_labels(table: Columns, index: int) -> bool:
    codes = np.unique(table.head[index])
    return index not in table.sensors and 1 < len(codes) <= 64 and bool((codes % 1 == 0).all())


def _with_other_kinds(table: Columns, usual: dict[int, str], free: list[int], name: str) -> dict[int, str]:
    """The usual channels and the other sensors, each with its kind. Since none is lost by it, any name is believed."""
    sensors = table.sensors
    known = {*table.kinds, *(table.signals or ()), *(i for i in usual if "emg" in table.heading(i).lower())}
    kinds = usual | {i: "other" if sensors[i] == MARK else sensors[i] for i in usual if i in sensors and i not in known}
    added = [i for i in free if i not in usual and sensors.get(i, MARK) != MARK and not is_time_name(table.heading(i))]
    # In a text export, the rows line up only for sensors that share a rate.
    rates = set(map(table.rate, usual))
    if apart := [index for index in added if not table.lab and table.rate(index) not in rates]:
        warn(f"In {name}, these are not at the EMG's rate, and are left out: {table.describe(apart)}.")
    return dict(sorted((kinds | {index: sensors[index] for index in added if index not in apart}).items()))


def _asked_kinds(table: Columns, kinds: dict[int, str], expected: Expected | None) -> dict[int, str]:
    """Where the file says nothing of kinds, the chosen columns stand for the model's channels: by name, or in turn."""
    if expected is None or len(kinds) != len(expected.channels) or set(kinds.values()) != {"emg"}:
        return kinds
    by_name = dict(zip(expected.channels, expected.channel_kinds, strict=True))
    in_turn = zip(kinds, expected.channel_kinds, strict=True)
    return {index: table.kinds.get(index) or by_name.get(table.heading(index), kind) for index, kind in in_turn}


def _check_asked(table: Columns, asked: list[int], label: int | None, name: str) -> None:
    if label in asked:
        raise EmgmlError(
            f"In {name}, {table.describe([label or 0])} is the label.", remedy("Leave it out of {columns}.")
        )
    if len(set(asked)) < len(asked):
        raise EmgmlError(f"A column of {name} is chosen twice.", remedy("Name each once in {columns}."))
    if text := [index for index in asked if not table.numeric[index]]:
        raise EmgmlError(f"In {name}, {table.describe(text)} holds no numbers.", remedy("Leave it out of {columns}."))


def _check_label_is_spare(
    table: Columns, kinds: dict[int, str], label: int | None, request: Request, name: str
) -> None:
    """A file with no labels is short of one channel if a column of its signal is named as the label."""
    assert request.expected
    count = len(request.expected.channels)
    if (
        label is None
        or request.label in (None, *LABELS_FROM_PATH)
        or len(kinds) != count - 1
        or not table.numeric[label]
    ):
        return
    if not _is_bookkeeping(table, label):
        raise EmgmlError(
            f"{name} seems to have no labels: the model needs {count} channels, and {table.describe([label])} looks "
            "like one of them.",
            remedy("To read it without labels, {leave out label}."),
        )


def _match_model(table: Columns, kinds: dict[int, str], width: int, expected: Expected, name: str) -> list[int]:
    """The model's channels: by name, else where the training files had them, else all that there are."""
    count, wanted = len(expected.channels), expected.channel_kinds
    offered = [index for kind in dict.fromkeys(wanted) for index, its in kinds.items() if its == kind]
    alike = {kinds[index] for index in offered} == {"emg"}
    # A model's motion channels come last. If it was trained on a bare array, ch1, ch2... say where they lay.
    numbered = expected.layout is None and set(expected.channels) == set(default_names(len(offered)))
    if numbered and alike and set(wanted) != {"emg"}:
        return [offered[default_names(count).index(channel)] for channel in expected.channels]
    found = [
        [index for index in table.named(channel) if table.kinds.get(index, kind) == kind]
        for channel, kind in zip(expected.channels, wanted, strict=True)
    ]
    by_name = [matches[0] for matches in found if len(matches) == 1]
    # ch1, ch2... are what channels with no names get, so they say nothing about a table with more columns.
    really_named = expected.channels != default_names(count)
    if len(set(by_name)) == count and (really_named or len(offered) == count):
        return by_name
    missing = [channel for channel, matches in zip(expected.channels, found, strict=True) if not matches]
    # An array of EMG has no headings, even beside other sensors that have.
    partly_named = bool(table.kinds) and not all(map(table.heading, offered))
    if really_named and 0 < len(missing) < count and not partly_named:
        raise EmgmlError(
            f"{name} lacks channels that the model was trained on: {', '.join(missing)}.",
            remedy("Give a recording from the same electrodes, or choose {} with {columns}.", count),
        )

    def fits(columns: Iterable[int]) -> bool:
        """Where no column is known to be of another kind, any may be."""
        return alike or tuple(kinds[index] for index in columns) == wanted

    layout = expected.layout
    # With no names to go by, a column that the model was trained on is taken, whatever its first values look like.
    usable = {*offered, *(table.bookkeeping if alike and not table.names and len(offered) < count else ())}
    if layout is not None and layout.width == width and set(layout.columns) <= usable and fits(layout.columns):
        return list(layout.columns)
    if len(offered) != count:
        raise EmgmlError(
            f"{name} has {len(offered)} channels, but the model was trained on {count}.",
            remedy("Choose the model's channels with {columns}, or train a model on this set-up."),
        )
    if not fits(offered):
        raise EmgmlError(
            f"The channels of {name} are not of the kinds that the model was trained on: {', '.join(wanted)}.",
            remedy("Choose the model's channels with {columns}, or train a model on this set-up."),
        )
    return offered
