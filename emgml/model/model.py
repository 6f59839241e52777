"""A trained model: everything that shaped it, as plain values and arrays."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from emgml.errors import EmgmlError, warn
from emgml.frontend.conditioner import FrontEnd
from emgml.model.bands import NamedBands
from emgml.model.classified import Classified, WindowStream
from emgml.model.parts import Parts
from emgml.model.scores import Evaluation
from emgml.model.trained import Trained, input_of, suited
from emgml.quality.arguments import takes_recordings
from emgml.quality.electrodes import Limits
from emgml.quality.scale import UsualScale
from emgml.recording import MAX_CLASSES, Floats, Recording
from emgml.registry import stored
from emgml.remedies import remedy
from emgml.runtime.decision import DEFAULT_SENSITIVITY
from emgml.runtime.inference import LivePath
from emgml.runtime.recognizer import Recognizer, state_of
from emgml.runtime.rejection import RejectingClassifier
from emgml.sequences import abridged


@stored("gesture-model")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Model(Trained):
    """A gesture recognizer's filters, features, classifier and decision rule, from `emgml.train` or `emgml.load`.

    A model never changes: a method that would change it returns a new one.

    Attributes
    ----------
    labels : tuple of str
        "rest", if it was taught, and the gestures.
    channels : tuple of str
        The channels' names, in the order in which samples must give them.
    unit : str
        The unit of the training samples, if it was known.
    layout : Layout or None
        Where the channels lay among the columns of the training files.
    evaluation : Evaluation or None
        The score from training, cross-validated by repetition: its ``accuracy``, ``confusion`` and ``plot()``.
    taps : tuple of int or None
        The gain settings that calibration gave the board.
    sensitivity : float
        What `recognizer` uses unless it is given another.
    pace : str
        Likewise: "steady" or "quick".
    """

    labels: tuple[str, ...]
    evaluation: Evaluation | None
    _parts: Parts
    sensitivity: float = DEFAULT_SENSITIVITY
    pace: str = "steady"

    def __post_init__(self) -> None:
        self._parts.rule(str(self.pace)).at(self.sensitivity)

    @property
    def window_ms(self) -> float:
        """The length of a window."""
        return self._parts.pipeline.extractor.settings.window_ms

    @property
    def classifier(self) -> str:
        """The classifier's name, as `emgml.train` takes it, or the name of a scikit-learn classifier's class."""
        return self._parts.settings.classifier

    @property
    def features(self) -> tuple[str, ...]:
        """The features' names."""
        return self._parts.pipeline.extractor.settings.names

    @takes_recordings("model.classify({})", several=False)
    def classify(self, recording: Recording) -> Classified:
        """Label each window alone, with no gate, smoothing or rejection.

        Parameters
        ----------
        recording : Recording
            At the model's rate, with its channels.

        Returns
        -------
        Classified
            Each window's end, label and probabilities.

        Examples
        --------
        >>> import emgml
        >>> from emgml.sources.simulator import simulate
        >>> windows = emgml.load("demo").classify(simulate("fingers", repetitions=1))
        >>> int(windows.ends[100]), windows.labels[100]
        (2700, 'thumb')
        """
        answer = partial(probabilities_of, self)
        stream = WindowStream(input_of(self), self._parts.pipeline, answer, recording.name)
        return stream.classified(suited(self, recording).samples, self.labels)

    def recognizer(
        self, sensitivity: float | None = None, *, pace: str | None = None, learn: bool = True
    ) -> Recognizer:
        """Start a live recognizer, which gives one event for each contraction and one for its release.

        Parameters
        ----------
        sensitivity : float, optional
            From 0 (surer) to 1 (quicker, and misses less). By default it is the model's own.
        pace : {"steady", "quick"}, optional
            "quick" answers and lets go sooner, for music and games, and makes more mistakes on long holds.
            By default it is the model's own.
        learn : bool, default=True
            Whether it follows the gestures as the arm moves or the electrodes shift. The model stays as it is.

        Returns
        -------
        Recognizer
            Give it samples with ``push``.
        """
        parts = self._parts
        rule = parts.rule(self.pace if pace is None else pace).at(
            self.sensitivity if sensitivity is None else sensitivity
        )
        if parts.cross_user:
            cause = "This is a starter model, fitted to nobody yet, so it will often be wrong."
            warn(cause, remedy("{Run emgml adapt} first."))
        path = (self.labels, parts.pipeline, parts.classifier, parts.patterns, rule, parts.timing)
        return Recognizer(input_of(self), LivePath(*path, parts.placement, bool(learn) and parts.learns))

    def with_learning(self, recognizer: Recognizer) -> "Model":
        """Keep what a recognizer has learnt during use, so that the next one starts from there.

        Parameters
        ----------
        recognizer : Recognizer
            One that this model started.

        Returns
        -------
        Model
            It still holds the gestures as they were taught, and goes back to them if they fit better.
        """
        path, placement = state_of(recognizer)
        if path.classifier is not self._parts.classifier:
            raise EmgmlError("That recognizer was started by another model. Give one from this model's recognizer().")
        return with_parts(self, placement=placement)

    @takes_recordings("model.adapt({})", "labels")
    def adapt(self, recordings: Recording | Iterable[Recording], *, only_labelled: bool = False) -> "Model":
        """Fit the model to electrodes that have been put on again, or add a gesture.

        Parameters
        ----------
        recordings : Recording or iterable of Recording
            One labelled repetition of each gesture, or half a minute of unlabelled use. A new label adds a gesture.
        only_labelled : bool, default=False
            Whether to drop the gestures that the recordings do not label. Rest stays.

        Returns
        -------
        Model
            A new model; or this one, with a warning, if the recordings show too few gestures.
        """
        from emgml.adaptation.refitting import adapt

        return adapt(self, recordings, bool(only_labelled))

    @property
    def bands(self) -> dict[str, dict[str, tuple[float, float]]]:
        """A thresholds model's lower and upper RMS, by gesture and channel (Seguna et al.)."""
        return NamedBands.of(self._parts, self.labels, self.channels).table()

    def with_band(self, gesture: str, channel: str, lower: float, upper: float) -> "Model":
        """Change one band of a thresholds model.

        Parameters
        ----------
        gesture : str
            One of `labels`.
        channel : str
            One of `channels`.
        lower, upper : float
            The band's RMS, in the signal's unit, after the filters.

        Returns
        -------
        Model
            The edited model, which has no ``evaluation``.
        """
        edited = NamedBands.of(self._parts, self.labels, self.channels).edited(gesture, channel, lower, upper)
        return with_parts(replace(self, evaluation=None), classifier=edited)

    def export(self, folder: str | os.PathLike[str]) -> None:
        """Write the whole recognizer as C99, in a folder that is also an Arduino library.

        Parameters
        ----------
        folder : str or path
            It is made if need be. An earlier export there is replaced.

        Raises
        ------
        EmgmlError
            If the model cannot run on a board. Train it with ``board="uno"`` or ``board="esp32"``.

        Examples
        --------
        >>> import os
        >>> from tempfile import TemporaryDirectory
        >>> import emgml
        >>> from emgml.sources.simulator import simulate
        >>> model = emgml.train(simulate("arm", repetitions=2, rate=200), "lda", board="esp32")
        >>> with TemporaryDirectory() as folder:
        ...     model.export(folder)
        ...     "emgml_model.h" in os.listdir(folder)
        True
        """
        from emgml.export.arduino_library import export

        export(self, Path(folder))

    def __repr__(self) -> str:
        accuracy = self.evaluation and self.evaluation.accuracy
        score = "" if accuracy is None else f", accuracy {accuracy:.1f}%"
        signal = f"{len(self.channels)} channels, {self.rate:g} Hz"
        return f"Model({self.classifier}{score}, {signal}, labels: {abridged(self.labels)})"

    @property
    def _front_end(self) -> FrontEnd:
        return self._parts.pipeline.front_end

    @property
    def _levels(self) -> tuple[Floats, Limits, UsualScale]:
        parts, pipeline = self._parts, self._parts.pipeline
        as_taught = not (parts.cross_user or parts.moved)
        scale = pipeline.scale_of(parts.examples, self.labels) if as_taught else pipeline.usual_scale
        return pipeline.extractor.noise, pipeline.limits, scale

    @property
    def _shortest(self) -> int:
        return self._parts.pipeline.extractor.window_samples

    def _faults(self, sizes: dict[str, int]) -> dict[str, bool]:
        count, score = len(self.labels), self.evaluation
        scored = not score or (score.labels == self.labels and sizes["scored"] == len(score.repetitions) == count)
        return {
            "it has too many or too few classes": not 2 <= count == len(set(self.labels)) <= MAX_CLASSES,
            **self._parts.faults(self.labels, sizes),
            "its score does not fit its labels": not scored,
        }


def parts_of(model: Model) -> Parts:
    return model._parts


def probabilities_of(model: Model, table: Floats) -> Floats:
    """The classifier's answers to rows of features, in the placement that the model has saved."""
    parts = model._parts
    if parts.placement:
        return RejectingClassifier(parts.classifier, len(model.labels), parts.patterns, parts.placement)(table)[0]
    return parts.classifier.probabilities(table)


def with_pace(model: Model, pace: str | None) -> Model:
    return model if pace is None else replace(model, pace=pace)


def with_parts(model: Model, **changes: Any) -> Model:
    return replace(model, _parts=replace(model._parts, **changes))
