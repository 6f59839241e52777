"""From recordings with continuous targets to a regressor."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from emgml.classifiers.regression import Folds, fit_blend, fit_line
from emgml.errors import EmgmlError, warn
from emgml.frontend.conditioner import Conditioned
from emgml.frontend.windows import quiet_amplitudes
from emgml.model.boards import board_named
from emgml.model.footprint import NO_HUM_SHARE, excess_of
from emgml.model.regressor import Regressor
from emgml.model.scores import RegressionScore
from emgml.model.trained import assemble
from emgml.quality.arguments import takes_recordings
from emgml.quality.electrodes import SOUND, learn_limits
from emgml.quality.misreading import find_misreadings
from emgml.quality.recordings import warn_of_faults
from emgml.quality.survey import design_cancelling
from emgml.recording import Floats, Indices, Recording
from emgml.remedies import remedy
from emgml.runtime.envelopes import EnvelopeBank, Envelopes
from emgml.runtime.regression import RegressionPath
from emgml.runtime.smoothing import Smoother, Smoothing
from emgml.training import checks
from emgml.training.board_advice import warn_of_excess
from emgml.training.for_boards import front_end_for
from emgml.training.targets import score_values, targets_at

STEP_S = 0.025
TIME_CONSTANTS_S = (0.03, 0.1, 0.3, 1.0)
LAGS_S = (0.0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0)
LAG_GAIN = 0.1  # a lag must cut the held-out error by this share, since it throws the latest samples away
LAG_STANDARD_ERRORS = 2.0  # and by this many standard errors over the folds, since a true delay is in all of them
LOG_FLOOR = 0.1  # of a channel's quiet amplitude
BRIEF_FAULT_S = 0.5  # the values are held through a fault this short, and through the guard's aftermath
MOST_ROWS = 12_000
SHORTEST_S = 5.0
FOLDS = 5
BLOCK_S = 10.0
MARGIN_S = 0.5  # rows this near another fold are not scored
QUIET_SHARE = 0.1
DEAD_ZONE = 0.15  # of a target's standard deviation
POOR_R2 = 25.0


@dataclass(frozen=True)
class Rows:
    """The envelopes and the targets at every step. `edges` divide them into unbroken stretches, and `owners` say
    which recording each came from.
    """

    table: Floats
    targets: Floats
    edges: Indices
    owners: Indices
    step_s: float

    @property
    def activity(self) -> Floats:
        return np.asarray(self.table.mean(axis=1))

    @property
    def thinned(self) -> slice:
        """The rows that are fitted."""
        return slice(None, None, -(-len(self.table) // MOST_ROWS))

    @cached_property
    def folds(self) -> Folds:
        """Those of the `thinned` rows."""
        return _blocks_of_time(self)[self.thinned]

    def later(self, lags: Indices) -> Floats:
        """Each target as it is its lag later, or at the end of its stretch."""
        last = np.repeat(self.edges[1:] - 1, np.diff(self.edges))[:, None]
        return np.take_along_axis(self.targets, np.minimum(np.arange(len(last))[:, None] + lags, last), axis=0)


@takes_recordings("emgml.train_regressor({})", "targets")
def train_regressor(
    recordings: Recording | Iterable[Recording],
    *,
    signal: str = "auto",
    cancel: str | None = None,
    board: str | None = None,
) -> Regressor:
    """Fit a regressor to recordings that have continuous targets, such as a force or joint angles.

    Each channel's envelope is followed at time constants from 30 ms to 1 s. The estimate is a blend of linear and
    kernel ridge regression on those envelopes. Cross-validation chooses the blend, and the lag of each target.

    Parameters
    ----------
    recordings : Recording or iterable of Recording
        Samples of shape (n_samples, n_channels), all at one rate, with ``targets``. A target may be sampled more slowly
        than the EMG, or have holes: give NaN there. Cover each target's whole range several times, and include rest.
    signal : {"auto", "raw", "envelope"}, default="auto"
        The kind of signal, for when the signal itself misleads.
    cancel : str, optional
        "hum", or the name of a reference channel, whose noise is subtracted from the others by LMS.
    board : {"uno", "esp32"}, optional
        Make a regressor that fits this class of board, for `Regressor.export`. An ESP32 takes the usual one.

    Returns
    -------
    Regressor
        Its ``evaluation`` holds the score, cross-validated by blocks of time.

    Examples
    --------
    >>> import numpy as np
    >>> import emgml
    >>> force = np.sin(np.arange(6000) / 200).clip(0)
    >>> samples = np.random.default_rng(0).normal(size=(6000, 2)) * (0.05 + force[:, None])
    >>> recording = emgml.Recording(samples, 200, targets={"force": force})
    >>> regressor = emgml.train_regressor(recording)
    >>> regressor.evaluation.r2["force"] > 90
    True
    >>> regressor.estimate(recording).values.shape
    (1200, 1)
    """
    limits = None if board is None else board_named(board)
    if limits and cancel is not None:
        raise EmgmlError("A board cannot cancel noise by LMS.", remedy("{Leave out cancel}, or {leave out board}."))
    listed = checks.as_recordings(recordings)
    given, like = with_targets(listed), next(each for each in listed if each.targets)
    front_end = design_cancelling([each.samples for each in given], given[0].rate, signal, cancel, given[0].channels)
    front_end = front_end_for(limits, front_end) if limits else front_end
    warn_of_faults(given, front_end)
    conditioned = [Conditioned.of(each, front_end) for each in given]
    if board is None or limits is None:
        return _fit(conditioned, like, STEP_S, compact=False)
    for step_ms in limits.steps_ms:
        regressor = _fit(conditioned, like, step_ms / 1000, limits.small)
        if not excess_of(regressor, limits):
            return regressor
    warn_of_excess(regressor, board)
    return regressor


def _fit(conditioned: Sequence[Conditioned], like: Recording, step_s: float, compact: bool) -> Regressor:
    given, front_end = [each.recording for each in conditioned], conditioned[0].front_end
    names = tuple(dict.fromkeys(name for each in given for name in each.targets))
    bank = EnvelopeBank(max(1, round(step_s * front_end.output_rate)), TIME_CONSTANTS_S, np.ones(len(front_end.order)))
    noise, bank = measure_levels(conditioned, bank)
    rows = rows_of(conditioned, bank, names)
    check_targets(rows, names)
    lags = _lags(rows)
    # Logs show the levels of the quiet muscles, but near an envelope sensor's zero they would magnify its steps.
    floors = None if front_end.envelope else np.tile(LOG_FLOOR * noise / bank.scale, len(TIME_CONSTANTS_S))
    blend, held_out = fit_blend(rows.table[rows.thinned], rows.later(lags)[rows.thinned], rows.folds, floors, compact)
    low, high = np.nanmin(rows.targets, axis=0), np.nanmax(rows.targets, axis=0)
    dead_zones = DEAD_ZONE * np.nanstd(rows.targets, axis=0) / (high - low)
    limits = learn_limits(conditioned, noise)
    if compact:  # the resonators would take most of a small board's cycles
        limits = replace(limits, hum_share=NO_HUM_SHARE)
    held_s = BRIEF_FAULT_S + (limits.envelope_aftermath_s if front_end.envelope else limits.aftermath_s)
    smoothing = Smoothing(low, high, _neutral(rows), lags, dead_zones, longest_fault_s=held_s)
    score = score_held_out(rows, held_out, smoothing, names, given)
    path = RegressionPath(front_end, noise, limits, bank, blend, smoothing)
    return assemble(Regressor, like, targets=names, evaluation=score, _path=path)


def with_targets(recordings: Sequence[Recording]) -> list[Recording]:
    if not any(each.targets for each in recordings):
        raise EmgmlError(
            "The recordings have no targets.",
            remedy("Name their columns with {target}, ")
            + 'or give them as in emgml.Recording(samples, rate, targets={"force": values}).',
        )
    for each in recordings:
        if not each.targets:
            warn(f"{each.name} has no targets, so it was left out of training.")
    given = checks.of_one_set_up([each for each in recordings if each.targets])
    if sum(each.seconds for each in given) < SHORTEST_S:
        raise EmgmlError(
            f"The recordings last under {SHORTEST_S:g} s. Record each target over its range several times."
        )
    for misreading in find_misreadings(given):
        if misreading.spoils_signal or misreading.kind == "packets":
            warn(str(misreading))
    return given


def rows_of(conditioned: Sequence[Conditioned], bank: EnvelopeBank, names: Sequence[str]) -> Rows:
    front_end = conditioned[0].front_end
    step, tables, targets, owners = bank.step * front_end.decimation, [], [], []
    for number, each in enumerate(conditioned):
        start = 0
        for samples, signal in each.stretches():
            table = Envelopes(bank, front_end.output_rate).push(signal, np.full(signal.shape[1], SOUND))[0]
            tables.append(table)
            targets.append(targets_at(each.recording, names, start + step * np.arange(1, len(table) + 1)))
            owners += [number] * len(table)
            start += len(samples)
    edges = np.unique(np.cumsum([0, *map(len, tables)]))
    return Rows(np.concatenate(tables), np.concatenate(targets), edges, np.array(owners), step / front_end.rate)


def measure_levels(conditioned: Sequence[Conditioned], bank: EnvelopeBank) -> tuple[Floats, EnvelopeBank]:
    """Each channel's quiet amplitude, and the bank with a scale that suits these recordings."""
    noise = quiet_amplitudes([each.signal for each in conditioned], conditioned[0].front_end.output_rate)
    table = rows_of(conditioned, replace(bank, scale=np.ones(len(noise))), ()).table
    strong = np.maximum(np.percentile(table[:, len(noise) : 2 * len(noise)], 95, axis=0), noise)
    # A weak channel holds little but noise, so it is raised only part of the way to the others.
    return noise, replace(bank, scale=np.clip(np.median(strong), strong, 4 * strong))


def _blocks_of_time(rows: Rows) -> Folds:
    """Blocks are dealt to the folds in turn. Each is cut where the muscles are quietest, so between repetitions."""
    total, activity = len(rows.table), rows.activity
    size = min(BLOCK_S / rows.step_s, total / FOLDS)
    margin, starts, scored = int(min(MARGIN_S / rows.step_s, size / 8)), [], np.ones(total, bool)
    for start, stop in pairwise(rows.edges.tolist()):
        starts.append(start)
        for near in np.linspace(start, stop, max(1, round((stop - start) / size)) + 1)[1:-1]:
            low, high = int(near - size / 4), int(near + size / 4)
            starts.append(cut := low + int(activity[low : high + 1].argmin()))
            scored[cut - margin : cut + margin] = False
    return Folds(np.repeat(np.arange(len(starts)) % FOLDS, np.diff([*starts, total])), scored)


def check_targets(rows: Rows, names: Sequence[str]) -> None:
    for name, values in zip(names, rows.targets[rows.thinned].T, strict=True):
        known = ~np.isnan(values)
        if not _spreads(known, rows.folds):
            raise EmgmlError(
                f"The target {name!r} is known for too little of the time to learn and check. "
                "Record it for longer, or leave it out."
            )
        if np.ptp(values[known]) == 0:
            raise EmgmlError(f"The target {name!r} never changes, so there is nothing to learn. Leave it out.")


def _spreads(known: np.ndarray, folds: Folds) -> bool:
    return bool(np.count_nonzero(np.bincount(folds.numbers[known & folds.scored]) >= 5) >= 2)


def _lags(rows: Rows) -> Indices:
    """For each target, the delay in steps at which a straight line does best on held-out blocks, if it clearly does."""
    thinned, folds = rows.thinned, rows.folds
    lags, count = np.unique(np.round(np.array(LAGS_S) / rows.step_s).astype(np.int64)), rows.targets.shape[1]
    errors = np.full((len(lags), len(folds.numbers), count), np.nan)
    for at, lag in enumerate(lags):
        targets = rows.later(np.full(count, lag))[thinned]
        if all(_spreads(~np.isnan(each), folds) for each in targets.T):
            answers = fit_line(rows.table[thinned], targets, folds).held_out
            errors[at] = (answers.clip(np.nanmin(targets, axis=0), np.nanmax(targets, axis=0)) - targets) ** 2
    return lags[[_best_lag(each[:, folds.scored], folds.numbers[folds.scored]) for each in errors.transpose(2, 0, 1)]]


def _best_lag(errors: Floats, folds: Indices) -> int:
    """The row of (lags, steps) squared errors that clearly beats the first, or else 0."""
    known = np.ma.masked_invalid(errors)
    means = known.mean(axis=1)
    best = int(means.argmin())
    gains = np.ma.masked_invalid(errors[0] - errors[best])
    by_fold = [own.mean() for number in range(FOLDS) if (own := gains[folds == number]).count()]
    if len(by_fold) < 2 or means[best] > (1 - LAG_GAIN) * means[0]:
        return 0
    return best if np.mean(by_fold) > LAG_STANDARD_ERRORS * np.std(by_fold, ddof=1) / len(by_fold) ** 0.5 else 0


def _neutral(rows: Rows) -> Floats:
    """Each target's median while the muscles are at their quietest."""
    ordered = rows.targets[np.argsort(rows.activity, kind="stable")]
    known = (each[~np.isnan(each)] for each in ordered.T)
    return np.array([np.median(each[: max(1, round(QUIET_SHARE * len(each)))]) for each in known])


def score_held_out(
    rows: Rows,
    held_out: Floats,
    smoothing: Smoothing,
    names: Sequence[str],
    recordings: Sequence[Recording],
) -> RegressionScore:
    """The held-out answers are smoothed as they would be live. Each stands until the next, where rows were thinned."""
    answers = np.repeat(held_out, rows.thinned.step, axis=0)[: len(rows.table)]
    values = np.concatenate(
        [
            Smoother(smoothing, rows.step_s).push(answers[start:stop], np.full(stop - start, SOUND))
            for start, stop in pairwise(rows.edges.tolist())
        ]
    )
    scored = np.arange(len(values))[rows.thinned][rows.folds.scored]
    score = score_values(rows.targets[scored], values[scored], names, recordings, rows.owners[scored])
    if poor := [name for name, r2 in score.r2.items() if r2 is not None and r2 < POOR_R2]:
        warn(
            f"Under {POOR_R2:g}% of the variance of {', '.join(poor)} is explained, so those estimates are of little "
            "use. Check that the electrodes lie over the muscles that move it, and that it is in step with the EMG."
        )
    return score
