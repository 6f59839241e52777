"""A label for each sample, read by the rules of a file's label column."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgml.errors import EmgmlError
from emgml.formats.chunks import Labeller
from emgml.formats.request import Request
from emgml.origin import Origin
from emgml.recording import MAX_CLASSES, Span
from emgml.sequences import several


def label_options(rest: str | int | None, unlabelled: Iterable[str | int] | str | int, no_rest: bool) -> Request:
    blank = tuple(map(_cell, several(unlabelled)))
    return Request(rest=None if rest is None else _cell(rest), unlabelled=blank, no_rest=no_rest)


def spans_from(
    labels: Any, length: int, options: Request, origin: Origin, spans: Sequence[Span] = ()
) -> tuple[tuple[Span, ...], Origin]:
    """The spans, and the origin with what a model and the check of a label 0 need to know."""
    if labels is None:
        raise EmgmlError("rest, unlabelled and no_rest say how to read labels, and there are none. Give labels=y too.")
    if spans:
        raise EmgmlError(
            "A recording takes spans or labels, not both. "
            "To label one anew, call dataclasses.replace(recording, spans=(), labels=y)."
        )
    labeller, cells = Labeller(options, "the recording"), _cells(_checked(labels, length))
    try:
        found = labeller.spans(cells, length)
    except EmgmlError:
        raise EmgmlError(
            f"The labels have more than {MAX_CLASSES} different values, so they look like a signal. "
            'For a force or an angle, give targets={"force": y}, and call emgml.train_regressor.'
        ) from None
    return tuple(found), with_options(origin, options, labeller.zero_is_rest)


def with_options(origin: Origin, options: Request, zero_is_rest: bool) -> Origin:
    reading = replace(origin.reading, rest=options.rest, unlabelled=options.unlabelled, no_rest=bool(options.no_rest))
    return replace(origin, zero_is_rest=zero_is_rest, reading=reading)


def _checked(labels: Any, length: int) -> np.ndarray:
    if np.ma.isMaskedArray(labels):
        labels = np.where(np.ma.getmaskarray(labels), np.array(None), labels.data)
    values = np.asarray(labels) if hasattr(labels, "shape") else np.array(labels, dtype=object)
    if values.shape in ((length,), (length, 1)):
        return values.ravel()
    remedy = "If each label is that of a window or a trial, repeat it with numpy.repeat."
    if values.ndim == 2 and len(values) == length:
        remedy = _advice_on_columns(values)
    elif values.ndim == 0:
        remedy = "For one gesture throughout, give [label] * len(samples)."
    raise EmgmlError(
        f"The labels have shape {values.shape}, and there are {length} samples. Give one label for each. {remedy}"
    )


def _advice_on_columns(values: np.ndarray) -> str:
    """`argmax` would keep only one of two simultaneous gestures, and would take a row with no mark for the first."""
    cells = _cells(values.ravel()).reshape(values.shape)
    marked, clear = np.isin(cells, ("1", "1.0")), np.isin(cells, ("0", "0.0"))
    if (marked | clear).all() and (marked.sum(axis=1) == 1).all():
        return "For one-hot labels, give y.argmax(axis=1). Column 0 then means rest, unless you pass no_rest=True."
    if (marked | clear).all() and marked.sum(axis=1).max() == 1:
        return "No two columns are marked at once, so give y @ numpy.arange(1, y.shape[1] + 1). No mark is then rest."
    return (
        "A classifier names one gesture at a time. For movements that happen together, give a regressor an axis for "
        'each: give targets={"wrist": y[:, 0], "hand": y[:, 1]} in place of labels, and call emgml.train_regressor.'
    )


def _cells(values: np.ndarray) -> NDArray[np.object_]:
    """The labels as a file would hold them."""
    if values.dtype == object:
        return np.array([_cell(each) for each in values], dtype=object)
    distinct, places = np.unique(values, return_inverse=True)
    return np.array([_cell(each) for each in distinct], dtype=object)[places]


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(int(value) if isinstance(value, bool | np.bool_) else value)
