"""A trained regressor: everything that shaped it, as plain values and arrays."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emgml.frontend.conditioner import FrontEnd
from emgml.model.scores import RegressionScore
from emgml.model.trained import Trained, input_of, suited
from emgml.quality.arguments import takes_recordings
from emgml.quality.electrodes import Limits
from emgml.quality.scale import UsualScale
from emgml.recording import Floats, Recording
from emgml.registry import stored
from emgml.runtime.regression import Estimates, RegressionPath, RegressionStream, joined
from emgml.runtime.stream import LIVE, unbroken


@stored("regressor")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Regressor(Trained):
    """Estimates continuous targets, such as a force or an angle. It comes from `emgml.train_regressor` or `emgml.load`.

    Attributes
    ----------
    targets : tuple of str
        The targets' names.
    channels : tuple of str
        The channels' names, in the order in which samples must give them.
    unit : str
        The unit of the training samples, if it was known.
    layout : Layout or None
        Where the channels lay among the columns of the training files.
    evaluation : RegressionScore
        The score from training, cross-validated by blocks of time: its ``r2``, ``rmse`` and ``mae``.
    taps : tuple of int or None
        The gain settings that calibration gave the board.
    """

    targets: tuple[str, ...]
    evaluation: RegressionScore
    _path: RegressionPath

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """Each target's lowest and highest value in training. The estimates stay between them."""
        low, high = self._path.smoothing.low.tolist(), self._path.smoothing.high.tolist()
        return dict(zip(self.targets, zip(low, high, strict=True), strict=True))

    @property
    def neutral(self) -> dict[str, float]:
        """Each target's value while the muscles rest."""
        return dict(zip(self.targets, self._path.smoothing.neutral.tolist(), strict=True))

    @property
    def lag_ms(self) -> dict[str, float]:
        """The pure delay that was learnt from the muscle to each target."""
        lags = 1000 * self._path.smoothing.lags * self._path.step_samples / self.rate
        return dict(zip(self.targets, lags.tolist(), strict=True))

    @takes_recordings("regressor.estimate({})", several=False)
    def estimate(self, recording: Recording) -> Estimates:
        """Estimate the targets through a recording, as they would have come live. No row uses a later sample.

        Parameters
        ----------
        recording : Recording
            At the regressor's rate, with its channels.

        Returns
        -------
        Estimates
            A row about every 25 ms: ``ends``, and ``values`` of shape (n_steps, n_targets).
        """
        stream, parts = RegressionStream(input_of(self), self._path, self.targets, recording.name), []
        for samples in unbroken(suited(self, recording)):
            if samples is None:
                stream.interrupt()
            else:
                parts.append(stream.push(samples))
        return joined(parts, self.targets)

    def stream(self) -> RegressionStream:
        """Start a live stream.

        Returns
        -------
        RegressionStream
            Give it samples with ``push``.
        """
        return RegressionStream(input_of(self), self._path, self.targets, LIVE)

    @takes_recordings("regressor.adapt({})", "targets")
    def adapt(self, recordings: Recording | Iterable[Recording]) -> "Regressor":
        """Fit the regressor to electrodes that have been put on again, or to another gain.

        Parameters
        ----------
        recordings : Recording or iterable of Recording
            Five seconds or more, with every target in the unit of training. Include rest and each movement.

        Returns
        -------
        Regressor
            A new regressor, whose ``evaluation`` is cross-validated on these recordings.
        """
        from emgml.adaptation.regression import adapt_regressor

        return adapt_regressor(self, recordings)

    def export(self, folder: str | os.PathLike[str]) -> None:
        """Write the regressor as C99, in a folder that is also an Arduino library.

        Parameters
        ----------
        folder : str or path
            It is made if need be. An earlier export there is replaced. For an Uno, train with ``board="uno"``.
        """
        from emgml.export.arduino_library import export

        export(self, Path(folder))

    def __repr__(self) -> str:
        overall = self.evaluation.overall_r2
        score = "" if overall is None else f", R² {overall:.1f}%"
        return f"Regressor({len(self.channels)} channels, {self.rate:g} Hz, targets={self.targets}{score})"

    @property
    def _front_end(self) -> FrontEnd:
        return self._path.front_end

    @property
    def _levels(self) -> tuple[Floats, Limits, UsualScale]:
        path = self._path
        rest, peak = np.abs(path.front_end.baseline) + np.array([path.noise, path.limits.peak])
        return path.noise, path.limits, UsualScale(rest, peak, path.front_end.envelope)

    @property
    def _shortest(self) -> int:
        return self._path.step_samples

    def _faults(self, sizes: dict[str, int]) -> dict[str, bool]:
        fits = sizes["targets"] == len(self.targets) == len(set(self.targets))
        return {
            "its arrays do not fit its targets": not fits or sizes["columns"] != self._path.bank.column_count,
            "its score does not fit its targets": not set(self.evaluation.targets) <= set(self.targets),
            "a channel's quiet amplitude is impossible": not np.all(self._path.noise > 0),
        }


def path_of(regressor: Regressor) -> RegressionPath:
    return regressor._path
