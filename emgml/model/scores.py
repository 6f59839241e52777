"""How well a model did: on windows, and live."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import PurePath
from typing import TYPE_CHECKING, Annotated

import numpy as np

from emgml.errors import EmgmlError
from emgml.recording import Indices
from emgml.registry import stored

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A score is near chance if it has come less than this share of the way from chance to 100%.
NEAR_CHANCE = 0.25


@stored("live-score")
@dataclass(frozen=True, repr=False)
class LiveScore:
    """Each gesture is right, wrong or missed by its first announcement. Every other one is a false activation,
    counted in `extra`.
    """

    right: int = 0
    wrong: int = 0
    missed: int = 0
    extra: int = 0
    delays_ms: tuple[float, ...] = ()

    def __add__(self, other: "LiveScore") -> "LiveScore":
        return LiveScore(
            *(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    @property
    def gestures(self) -> int:
        """How many gestures were made."""
        return self.right + self.wrong + self.missed

    @property
    def errors(self) -> float:
        """Wrong and missed gestures, and false activations, for each 100 gestures."""
        return 100 * (self.wrong + self.missed + self.extra) / max(1, self.gestures)

    @property
    def delay_ms(self) -> float | None:
        """The median time from the muscle's onset to a right announcement."""
        return float(np.median(self.delays_ms)) if self.delays_ms else None

    def __repr__(self) -> str:
        delay = "" if self.delay_ms is None else f", median delay {self.delay_ms:.0f} ms"
        return (
            f"LiveScore({self.right} of {self.gestures} right, {self.wrong} wrong, {self.missed} missed, "
            f"{self.extra} false activation{'s' * (self.extra != 1)}{delay})"
        )


@stored("evaluation")
@dataclass(frozen=True, repr=False)
class Evaluation:
    """How well a model did on samples that it was not fitted to, from `emgml.evaluate` or `Model.evaluation`.

    Attributes
    ----------
    labels : tuple of str
        The classes, in the order of `confusion`.
    confusion : ndarray of shape (n_labels, n_labels)
        Windows, counted by true class (rows) and answer (columns).
    repetitions : tuple of int
        Each class's number of repetitions.
    live : LiveScore or None
        What a live recognizer announced: ``right``, ``wrong``, ``missed``, ``extra`` and ``delay_ms``. A model's own
        ``evaluation`` has none.
    by_time : bool
        Whether blocks of time were held out rather than repetitions, which is optimistic.
    """

    labels: tuple[str, ...]
    confusion: Annotated[Indices, "scored scored"]
    repetitions: tuple[int, ...]
    live: LiveScore | None = None
    by_time: bool = False
    # A recording's name, one of its classes, and how many of those windows were right, of how many.
    _tallies: tuple[tuple[str, int, int, int], ...] = ()

    def __post_init__(self) -> None:
        if not all(0 <= right <= total > 0 for _, _, right, total in self._tallies):
            raise EmgmlError("its recordings' scores are impossible")

    @property
    def accuracy(self) -> float | None:
        """The mean over classes of the percentage of windows that are correct; None if nothing could be held out."""
        totals = self.confusion.sum(axis=1)
        return float(100 * np.mean(np.diag(self.confusion)[totals > 0] / totals[totals > 0])) if totals.any() else None

    @property
    def by_recording(self) -> dict[str, float]:
        """Each recording's `accuracy` over its own classes, by the end of its path. Empty unless there are several."""
        return {name: 100 * sum(each) / len(each) for name, each in recalls_of(self).items()}

    @property
    def chance(self) -> float:
        """The accuracy of guessing."""
        return 100 / len(self.labels)

    @property
    def is_near_chance(self) -> bool:
        """Whether the accuracy is little better than guessing."""
        return self.accuracy is not None and self.accuracy < self.chance + NEAR_CHANCE * (100 - self.chance)

    @property
    def method(self) -> str:
        """How the score was held out, as the end of a sentence."""
        return "cross-validated by " + ("blocks of time, which is optimistic" if self.by_time else "repetition")

    def plot(self) -> "Figure":
        """Draw the confusion matrix, and beside it the live score if there is one.

        Returns
        -------
        matplotlib.figure.Figure
            A pyplot figure. Keep it with its ``savefig``, or show it with ``matplotlib.pyplot.show``.
        """
        from emgml.analysis.plots import plot_evaluation

        return plot_evaluation(self)

    def _remarks(self) -> list[str]:
        return ["near chance"] * self.is_near_chance

    def __repr__(self) -> str:
        if self.accuracy is None:
            parts = ["no accuracy, since no window could be scored"]
        else:
            parts = [f"accuracy {self.accuracy:.1f}% {self.method}", f"{len(self.labels)} classes"]
        parts += self._remarks()
        return f"Evaluation({', '.join(parts + [f'live={self.live}'] * (self.live is not None))})"


def recalls_of(score: Evaluation) -> dict[str, list[float]]:
    """For each of several recordings, the share of each class's windows that are right."""
    counts: dict[str, dict[int, Indices]] = {}
    for name, number, *tally in score._tallies:
        own = counts.setdefault(name, {})
        own[number] = np.add(own.get(number, 0), tally)
    recalls = [[float(right / total) for right, total in own.values()] for own in counts.values()]
    return dict(zip(shortened(list(counts)), recalls, strict=True)) if len(counts) > 1 else {}


def shortened(paths: Sequence[str]) -> list[str]:
    """As little of each path's end as tells them apart, so that a model does not give away its owner's folders."""
    parts = [path.parts[bool(path.anchor) :] for path in map(PurePath, paths)]
    depth = next(n for n in count(1) if len({each[-n:] for each in parts}) == len(set(parts)))
    return ["/".join(each[-depth:]) for each in parts]


@dataclass(frozen=True, repr=False)
class Assessment(Evaluation):
    """An `Evaluation` from `emgml.evaluate`, which also says how it came about.

    Attributes
    ----------
    by : str or None
        What was held out: "repetition", "recording", "person" or "time". None for a model on given recordings.
    placement_changed : bool
        Whether a model did so much worse than in training that the electrodes have probably shifted.
    """

    by: str | None = None
    placement_changed: bool = False

    @property
    def method(self) -> str:
        """How the score was held out, as the end of a sentence."""
        if self.by is None:
            return "on these recordings"
        return super().method if self.by_time else f"cross-validated by {self.by}"

    def _remarks(self) -> list[str]:
        return super()._remarks() + ["placement changed"] * self.placement_changed


@stored("regression-score")
@dataclass(frozen=True, repr=False)
class RegressionScore:
    """How closely a regressor's values follow each target, on samples that it was not fitted to.

    Attributes
    ----------
    targets : tuple of str
        The targets that were scored.
    squared_error, absolute_error, variance : tuple of float
        For each target, the means from which the scores are worked out.
    """

    targets: tuple[str, ...]
    squared_error: tuple[float, ...]
    absolute_error: tuple[float, ...]
    variance: tuple[float, ...]
    _recordings: tuple[tuple[str, float | None], ...] = ()

    def __post_init__(self) -> None:
        means = (self.squared_error, self.absolute_error, self.variance)
        if any(len(each) != len(self.targets) or min(each, default=-1) < 0 for each in means):
            raise EmgmlError("its score does not fit its targets")

    @property
    def r2(self) -> dict[str, float | None]:
        """The percentage of each target's variance that is explained; None for a target that never moved."""
        rows = zip(self.targets, self.squared_error, self.variance, strict=True)
        return {name: 100 * (1 - error / variance) if variance else None for name, error, variance in rows}

    @property
    def overall_r2(self) -> float | None:
        """The mean of `r2`, with each target that moved counting alike."""
        known = [each for each in self.r2.values() if each is not None]
        return sum(known) / len(known) if known else None

    @property
    def by_recording(self) -> dict[str, float | None]:
        """Each recording's own R², by the end of its path; None if no target moved. Empty unless there are several.

        A target counts by how much of its pooled variance it shows there, so one that stood still does not decide it.
        """
        return dict(self._recordings)

    @property
    def rmse(self) -> dict[str, float]:
        """Each target's root mean square error, in its own unit."""
        return {name: error**0.5 for name, error in zip(self.targets, self.squared_error, strict=True)}

    @property
    def mae(self) -> dict[str, float]:
        """Each target's mean absolute error, in its own unit."""
        return dict(zip(self.targets, self.absolute_error, strict=True))

    def plot(self) -> "Figure":
        """Draw each target's R².

        Returns
        -------
        matplotlib.figure.Figure
            A pyplot figure.
        """
        from emgml.analysis.plots import plot_regression_score

        return plot_regression_score(self)

    def __repr__(self) -> str:
        overall = "none" if self.overall_r2 is None else f"{self.overall_r2:.1f}%"
        return f"RegressionScore(R² {overall}, targets={self.targets})"


def headline(score: Evaluation | RegressionScore | None) -> float | None:
    """The accuracy, or a regressor's R², in percent."""
    return score.overall_r2 if isinstance(score, RegressionScore) else score.accuracy if score else None
