"""A model's numbers, under the names that the C runtime gives them."""

import math

import numpy as np

from emgml.classifiers import Classifier
from emgml.classifiers.distance import Targets
from emgml.classifiers.linear import Linear
from emgml.classifiers.mlp import Network
from emgml.classifiers.nystroem import NystroemRidge
from emgml.classifiers.thresholds import Bands
from emgml.export.c_text import Numbers
from emgml.export.prototypes import add_refresh
from emgml.frontend.conditioner import FrontEnd
from emgml.model.boards import ALL_TERMS, DIFFERENCES, terms_of
from emgml.model.footprint import block_of, hum_turns, is_one_pole
from emgml.model.model import Model, parts_of
from emgml.quality.electrodes import Limits, bounds_of
from emgml.recording import Floats, rest_number
from emgml.runtime.decision import DecisionRule
from emgml.runtime.extraction import FeatureExtractor
from emgml.runtime.patterns import NO_FLOOR, Patterns
from emgml.runtime.pipeline import Pipeline, Timing
from emgml.runtime.rejection import RejectingClassifier

# A value this large, or this many times the noise, is corrupt, and its cube could overflow in single precision.
LARGEST, LARGEST_OVER_NOISE = 1e11, 1e12
EXPORTED = (Linear, Network, NystroemRidge, Targets, Bands)
_RULE = "threshold border close_odds lasting_s release_s release_share recent_s resting_s lost_lead lost_s strength_s"


def signal_numbers(front_end: FrontEnd, noise: Floats, limits: Limits, gate_s: float = 0.0, **answers: int) -> Numbers:
    """What a recognizer and a regressor share: the signal, the sizes of the `answers`, the filters and the guard."""
    numbers, rate = Numbers(), int(front_end.rate) if front_end.rate == int(front_end.rate) else float(front_end.rate)
    numbers.define("The signal and the answers", channels=len(noise), rate=rate, **answers)
    numbers.define(
        "The front end. Counts of samples below are after decimation",
        envelope=front_end.envelope,
        sections=len(front_end.sections),
        one_pole=is_one_pole(front_end),
        decimation=front_end.decimation,
        largest=float(min(LARGEST, LARGEST_OVER_NOISE * noise.min())),
        starting=math.ceil(max(gate_s, limits.fast_s, limits.slow_s) * front_end.output_rate) + 1,
        settling=round(front_end.settling_s * front_end.output_rate),
    )
    loud, leap, high = bounds_of(limits, noise)
    channels = np.c_[front_end.baseline, noise, 1 / noise, loud, high if front_end.envelope else leap]
    numbers.add("order", front_end.order, "uint16_t")
    numbers.add("channels", channels, "emgml_channel_settings")
    numbers.add("sections", front_end.sections[:, [0, 1, 2, 4, 5]], "emgml_section")
    _guard(numbers, front_end, limits)
    return numbers


def recognizer_numbers(model: Model) -> Numbers:
    parts, classes = parts_of(model), {"classes": len(model.labels), "rest": rest_number(model.labels)}
    pipeline, extractor = parts.pipeline, parts.pipeline.extractor
    numbers = signal_numbers(pipeline.front_end, extractor.noise, pipeline.limits, pipeline.gate.envelope_s, **classes)
    _gate(numbers, pipeline)
    _features(numbers, extractor)
    add_refresh(numbers, model)  # before the rule, so that a refresh outlasts a change of pace or sensitivity
    _classifier(numbers, parts.classifier)
    _patterns(numbers, parts.patterns, RejectingClassifier(parts.classifier, len(model.labels), parts.patterns))
    _rule(numbers, parts.rule(model.pace).at(model.sensitivity), parts.timing)
    return numbers


def _gate(numbers: Numbers, pipeline: Pipeline) -> None:
    gate, rate = pipeline.gate, pipeline.gate.rate
    numbers.define(
        "The gate",
        gate_smoothing=1 - math.exp(-1 / (gate.envelope_s * rate)),
        gate_floor=float(gate.floor),
        gate_opens=float(gate.threshold),
        gate_closes=float(gate.closes),
        gate_open_after=int(gate.open_after_s * rate),
        gate_close_after=int(gate.close_after_s * rate),
        floor_lowest=float(gate.lowest_floor),
        floor_ceiling=float(gate.ceiling),
        floor_fall=1 / (1 + gate.floor_fall_s * rate),
        floor_rise=1 / (1 + gate.floor_rise_s * rate),
        floor_rise_while_open=1 / (1 + gate.floor_rise_while_open_s * rate),
        quiet_rise=1 + 1 / (gate.quiet_rise_s * rate),
    )


def _guard(numbers: Numbers, front_end: FrontEnd, limits: Limits) -> None:
    rate, turns = front_end.output_rate, np.array(hum_turns(front_end, limits))
    aftermath_s = limits.envelope_aftermath_s if front_end.envelope else limits.aftermath_s
    hum_weight = 1 / (1 + limits.hum_s * rate)
    numbers.define(
        "The check for a failing electrode",
        guard_fast=1 / (1 + limits.fast_s * rate),
        guard_slow=1 / (1 + limits.slow_s * rate),
        guard_leap_over_swing=float(limits.leap_over_swing),
        guard_stuck=int(max(3, limits.stuck_s * rate)),
        guard_aftermath=int(aftermath_s * rate) + 1,
        hum_lines=len(turns),
        hum_weight=hum_weight,
        hum_share=float(limits.hum_share),
        hum_over_noise=float(limits.hum_over_noise),
    )
    numbers.add("hum_turns", (1 - hum_weight) * np.c_[np.cos(turns), np.sin(turns)])


def _features(numbers: Numbers, extractor: FeatureExtractor) -> None:
    names, constants, framing = extractor.settings.names, extractor.settings.constants, extractor.framing
    terms, block, edges = terms_of(names), block_of(extractor), extractor.history
    numbers.define(
        "Windows and features",
        window=framing.length,
        step=framing.step,
        block=block,
        window_blocks=framing.length // block,
        step_blocks=framing.step // block,
        history_spans=len(edges) - 1,
        history_blocks=edges[-1] // block,
        features=len(names),
        columns=extractor.column_count(),
        uses_logcov="logcov" in names,
        terms=len(terms),
        differences=sum(term in DIFFERENCES for term in terms),
        **{f"term_{term}": terms.index(term) if term in terms else -1 for term in ALL_TERMS},
        log_floor=float(constants.log_floor),
        dead_band=float(constants.dead_band),
        willison_threshold=float(constants.willison_threshold),
        covariance_ridge=float(constants.envelope_floor if extractor.front_end.envelope else constants.log_floor) ** 2,
    )
    numbers.add("features", [f"EMGML_{name.upper()}" for name in names], "uint16_t")
    numbers.add("history_edges", np.array(edges if len(edges) > 1 else [], int) // block, "uint16_t")


def _classifier(numbers: Numbers, fitted: Classifier) -> None:
    title = "The classifier"
    if isinstance(fitted, Linear):
        numbers.define(title, classifier="EMGML_LINEAR")
        numbers.add("weights", np.c_[fitted.weights, fitted.bias])
    elif isinstance(fitted, Network):
        numbers.define(title, classifier="EMGML_NETWORK", hidden=len(fitted.hidden_bias))
        numbers.add("hidden_weights", np.c_[fitted.hidden_weights, fitted.hidden_bias])
        numbers.add("weights", np.c_[fitted.weights, fitted.bias])
    elif isinstance(fitted, NystroemRidge):
        numbers.define(title, classifier="EMGML_KERNEL_RIDGE", axes=len(fitted.shift), points=len(fitted.points))
        numbers.add("projection", np.c_[fitted.projection, fitted.shift])
        numbers.add("points", fitted.points)
        numbers.add("weights", np.c_[fitted.weights, fitted.bias].T)
    elif isinstance(fitted, Targets):
        numbers.define(title, classifier="EMGML_NEAREST_MEAN", sharpness=1 / fitted.spread)
        numbers.add("scales", fitted.gain)
        numbers.add("points", fitted.points)
        numbers.add("squared_radii", np.full(len(fitted.points), np.inf) if fitted.radii is None else fitted.radii**2)
    else:
        assert isinstance(fitted, Bands)
        weights, edges = fitted.channel_weights(), (fitted.lower, fitted.upper)
        numbers.define(
            title,
            classifier="EMGML_BANDS",
            sharpness=float(fitted.sharpness),
            band_literal=fitted.literal,
            band_middle_weight=float(fitted.middle_weight),
            band_effort_share=float(fitted.effort_share),
            band_scale=float(weights.mean()),
        )
        columns = np.c_[fitted.lower.min(axis=0), fitted.floor, weights / weights.sum()]
        numbers.add("band_columns", columns, "emgml_band_column")
        numbers.add("bands", np.stack([*edges, *map(fitted.log_level, edges)], axis=2), "emgml_band")


def _patterns(numbers: Numbers, patterns: Patterns | None, rejecting: RejectingClassifier) -> None:
    title = "The gestures' patterns"
    numbers.define(title, pattern=len(patterns.columns) if patterns else 0)
    if patterns:
        numbers.define(title, usual_distance=float(patterns.usual), no_floor=float(NO_FLOOR))
        numbers.add("pattern_columns", patterns.columns, "uint16_t")
        numbers.add("pattern_floors", patterns.floor)
        numbers.add("pattern_axes", patterns.axes)
        numbers.add(
            "gestures", np.stack([*rejecting.centres.swapaxes(0, 1), rejecting.precisions], axis=2), "emgml_axis"
        )


def _rule(numbers: Numbers, rule: DecisionRule, timing: Timing) -> None:
    memory, step_s = rule.memory, timing.step / timing.rate
    means = ("belief", "rest", "rise", "doubt", "wipe")
    numbers.define(
        "The decision rule, at the model's pace and sensitivity",
        step_s=step_s,
        **{f"{name}_gain": 1 - math.exp(-step_s / getattr(memory, f"{name}_s")) for name in means},
        **{name: float(getattr(memory, name)) for name in ("oldest_s", "most_contrast", "faint_part")},
        **{name: float(getattr(rule, name)) for name in _RULE.split()},
    )
    numbers.add("classes", np.c_[rule.gated, rule.full_levels], "emgml_class_settings")
    numbers.add("odds", rule.weights)
    numbers.add("confidence", rule.confidence)
