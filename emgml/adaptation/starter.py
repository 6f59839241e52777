"""Pool many people's recordings from one kind of ring into a starter model that holds only their class statistics."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emgml.adaptation.placing import Contractions, place
from emgml.classifiers.examples import STEADY, Examples, group_means
from emgml.model import constants
from emgml.model.model import Model, parts_of, with_parts
from emgml.model.parts import patterns_for
from emgml.quality.electrodes import Limits
from emgml.recording import Recording, rest_number
from emgml.runtime.patterns import Geometry, fit_patterns
from emgml.training.classifier import fit_classifier
from emgml.training.fitting import train
from emgml.training.labelled_windows import windows_for

STEP_MS = 100
ALIGNING_ROUNDS = 3
DRAWS_OF_A_CLASS = 200
# A stranger's arm may be this many times louder than the first person's without being a failing electrode.
LOUDER = 4.0


@dataclass(frozen=True)
class Pool:
    """Each person's examples, as worn, and the `base` model whose filters and rule the starter takes."""

    base: Model
    people: list[Examples]

    @classmethod
    def of(cls, people: Sequence[Sequence[Recording]], first: Sequence[Recording]) -> "Pool":
        base = train(first, ring=True)
        pipeline = parts_of(base).pipeline
        # With the same noise on every channel, turning the ring only reorders the features.
        noise = np.full(len(base.channels), pipeline.extractor.noise.mean())
        peak, sway = (np.full(len(noise), LOUDER * each.max()) for each in (pipeline.limits.peak, pipeline.limits.sway))
        extractor = replace(pipeline.extractor, noise=noise)
        pipeline = replace(
            pipeline, extractor=extractor, gate=replace(pipeline.gate, noise=noise), limits=Limits(peak, sway)
        )
        coarse = replace(pipeline, extractor=extractor.with_step(STEP_MS))
        base = with_parts(replace(base, evaluation=None), pipeline=pipeline)
        return cls(base, [windows_for(base, own, base.labels, coarse).examples().thinned(2000) for own in people])

    def starter(self) -> Model:
        parts = parts_of(self.base)
        extractor, rest = parts.pipeline.extractor, rest_number(self.base.labels)
        examples = _drawn(_aligned(self.people, Geometry.of(extractor, ring=True))).remembered()
        classifier = fit_classifier(examples, parts.settings, extractor, rest)
        patterns = patterns_for(constants.DEFAULTS.pattern_priors(), parts.settings, extractor, examples, rest)
        return with_parts(self.base, classifier=classifier, patterns=patterns, examples=examples, cross_user=True)


def _aligned(people: list[Examples], geometry: Geometry) -> list[Examples]:
    """Everyone turned to fit the others best, and shifted to the common mean. Each is then one repetition."""
    people = [replace(each, repetitions=np.full(len(each), at)) for at, each in enumerate(people)]
    placed = people[:1]
    for _ in range(ALIGNING_ROUNDS):
        pooled = Examples.joined(placed)
        patterns = fit_patterns(constants.DEFAULTS.pattern_priors(), geometry, pooled, strangers=len(placed) > 1)
        centres, placed = group_means(pooled.table, pooled.classes, pooled.weights), []
        for person in people:
            order = geometry.orders[place(patterns, Contractions.labelled(person, patterns.gestures)).turn]
            present, members = np.unique(person.classes, return_inverse=True)
            shift = (centres[present] - group_means(person.table[:, order], members, person.weights)).mean(axis=0)
            placed.append(replace(person, table=person.table[:, order] + shift))
    return placed


def _drawn(people: list[Examples]) -> Examples:
    """Made-up examples: each person's class means, scattered as each class's windows scatter over all of them."""
    pooled = Examples.joined(people)
    keys = np.c_[pooled.repetitions, pooled.classes, pooled.phases]
    cells, members = np.unique(keys, axis=0, return_inverse=True)
    centres = group_means(pooled.table, members.ravel(), np.ones(len(pooled)))
    residuals, random = pooled.table - centres[members.ravel()], np.random.default_rng(0)
    counts = np.where(cells[:, 2] == STEADY, max(2, DRAWS_OF_A_CLASS // len(people)), 1)
    rows = np.repeat(np.arange(len(cells)), counts)
    persons, classes, phases = cells[rows].T
    noise = np.empty((len(rows), centres.shape[1]))
    for number in range(pooled.class_count):
        covariance, own = np.cov(residuals[pooled.classes == number].T), classes == number
        noise[own] = random.multivariate_normal(0 * centres[0], covariance, own.sum(), method="eigh")
    # Each person's holds keep their exact mean, since how people differ is worked out from these rows.
    noise -= group_means(noise, rows, np.ones(len(rows)))[rows] * (phases == STEADY)[:, None]
    return Examples(centres[rows] + noise, classes, phases, persons, np.ones(len(rows)))
