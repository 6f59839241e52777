"""A label for each window of a recording."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from emgml.recording import Floats, Indices
from emgml.runtime.pipeline import Framer, Pipeline
from emgml.runtime.stream import Input, Stream
from emgml.sequences import abridged


@dataclass(frozen=True, repr=False)
class Classified:
    """A label for each window of a recording, from `Model.classify`.

    Attributes
    ----------
    ends : ndarray of shape (n_windows,)
        The sample after each window's last.
    labels : ndarray of shape (n_windows,)
        Each window's likeliest label.
    probabilities : ndarray of shape (n_windows, n_labels)
        In the order of `Model.labels`.
    """

    ends: Indices
    labels: np.ndarray
    probabilities: Floats

    def __repr__(self) -> str:
        count = len(self.labels)
        shares = [f"{label} {times / count:.0%}" for label, times in Counter(self.labels).most_common()]
        return f"Classified({count} windows: {abridged(shares)})"


class WindowStream(Stream[tuple[Indices, Floats]]):
    """The head that has no decision rule. `answer` gives the probabilities for rows of features."""

    def __init__(self, given: Input, pipeline: Pipeline, answer: Callable[[Floats], Floats], where: str) -> None:
        self._pipeline, self._classify, extractor = pipeline, answer, pipeline.extractor
        super().__init__(given, where, extractor.window_samples, extractor.block * given.front_end.decimation)

    def classified(self, samples: Floats, labels: Sequence[str]) -> Classified:
        ends, probabilities = map(np.concatenate, zip(*self._take(samples), strict=True))
        self._end()
        return Classified(ends, np.array(labels, object)[probabilities.argmax(axis=1)], probabilities)

    def _start(self) -> None:
        self._framer = Framer(self._pipeline)

    def _answer(self, signal: Floats, failing: Indices, motion: Floats | None) -> list[tuple[Indices, Floats]]:
        frames = self._framer.push(signal, failing, motion)
        return [(frames.ends * self._decimation, self._classify(frames.table))] if frames else []
