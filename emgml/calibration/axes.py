"""The guided routine for continuous control: the person follows a moving bar for each axis."""

import time
from collections.abc import Generator, Sequence
from dataclasses import replace
from functools import partial

from emgml.calibration.bar import PATHS, BarPath
from emgml.calibration.plan import Axis, Plan
from emgml.calibration.quick import QuickRoutine
from emgml.calibration.routine import Routine
from emgml.calibration.steps import COUNTDOWN_S, Script, Step, labelled
from emgml.calibration.takes import Take
from emgml.calibration.tracking import COMPLAINTS, LAGS_S, complaint, reaction_time, with_targets
from emgml.errors import EmgmlError, warn
from emgml.frontend.conditioner import FrontEnd
from emgml.model.regressor import Regressor
from emgml.quality.survey import design_front_end
from emgml.recording import Recording
from emgml.remedies import remedy
from emgml.sources.board import Board
from emgml.sources.source import STALL_SECONDS
from emgml.training.regression import train_regressor

RELAX_S = 2.0  # longer than any reaction time, so that the shifted targets end at rest


class AxisRoutine(Routine):
    """A routine whose takes each follow the bar along one side of one axis, while the other axes stay at 0.

    It is driven as any `Routine` is. During a "follow" step, draw `positions`.
    """

    complaints = COMPLAINTS

    def begin(self) -> None:
        self._arrived: float | None = None
        self._stalled = False
        super().begin()

    def push(self, chunk: Recording | None) -> list[str]:
        if chunk is None or not len(chunk.samples):
            self._stalled |= self._arrived is not None and time.monotonic() - self._arrived > STALL_SECONDS
            return []
        # A stall froze the bar. Even if no sample was lost, what follows is out of step with it.
        news = super().push(replace(chunk, gaps=sorted({0, *chunk.gaps})) if self._stalled else chunk)
        self._arrived, self._stalled = time.monotonic(), False
        return news

    def _record_takes(self, front_end: FrontEnd) -> Script:
        yield from self._record_missing(partial(self._follow, front_end=front_end))

    def _follow(
        self, movement: str, repetition: int, posture: str, front_end: FrontEnd
    ) -> Generator[Step, Recording, tuple[Take, str | None]]:
        path = PATHS[(repetition - 1) % len(PATHS)]
        heard = yield from one_path(movement, repetition, posture, path)
        take = Take(movement, heard, posture, self.day, path=path)
        return take, complaint(take, front_end, self.board.adc_range)


def one_path(movement: str, repetition: int, posture: str, path: BarPath) -> Generator[Step, Recording, Recording]:
    """A countdown, the bar along `path`, and the relaxing after it."""
    return labelled(
        Step("countdown", COUNTDOWN_S, movement, repetition, posture),
        Step("follow", path[-1][0], movement, repetition, posture, path=path),
        Step("relax", RELAX_S, movement, repetition, posture),
    )


def routine_for(plan: Plan, board: Board, takes: Sequence[Take] = (), new_day: int | None = None) -> Routine:
    return (AxisRoutine if plan.axes else QuickRoutine if plan.quick else Routine)(plan, board, takes, new_day)


def train_axes(axes: Sequence[Axis], takes: Sequence[Take], board: str | None = None) -> tuple[Regressor, float]:
    """A regressor with a target for each axis, and the reaction time in seconds that was taken out of the targets."""
    shown = {take.gesture for take in takes if take.path}
    if not shown:
        raise EmgmlError(
            "No contraction followed the bar. Put the electrodes on the belly of the muscle, and try again."
        )
    learnt = [axis for axis in axes if shown & set(axis.movements)]
    for axis in axes:
        if missing := [repr(name) for name in axis.movements if name not in shown]:
            effect = "moves only one way" if axis in learnt else "is left out"
            warn(f"Nothing is recorded of {' or '.join(missing)}, so {axis.name} {effect}. Run this again to add it.")
    samples = [take.recording.samples for take in takes if not take.chores]
    reaction_s = reaction_time(takes, design_front_end(samples, takes[0].recording.rate))
    if reaction_s == LAGS_S[-1]:
        warn(
            f"The signal is {reaction_s:g} s or more behind the bar, and only that much is allowed for.",
            remedy("Check the link for delay, and record it again with {restart}."),
        )
    return train_regressor([with_targets(take, learnt, reaction_s) for take in takes], board=board), reaction_s
