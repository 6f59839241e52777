"""What the binary formats share: columns of numbers in, chunks of a recording out."""

import re
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from emgml.errors import EmgmlError, warn
from emgml.formats.chunks import Labeller, spans_within
from emgml.formats.columns import LABELS_FROM_PATH, Columns
from emgml.formats.packing import Packing
from emgml.formats.request import Request
from emgml.formats.sensors import Place, sensor_named
from emgml.formats.text.rows import Damage
from emgml.formats.timing import clock_seconds, is_time_name, rate_from_times
from emgml.formats.trials import trials_of_table
from emgml.origin import Origin
from emgml.recording import MAX_CHANNELS, MAX_RATE, RATE_TOLERANCE, Recording, Span
from emgml.remedies import remedy
from emgml.sequences import abridged

VALUES_AT_ONCE = 250_000
MAX_UNPACKED_BYTES = 2 << 30
MAX_COLUMNS = 4 * MAX_CHANNELS
_ROWS_TO_TIME = 1_000_000
ROWS_TO_JUDGE = 5000
_VOLTS = re.compile(r"([uµμm]|micro|milli)?v(olts?)?", re.IGNORECASE)
_MECHANICAL = re.compile(r"N([ .*·]?m+)?|kgf?|lbf?s?|deg|°|rad|mm|cm|% ?\(?MVC\)?")


@dataclass(frozen=True)
class Signal:
    """One column, as its file describes it. With a `kind`, it is a channel of that kind."""

    name: str
    length: int
    rate: float | None = None
    unit: str = ""
    numeric: bool = True
    kind: str = ""


@dataclass(frozen=True)
class Contents:
    """`read(start, stop, columns)` gives one array for each column. `marks(rate, length)` gives spans and gaps.

    `all_channels` says that no column is a clock or another sensor, whatever it looks like. If the file
    shows which columns may be EMG, they are in `emg`.
    """

    format: str
    signals: Sequence[Signal]
    read: Callable[[int, int, Sequence[int]], Sequence[np.ndarray]]
    notes: Sequence[str] = ()
    damage: Sequence[str] = ()
    marks: Callable[[float, int], tuple[Sequence[Span], Sequence[int]]] | None = None
    all_channels: bool = False
    emg: tuple[int, ...] | None = None


def contents_of(kind: str, signals: Sequence[Signal], columns: Sequence[np.ndarray], **details: Any) -> Contents:
    """A table whose columns are all in memory. The `details` are further fields of `Contents`."""
    return Contents(kind, signals, lambda start, stop, used: [columns[index][start:stop] for index in used], **details)


def may_be_emg(signals: Sequence[Signal], ruled_out: Container[int] = ()) -> tuple[int, ...] | None:
    """The signals in volts, if the others state other units. None leaves it all to the names."""
    left = [index for index in range(len(signals)) if index not in ruled_out]
    if all(signals[index].unit for index in left):
        left = [index for index in left if _VOLTS.fullmatch(signals[index].unit)] or left
    unclaimed = tuple(index for index in left if not sensor_named(signals[index].name, Place.HEADING))
    return None if len(left) == len(signals) else unclaimed or tuple(left)


def check_unpacked(size: int, name: str, limit: int | None = None) -> None:
    limit = limit or MAX_UNPACKED_BYTES
    if size > limit:
        raise EmgmlError(
            f"{name} unpacks to more than {limit >> 20} MiB, which is the limit. "
            "Save the signal alone, in shorter files or as CSV."
        )


def upright(array: np.ndarray, name: str, request: Request | None = None) -> tuple[np.ndarray, list[str]]:
    """`array` as (samples, columns), with a note if it was turned: time runs along the longer side."""
    array = array.reshape(-1, 1) if array.size == max(array.shape, default=1) else array.squeeze()
    rows, width = array.shape
    told = request is not None and request.rows == "channels"
    packed = request is not None and (request.samples_per_row or 1) > 1
    if request is not None and request.samples_per_row is None and request.expected is not None:
        count, layout = request.remembered.samples_per_row, request.expected.layout
        packed = count > 1 and width in (count * len(request.expected.channels), layout and layout.width)
    if width == 1 or (not told and (packed or width <= rows)):
        return array, []
    note = f"The array has {rows} rows of {width} values, so each row is read as a channel."
    # It could as well be a short recording, or one trial a row.
    if not told and (width <= MAX_CHANNELS or rows > 64 or (rows > 16 and rows % 8)):
        warn(
            f"{name}: {note}",
            remedy(
                "If each row is a trial, {pass rows:trials}; {rows:channels} confirms this reading. Otherwise save "
                "one continuous recording, with more samples than channels."
            ),
        )
    return array.T, [note]


def chunks_of(contents: Contents, request: Request, name: str) -> Iterator[Recording]:
    signals = contents.signals
    if not any(signal.length for signal in signals):
        raise EmgmlError(f"{name} holds no samples. Give the file that holds the signal.")
    if len(signals) > MAX_COLUMNS:
        raise EmgmlError(f"{name} has {len(signals)} columns, and the limit is {MAX_COLUMNS}. Save the EMG alone.")
    if request.rows == "trials":
        rows = contents.read(0, _common_length(list(signals), name)[0], range(len(signals)))
        table = replace(_table(contents), lab=False, all_channels=False)
        yield trials_of_table(table, rows, signals[0].rate, contents.format, request, name)
        return
    if (
        request.rows == "channels"
        and not any("read as a channel" in note for note in contents.notes)
        and len(signals) > 1
    ):
        raise EmgmlError(
            remedy("{} is not a text table or a plain array, so {rows:channels} cannot apply. Leave it out.", name)
        )
    packing = Packing(replace(_table(contents), head=_head(contents)), request, name)
    roles = packing.roles
    # An empty signal is passed over as text is, but it is no label to suggest.
    filled = {signal.name or str(index + 1) for index, signal in enumerate(signals) if signal.length}
    others = replace(roles.others, text=tuple(filter(filled.__contains__, roles.others.text)))
    channels = list(roles.layout.columns)
    label = None if request.label in LABELS_FROM_PATH else roles.label
    beside = [index for index in packing.layout.columns if index not in packing.leading]
    used = [index for index in (*channels, label) if index is not None and index not in beside]
    length, cut_notes = _common_length([signals[index] for index in used], name)
    stated = signals[used[0]].rate
    paces = {index: _pace(signals[index], signals[used[0]], name) for index in beside}
    dates = [index for index, signal in enumerate(signals) if not signal.numeric and is_time_name(signal.name)]
    times = [index for index in (roles.time, *dates) if index is not None and index not in used]
    if stated is None and times and signals[times[0]].length >= length:
        stamps = contents.read(0, min(length, _ROWS_TO_TIME), times[:1])[0]
        stated = rate_of_stamps(stamps, signals[times[0]].name, request, name)
        stated = stated and stated * packing.count
    if stated is not None and request.rate is None and not 0 < stated <= MAX_RATE:
        raise EmgmlError(
            f"{name} states its rate as {stated:g} Hz, and the limit is {MAX_RATE}.", remedy("{Pass rate}.")
        )
    rate = request.settle_rate(stated, name)
    spans, gaps = contents.marks(stated or rate, length) if contents.marks else ((), ())

    units = list(dict.fromkeys(signals[index].unit for index in packing.leading))
    notes = [*contents.notes, *roles.notes]
    if request.columns is None and request.expected is None and not contents.all_channels:
        _tell_if_no_emg([signals[index] for index in packing.leading], signals, name)
    if len(units) > 1:
        notes.append(f"The channels differ in unit: {', '.join(unit or 'none' for unit in units)}.")
    if held := [signals[index].name for index in beside if paces[index] != 1]:
        notes.append(f"Brought to the EMG's rate, by holding each value: {', '.join(held)}.")
    labeller, damage = Labeller(request, name), Damage(other=[*contents.damage, *cut_notes])
    origin = Origin(name, contents.format, packing.layout, others=others)
    step = max(1, VALUES_AT_ONCE // len(signals))
    for start in range(0, length, step):
        stop = min(start + step, length)
        columns = dict(zip(used, contents.read(start, stop, used), strict=True))
        columns |= {index: _held(contents, index, np.arange(start, stop) * paces[index]) for index in beside}
        samples = np.empty((stop - start, len(channels)))
        with np.errstate(all="ignore"):
            for place, index in enumerate(channels):
                samples[:, place] = columns[index]
        missing = ~np.isfinite(samples)
        samples[missing] = np.nan
        damage.missing += int(missing.sum())
        samples, cells = packing.unpack(samples, None if label is None else np.asarray(columns[label]))
        damage.other += packing.damage() if stop == length else []
        if stop == length and damage.notes():
            warn(f"{name}: {' '.join(damage.notes())}")
            notes += damage.notes()
        labelled = labeller.spans(cells, len(samples))
        if roles.take is not None and signals[roles.take].length >= length:
            takes = contents.read(max(start - 1, 0), stop, [roles.take])[0].astype(float)
            starts = np.flatnonzero(np.abs(np.diff(takes)) > 0) + (start == 0)
            labelled = labeller.parted(labelled, (packing.count * starts).tolist())
        if cells is None and request.label is None and packing.count == 1:
            labelled = spans_within(spans, start, stop)
        yield Recording(
            samples,
            rate,
            labelled,
            channels=packing.channels,
            kinds=packing.kinds,
            unit=units[0] if len(units) == 1 else "",
            gaps=[(gap - start) * packing.count for gap in gaps if start <= gap < stop],
            origin=replace(origin, notes=tuple(notes), zero_is_rest=labeller.zero_is_rest),
        )


def _table(contents: Contents) -> Columns:
    signals = contents.signals
    return Columns(
        tuple(signal.name for signal in signals) if any(signal.name for signal in signals) else (),
        tuple(signal.numeric and signal.length > 0 for signal in signals),
        signals=contents.emg,
        kinds={index: signal.kind for index, signal in enumerate(signals) if signal.kind},
        all_channels=contents.all_channels,
        lab=True,
        rates=tuple(signal.rate for signal in signals),
    )


def _tell_if_no_emg(chosen: Sequence[Signal], signals: Sequence[Signal], name: str) -> None:
    if all(_MECHANICAL.fullmatch(each.unit) or sensor_named(each.name, Place.HEADING) for each in chosen):
        listed = abridged(f"{each.name} ({each.unit})".removesuffix(" ()").strip() for each in signals)
        warn(
            f"By their names and units, the signals of {name} are not raw EMG but another sensor's, such as a force: "
            f"{listed}.",
            remedy("Give the file that holds the EMG. If these are EMG, name them with {columns}."),
        )


def _pace(sensor: Signal, emg: Signal, name: str) -> float:
    """How many of another sensor's samples pass in one of the EMG's."""
    pace = sensor.rate / emg.rate if sensor.rate and emg.rate else 1.0
    if abs(sensor.length - emg.length * pace) > max(2, 0.01 * sensor.length):
        raise EmgmlError(
            f"In {name}, {sensor.name} does not last as long as the EMG, so the two cannot be lined up.",
            remedy("Choose the channels with {columns}."),
        )
    return pace


def _held(contents: Contents, column: int, places: np.ndarray) -> np.ndarray:
    """The column's latest value at each of these places, as a live stream would have it."""
    rows = np.minimum((places + 1e-6).astype(int), contents.signals[column].length - 1)
    return np.asarray(contents.read(int(rows[0]), int(rows[-1]) + 1, [column])[0][rows - rows[0]])


def rate_of_stamps(stamps: np.ndarray, heading: str, request: Request, name: str) -> float | None:
    """The rate that a time column gives, or None if it gives none and the caller knows one."""
    if stamps.dtype.kind in "Mm":
        stamps, heading = (stamps - stamps[0]) / np.timedelta64(1, "s"), "s"
    elif stamps.dtype.kind in "OU":
        stamps, heading = np.array([clock_seconds(str(cell)) for cell in stamps], dtype=float), "s"
    try:
        rate = rate_from_times(stamps.astype(float), heading, name, guess_unit=request.rate is None)
    except EmgmlError:
        if request.rate is None and request.expected is None:
            raise
        return None
    expected = request.expected
    return expected.rate if expected and abs(rate / expected.rate - 1) <= RATE_TOLERANCE else rate


def _head(contents: Contents) -> dict[int, np.ndarray]:
    """The first values, by which the chooser judges. A recorder's signals, which have marks, go by their names."""
    return {
        index: np.asarray(contents.read(0, min(signal.length, ROWS_TO_JUDGE), [index])[0], dtype=float)
        for index, signal in enumerate(contents.signals)
        if signal.numeric and signal.length and not (contents.all_channels or (contents.marks and signal.name))
    }


def _common_length(signals: list[Signal], name: str) -> tuple[int, list[str]]:
    if len({signal.rate for signal in signals}) > 1:
        listed = ", ".join(f"{s.name} ({f'{s.rate:g} Hz' if s.rate else 'no rate'})" for s in signals)
        raise EmgmlError(
            f"The signals of {name} differ in rate: {listed}.", remedy("Choose some of one rate with {columns}.")
        )
    shortest, longest = min(signal.length for signal in signals), max(signal.length for signal in signals)
    if shortest < 0.9 * longest or not shortest:
        listed = abridged(dict.fromkeys(f"{signal.name or 'the signal'} ({signal.length})" for signal in signals), 20)
        raise EmgmlError(
            f"The signals of {name} differ in length: {listed}.", remedy("Choose some with {columns} and {label}.")
        )
    return shortest, [f"Samples left out where some columns end early: {longest - shortest}."] * (shortest < longest)
