"""Learn the decision rule from the training repetitions, each judged by a classifier that never saw it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgml.classifiers.examples import STEADY
from emgml.detection.gate import LEVEL, ONSET
from emgml.model.decision import DecisionRule, Timing
from emgml.model.lessons import Course
from emgml.model.rehearsal import Rehearsal, rehearse
from emgml.model.scores import LiveScore
from emgml.recording import REST

CHOICES = {
    "evidence_s": (0.025, 0.035, 0.05, 0.065, 0.08, 0.1, 0.14, 0.2, 0.3),
    "toll": (0.15, 0.25, 0.35, 0.45, 0.55),
    "release_s": (0.15, 0.3, 0.5, 0.8),
    "recovery_s": (0.3, 0.6, 1.2),
    "switch_s": (0.2, 0.3, 0.45),
}
# Prices, in errors for each 100 gestures. Waiting is nearly free until the delay can be felt.
FELT_DELAY_MS = 230
PRICE_OF_DELAY_MS = 0.12
PRICE_OF_RELEASE_S = 10.0
PRICE_OF_RECOVERY_S = 1.5
PRICE_OF_SWITCH_S = 8.0
FEWEST_CONTRACTIONS = 4
MOST_CONTRACTIONS = 150
# A gesture needs the gate if the gate was open for this share of its holds.
GATED_SHARE = 0.9


def starting_rule(course: Course, labels: Sequence[str]) -> DecisionRule:
    """The default times, with each gesture's full level and whether the gate can be trusted to open for it."""
    gate = np.concatenate([lesson.frames.gate for lesson in course.lessons])
    classes = np.concatenate([lesson.classes for lesson in course.lessons])
    steady = np.concatenate([lesson.phases for lesson in course.lessons]) == STEADY
    gated, full_levels = np.ones(len(labels), np.int64), np.ones(len(labels))
    for number in np.unique(classes[classes >= 0]):
        rows = classes == number
        holds = gate[rows & steady] if np.any(rows & steady) else gate[rows]
        gated[number] = REST not in labels or np.mean(holds[:, ONSET] >= 0) >= GATED_SHARE
        full_levels[number] = np.percentile(gate[rows, LEVEL], 95)
    return DecisionRule(gated, full_levels)


def tune_rule(rule: DecisionRule, rehearsals: list[Rehearsal], timing: Timing, labels: Sequence[str]) -> DecisionRule:
    """Change one setting at a time while that lowers the cost. Holds with no onset teach nothing of timing."""
    rehearsals = [each for each in rehearsals if not np.isnan(each.probabilities).any()]
    cued = sum(contraction.cued for each in rehearsals for contraction in each.lesson.contractions)
    if cued < FEWEST_CONTRACTIONS or timing.from_onset:
        return rule
    rehearsals = rehearsals[:: -(-cued // MOST_CONTRACTIONS)]
    scores: dict[tuple[float, ...], LiveScore] = {}

    def score(candidate: DecisionRule) -> LiveScore:
        key = tuple(getattr(candidate, name) for name in CHOICES)
        if key not in scores:
            scores[key] = rehearse(candidate, rehearsals, timing, labels)
        return scores[key]

    def cost(candidate: DecisionRule) -> float:
        # A few dozen repetitions show few errors, so near misses count too: those that a hastier rule would make.
        hasty = replace(candidate, evidence_s=candidate.evidence_s / 2, switch_s=candidate.switch_s / 1.5)
        delay_ms = score(candidate).delay_ms or 0.0
        return (
            (2 * score(candidate).errors + score(hasty).errors) / 3
            + PRICE_OF_DELAY_MS * (max(0.0, delay_ms - FELT_DELAY_MS) + 0.05 * abs(delay_ms - FELT_DELAY_MS))
            + PRICE_OF_RELEASE_S * candidate.release_s
            + PRICE_OF_RECOVERY_S * candidate.recovery_s
            + PRICE_OF_SWITCH_S * candidate.switch_s
        )

    for _ in range(2):
        for name, values in CHOICES.items():
            rule = min([rule, *(replace(rule, **{name: value}) for value in values)], key=cost)  # type: ignore[arg-type]
    return rule
