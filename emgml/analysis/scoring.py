"""`emgml.evaluate`, and the two steps that it shares with the command."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from typing import Any

from emgml.analysis import evaluation
from emgml.analysis.advice import placement_changed
from emgml.analysis.regression import assess_regressor
from emgml.classifiers import CLASSIFIERS
from emgml.classifiers.scikit import Estimator
from emgml.errors import EmgmlError, unknown_name
from emgml.model.model import Model, with_pace
from emgml.model.parts import check_pace
from emgml.model.regressor import Regressor
from emgml.model.scores import Assessment, RegressionScore
from emgml.quality.arguments import require_recordings, takes_recordings
from emgml.recording import Recording
from emgml.training import checks
from emgml.training.fitting import train
from emgml.training.metrics import paths_of, warn_of_poor_recordings
from emgml.training.regression import train_regressor
from emgml.training.targets import have_only_targets

Recordings = Recording | Iterable[Recording]


@takes_recordings("emgml.evaluate(model, {})", "labels", when_too_many=True)
def evaluate(
    model: Model | Regressor | Estimator | str | Recordings | None = None,
    recordings: Recordings | None = None,
    *,
    by: str | None = None,
    pace: str | None = None,
    **training: Any,
) -> Assessment | RegressionScore:
    """Score a model on labelled recordings, or cross-validate a way of training, as ``emgml evaluate`` does.

    ``evaluate(model, recordings)`` scores a model as it is. ``evaluate(recordings)`` trains a model from the start
    for each fold, and scores it on the part that was held out.

    Parameters
    ----------
    model : Model, Regressor, str or scikit-learn classifier, optional
        The model to score. A classifier, or a classifier's name, is cross-validated.
    recordings : Recording or iterable of Recording
        Labelled recordings. With no model, they may come first.
    by : {"repetition", "recording", "person", "time"}, optional
        What cross-validation holds out. By default it is repetitions, or blocks of time if each gesture was made once.
    pace : {"steady", "quick"}, optional
        The pace of the live score. By default it is the model's own.
    **training : dict
        Arguments of `emgml.train` for each fold, such as ``classifier``, ``features`` or ``preset``.

    Returns
    -------
    Evaluation or RegressionScore
        Its ``accuracy`` is in percent of windows, ``live`` counts the announced gestures, and ``plot()`` draws both.
        A regressor, or recordings with targets and no labels, give ``r2``, ``rmse`` and ``mae`` for each target.

    Examples
    --------
    >>> import emgml
    >>> from emgml.sources.simulator import simulate
    >>> recording = simulate("arm", repetitions=2, rate=200)
    >>> emgml.evaluate(recording, classifier="lda").method
    'cross-validated by repetition'
    >>> model = emgml.train(recording, "lda")
    >>> emgml.evaluate(model, simulate("arm", repetitions=1, rate=200, seed=1)).live.gestures
    4
    """
    check_pace(pace)
    if isinstance(model, Model | Regressor):
        if recordings is None:
            raise EmgmlError(
                "There are no recordings to score the model on. Call emgml.evaluate(model, recordings), "
                "or see model.evaluation for its score from training."
            )
        regresses = isinstance(model, Regressor)
        require_recordings(recordings, "emgml.evaluate(model, {})", "targets" if regresses else "labels")
        if extra := [*["by"] * (by is not None), *["pace"] * (regresses and pace is not None), *training]:
            raise EmgmlError(
                f"A model is scored as it is, so it takes no {extra[0]}. "
                f"To cross-validate a way of training, leave the model out: emgml.evaluate(recordings, {extra[0]}=...)."
            )
        if isinstance(model, Regressor):
            return assess_regressor(model, checks.listed(recordings))
        return score_model(with_pace(model, pace), checks.listed(recordings))
    given, training = _to_cross_validate(model, recordings, training)
    if have_only_targets(given):
        if extra := [
            *["by"] * (by not in (None, "time")),
            *["pace"] * bool(pace),
            *set(training) - {"signal", "cancel"},
        ]:
            raise EmgmlError(
                f"These recordings have targets and no labels, and {extra[0]} is for gestures. Leave it out."
            )
        return train_regressor(given, **training).evaluation
    folds = CrossValidation.of(given, by, training.get("signal", "auto"))
    return folds.score(partial(train, **training), pace)


def score_model(model: Model, recordings: Sequence[Recording]) -> Assessment:
    score = evaluation.assess(model, recordings)
    return Assessment(**vars(score), placement_changed=placement_changed(score, model.evaluation))


@dataclass(frozen=True)
class CrossValidation:
    """Recordings that have been checked and split once, for any number of ways of training."""

    by: str
    folds: list[evaluation.Fold]

    @classmethod
    def of(cls, recordings: Sequence[Recording], by: str | None, signal: str) -> "CrossValidation":
        evaluation.review(recordings, signal)
        by = by or evaluation.usual_split(recordings)
        if by == "person":
            evaluation.people_of(recordings)  # it refuses those of nobody, before they get names
        # The folds hold pieces, and only by its path does a piece say which recording it came from.
        paths = zip(recordings, paths_of(recordings), strict=True)
        folds = evaluation.split([replace(each, origin=replace(each.origin, path=path)) for each, path in paths], by)
        if by == "person":
            evaluation.warn_of_merged_people(recordings)
        return cls(by, folds)

    def score(
        self,
        trainer: Callable[[list[Recording]], Model],
        pace: str | None,
        advance: Callable[[], object] = lambda: None,
    ) -> Assessment:
        """`advance` is called after each fold."""
        parts = []
        for part in evaluation.cross_validate(self.folds, trainer, pace):
            parts.append(part)
            advance()
        score = replace(evaluation.pooled(parts), by_time=self.by == "time")
        warn_of_poor_recordings(score)
        return Assessment(**vars(score), by=self.by)


def _to_cross_validate(first: Any, second: Any, training: dict[str, Any]) -> tuple[list[Recording], dict[str, Any]]:
    """The recordings and the arguments of `train`, from a call that gave no model."""
    if first is None or second is None:
        recordings = second if first is None else first
    elif hasattr(first, "fit") or (isinstance(first, str) and first in CLASSIFIERS):
        if "classifier" in training:
            raise EmgmlError("The classifier is given twice. Call emgml.evaluate(recordings, classifier=...).")
        recordings, training = second, training | {"classifier": first}
    elif isinstance(first, str | PathLike):
        raise EmgmlError(
            f"{str(first)!r} is not a classifier ({', '.join(CLASSIFIERS)}). "
            "For a saved model, call emgml.evaluate(emgml.load(path), recordings)."
        )
    else:
        require_recordings(first, "emgml.evaluate({})", "labels")
        raise EmgmlError(
            "The recordings come after the model: emgml.evaluate(model, recordings). To cross-validate, "
            "give them as one list and name the rest: emgml.evaluate(recordings, classifier=...)."
        )
    require_recordings(recordings, "emgml.evaluate({})", "labels")
    known = list(inspect.signature(train).parameters)[1:]
    if unknown := [name for name in training if name not in known]:
        raise unknown_name("argument", unknown[0], ["by", *known])
    return checks.listed(recordings), training
