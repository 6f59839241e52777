"""The priors and the decision rule's constants, which benchmarks/fit_constants.py fits. A model keeps its own copy."""

import json
from dataclasses import dataclass
from importlib.resources import files

import numpy as np

from emgml.classifiers.examples import Examples
from emgml.recording import Floats, Indices
from emgml.runtime.decision import DecisionRule
from emgml.runtime.patterns import Patterns, Priors
from emgml.runtime.predictors import PREDICTORS, Memory

PACES = ("steady", "quick")
# What is known of a class before use: 1; whether it is short; one over its number of repetitions; how few columns its
# pattern has, from 0 to 1; and whether the pace is quick.
CONTEXTS = ("", "short", "brief", "narrow", "quick")
FEWEST_COLUMNS = 3


@dataclass(frozen=True)
class Constants:
    """A weight under "novelty narrow" is that of the predictor `novelty`, times the context `narrow`.

    `quick` changes the `steady` settings, and so does `own_border`, for a classifier with no novelty to doubt it. Its
    probabilities are soft, so it needs better odds at the start of a contraction, and a looser, longer match later.
    """

    priors: dict[str, float]
    memory: dict[str, float]
    odds: dict[str, float]
    confidence: dict[str, float]
    steady: dict[str, float]
    quick: dict[str, float]
    own_border: dict[str, float]

    @classmethod
    def shipped(cls, name: str) -> "Constants":
        return cls(**json.loads((files("emgml.model") / name).read_text("utf-8")))

    def pattern_priors(self) -> Priors:
        return Priors(**{name: float(value) for name, value in self.priors.items()})

    def rule(
        self, pace: str, contexts: Floats, gated: Indices, full_levels: Floats, own_border: bool = False
    ) -> DecisionRule:
        contexts = np.c_[contexts, np.full(len(contexts), pace == "quick")]
        settings = self.steady | (self.quick if pace == "quick" else self.own_border if own_border else {})
        weights, confidence = (contexts @ term_table(each) for each in (self.odds, self.confidence))
        return DecisionRule(gated, full_levels, weights, confidence, Memory(**self.memory), **settings)


def term_table(terms: dict[str, float]) -> Floats:
    """(contexts, predictors)."""
    table = np.zeros((len(CONTEXTS), len(PREDICTORS)))
    for term, weight in terms.items():
        predictor, _, context = term.partition(" ")
        table[CONTEXTS.index(context), PREDICTORS.index(predictor)] = weight
    return table


def contexts_of(examples: Examples, short: Indices, patterns: Patterns | None) -> Floats:
    """Each class's contexts, but for the pace."""
    repetitions = np.bincount(np.unique(np.c_[examples.classes, examples.repetitions], axis=0)[:, 0])
    narrow = min(1.0, FEWEST_COLUMNS / (len(patterns.columns) if patterns else examples.table.shape[1]))
    return np.c_[np.ones(len(short)), short, 1 / repetitions, np.full(len(short), narrow)]


# Older models are moved onto these when they are opened, so the file never changes. A new fit goes under a new name.
OF_FORMAT_3 = Constants.shipped("constants-3.json")
DEFAULTS = OF_FORMAT_3
