"""What a model is made of. Users see only `Model`; the rest of emgml gets these from `parts_of`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from emgml.classifiers import Classifier
from emgml.classifiers.examples import Examples
from emgml.errors import EmgmlError, unknown_name, warn
from emgml.model.constants import PACES, Constants, contexts_of
from emgml.model.settings import TrainingSettings
from emgml.recording import REST, Floats, Indices
from emgml.registry import stored
from emgml.runtime.decision import DecisionRule
from emgml.runtime.drift import Placement
from emgml.runtime.extraction import FeatureExtractor
from emgml.runtime.patterns import Geometry, Patterns, Priors, fit_patterns
from emgml.runtime.pipeline import Pipeline, Timing

# Each turn of a ring has a filter of its own during use.
LARGEST_LIVE_RING = 16


@stored("parts")
@dataclass(frozen=True)
class Parts:
    """`examples` are the training windows kept for adapting, and `short` marks the gestures that are not held.

    `placement` is what was learnt during use and saved. A `cross_user` model is fitted to nobody yet.
    """

    settings: TrainingSettings
    pipeline: Pipeline
    classifier: Classifier
    patterns: Patterns | None
    steady: DecisionRule
    quick: DecisionRule
    examples: Examples
    short: Annotated[Indices, "classes"]
    placement: Placement | None = None
    cross_user: bool = False
    # One for each of the user's own features.
    fingerprints: tuple[tuple[float, ...], ...] = ()

    @property
    def timing(self) -> Timing:
        return Timing.of(self.pipeline, self.settings.from_onset)

    @property
    def learns(self) -> bool:
        """One channel cannot tell a shift from effort, and a model for a board does here what it does there."""
        extractor = self.pipeline.extractor
        shows_pattern = len(extractor.noise) > 1 and not {"logcov", "logamp"}.isdisjoint(extractor.settings.names)
        return bool(self.patterns and shows_pattern and not self.cross_user and not self.settings.board)

    @property
    def moved(self) -> bool:
        return bool(self.placement and self.placement.moved)

    def rule(self, pace: str) -> DecisionRule:
        check_pace(pace)
        return self.quick if pace == "quick" else self.steady

    def check_functions(self, path: object) -> None:
        """A function may have changed since the model was trained, or only share its name with the right one."""
        extractor, advice = self.pipeline.extractor, "Give the function that it was trained with, or train it again."
        for own, was, now in zip(extractor.settings.own, self.fingerprints, extractor.fingerprints(), strict=False):
            if was[:1] != now[:1]:
                raise EmgmlError(f"The feature {own.name} gives another number of columns than {path} needs.", advice)
            if len(was) != len(now) or not np.allclose(was, now, 1e-3, 1e-6 * max(map(abs, now[1:]))):
                warn(f"The feature {own.name} gives other values than when {path} was trained.", advice)

    def faults(self, labels: Sequence[str], sizes: dict[str, int]) -> dict[str, bool]:
        pipeline, patterns, placement = self.pipeline, self.patterns, self.placement
        shape = len(labels), pipeline.extractor.column_count()
        rates = {each.rate for each in (pipeline.gate, pipeline.detector) if each}
        gestures = [number for number, label in enumerate(labels) if label != REST]
        turned = placement is None or (patterns is not None and placement.turn < len(patterns.orders))
        return {
            "its arrays do not fit its labels or features": (sizes["classes"], sizes["columns"]) != shape,
            "its classifier does not fit its labels": getattr(self.classifier, "class_count", len(labels))
            != len(labels),
            "its examples do not fit its labels": set(self.examples.classes.tolist()) != set(range(len(labels))),
            "its detectors do not fit its rate": rates != {pipeline.front_end.output_rate},
            "its patterns do not fit its labels": patterns is not None and patterns.gestures.tolist() != gestures,
            "what it has learnt during use does not fit its gestures": not turned,
        }


def patterns_for(
    priors: Priors, settings: TrainingSettings, extractor: FeatureExtractor, examples: Examples, rest: int
) -> Patterns | None:
    """The gestures' patterns, unless the classifier has a border of its own."""
    if settings.has_own_border:
        return None
    geometry = Geometry.of(extractor, settings.ring and len(extractor.noise) <= LARGEST_LIVE_RING)
    return fit_patterns(priors, geometry, examples[examples.classes != rest])


def patterns_and_rules(
    constants: Constants,
    settings: TrainingSettings,
    extractor: FeatureExtractor,
    examples: Examples,
    rest: int,
    short: Indices,
    gated: Indices,
    levels: Floats,
) -> tuple[Patterns | None, DecisionRule, DecisionRule]:
    """The patterns, and the steady and the quick rule before they are tuned."""
    patterns = patterns_for(constants.pattern_priors(), settings, extractor, examples, rest)
    classes = contexts_of(examples, short, patterns), gated, levels, settings.has_own_border
    return patterns, constants.rule("steady", *classes), constants.rule("quick", *classes)


def check_pace(pace: str | None) -> None:
    if pace is not None and pace not in PACES:
        raise unknown_name("pace", pace, PACES)
