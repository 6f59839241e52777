"""Following cues, to teach, refresh or adapt a model."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from emgml.calibration.axes import routine_for, train_axes
from emgml.calibration.days import train_by_day
from emgml.calibration.plan import Axis, Plan
from emgml.calibration.quick import with_rounds
from emgml.calibration.renaming import check_new_name, rename_calibration, renamed_model
from emgml.calibration.routine import Routine
from emgml.calibration.session import check_short, refresh_plan, save_refreshed
from emgml.calibration.store import Store
from emgml.calibration.trial import Trial
from emgml.dashboard.commands.models import ModelCommands
from emgml.dashboard.commands.testing import TestingCommands
from emgml.dashboard.exercise import Exercise, stored_teaching
from emgml.errors import EmgmlError
from emgml.model.model import parts_of
from emgml.model.parts import check_pace
from emgml.model.settings import DEFAULT_RING, TrainingSettings
from emgml.recording import REST
from emgml.sources.simulation.following import acted_by
from emgml.training.fitting import train


class TeachingCommands(TestingCommands, ModelCommands):
    def teach(
        self,
        name: str,
        gestures: list,
        repetitions: int,
        restart: bool = False,
        short: str = "",
        postures: str = "",
        chores: bool = False,
        axes: str = "",
        quick: bool = False,
    ) -> None:
        """Start teaching, or go on with what was recorded under this name. The options are those of `calibrate`.

        A `quick` round ignores `repetitions`, and ends with the model trained and saved.
        """
        state, path = self._state, self._workspace.model_path(name)
        store = Store(path)
        if any(each.is_symlink() for each in store.later_paths()):
            raise EmgmlError(f"A day of {path.stem} is a link to a file elsewhere. Choose another name.")
        asked_axes = [Axis.parse(text) for text in _names(axes)]
        if not (gestures or _names(short) or asked_axes) or not all(isinstance(each, str) for each in gestures):
            raise EmgmlError("Name at least one gesture or axis.")
        wanted = None if quick else repetitions
        asked = gestures, wanted, _names(short), _names(postures) or None, chores, asked_axes
        self._acted(Plan(quick=quick).extended(*asked).movements)  # mistakes are refused before anything is set aside
        board = self._cued_board()
        if path.exists() and not store.recording_path.exists():
            raise EmgmlError(f"There is already a model named {path.stem}. Choose another name.")
        if state.loaded and not state.saved and state.model_path not in (None, path):
            raise EmgmlError("The open model is not saved. Save it, or close it in step 1, before you teach another.")
        if restart:
            _set_aside(store, path)
            self.refresh()
        store.load()
        if store.takes and bool(store.plan.axes) != bool(asked_axes):
            held = "axes" if store.plan.axes else "gestures"
            raise EmgmlError(f"{path.stem} holds {held}, and gestures and axes cannot be mixed. Choose another name.")
        plan = replace(store.plan.extended(*asked), chores=chores or any(take.chores for take in store.takes))
        plan = with_rounds(plan, store.takes, wanted, quick)
        check_short(plan, store)
        self._acted(plan.movements)
        board.wanted_taps = store.taps or board.wanted_taps
        with state.lock:
            if state.loaded and (restart or state.model_path != path):  # it would be saved under the new name
                state.use(None, saved=True)
            state.model_path = path
            routine = routine_for(plan, board, store.takes)
            state.teaching = self._begin(Exercise("teach", routine, store, retrain=quick, save=quick))

    def more(self) -> None:
        """One more repetition of each gesture, for the model that is loaded or being taught."""
        if self._state.teaching is None:
            return self.adapt()
        teaching, routine, _ = self._teaching()
        with self._state.lock:
            self._cued_board()
            routine.plan = routine.plan.extended([], routine.plan.repetitions + 1)
            teaching.retrain = True
            self._begin(teaching)

    def adapt(self) -> None:
        self._begin(Exercise("adapt", Routine(Plan(self._gestures(), 1, self._short()), self._cued_board())))

    def new_day(self, chores: bool = False) -> None:
        """Record one repetition of each gesture as a further day, as `calibrate --refresh` does."""
        model, board, store = self._model(), self._cued_board(), self._teaching()[2]
        self._refuse_mismatch()
        if not store.takes:
            raise EmgmlError("Nothing has been recorded under this name. Teach the gestures first.")
        plan = refresh_plan(model, store, chores)
        self.cancel()
        if kept := store.set_aside_unfinished():
            self._state.tell(f"An unfinished refresh starts again. What it recorded is now {kept.name}.")
        board.wanted_taps = store.taps or board.wanted_taps
        self._begin(Exercise("refresh", Routine(plan, board, store.takes, store.next_day), store))

    def discard(self, take: int, redo: bool) -> None:
        """Remove a repetition, by its number in the state, and perhaps ask for it again."""
        state = self._state
        with state.lock:
            teaching, routine, store = self._teaching()
            if state.exercise and state.exercise.purpose == "refresh":
                raise EmgmlError("A refresh is under way. Finish it or cancel it first.")
            found = [each for each in routine.takes if each.number == take and each.gesture != REST]
            if not found:
                raise EmgmlError("That repetition is already gone.")
            if redo and not teaching.running:
                self._cued_board()  # before the repetition is lost
            routine.discard(found[0], redo)
            store.save(routine.plan, routine.takes, store.taps)
            state.touch()
            if redo and not teaching.running:
                self._begin(teaching)

    def rename(self, old: str, new: str) -> None:
        """Rename a gesture in the open model. If it has a calibration, that and the saved model change with it."""
        state, new = self._state, new.strip()
        if state.exercise and (state.exercise.running or state.exercise is not state.teaching):
            raise EmgmlError("Cues are under way. Finish them, or pause teaching, before you rename a gesture.")
        model = None if state.teaching and not state.loaded else self._model()
        taught = self._teaching()[1].plan.gestures if state.teaching else ()
        names = [name for name in dict.fromkeys([*taught, *(model.labels if model else ())]) if name != REST]
        check_new_name(old, new, names)
        if new == old:
            return
        moved = self._acted(names) != self._acted([new if name == old else name for name in names])
        with self._working("Renaming"):
            if state.teaching and state.model_path:
                rename_calibration(*self._teaching()[1:], state.model_path, old, new)
            if model:
                state.use(renamed_model(model, old, new), saved=state.saved and bool(state.teaching))
        if moved:
            state.tell("The simulated person goes by the names, and now makes other movements for them than before.")

    def train(self, classifier: str = "auto", ring: bool = DEFAULT_RING, board: str = "", pace: str = "") -> None:
        """The open model's sensitivity is kept, and so is its pace unless another is given."""
        check_pace(pace or None)
        self._train(TrainingSettings(classifier, ring=ring, board=board or None), pace)

    def _train(self, settings: TrainingSettings, pace: str = "") -> None:
        teaching, routine, store = self._teaching()
        with self._state.lock:
            takes, days, earlier = list(routine.takes), routine.days(), self._state.model
        ring = store.ring or settings.ring  # it may have been turned between the days
        with self._working("Training"):
            if routine.plan.axes:
                regressor = replace(train_axes(routine.plan.axes, takes)[0], layout=store.layout, taps=store.taps)
                regressor.stream()  # loads the kernels here, not on the feed's thread
            else:
                model = train_by_day(days, lambda day: train(day, settings.classifier, ring=ring, board=settings.board))
                tuned = earlier or model
                model = replace(model, sensitivity=tuned.sensitivity, pace=pace or tuned.pace)
                model = replace(model, layout=store.layout, taps=store.taps)
                model.recognizer()
        teaching.trained_on = tuple(take.number for take in takes)
        self._state.use(regressor if routine.plan.axes else model, saved=False)

    def _finish_exercise(self) -> None:
        """Use what a finished exercise has recorded."""
        state = self._state
        with state.lock:
            exercise = state.exercise
            if not exercise or exercise.cued.step.kind != "done":
                return
            retrain, exercise.retrain, state.exercise = exercise.retrain, False, state.teaching
            save, exercise.save = exercise.save, False
        if isinstance(exercise.cued, Trial):
            self._score_trial(exercise.cued)
        elif exercise.purpose == "refresh":
            self._finish_refresh(exercise.cued)
        elif exercise.purpose == "adapt":
            self._finish_adapting(exercise.cued)
        elif retrain and (state.loaded or save):
            self._train(parts_of(state.model).settings if state.model else TrainingSettings(ring=DEFAULT_RING))
            if save:
                self.save()

    def _finish_refresh(self, routine: Routine) -> None:
        state, store = self._state, self._teaching()[2]
        assert state.model_path
        with self._working("Adapting"):
            model = save_refreshed(self._model(), routine, store, state.model_path)
            teaching = stored_teaching(Store(state.model_path), of_axes=False)
            with state.lock:
                state.teaching = state.exercise = teaching
                state.use(model, saved=True)
                state.adapted = True
        self.refresh()

    def _finish_adapting(self, routine: Routine) -> None:
        state = self._state
        with self._working("Adapting"):
            model = self._model().adapt(routine.recordings())
        taps = state.feed.settings.board.wanted_taps if state.feed else model.taps
        with state.lock:
            state.use(replace(model, taps=taps), saved=False)
            state.adapted = True

    def _acted(self, names: Sequence[str]) -> list[str]:
        """The simulated person's movements for these names, if that is the source. Too many are refused."""
        scene = self._state.scene
        return list(acted_by(scene, names).values()) if scene else []


def _names(text: str) -> list[str]:
    return [name for name in text.split(",") if name.strip()]


def _set_aside(store: Store, model_path: Path) -> None:
    """The model goes with the calibration that made it."""
    kept = store.set_aside()
    if kept and model_path.exists() and not kept.with_suffix(model_path.suffix).exists():
        model_path.rename(kept.with_suffix(model_path.suffix))
