"""From frames to decisions: classify where the gestures now lie, decide, and learn from each finished contraction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from emgml.classifiers import Classifier
from emgml.kernels import kernel
from emgml.recording import Floats, Indices, rest_number
from emgml.runtime.contractions import Segmenter, Stretch
from emgml.runtime.decision import WINDOW, Decider, DecisionRule, decide
from emgml.runtime.drift import DriftTracker, Placement
from emgml.runtime.patterns import Patterns
from emgml.runtime.pipeline import Frames, Pipeline, Timing
from emgml.runtime.predictors import RESTING, follow
from emgml.runtime.rejection import RejectingClassifier


@dataclass(frozen=True)
class LivePath:
    """The parts that a recognizer runs. It starts from `placement`, and goes on learning if it may `learn`."""

    labels: Sequence[str]
    pipeline: Pipeline
    classifier: Classifier
    patterns: Patterns | None
    rule: DecisionRule
    timing: Timing
    placement: Placement | None
    learn: bool

    def classifying(self, placement: Placement | None) -> RejectingClassifier:
        return RejectingClassifier(self.classifier, len(self.labels), self.patterns, placement)


class Learner:
    """`placement` is what has been learnt so far, and `classify` applies it."""

    def __init__(self, path: LivePath) -> None:
        self._path, self.placement, self.classify = path, path.placement, path.classifying(path.placement)
        self._patterns = patterns = path.patterns if path.learn else None
        self._tracker = patterns and DriftTracker(patterns, path.placement or Placement.as_taught(patterns))
        if patterns:  # loads its kernels now, rather than at the end of the first contraction
            DriftTracker(patterns, Placement.as_taught(patterns)).learn(np.zeros(patterns.effect.shape[1]), 0.0)
        self.restart()

    def restart(self) -> None:
        """Forget the contraction that was going on. A break in the stream does not shift the electrodes."""
        self._segmenter = self._patterns and Segmenter(self._patterns, self._path.timing)

    def parts(self, frames: Frames) -> Iterator[Frames]:
        """The frames, cut where a contraction ends. It is learnt from before the next part is given."""
        start, count = 0, len(frames.ends)
        while self._segmenter:
            taken, stretch = self._segmenter.push(frames[start:] if start else frames)
            if start + taken == count:
                break
            if taken:
                yield frames[start : start + taken]
            start += taken
            if stretch:
                self._learn(stretch)
        yield frames[start:] if start else frames

    def _learn(self, stretch: Stretch) -> None:
        assert self._tracker and self._patterns
        rest = rest_number(self._path.labels)
        if rest < 0 or self.classify(stretch.row[None])[0][0, rest] < self._patterns.priors.most_rest:
            placement = self._tracker.learn(stretch.row, stretch.contrast)
            self.placement = placement if placement.counts.sum() > 0.5 else None
            self.classify = self._path.classifying(self.placement)


class Inference:
    """`probabilities` are those of the latest windows."""

    def __init__(self, path: LivePath) -> None:
        self._path, self.learner, self.decider = path, Learner(path), Decider(path.rule, path.timing)
        self.restart()

    def restart(self) -> None:
        path = self._path
        self.decider = Decider(path.rule, path.timing, self.decider.unnamed)
        self._arguments = path.rule.predictors(path.timing, rest_number(path.labels)).arguments, self.decider.arguments
        self.probabilities = np.zeros((1, len(path.labels)))
        self.learner.restart()

    def push(self, frames: Frames) -> list[tuple[int, Floats]]:
        """Each decision, with the end of the window that settled it."""
        settled = []
        for part in self.learner.parts(frames):
            self.probabilities, novelty = self.learner.classify(part.table)
            decisions, windows = np.empty((2 * part.ends.size, 6)), (part.ends, part.gate, part.failing)
            if count := _settle(decisions, *windows, self.probabilities, novelty, *self._arguments):
                settled += [(int(part.ends[int(decision[WINDOW])]), decision) for decision in decisions[:count]]
        return settled


@kernel
def _settle(
    decisions: Floats,
    ends: Indices,
    gate: Floats,
    failing: Indices,
    probabilities: Floats,
    novelty: Floats,
    predicting: tuple[Any, Any, Any, Any],
    deciding: tuple[Any, Any, Any, Any],
) -> int:
    """The predictors and the decision rule in one call, since live a call costs more than their arithmetic."""
    predictors = np.empty((len(ends), RESTING + 1))
    follow(predictors, gate, probabilities, novelty, *predicting)
    return decide(decisions, ends, gate, failing, predictors, probabilities, *deciding)
