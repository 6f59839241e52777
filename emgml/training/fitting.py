"""From labelled recordings to a model."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from emgml.classifiers.network import Network
from emgml.classifiers.scikit import Estimator, unfitted_copy
from emgml.errors import EmgmlError, warn
from emgml.features.registry import Wanted
from emgml.features.shape import RAW
from emgml.frontend.conditioner import LARGEST_VALUE, Conditioned, FrontEnd
from emgml.frontend.windows import Framing, quiet_amplitudes
from emgml.model import constants
from emgml.model.boards import BOARDS
from emgml.model.footprint import NO_HUM_SHARE, excess_of
from emgml.model.model import Model, with_pace
from emgml.model.parts import Parts, check_pace, patterns_and_rules
from emgml.model.scores import Evaluation
from emgml.model.settings import (
    DEFAULT_RING,
    DEFAULT_STEP_MS,
    DEFAULT_WINDOW_MS,
    HISTORY_MS,
    EstimatorSettings,
    NetworkSettings,
    TrainingSettings,
    Unset,
    choose_settings,
)
from emgml.model.trained import assemble
from emgml.quality.arguments import takes_recordings
from emgml.quality.electrodes import learn_limits
from emgml.quality.misreading import warn_of_misreadings
from emgml.quality.recordings import check_length, warn_of_faults
from emgml.quality.survey import design_cancelling
from emgml.recording import MYO_CHANNELS, Recording, of_kinds, rest_number
from emgml.remedies import remedy
from emgml.runtime.extraction import FeatureExtractor, FeatureSettings
from emgml.runtime.motion import Motion
from emgml.runtime.pipeline import Pipeline
from emgml.training import checks
from emgml.training.alignment import timelines_of
from emgml.training.board_advice import warn_of_excess
from emgml.training.classifier import MOST_EXAMPLES, fit_classifier, warn_of_overlaps
from emgml.training.detectors import fit_detector, fit_gate
from emgml.training.for_boards import candidates, front_end_for
from emgml.training.labelled_windows import TrainingSet, make_training_set
from emgml.training.metrics import score_windows, warn_of_poor_recordings
from emgml.training.out_of_fold import Fit, OutOfFold, predict_by_blocks, predict_out_of_fold
from emgml.training.tuning import class_levels, tuned

# The features of a model, given whether it has short gestures.
Features = Callable[[bool], FeatureSettings]


@dataclass(frozen=True)
class Checked:
    """Labelled `recordings` of one set-up, with the filters and the windows that suit them. `like` is one as given."""

    recordings: list[Recording]
    like: Recording
    labels: tuple[str, ...]
    front_end: FrontEnd
    windows: FeatureSettings

    @classmethod
    def of(
        cls,
        recordings: Recording | Iterable[Recording],
        windows: FeatureSettings,
        window_ms: float,
        signal: str,
        cancel: str | None,
        board: str | None = None,
        motion: bool = False,
    ) -> "Checked":
        given = checks.as_recordings(recordings)
        warn_of_misreadings(given)
        labels = checks.class_labels(given)
        like, given = next(each for each in given if each.spans), checks.labelled(given, motion)
        emg = [of_kinds(each, "emg") for each in given]
        front_end = design_cancelling([each.samples for each in emg], emg[0].rate, signal, cancel, emg[0].channels)
        front_end = front_end_for(BOARDS[board], front_end) if board else front_end
        windows = checks.fitting_window(windows, front_end.output_rate, is_given=not isinstance(window_ms, Unset))
        framing = Framing.from_ms(front_end.output_rate, windows.window_ms, windows.step_ms)
        for each in given:
            check_length(len(each.samples), each.rate, each.name, framing.length * front_end.decimation)
        warn_of_faults(emg, front_end)
        return cls(given, like, labels, front_end, windows)


@takes_recordings("emgml.train({})", "labels")
def train(
    recordings: Recording | Iterable[Recording],
    classifier: str | Network | Estimator = "auto",
    features: Wanted | None = None,
    window_ms: float = DEFAULT_WINDOW_MS,
    step_ms: float = DEFAULT_STEP_MS,
    ring: bool = DEFAULT_RING,
    *,
    preset: str | None = None,
    signal: str = "auto",
    seed: int = 0,
    detector: str = "gate",
    cancel: str | None = None,
    board: str | None = None,
    motion: bool = False,
    pace: str = "steady",
) -> Model:
    """Fit a gesture recognizer to labelled recordings.

    Parameters
    ----------
    recordings : Recording or iterable of Recording
        Samples of shape (n_samples, n_channels), all at one rate, whose spans name the gestures. The label "rest"
        means no gesture. Give three repetitions or more of each gesture.
    classifier : str, Network or scikit-learn classifier, default="auto"
        "auto", "lda", "svm", "svm-linear", "mlp", "network", "distance", "thresholds" or "thresholds-literal". A
        `Network` learns from the raw windows. A scikit-learn classifier is cloned, and its model works in this
        process but cannot be saved or exported.
    features : sequence of str or callable, optional
        Feature names. By default they are chosen from the signal. A function of your own takes the filtered windows,
        of shape (n_windows, n_channels, n_samples), and gives (n_windows, n_columns). `emgml.load` needs it again.
    window_ms : float, default=200
        The length of a window.
    step_ms : float, default=25
        The time from one window to the next.
    ring : bool, default=False
        Whether the electrodes lie evenly round the arm, in order, so that the ring may be turned later. If you
        leave it out, the eight channels of the ``myo`` source are taken as a ring.
    preset : {"seguna", "polsley", "gupta"}, optional
        A paper's classifier, features and windows. Features or windows that you give replace the preset's.
    signal : {"auto", "raw", "envelope"}, default="auto"
        The kind of signal, for when the signal itself misleads.
    seed : int, default=0
        Seeds "mlp", a network, and a scikit-learn classifier that has no ``random_state``.
    detector : str, default="gate"
        The onset detector: the gate, or a causal method of `emgml.detect`.
    cancel : str, optional
        "hum", or the name of a reference channel, whose noise is subtracted from the others by LMS.
    board : {"uno", "esp32"}, optional
        Choose filters, features and a classifier that fit this class of board, for `Model.export`.
    motion : bool, default=False
        Whether channels of the kind "motion" give features too, so that a tilt can tell two gestures apart.
    pace : {"steady", "quick"}, default="steady"
        The pace that the model remembers for its recognizers. "quick" is for music and games.

    Returns
    -------
    Model
        Its ``evaluation`` holds the score, cross-validated by repetition, or by blocks of time if each gesture was
        made only once.

    Examples
    --------
    >>> import emgml
    >>> from emgml.sources.simulator import simulate
    >>> model = emgml.train(simulate("arm", repetitions=3, rate=200))
    >>> model.labels
    ('rest', 'flexion', 'extension', 'pronation', 'supination')
    """
    check_pace(pace)
    choices: dict[str, Any] = {"ring": bool(ring), "seed": seed, "detector": detector, "board": board}
    if isinstance(classifier, str):
        asked = TrainingSettings(classifier, **choices)
    elif isinstance(classifier, Network):
        asked = NetworkSettings("network", network=classifier, **choices)
    else:
        asked = EstimatorSettings(type(classifier).__name__, estimator=unfitted_copy(classifier, seed), **choices)
    settings, windows = choose_settings(asked, preset, features, window_ms, step_ms, cancel, motion)
    checked = Checked.of(recordings, windows, window_ms, signal, cancel, board, motion)
    front_end, first = checked.front_end, of_kinds(checked.recordings[0], "emg")
    if isinstance(ring, Unset) and tuple(first.channels) == MYO_CHANNELS and front_end.reference is None:
        settings = replace(settings, ring=True)
    if ring and front_end.reference is not None:
        advice = remedy("{Leave out ring}, or use {cancel:hum}.")
        raise EmgmlError("A reference channel has no place in a ring.", advice)
    if board is None:
        return _fit_model(checked, partial(_features_for, settings, checked.windows, front_end), settings, pace)
    for candidate in candidates(BOARDS[board], settings, checked.windows, front_end, isinstance(step_ms, Unset)):
        model = _fit_model(checked, candidate, settings, pace)
        if not excess_of(model, BOARDS[board]):
            return model
    warn_of_excess(model, board)
    return model


def _features_for(
    settings: TrainingSettings, windows: FeatureSettings, front_end: FrontEnd, short: bool
) -> FeatureSettings:
    if not windows.names:
        channels = len(front_end.order)
        history = HISTORY_MS if short and settings.takes_history(channels) else ()
        windows = replace(windows, names=settings.features_for(channels, front_end.envelope), history_ms=history)
    # A network takes the samples, and the other features still serve to reject what is no gesture.
    return replace(windows, names=(*windows.names, RAW)) if settings.takes_raw and RAW not in windows.names else windows


def _fit_model(checked: Checked, features: Features, settings: TrainingSettings, pace: str) -> Model:
    (pipeline, training_set), labels = fit_pipeline(checked, features, settings), checked.labels
    rest = rest_number(labels)
    examples = training_set.onset_examples(pipeline, rest) if settings.from_onset else training_set.examples()
    checks.require_every_class(examples, labels, pipeline.extractor.settings.window_ms)
    fit = partial(fit_classifier, settings=settings, extractor=pipeline.extractor, rest=rest)
    short, levels = training_set.short(labels), class_levels(training_set, labels, settings)
    patterns, steady, quick = patterns_and_rules(
        constants.DEFAULTS, settings, pipeline.extractor, examples, rest, short, *levels
    )
    fingerprints = pipeline.extractor.fingerprints()
    predictions = predict_out_of_fold(training_set, examples, fit, patterns)
    fitted = fit(examples.thinned(MOST_EXAMPLES)), patterns, steady, quick
    parts = Parts(settings, pipeline, *fitted, examples.remembered(), short, fingerprints=fingerprints)
    warn_of_overlaps(parts.classifier, labels)
    evaluation = _score(predictions, training_set, pipeline, fit, labels)
    parts, kinds = tuned(parts, predictions, labels), tuple(checked.recordings[0].kinds)
    return with_pace(assemble(Model, checked.like, kinds, labels=labels, evaluation=evaluation, _parts=parts), pace)


def fit_pipeline(checked: Checked, features: Features, settings: TrainingSettings) -> tuple[Pipeline, TrainingSet]:
    """Filter each recording once. From that come the noise, the contractions, the gate, the limits and the windows."""
    recordings, front_end, labels = checked.recordings, checked.front_end, checked.labels
    conditioned, rate = [Conditioned.of(each, front_end) for each in recordings], front_end.output_rate
    signals = [each.signal for each in conditioned]
    noise = quiet_amplitudes(signals, rate)
    timelines, short = timelines_of(conditioned, noise, dict.fromkeys(labels, False) if settings.from_onset else None)
    limits = learn_limits(conditioned, noise)
    if settings.on_small_board:  # the resonators would take most of its cycles
        limits = replace(limits, hum_share=NO_HUM_SHARE)
    if front_end.reference is not None:  # it may leap as it likes, and no electrode is failing
        limits.sway[front_end.reference] = LARGEST_VALUE
    motion = (
        Motion.of([of_kinds(each, "motion").samples for each in recordings])
        if "motion" in recordings[0].kinds
        else None
    )
    pipeline = Pipeline(
        FeatureExtractor(front_end, noise, features(bool(short)), motion),
        fit_gate(signals, timelines, noise, rate, labels),
        limits,
        None if settings.detector == "gate" else fit_detector(settings.detector, signals, timelines, front_end),
    )
    return pipeline, make_training_set(conditioned, pipeline, labels, timelines)


def _score(
    predictions: list[OutOfFold], training_set: TrainingSet, pipeline: Pipeline, fit: Fit, labels: tuple[str, ...]
) -> Evaluation:
    """By repetition, or by blocks of time where each gesture was made only once."""
    score = score_windows(((each.windows, each.probabilities) for each in predictions), labels)
    if score.accuracy is None:
        by_blocks = score_windows(predict_by_blocks(training_set, pipeline, fit, len(labels)), labels)
        score = score if by_blocks.accuracy is None else replace(by_blocks, by_time=True)
    warn_of_poor_recordings(score)
    if score.is_near_chance:
        warn(
            f"The score of {score.accuracy:.0f}% is near chance, so this model cannot tell the gestures apart. Check "
            "that the electrodes pick up the muscles, and that the labels and the columns are the right ones."
        )
    return score
