"""Pool many people's recordings from one kind of ring into a starter model that holds only their class statistics."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emgml.classifiers.examples import Examples, group_means
from emgml.features.registry import FeatureSet
from emgml.frontend.guard import Limits
from emgml.frontend.windows import Windows
from emgml.model.judge import fit_judge
from emgml.model.lessons import make_course
from emgml.model.model import Model
from emgml.model.pipeline import Pipeline
from emgml.model.placement import Atlas, class_means, turns
from emgml.model.training import train
from emgml.recording import Indices, Recording, rest_number

STEP_MS = 100
ALIGNING_ROUNDS = 3
DRAWS = 1200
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
        pipeline = base._pipeline
        # With the same noise on every channel, turning the ring only reorders the features.
        noise = np.full(len(base.channels), pipeline.gate.noise.mean())
        limits = Limits(*(np.full(len(noise), LOUDER * each.max()) for each in vars(pipeline.limits).values()))
        pipeline = replace(pipeline, gate=replace(pipeline.gate, noise=noise), limits=limits)
        coarse = replace(pipeline, recipe=replace(pipeline.recipe, step_ms=STEP_MS))
        base = replace(base, _pipeline=pipeline, _rule=replace(base._rule, gated=0 * base._rule.gated), evaluation=None)
        return cls(base, [make_course(each, coarse, base.labels).examples().thinned(2000) for each in people])

    def starter(self) -> Model:
        base = self.base
        memory = _drawn(_aligned(self.people, _reorderings(base._pipeline))).remembered()
        judge = fit_judge(memory, base._pipeline, rest_number(base.labels))
        return replace(base, _judge=judge.with_usual(judge.guess_usual(memory) - 0.5), _memory=memory, _pooled=True)


def _reorderings(pipeline: Pipeline) -> list[Indices]:
    """For each turn of the ring, where each of its columns stands among the unturned ones."""
    framing, noise = pipeline.framing, pipeline.gate.noise
    samples = noise[:, None] * np.random.default_rng(0).normal(0, 9, (len(noise), 3 * framing.length))
    starts = framing.length * np.arange(3, dtype=np.int64)
    tables = [
        FeatureSet(pipeline.recipe.features)(
            Windows(samples[each.front_end.order], starts, framing.length, framing.rate, noise)
        )
        for each in turns(pipeline)
    ]
    return [np.abs(table[:, :, None] - tables[0][:, None]).sum(axis=0).argmin(axis=1) for table in tables]


def _aligned(people: list[Examples], reorderings: list[Indices]) -> list[Examples]:
    """Everyone turned to fit the others best, and shifted to the common mean."""
    placed = people[:1]
    for _ in range(ALIGNING_ROUNDS):
        atlas = Atlas.of(Examples.joined(placed))
        placed = []
        for person in people:
            means = Examples.plain(class_means(person), np.unique(person.classes))
            order = min(reorderings, key=lambda each: atlas.misfit(replace(means, table=means.table[:, each])))
            shift = (atlas.means[means.classes] - means.table[:, order]).mean(axis=0)
            placed.append(replace(person, table=person.table[:, order] + shift))
    return placed


def _drawn(people: list[Examples]) -> Examples:
    """Made-up examples: each person's class means, scattered as each class's windows scatter over all of them."""
    pooled = Examples.joined([replace(each, repetitions=0 * each.repetitions + at) for at, each in enumerate(people)])
    cells = np.unique(np.c_[pooled.repetitions, pooled.groups()], axis=0, return_inverse=True)[1].ravel()
    pooled = replace(pooled, weights=np.ones(len(pooled)))
    centres = group_means(pooled.table, cells, pooled.weights)[cells]
    drawn, random = replace(pooled, table=centres).thinned(DRAWS), np.random.default_rng(0)
    for number in range(pooled.class_count):
        rows, residuals = drawn.classes == number, (pooled.table - centres)[pooled.classes == number]
        drawn.table[rows] += random.multivariate_normal(
            0 * residuals[0], np.cov(residuals.T), rows.sum(), method="eigh"
        )
    return drawn
