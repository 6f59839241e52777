"""Tables and arrays with a trial in each row."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from emgml.errors import EmgmlError, warn
from emgml.formats.chunks import Labeller
from emgml.formats.columns import Columns, assign_roles
from emgml.formats.packing import channels_of, hot_cells, hot_columns
from emgml.formats.request import Request
from emgml.origin import Origin
from emgml.recording import Floats, Recording
from emgml.remedies import remedy


def holds_trials(array: np.ndarray, request: Request) -> bool:
    """The user's word, or the model's if the array cannot be its channels."""
    if array.dtype.names or array.squeeze().ndim > 2:
        return False
    if request.rows is not None or request.expected is None:
        return request.rows == "trials"
    plain = array.squeeze().ndim < 2 or len(request.expected.channels) in array.shape
    return request.remembered.rows == "trials" and not plain


def trials_of_arrays(
    arrays: Mapping[str, np.ndarray],
    cells: np.ndarray | None,
    rate: float | None,
    kind: str,
    request: Request,
    name: str,
) -> Recording:
    """Each array is (trials, samples), and several are the channels. `cells` has a label for each trial."""
    tables = [np.atleast_2d(array.squeeze()) for array in arrays.values()]
    if len({table.shape for table in tables}) > 1:
        raise EmgmlError(
            f"The arrays {', '.join(arrays)} of {name} differ in shape.", remedy("Choose like ones with {columns}.")
        )
    if cells is not None and cells.size != len(tables[0]):
        raise EmgmlError(
            f"{name} has {len(tables[0])} trials and {cells.size} labels.", remedy("Check {rows} and {label}.")
        )
    if len(tables) > 1:
        labels = None if cells is None else cells.reshape(-1)
        return _end_to_end(np.stack(tables, axis=2).astype(float), labels, rate, kind, request, name)
    columns = list(tables[0].T)
    numeric = (True,) * len(columns)
    if cells is not None:
        request, columns, numeric = (
            replace(request, label=len(columns)),
            [*columns, cells.reshape(-1)],
            (*numeric, False),
        )
    return trials_of_table(Columns((), numeric), columns, rate, kind, request, name)


def trials_of_table(
    table: Columns, columns: Sequence[np.ndarray], rate: float | None, kind: str, request: Request, name: str
) -> Recording:
    """A row is one channel, or with `samples_per_row` that many samples of several."""
    hot = hot_columns(table, request, name)
    signals = replace(table, numeric=tuple(usable and i not in hot for i, usable in enumerate(table.numeric)))
    roles = assign_roles(
        signals,
        replace(request, expected=None, rows="trials", label="file" if hot else request.label),
        name,
        table.width,
    )
    cells = None if roles.label is None else np.asarray(columns[roles.label])
    if hot:
        marks = np.column_stack([columns[index] for index in hot]).astype(float)
        cells = hot_cells(marks, [table.as_typed(index) for index in hot], request, name)
    values = np.column_stack([columns[index] for index in roles.layout.columns]).astype(float)
    known = request.remembered.samples_per_row
    count = request.samples_per_row or (known if known > 1 else values.shape[1])
    width = len(channels_of(roles.channels, count, name))
    recording = _end_to_end(values.reshape(len(values), count, width), cells, rate, kind, request, name)
    origin = replace(
        recording.origin, notes=(*recording.origin.notes, *roles.notes), others=replace(roles.others, time=None)
    )
    return replace(recording, origin=origin)


def _end_to_end(
    stack: Floats, cells: np.ndarray | None, rate: float | None, kind: str, request: Request, name: str
) -> Recording:
    """`stack` is (trials, samples, channels). A short trial is padded with NaN, which is dropped."""
    stack[~np.isfinite(stack)] = np.nan
    kept = np.logical_or.accumulate(np.flip(~np.isnan(stack).all(axis=2), axis=1), axis=1)[:, ::-1]
    lengths, samples = kept.sum(axis=1), stack[kept]
    if not len(samples):
        raise EmgmlError(f"{name} holds no samples. Give the file that holds the signal.")
    notes = [f"Each of the {len(stack)} rows is read as a trial."]
    if missing := int(np.isnan(samples).sum()):
        notes.append(f"Missing or infinite values: {missing}.")
        warn(f"{name}: {notes[-1]}")
    labeller = Labeller(request, name)
    spans = labeller.spans(None if cells is None else np.repeat(cells, lengths), len(samples))
    gaps = sorted(set(np.cumsum(lengths).tolist()) - {0, len(samples)})
    origin = Origin(name, kind, None, tuple(notes), trials=True, zero_is_rest=labeller.zero_is_rest)
    return Recording(samples, request.settle_rate(rate, name), spans, gaps=gaps, origin=origin)
