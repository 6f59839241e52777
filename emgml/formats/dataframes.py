"""A recording to and from a pandas DataFrame."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from emgml.errors import EmgmlError, import_extra, warn
from emgml.formats.cells import label_of
from emgml.formats.chunks import spans_parted
from emgml.formats.columns import Columns, assign_roles
from emgml.formats.label_arrays import spans_from
from emgml.formats.request import Request
from emgml.formats.timing import is_time_name, rate_from_times
from emgml.origin import Origin
from emgml.recording import REST, Floats, Recording, Span
from emgml.sequences import several

NAME = "the DataFrame"
TIME, LABEL, GAP = "time_s", "label", "gap"
# Stamps come in batches, so only a step this many times the usual longest one is a pause.
PAUSE = 10
# A rate that was kept in `attrs` is exact, and is used while the times still bear it out.
SAME_RATE = 1e-3
HEAD_ROWS = 5000


def dataframe_of(recording: Recording) -> Any:
    pandas = import_extra("pandas", "pandas", "A DataFrame")
    length = len(recording.samples)
    extras: dict[str, Any] = {}
    if recording.spans:
        extras[LABEL] = pandas.Categorical(recording.labels, list(dict.fromkeys(s.label for s in recording.spans)))
    if recording.gaps:
        extras[GAP] = np.isin(np.arange(length), recording.gaps)
    names = [*recording.channels, *recording.targets, *extras]
    if twice := [name for name in names if names.count(name) > 1]:
        raise EmgmlError(f"Two columns would be named {twice[0]!r}. Rename that channel or target.")
    gaps = set(recording.gaps)
    if any(a.stop == b.start and a.label == b.label and b.start not in gaps for a, b in pairwise(recording.spans)):
        warn("Spans of one label that touch become one in a DataFrame. Leave a sample between them.")
    columns = dict(zip(recording.channels, recording.samples.T, strict=True)) | dict(recording.targets) | extras
    frame = pandas.DataFrame(columns, pandas.Index(np.arange(length) / recording.rate, name=TIME))
    frame.attrs = {
        "rate": recording.rate,
        "unit": recording.unit,
        "channels": list(recording.channels),
        "kinds": list(recording.kinds),
        "targets": list(recording.targets),
        "no_rest": any(label_of(span.label) == REST != span.label for span in recording.spans),
    }
    return frame


def recording_of(
    frame: Any, rate: float | None, columns: Any, label: Any, targets: Any, unit: str | None, options: Request
) -> Recording:
    pandas = import_extra("pandas", "pandas", "A DataFrame")
    if not isinstance(frame, pandas.DataFrame):
        raise EmgmlError(
            f"A {type(frame).__name__} is not a pandas DataFrame. For an array, call emgml.Recording(samples, rate)."
        )
    if not len(frame):
        raise EmgmlError("The DataFrame has no rows. Give one with a row for each sample.")
    if np.ndim(label):
        raise EmgmlError("label names one column. For an array of labels, call emgml.Recording(X, rate, labels=y).")
    names, kinds = tuple(map(str, frame.columns)), [each.kind for each in frame.dtypes]
    whole = Columns(names, tuple(kind in "iuf" for kind in kinds))

    def find(given: Any) -> list[int]:
        """As in pandas, a number is first of all a column's name."""
        return [whole.find(str(each) if str(each) in names else each, NAME) for each in several(given)]

    wanted = find([each for each in frame.attrs.get("targets", ()) if each in names] if targets is None else targets)
    if both := set(wanted) & set(find(() if columns is None else columns)):
        raise EmgmlError(f"{whole.describe(both)} is a target. Leave it out of the columns.")
    # Our own channels are kept, even with a name such as "trigger" that is usually passed over.
    channels = frame.attrs.get("channels", ())
    ours = dict(zip(channels, frame.attrs.get("kinds") or ["emg"] * len(channels), strict=False))
    table = replace(
        whole,
        numeric=tuple(is_numeric and at not in wanted for at, is_numeric in enumerate(whole.numeric)),
        clocks=tuple(at for at, kind in enumerate(kinds) if kind in "mM"),
        head={at: _numbers(frame.iloc[:HEAD_ROWS], [at])[:, 0] for at in range(whole.width) if whole.numeric[at]},
        kinds={at: ours[name] for at, name in enumerate(names) if name in ours},
    )
    asked = None if columns is None else tuple(find(columns))
    request = Request(rate, asked, None if label is None else find(label)[0])
    roles = assign_roles(table, request, NAME)
    chosen, marks = list(roles.layout.columns), [at for at in whole.named(GAP) if kinds[at] == "b"]

    indexed = frame.index.dtype.kind in "mM" or is_time_name(str(frame.index.name or ""))
    guessed = roles.time in table.head and not is_time_name(names[roles.time or 0])
    stated, gaps = _timing(frame, None if indexed and guessed else roles.time, rate is None)
    gaps |= {row for at in marks for row in np.flatnonzero(frame.iloc[:, at].fillna(False)).tolist()}
    used = {*chosen, *wanted, *marks, roles.label, roles.time}
    unused = [at for at in range(table.width) if at not in used]
    origin = Origin(notes=(f"Not used as channels: {table.describe(unused)}.",) if unused else ())
    if columns is None and (passed := [at for at in unused if kinds[at] == "O"]) and roles.label is None:
        warn(f"These columns hold text, and were not used: {table.describe(passed)}. Name the labels with label=.")
    spans: tuple[Span, ...] = ()
    if roles.label is not None:
        if frame.attrs.get("no_rest") and options.rest is None:
            options = replace(options, no_rest=True)
        spans, origin = spans_from(frame.iloc[:, roles.label], len(frame), options, origin)
    return Recording(
        _numbers(frame, chosen),
        _rate(rate, stated, frame.attrs.get("rate")),
        spans_parted(spans, sorted(gaps)),
        channels=() if names == tuple(map(str, range(table.width))) else roles.channels,
        kinds=roles.kinds,
        unit=str(frame.attrs.get("unit", "")) if unit is None else unit,
        gaps=sorted(gaps),
        origin=origin,
        targets={names[at]: _numbers(frame, [at]) for at in wanted},
    )


def _numbers(frame: Any, columns: list[int]) -> Floats:
    try:
        return np.array(frame.iloc[:, columns].to_numpy(np.float64, na_value=np.nan), order="C")
    except (TypeError, ValueError) as error:
        raise EmgmlError(f"A channel or a target is not all numbers ({error}). Use NaN where unknown.") from error


def _timing(frame: Any, column: int | None, needs_rate: bool) -> tuple[float | None, set[int]]:
    """The rate that the times give, if it is needed, and the rows at which times or row numbers jump."""
    stamps = frame.index if column is None else frame.iloc[:, column]
    heading, kind = str(stamps.name or ""), stamps.dtype.kind
    if kind in "mM":
        elapsed = (stamps - stamps.min()).to_numpy("timedelta64[ns]")
        values, heading = elapsed / np.timedelta64(1, "s"), TIME
    elif kind in "iuf" and (column is not None or is_time_name(heading) or not heading):
        values = stamps.to_numpy(np.float64, na_value=np.nan)
    else:
        return None, set()
    steps = np.diff(values)
    if not (steps > 0).any() and not (steps < 0).any():
        return None, set()
    if np.mean(steps < 0) > 0.25:
        raise EmgmlError("The DataFrame's rows are not in order of time. Sort them, such as with frame.sort_index().")
    usual = np.median(steps[steps > 0])
    even = np.mean(np.abs(steps - usual) < 0.01 * usual) > 0.9
    longest = 1.5 * usual if even else PAUSE * np.percentile(steps[steps > 0], 95, method="lower")
    gaps = set((np.flatnonzero((steps < 0) | (steps > longest)) + 1).tolist())
    if not (needs_rate and heading):
        return None, gaps
    if even:  # rows that were dropped must not slow the rate
        values = values[np.isfinite(values)][0] + usual * np.arange(len(values))
    return rate_from_times(values, heading, NAME, guess_unit=True), gaps


def _rate(given: float | None, stated: float | None, kept: float | None) -> float:
    if given is not None:
        return given
    if stated is None:  # `attrs` outlive a change of rate, such as frame[::2], so they cannot stand alone
        raise EmgmlError("The DataFrame has no times. Give its sampling rate: from_dataframe(frame, rate=1000).")
    return kept if isinstance(kept, float) and abs(kept / stated - 1) < SAME_RATE else stated
