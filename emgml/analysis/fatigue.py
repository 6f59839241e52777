"""Fatigue, as the trend of mean and median frequency."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from emgml.analysis.contractions import Movement, Study, Trial
from emgml.features.registry import FeatureSet
from emgml.recording import Floats

WINDOW_S = 0.5
FEWEST_POINTS = 6
# With this many contractions each is one point, since windows of one contraction are not independent.
ENOUGH_CONTRACTIONS = 5
RISK = 0.05


@dataclass(frozen=True)
class Trend:
    """A line through `hertz` against seconds. `margin` is half the confidence interval of `slope`."""

    hertz: Floats
    intercept: float
    slope: float
    margin: float

    @property
    def verdict(self) -> str:
        return "unclear" if abs(self.slope) <= self.margin else "falls" if self.slope < 0 else "rises"


@dataclass(frozen=True)
class Fatigue:
    """One movement in one recording, on its dominant channel."""

    recording: str
    movement: Movement
    times: Floats
    mean: Trend
    median: Trend

    @property
    def shows(self) -> bool:
        return self.mean.verdict == self.median.verdict == "falls"


def fit_trend(times: Floats, hertz: Floats, risk: float = RISK) -> Trend:
    """Least squares. Residuals that follow one another count as fewer points: n (1 - r) / (1 + r)."""
    line = stats.linregress(times, hertz)
    residuals, count = hertz - line.intercept - line.slope * times, len(times)
    spread = residuals @ residuals
    if not spread > 0:
        return Trend(hertz, line.intercept, line.slope, 0.0)
    likeness = max(0.0, residuals[1:] @ residuals[:-1] / spread)
    freedom = max(1.0, count * (1 - likeness) / (1 + likeness) - 2)
    margin = stats.t.ppf(1 - risk / 2, freedom) * line.stderr * np.sqrt((count - 2) / freedom)
    return Trend(hertz, line.intercept, line.slope, float(margin))


def fatigue_trends(study: Study, movements: list[Movement]) -> list[Fatigue]:
    """Movements differ in frequency and files have no common clock, so neither is pooled. All share the risk."""
    series = [
        (trial.name, movement, points)
        for trial in study.trials
        for movement in movements
        if (points := _points(study, trial, movement)) is not None
    ]
    return [
        Fatigue(name, movement, times, *(fit_trend(times, each, RISK / len(series)) for each in (mean, median)))
        for name, movement, (times, mean, median) in series
    ]


def _points(study: Study, trial: Trial, movement: Movement) -> Floats | None:
    """Rows of time, mean frequency and median frequency, or None if there are too few."""
    length, features, parts = max(8, round(WINDOW_S * study.rate)), FeatureSet(["mnf", "mdf"]), []
    for span in trial.contractions:
        if span.label == movement.label and span.stop - span.start >= length:
            windows = study.windows(trial.signal[movement.dominant, None, span.start : span.stop], length)
            parts.append(np.c_[(span.start + windows.starts + length / 2) / study.rate, features(windows)])
    if len(parts) >= ENOUGH_CONTRACTIONS:
        return np.array([part.mean(axis=0) for part in parts]).T
    return np.concatenate(parts).T if sum(map(len, parts)) >= FEWEST_POINTS else None
