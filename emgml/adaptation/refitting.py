"""Bring a model up to date from a little labelled or unlabelled data."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from emgml.adaptation.placing import Contractions, place, steady_stretches
from emgml.classifiers.examples import Examples, group_means
from emgml.errors import EmgmlError, warn
from emgml.frontend.conditioner import Conditioned
from emgml.model import constants
from emgml.model.model import Model, parts_of, with_parts
from emgml.model.parts import patterns_and_rules
from emgml.model.settings import NetworkSettings
from emgml.model.trained import input_of, suited
from emgml.quality.electrodes import learn_limits
from emgml.quality.misreading import warn_of_misreadings
from emgml.quality.recordings import warn_of_faults
from emgml.quality.scale import warn_of_scale
from emgml.recording import MAX_CLASSES, REST, Recording, rest_number
from emgml.remedies import remedy
from emgml.runtime.drift import Placement
from emgml.runtime.extraction import ring_turns
from emgml.runtime.patterns import Geometry, Patterns, fit_patterns
from emgml.training import checks
from emgml.training.classifier import MOST_EXAMPLES, fit_classifier, warn_of_overlaps
from emgml.training.labelled_windows import TrainingSet, windows_for
from emgml.training.tuning import class_levels

# One gesture on a turned ring looks like another gesture on a ring that is not turned, so it takes several to tell.
GESTURES_WITH_LABELS = 2
GESTURES_WITHOUT_LABELS = 3
# The share of each class's weight that goes to the new examples.
NEW_SHARE = 0.5
# A starter keeps only part of how other people differ.
OTHERS_FORGOTTEN = 0.6


def adapt(model: Model, recordings: Recording | Iterable[Recording], only_labelled: bool = False) -> Model:
    if getattr(parts_of(model).classifier, "own", False) and not isinstance(parts_of(model).settings, NetworkSettings):
        advice = "Train it again on the old and the new recordings, or adapt it before it is saved."
        raise EmgmlError("This model's network was built by your code, which its file does not hold.", advice)
    given, before = checks.as_recordings(recordings, model.labels), model
    warn_of_misreadings(given)
    given = [suited(model, each) for each in given]
    warn_of_scale(given, input_of(model).scale)
    warn_of_faults(given, parts_of(model).pipeline.front_end)
    taught = list(dict.fromkeys(span.label for each in given for span in each.spans))
    if only_labelled and not set(taught) - {REST}:
        raise EmgmlError("The recordings label no gesture, so none would be kept. Label one repetition of each.")
    if labelled := [each for each in given if each.spans]:
        model = _from_labelled(model, labelled, taught, only_labelled)
    if unlabelled := [each for each in given if not each.spans]:
        model = _from_unlabelled(model, unlabelled)
    if model is before:
        return model
    if parts_of(before).cross_user and not labelled:
        warn(
            "With no labels, a starter's names for your gestures are guesses, and two of them are often swapped. "
            "Test each one. Better, adapt with one labelled repetition of each gesture."
        )
    pipeline = parts_of(model).pipeline
    conditioned = [Conditioned.of(each, pipeline.front_end) for each in given]
    limits = learn_limits(conditioned, pipeline.extractor.noise, pipeline.limits)
    return with_parts(model, pipeline=replace(pipeline, limits=limits))


def patterns_of(model: Model) -> Patterns:
    """Of every class, rest included, and for every turn of a ring, whatever the model's classifier."""
    parts = parts_of(model)
    geometry = Geometry.of(parts.pipeline.extractor, parts.settings.ring, every_column=parts.cross_user)
    return fit_patterns(constants.DEFAULTS.pattern_priors(), geometry, parts.examples, parts.cross_user)


def _from_labelled(model: Model, recordings: list[Recording], taught: list[str], only_labelled: bool) -> Model:
    labels = (*model.labels, *(label for label in taught if label not in model.labels))
    if len(labels) > MAX_CLASSES:
        raise EmgmlError(
            f"The model would have over {MAX_CLASSES} classes.", remedy("Check that {label} names the label column.")
        )
    known = sum(label != REST and label in model.labels for label in taught)
    placed = known >= min(GESTURES_WITH_LABELS, _gesture_count(model))
    kept = [label for label in labels if not only_labelled or label in (REST, *taught)]
    if len(kept) < 2:
        raise EmgmlError("A model needs rest and a gesture, or two gestures. Label more of the recordings.")
    if tuple(kept) == model.labels and not placed:
        return _unchanged(model, known)

    training_set = windows_for(model, recordings, labels)
    seen = training_set.examples()
    if placed and len(seen := seen[seen.classes < len(model.labels)]):
        patterns = patterns_of(model)
        placement = place(patterns, Contractions.labelled(seen, patterns.gestures))
        model = _moved(model, patterns, placement)
        training_set = windows_for(model, recordings, labels) if placement.turn else training_set
    parts = parts_of(model)
    from_onset = parts.settings.from_onset
    fresh = training_set.onset_examples(parts.pipeline, rest_number(labels)) if from_onset else training_set.examples()
    checks.require_every_class(Examples.joined([parts.examples, fresh]), labels, model.window_ms)
    return _refitted(_grown(model, training_set, labels), fresh, kept)


def _from_unlabelled(model: Model, recordings: list[Recording]) -> Model:
    patterns, parts = patterns_of(model), parts_of(model)

    frames = (parts.pipeline.frames(Conditioned.of(each, parts.pipeline.front_end)) for each in recordings)
    if not (found := [stretch for each in frames for stretch in steady_stretches(patterns, parts.timing, each)]):
        return _unchanged(model, 0)
    rest = rest_number(model.labels)
    placement = place(patterns, Contractions.unlabelled(found, patterns.gestures == rest, parts.cross_user))
    gestures = int(np.count_nonzero((placement.counts > 0.5) & (patterns.gestures != rest)))
    if gestures < max(2, min(GESTURES_WITHOUT_LABELS, _gesture_count(model))):
        return _unchanged(model, gestures)
    # A wrong guess does less harm as a shift than as examples.
    return _refitted(_moved(model, patterns, placement), parts.examples[np.arange(0)], model.labels)


def _moved(model: Model, patterns: Patterns, placement: Placement) -> Model:
    """The model with its channels turned, and its remembered examples shifted to where their classes now lie."""
    parts = parts_of(model)
    extractor, memory = parts.pipeline.extractor, parts.examples
    order, front_end = ring_turns(len(extractor.noise), parts.settings.ring)[placement.turn], extractor.front_end
    front_end = replace(front_end, order=front_end.order[order], baseline=front_end.baseline[order])
    table = memory.table + (placement.estimate(patterns)[0] @ patterns.effect)[memory.classes]
    if parts.cross_user:
        cells = np.unique(np.c_[memory.repetitions, memory.classes], axis=0, return_inverse=True)[1].ravel()
        people, means = (group_means(table, each, memory.weights)[each] for each in (cells, memory.classes))
        table -= OTHERS_FORGOTTEN * (people - means) * (placement.counts > 0.5)[memory.classes, None]
    return with_parts(
        model,
        pipeline=replace(parts.pipeline, extractor=replace(extractor, front_end=front_end)),
        examples=replace(memory, table=np.maximum(table, 0) if parts.settings.uses_bands else table),
        cross_user=False,
    )


def _grown(model: Model, training_set: TrainingSet, labels: tuple[str, ...]) -> Model:
    """The model with the classes that `labels` has beyond its own, and the new levels of those that were seen."""
    parts, old = parts_of(model), len(model.labels)
    seen = np.isin(np.arange(len(labels)), np.concatenate([each.classes for each in training_set.recordings]))
    gated, levels = class_levels(training_set, labels, parts.settings)
    gated[:old] = parts.steady.gated & np.where(seen, gated, 1)[:old] if REST in labels else 1
    levels[:old] = np.where(seen[:old], levels[:old], parts.steady.full_levels)
    return with_parts(
        replace(model, labels=labels),
        steady=replace(parts.steady, gated=gated, full_levels=levels),
        short=np.r_[parts.short, training_set.short(labels)[old:]],
    )


def _refitted(model: Model, fresh: Examples, kept: Sequence[str]) -> Model:
    """Refit the `kept` classes on the fresh examples and the remembered ones. What was tuned for the person stays."""
    parts, numbers = parts_of(model), [model.labels.index(label) for label in kept]
    fresh = replace(fresh, repetitions=fresh.repetitions + parts.examples.repetitions.max() + 1)
    examples = Examples.joined([_weighing(parts.examples, 1 - NEW_SHARE), _weighing(fresh, NEW_SHARE)])
    examples = examples[np.isin(examples.classes, numbers)]
    examples = replace(examples, classes=np.searchsorted(numbers, examples.classes))

    rest, extractor, short = rest_number(kept), parts.pipeline.extractor, parts.short[numbers]
    previous = parts.classifier if len(kept) == len(model.labels) else None
    classifier = fit_classifier(examples.thinned(MOST_EXAMPLES), parts.settings, extractor, rest, previous)
    warn_of_overlaps(classifier, kept)
    levels = parts.steady.gated[numbers], parts.steady.full_levels[numbers]
    patterns, *untuned = patterns_and_rules(
        constants.DEFAULTS, parts.settings, extractor, examples, rest, short, *levels
    )
    rules = {
        pace: replace(rule, threshold=parts.rule(pace).threshold, release_s=parts.rule(pace).release_s)
        for pace, rule in zip(constants.PACES, untuned, strict=True)
    }
    changes = {"classifier": classifier, "patterns": patterns, "examples": examples.remembered(), "short": short}
    return with_parts(replace(model, labels=tuple(kept), evaluation=None), **changes, **rules, placement=None)


def _weighing(examples: Examples, total: float) -> Examples:
    """The examples, with each class's weights adding up to `total`."""
    sums = np.bincount(examples.classes, examples.weights)
    return replace(examples, weights=total * examples.weights / sums[examples.classes])


def _gesture_count(model: Model) -> int:
    return sum(label != REST for label in model.labels)


def _unchanged(model: Model, gestures: int) -> Model:
    """Fresh examples of a class or two would draw every other class's windows to them."""
    warn(
        f"The recordings show {gestures} of the model's {_gesture_count(model)} gestures, too few to tell how the "
        "electrodes have shifted, so the model is unchanged. Make each gesture once or more, and label them if you can."
    )
    return model
