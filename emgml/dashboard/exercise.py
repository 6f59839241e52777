"""Cues that the dashboard is giving."""

from collections.abc import Callable
from dataclasses import dataclass

from emgml.calibration.axes import routine_for
from emgml.calibration.plan import Axis
from emgml.calibration.routine import Routine
from emgml.calibration.store import Store
from emgml.calibration.trial import AxisTrial, Trial
from emgml.errors import EmgmlError
from emgml.model.scores import Assessment
from emgml.recording import Recording
from emgml.sources.board import Board


@dataclass
class Exercise:
    """Cues to follow. `purpose` is "teach", "refresh", "adapt" or "test"; only the first two have a `store`."""

    purpose: str
    cued: Routine | Trial
    store: Store | None = None
    paused: bool = False
    retrain: bool = False  # once the cues are done
    save: bool = False  # once it is trained
    trained_on: tuple[int, ...] = ()  # the numbers of the takes that the model has learnt from

    @property
    def running(self) -> bool:
        return not self.paused and self.cued.step.kind != "done"

    @property
    def axes(self) -> tuple[Axis, ...]:
        cued = self.cued
        return cued.plan.axes if isinstance(cued, Routine) else cued.axes if isinstance(cued, AxisTrial) else ()

    def push(self, chunk: Recording | None, board: Board, tell: Callable[[str], None]) -> bool:
        """Take whatever the source yields, and say whether the cue has changed."""
        if chunk is None or not len(chunk.samples):
            self.cued.wait()
            return False
        cued, step = self.cued, self.cued.step
        try:
            for line in cued.push(chunk):
                tell(line)
            if self.store and isinstance(cued, Routine):
                if self.purpose == "refresh":  # the day joins the calibration only once it is complete
                    self.store.write_day(cued.takes, cued.day)
                else:
                    self.store.save(cued.plan, cued.takes, board.wanted_taps)
        except (EmgmlError, OSError) as error:
            self.paused = True
            tell(str(error))
        return cued.step is not step


@dataclass(frozen=True)
class FileScore:
    """A model's score against a recording's own labels. `learnt` if it is known to have been trained on it."""

    name: str
    score: Assessment
    learnt: bool


def stored_teaching(store: Store, of_axes: bool) -> Exercise | None:
    """The calibration that made a model, ready to go on. One of the other kind cannot have made it."""
    store.load()
    if bool(store.plan.axes) != of_axes:
        return None
    numbers = tuple(take.number for take in store.takes)
    return Exercise("teach", routine_for(store.plan, Board(), store.takes), store, paused=True, trained_on=numbers)
