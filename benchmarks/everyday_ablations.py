"""Each mechanism of the live path, how to take it out of a trained model, and the tasks that it should matter for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from emgml import Model
from emgml.model import constants
from emgml.model.model import parts_of, with_parts
from emgml.runtime.decision import DecisionRule
from emgml.runtime.predictors import BIAS, PREDICTORS

Change = Callable[[Model], Model]
GRIPS = ("grip-posture", "grip-next-day")


@dataclass(frozen=True)
class Ablation:
    change: Change
    tasks: tuple[str, ...]


def rules(change: Callable[[DecisionRule], DecisionRule]) -> Change:
    return lambda model: with_parts(model, steady=change(parts_of(model).steady), quick=change(parts_of(model).quick))


def rule(**changes: float) -> Change:
    return rules(lambda old: replace(old, **changes))


def fixed(**values: float) -> Change:
    """These predictors stand still, at about what they are when a gesture is announced."""

    def change(old: DecisionRule) -> DecisionRule:
        weights = old.weights.copy()
        for name, value in values.items():
            weights[:, BIAS] += value * weights[:, PREDICTORS.index(name)]
            weights[:, PREDICTORS.index(name)] = 0
        return replace(old, weights=weights)

    return rules(change)


def patterns(**changes: Any) -> Change:
    def change(model: Model) -> Model:
        old = parts_of(model).patterns
        values = {name: each(old) if callable(each) else each for name, each in changes.items()}
        return with_parts(model, patterns=old and replace(old, **values))

    return change


def priors(**changes: float) -> Change:
    return patterns(priors=lambda old: replace(old.priors, **changes))


def as_if_taught_at_length(model: Model) -> Model:
    parts = parts_of(model)
    contexts = constants.contexts_of(parts.examples, parts.short, parts.patterns)
    contexts[:, constants.CONTEXTS.index("brief")] = 1 / 4
    weights = constants.DEFAULTS.rule("steady", contexts, parts.steady.gated, parts.steady.full_levels).weights
    return with_parts(model, steady=replace(parts.steady, weights=weights))


ABLATIONS = {
    "learning during use": Ablation(priors(shortest_s=1000), ("wrist-next-day", "band-turned", *GRIPS)),
    "a turned ring": Ablation(
        patterns(orders=lambda old: old.orders[:1], offsets=lambda old: old.offsets[:1]),
        ("wrist-next-day", "band-turned"),
    ),
    "each gesture's own shift": Ablation(priors(own_part=1e-3), ("wrist-next-day", *GRIPS)),
    "learning only from rest": Ablation(priors(busy_odds=1e-3, least_clear=1e-3), ("wrist-chores",)),
    "no learning amid chores": Ablation(priors(least_clear=1e-3), ("wrist-chores",)),
    "tolerance for brief teaching": Ablation(as_if_taught_at_length, ("brief-5", "brief-11")),
    "novelty": Ablation(fixed(novelty=0.15), ("wrist-untaught", "wrist-chores")),
    "the border": Ablation(rule(border=1e6), ("grip-untaught",)),
    "rival": Ablation(fixed(rival=0.05), ("wrist", "grip-posture")),
    "faint": Ablation(fixed(faint=0.1), ("wrist-2ch", "grip-posture")),
    "age": Ablation(fixed(age=0.2), ("wrist-untaught", "wrist-chores")),
    "contrast": Ablation(fixed(contrast=1.3), ("wrist-chores", "flicks")),
    "rise": Ablation(fixed(rise=0.25), ("wrist-2ch", "grip-posture")),
    "doubt": Ablation(fixed(doubt=0.04), ("wrist-chores", "flicks")),
    "a lasting match": Ablation(rule(lasting_s=np.inf), ("switches",)),
    "release by level": Ablation(rule(release_share=0.0), ("wrist", "taps-2hz-quick")),
    "tuned threshold": Ablation(rule(threshold=0.0), ("wrist", "wrist-2ch", "wrist-lda")),
    "tuned release": Ablation(rule(release_s=constants.DEFAULTS.steady["release_s"]), ("wrist", "wrist-2ch")),
}
