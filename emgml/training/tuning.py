"""Fit the decision rule to the training repetitions, each classified by a classifier that never saw it."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgml.classifiers.examples import STEADY
from emgml.detection.gate import LEVEL, Gate
from emgml.detection.interface import BEGAN
from emgml.model.parts import Parts
from emgml.model.scores import LiveScore
from emgml.model.settings import TrainingSettings
from emgml.recording import REST, Floats, Indices, rest_number
from emgml.runtime.decision import CLASS, IS_GESTURE, WINDOW, Decider, DecisionRule
from emgml.runtime.pipeline import Timing
from emgml.training.labelled_windows import LabelledWindows, TrainingSet
from emgml.training.metrics import score_live
from emgml.training.out_of_fold import OutOfFold

# The thresholds to try, from usual to patient, and the releases, as multiples of the pace's own.
THRESHOLDS = (0.0, 4.0, 8.0, 12.0)
RELEASES = (1.0, 1.5, 2.5, 4.0, 7.0, 12.0, 20.0)
UNTUNED_RELEASE = 2.5
# The rule was fitted to brisk movements, so lower thresholds are tried too where it would wait longer than this.
SLOW_DELAY_MS, THRESHOLDS_IF_SLOW = 350, (-4.0, -8.0)
# At a low rate the level is noisy, so a steady release waits for this many samples.
FEWEST_RELEASE_SAMPLES = 10
# Prices, in errors for each 100 gestures. Waiting is free until the delay can be felt.
PRICE_OF_THRESHOLD = 1.2
FELT_DELAY_MS = 260
PRICE_OF_DOUBLED_DELAY = 25.0
PRICE_OF_RELEASE_S = 20.0
PRICE_OF_QUICK_RELEASE_S = 200.0
# Delay counts from when the level has come this far from rest to the hold, less the envelope's own lag.
FELT_SHARE = 0.3
# A hold that is released this long before its end was dropped.
DROPPED_S = 0.5
FEWEST_CONTRACTIONS = 4
MOST_CONTRACTIONS = 150
# A detector may veto a gesture if it was open for this share of its holds.
GATED_SHARE = 0.9


def class_levels(
    training_set: TrainingSet, labels: Sequence[str], settings: TrainingSettings
) -> tuple[Indices, Floats]:
    """Whether the gate may veto each class, and its full level.

    Where rest was taught, most classifiers tell it from weak gestures better than the gate, which then has no veto.
    Bands and distances do not, and a detector that was chosen by name keeps its veto too.
    """
    gate = np.concatenate([each.frames.gate for each in training_set.recordings])
    classes = np.concatenate([each.classes for each in training_set.recordings])
    steady = np.concatenate([each.phases for each in training_set.recordings]) == STEADY
    gated, full_levels = np.full(len(labels), REST not in labels, np.int64), np.ones(len(labels))
    vetoes = settings.detector != "gate" or settings.has_own_border
    for number in np.unique(classes[classes >= 0]):
        rows = classes == number
        holds = gate[rows & steady] if np.any(rows & steady) else gate[rows]
        gated[number] |= vetoes and np.mean(holds[:, BEGAN] >= 0) >= GATED_SHARE
        full_levels[number] = np.percentile(gate[rows, LEVEL], 95)
    return gated, full_levels


def tuned(parts: Parts, predictions: list[OutOfFold], labels: Sequence[str]) -> Parts:
    """Each pace gets the quickest release that keeps this person's holds whole, and the steady one is as patient as
    pays.
    """
    timing, steady, quick = parts.timing, parts.steady, parts.quick
    least = min(FEWEST_RELEASE_SAMPLES / timing.rate, 0.5) / steady.release_s

    def releasing(rule: DecisionRule, multiple: float) -> DecisionRule:
        return replace(rule, release_s=rule.release_s * max(multiple, least))

    predictions = [kept for each in predictions if len((kept := each.held_out()).novelty)]
    cued = sum(contraction.cued for each in predictions for contraction in each.windows.contractions)
    if cued < FEWEST_CONTRACTIONS or timing.from_onset:  # holds with no onset teach nothing of timing
        return replace(parts, steady=releasing(steady, UNTUNED_RELEASE), quick=releasing(quick, UNTUNED_RELEASE))
    heard = []
    for each in predictions[:: -(-cued // MOST_CONTRACTIONS)]:
        follower = steady.predictors(timing, rest_number(labels))
        predictors = follower.push(each.windows.frames, each.probabilities, each.novelty)
        heard.append((_as_felt(each.windows, timing), predictors, each.probabilities))

    def best_release(rule: DecisionRule, price: float) -> DecisionRule:
        rules = (releasing(rule, each) for each in RELEASES)
        return min(rules, key=lambda each: _replayed(each, heard, timing, labels)[0] + price * each.release_s)

    def cost_of_patience(change: float) -> float:
        errors, delay_ms = _replayed(replace(steady, threshold=steady.threshold + change), heard, timing, labels)
        doublings = np.log2(max(1.0, (delay_ms or np.inf) / FELT_DELAY_MS))
        return float(errors + PRICE_OF_DOUBLED_DELAY * doublings + PRICE_OF_THRESHOLD * abs(change))

    steady = best_release(steady, PRICE_OF_RELEASE_S)
    slow = (_replayed(steady, heard, timing, labels)[1] or np.inf) > SLOW_DELAY_MS
    changes = (*THRESHOLDS, *(THRESHOLDS_IF_SLOW if slow else ()))
    steady = replace(steady, threshold=steady.threshold + min(changes, key=cost_of_patience))
    return replace(parts, steady=steady, quick=best_release(quick, PRICE_OF_QUICK_RELEASE_S))


def _replayed(
    rule: DecisionRule, heard: Sequence[tuple[LabelledWindows, Floats, Floats]], timing: Timing, labels: Sequence[str]
) -> tuple[float, float | None]:
    """The errors for each 100 gestures under `rule`, dropped holds included, and the median delay."""
    total, dropped = LiveScore(), 0
    for windows, predictors, probabilities in heard:
        decisions = Decider(rule, timing).push(windows.frames, predictors, probabilities).tolist()
        times = [int(windows.frames.ends[int(row[WINDOW])]) for row in decisions]
        said = [(at, labels[int(row[CLASS])]) for at, row in zip(times, decisions, strict=True) if row[IS_GESTURE]]
        total += score_live(windows.contractions, said, timing.rate)
        for hold in (one for one in windows.contractions if not one.short):
            late = min(hold.stop, hold.cue_stop) - DROPPED_S * timing.rate
            part = decisions[bisect_left(times, hold.start) : bisect_left(times, late)]
            own = [row[IS_GESTURE] for row in part if labels[int(row[CLASS])] == hold.label]
            dropped += any(own) and not own[-1]
    return total.errors + 100 * dropped / max(1, total.gestures), total.delay_ms


def _as_felt(windows: LabelledWindows, timing: Timing) -> LabelledWindows:
    """Each contraction starts when it can be felt, which in a slow movement is well after its onset."""
    ends, level = windows.frames.ends, windows.frames.gate[:, LEVEL]
    contractions = []
    for each in windows.contractions:
        first, start, stop = np.searchsorted(ends, [each.start - timing.rate, each.start, each.cue_stop])
        if first < start < stop and not each.short:
            before, held = np.median(level[first:start]), np.median(level[start:stop])
            if held > 1.3 * before:
                risen = start + np.argmax(level[start:stop] > before + FELT_SHARE * (held - before))
                each = replace(each, start=max(each.start, int(ends[risen] - Gate.envelope_s * timing.rate)))
        contractions.append(each)
    return replace(windows, contractions=contractions)
