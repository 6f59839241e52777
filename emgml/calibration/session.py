"""A calibration, from its first cue to its model. It takes samples, and gives steps for an interface to draw."""

from dataclasses import replace

from emgml.calibration.axes import routine_for, train_axes
from emgml.calibration.fitting import Choices, train_by_day
from emgml.calibration.plan import Lesson, Plan, cannot_mix
from emgml.calibration.renaming import renamed_model, renamed_plan, renamed_take
from emgml.calibration.routine import Routine
from emgml.calibration.steps import Step
from emgml.calibration.store import MemoryStore
from emgml.errors import EmgmlError, unknown_name
from emgml.model.model import Model, parts_of
from emgml.model.regressor import Regressor
from emgml.recording import REST, Recording, of_kinds
from emgml.remedies import remedy
from emgml.sources.board import Board


class Session:
    """Goes on with the calibration that `store` holds, and keeps each take there. With none, it is kept in memory.

    It gives no cue until `teach`, `add_round`, `redo`, `refresh` or `begin` asks for some. Then `push` samples and draw
    `step` until that is "done", and call `train`, or `adapt` after a refresh. `board` is that of the samples' source.
    """

    def __init__(self, store: MemoryStore | None = None, board: Board | None = None) -> None:
        self.store, self.board = store or MemoryStore(), board or Board()
        self.teaching = routine_for(self.store.plan, self.board, self.store.takes)
        self.teaching.paused = True
        self.refreshing: Routine | None = None
        # The numbers of the takes that the model has learnt from. 0 stands for others, from an earlier run.
        self.trained_on = (0,) if self.store.outdated else self.take_numbers
        self.reaction_s = 0.0  # how late the muscles followed the bar, once axes are trained

    @property
    def routine(self) -> Routine:
        """The one whose cues are being given."""
        return self.refreshing or self.teaching

    @property
    def step(self) -> Step:
        return self.routine.step

    @property
    def progress(self) -> tuple[int, int]:
        return self.routine.progress

    @property
    def take_numbers(self) -> tuple[int, ...]:
        return tuple(take.number for take in self.teaching.takes)

    @property
    def is_trained(self) -> bool:
        """Whether the model has learnt from these takes, and from no others."""
        return self.trained_on == self.take_numbers

    def plan_for(self, lesson: Lesson) -> Plan:
        """The plan that `teach` would follow. A lesson that does not fit what is recorded is refused."""
        earlier, takes = self.teaching.plan, self.teaching.takes
        if takes and lesson.has_axes(earlier) != bool(earlier.axes):
            raise cannot_mix(self.store.name, bool(earlier.axes))
        plan = lesson.added_to(earlier, [take.gesture for take in takes])
        for take in takes:
            if take.gesture in plan.short and take.gesture not in earlier.short:
                raise EmgmlError(
                    f"{take.gesture!r} has been recorded as a hold.",
                    remedy("Give the short gesture another name, or {pass restart}."),
                )
        return replace(plan, chores=plan.chores or self.teaching.has_chores)

    def teach(self, lesson: Lesson) -> None:
        """Add the lesson to the plan, and ask for whatever is missing."""
        self.teaching, self.refreshing = routine_for(self.plan_for(lesson), self.board, self.teaching.takes), None
        self.begin()

    def add_round(self) -> None:
        """Ask for one more repetition of each gesture."""
        self.teaching.add_round()
        self.cancel()
        self.begin()

    def drop(self, number: int) -> None:
        """Remove the take with this number. It is not asked for again."""
        self._discard(number, redo=False)

    def redo(self, number: int) -> None:
        """Remove the take with this number, and ask for it again."""
        self._discard(number, redo=True)
        if not self.teaching.running:
            self.begin()

    def remove(self, gesture: str) -> None:
        """Remove a gesture from the plan, and its takes from every day. A model has it until it is trained again."""
        self._refuse_while_refreshing()
        routine = self.teaching
        if gesture not in routine.plan.gestures:
            raise unknown_name("gesture", gesture, routine.plan.gestures)
        if len(routine.plan.gestures) == 1:
            raise EmgmlError(f"{gesture!r} is the only gesture.", remedy("Teach another first, or {pass restart}."))
        plan, takes = renamed_plan(routine.plan, gesture, None), [t for t in routine.takes if t.gesture != gesture]
        self.store.save(plan, takes, self.store.taps)
        routine.plan, routine.takes, routine.paused = plan, takes, True

    def refresh(self, model: Model, chores: bool = False) -> str:
        """Ask for one repetition of each of the model's gestures, as a new day. Nothing changes until `adapt`.

        Returns where the takes of an unfinished refresh have been put, if there were any.
        """
        plan, takes = self.teaching.plan, self.teaching.takes
        if "motion" in model.kinds:
            raise EmgmlError("Cues record only the EMG.", remedy("Record the motion too, and {run emgml adapt}."))
        if takes:
            model.check(takes[0].recording.rate, len(takes[0].recording.channels), takes[0].recording.name)
        if self.store.outdated and (gone := [each for each in model.labels if each not in (REST, *plan.gestures)]):
            raise EmgmlError(f"The model still has {gone[0]!r}, which has been removed. Train it again first.")
        plan = Plan(tuple(label for label in model.labels if label != REST), 1, plan.short, plan.postures[:1], chores)
        self.cancel()
        kept = self.store.set_aside_unfinished()
        self.refreshing = Routine(plan, self.board, takes, self.store.next_day if takes else None)
        self.begin()
        return f"An unfinished refresh starts again. What it recorded is now {kept}." if kept else ""

    def begin(self) -> None:
        """Give the cues from the signal check on, as after a pause. What has been recorded is kept."""
        self.board.wanted_taps = self.store.taps or self.board.wanted_taps
        self.routine.board = self.board
        self.routine.begin()

    def cancel(self) -> None:
        """Stop the cues. What teaching has recorded is kept, and a refresh is given up."""
        self.teaching.paused, self.refreshing = True, None

    def push(self, chunk: Recording | None) -> list[str]:
        """Take what the source yields, which is None while it is silent. Returns any verdicts and other news."""
        routine = self.routine
        news = routine.push(chunk and of_kinds(chunk, "emg"))
        if self.refreshing:
            self.store.write_day(routine.takes, routine.day)
        elif not routine.paused:
            self.store.save(routine.plan, routine.takes, self.board.wanted_taps)
        return news

    def train(self, choices: Choices | None = None) -> Model | Regressor:
        """A model of every take, with the gain that it was taught at. It is not saved. Axes take no `choices`."""
        choices, routine, store, numbers = choices or Choices(), self.teaching, self.store, self.take_numbers
        model: Model | Regressor
        if routine.plan.axes:
            model, self.reaction_s = train_axes(routine.plan.axes, list(routine.takes))
        elif all(take.gesture == REST for take in routine.takes):
            raise EmgmlError("No contraction was seen. Put the electrodes on the belly of the muscle, and try again.")
        else:
            is_ring = choices.ring is None and store.ring  # it may have been turned between the days
            model = train_by_day(routine.days(), replace(choices, ring=True) if is_ring else choices)
        self.trained_on = numbers
        return replace(model, layout=store.layout, taps=store.taps)

    def adapt(self, model: Model) -> Model:
        """End a refresh. Its day joins the calibration, and the updated model is saved with that."""
        refresh, teaching, store = self.refreshing, self.teaching, self.store
        if refresh is None:
            raise EmgmlError("No refresh has been recorded. Start one, and follow its cues first.")
        self.cancel()
        refreshed = model.adapt(refresh.recordings())
        if refreshed is model:
            raise EmgmlError("Too few gestures showed to refresh the model. Check the electrodes, and try again.")
        if not teaching.takes:  # the model came from elsewhere, and the gain has only now been fitted
            refreshed, teaching.plan = replace(refreshed, taps=self.board.wanted_taps), refresh.plan
        store.ring = parts_of(refreshed).settings.ring
        store.save(teaching.plan, refresh.takes, store.taps or self.board.wanted_taps)
        self.trained_on += tuple(take.number for take in refresh.takes if take not in teaching.takes)
        teaching.takes, teaching.day = refresh.takes, refresh.day
        self.save(refreshed)
        return refreshed

    def save(self, model: Model | Regressor) -> None:
        """Keep the latest model beside the takes, with whether it has learnt from them as they now are."""
        self.store.save_model(model, outdated=not self.is_trained)

    def rename(self, old: str, new: str) -> None:
        """Rename a gesture in the plan, in every day's takes, and in the saved model if there is one."""
        plan = renamed_plan(self.teaching.plan, old, new)
        takes = [renamed_take(take, old, new) for take in self.teaching.takes]
        if takes:
            saved = self.store.saved_model()
            self.store.rewrite(plan, takes, saved and renamed_model(saved, old, new))
        self.teaching.plan, self.teaching.takes = plan, takes

    def _refuse_while_refreshing(self) -> None:
        if self.refreshing:
            raise EmgmlError("A refresh is under way. Finish it or cancel it first.")

    def _discard(self, number: int, redo: bool) -> None:
        self._refuse_while_refreshing()
        routine = self.teaching
        take = next((each for each in routine.takes if each.number == number and each.gesture != REST), None)
        if take is None:
            raise EmgmlError("That repetition is already gone.")
        routine.discard(take, redo)
        self.store.save(routine.plan, routine.takes, self.store.taps)
