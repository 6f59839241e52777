"""A long signal travels as a series of short recordings. These make, cut and join them."""

from bisect import bisect_left, bisect_right
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from emgml.errors import EmgmlError
from emgml.formats.cells import LITERAL, Spellings, is_among, number, unprotect
from emgml.formats.columns import LABELS_FROM_PATH
from emgml.formats.request import Request
from emgml.origin import Layout
from emgml.recording import MAX_CLASSES, REST, Recording, Span, with_channels
from emgml.remedies import remedy


class Labeller:
    """Turns label cells, or the name of the file or its folder, into spans, chunk after chunk."""

    def __init__(self, request: Request, name: str, own: bool = False) -> None:
        self._request, self._name, self._own = request, name, own
        self._seen: set[str] = set()
        self._spelt = Spellings()
        self._current: str | None = None
        self._last_label: str | None = None
        self._from_path = request.label in LABELS_FROM_PATH
        self.zero_is_rest = False
        if self._from_path:
            text = Path(name).stem if request.label == "file" else Path(name).resolve().parent.name
            text = text if request.named is None else request.named
            self._current = request.label_of(text)
            self.zero_is_rest = self._current == REST and request.rest is None and number(text) == 0

    def spans(self, cells: NDArray[np.object_] | None, length: int) -> list[Span]:
        """A cell that is None, from a malformed row, carries on the label before it."""
        if cells is None or self._from_path or not length:
            return [Span(0, length, self._current)] if length and self._current is not None else []
        edges = [0, *(np.flatnonzero(cells[1:] != cells[:-1]) + 1).tolist(), length]
        spans = []
        for start, stop in pairwise(edges):
            if cells[start] is not None:
                self._current = self._label(str(cells[start]))
            if self._current is not None:
                spans.append(Span(start, stop, self._current))
        return _merged(spans)

    def parted(self, spans: Sequence[Span], takes: Sequence[int]) -> list[Span]:
        """Where a take starts within a gesture, its first sample is unlabelled, so that no join makes the two one."""
        parts: list[Span] = []
        for span in spans:
            for part in [span] if span.label == REST else spans_parted([span], takes):
                goes_on = part.label == self._last_label and part.label != REST and part.start in takes
                if part.start + goes_on < part.stop:
                    parts.append(replace(part, start=part.start + goes_on))
                self._last_label = part.label
        return parts

    def _label(self, cell: str) -> str | None:
        if self._own and cell.startswith(LITERAL):
            text = unprotect(cell)
            label = REST if text == self._request.rest else None if is_among(text, self._request.unlabelled) else text
        else:
            label = self._request.label_of(cell)
            self.zero_is_rest |= label == REST and self._request.rest is None and number(cell) == 0
        if label is not None:
            label = label if self._own else self._spelt(label)
            self._seen.add(label)
        if len(self._seen) > MAX_CLASSES:
            raise EmgmlError(
                f"The label column of {self._name} holds more than {MAX_CLASSES} different values, so it looks like "
                "a signal.",
                remedy("Name the right column with {label}, or use {label:file} or {label:folder}."),
            )
        return label


def spans_within(spans: Iterable[Span], start: int, stop: int) -> list[Span]:
    """The parts of the spans from `start` to `stop`, counted from `start`."""
    parts = ((max(span.start, start), min(span.stop, stop), span.label) for span in spans)
    return [Span(first - start, last - start, label) for first, last, label in parts if first < last]


def spans_parted(spans: Iterable[Span], gaps: Sequence[int]) -> list[Span]:
    """A label on both sides of a gap is two repetitions. The `gaps` are in order."""
    return [
        Span(start, stop, span.label)
        for span in spans
        for start, stop in pairwise(
            [span.start, *gaps[bisect_right(gaps, span.start) : bisect_left(gaps, span.stop)], span.stop]
        )
    ]


def cut(recording: Recording, start: int, stop: int) -> Recording:
    """The samples from `start` to `stop`, with their spans and gaps."""
    spans = spans_within(recording.spans, start, stop)
    gaps = [gap - start for gap in recording.gaps if start <= gap < stop]
    targets = {name: values[start:stop] for name, values in recording.targets.items()}
    return replace(recording, samples=recording.samples[start:stop], spans=spans, gaps=gaps, targets=targets)


def split_trials(recording: Recording) -> list[Recording]:
    """One recording for each trial, if the file held separate ones."""
    if not recording.origin.trials:
        return [recording]
    edges = sorted({0, *recording.gaps, len(recording.samples)})
    whole, spans = (
        replace(recording, spans=(), gaps=(), origin=replace(recording.origin, trials=False)),
        recording.spans,
    )
    starts, stops = [span.start for span in spans], [span.stop for span in spans]
    # Each is cut with its own spans alone, or the time would grow with the square of the trials.
    return [
        cut(replace(whole, spans=spans[bisect_right(stops, start) : bisect_left(starts, stop)]), start, stop)
        for start, stop in pairwise(edges)
    ]


def without_channel(recording: Recording, number: int | None) -> Recording:
    if number is None:
        return recording
    return with_channels(recording, [each for each in range(len(recording.channels)) if each != number])


def only_channels(recording: Recording, kept: Sequence[int]) -> Recording:
    """Its layout says where these channels lay, so that a model of them finds them in the same source again."""
    count = len(recording.channels)
    whole = recording.origin.layout or Layout(tuple(range(count)), count)
    return with_channels(replace(recording, origin=replace(recording.origin, layout=whole)), kept)


def join(chunks: Sequence[Recording]) -> Recording:
    """One recording from consecutive chunks. The last chunk's origin holds the notes on all of them."""
    spans: list[Span] = []
    gaps: list[int] = []
    offset = 0
    for chunk in chunks:
        spans += [Span(span.start + offset, span.stop + offset, span.label) for span in chunk.spans]
        gaps += [gap + offset for gap in chunk.gaps]
        offset += len(chunk.samples)
    samples = np.concatenate([chunk.samples for chunk in chunks])
    targets = {
        name: np.concatenate([chunk.targets.get(name, np.full(len(chunk.samples), np.nan)) for chunk in chunks])
        for name in dict.fromkeys(name for chunk in chunks for name in chunk.targets)
    }
    spans = _merged(spans, set(gaps) if chunks[-1].origin.trials else ())
    return replace(chunks[-1], samples=samples, spans=spans, gaps=gaps, targets=targets)


def _merged(spans: Iterable[Span], trial_starts: Container[int] = ()) -> list[Span]:
    merged: list[Span] = []
    for span in spans:
        if (
            merged
            and merged[-1].stop == span.start
            and merged[-1].label == span.label
            and span.start not in trial_starts
        ):
            merged[-1] = Span(merged[-1].start, span.stop, span.label)
        else:
            merged.append(span)
    return merged
