"""What a model is made of. Users see only `Model`; the rest of emgml gets these from `parts_of`."""

from dataclasses import dataclass
from typing import Annotated

from emgml.classifiers import Classifier
from emgml.classifiers.examples import Examples
from emgml.errors import unknown_name
from emgml.model.constants import PACES
from emgml.model.settings import TrainingSettings
from emgml.recording import Indices
from emgml.runtime.decision import DecisionRule
from emgml.runtime.drift import Placement
from emgml.runtime.extraction import FeatureExtractor
from emgml.runtime.patterns import Geometry, Patterns, Priors, fit_patterns
from emgml.runtime.pipeline import Pipeline, Timing

# Each turn of a ring has a filter of its own during use.
LARGEST_LIVE_RING = 16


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

    @property
    def timing(self) -> Timing:
        return Timing.of(self.pipeline, self.settings.from_onset)

    @property
    def learns(self) -> bool:
        """One channel cannot tell a move from effort, and a model for a board does here what it does there."""
        extractor = self.pipeline.extractor
        shows_pattern = len(extractor.noise) > 1 and not {"logcov", "logamp"}.isdisjoint(extractor.settings.names)
        return bool(self.patterns and shows_pattern and not self.cross_user and not self.settings.board)

    @property
    def moved(self) -> bool:
        return bool(self.placement and self.placement.moved)

    def rule(self, pace: str) -> DecisionRule:
        check_pace(pace)
        return self.quick if pace == "quick" else self.steady


def patterns_for(
    priors: Priors, settings: TrainingSettings, extractor: FeatureExtractor, examples: Examples, rest: int
) -> Patterns | None:
    """The gestures' patterns, unless the classifier has a border of its own."""
    if settings.has_own_border:
        return None
    geometry = Geometry.of(extractor, settings.ring and len(extractor.noise) <= LARGEST_LIVE_RING)
    return fit_patterns(priors, geometry, examples[examples.classes != rest])


def check_pace(pace: str | None) -> None:
    if pace is not None and pace not in PACES:
        raise unknown_name("pace", pace, PACES)
