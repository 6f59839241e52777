"""Following cues, to teach, refresh or adapt a model."""

from collections.abc import Sequence
from pathlib import Path

from emgml.calibration.fitting import NO_BOARD, Choices
from emgml.calibration.plan import Axis, Lesson, Plan, names_in
from emgml.calibration.renaming import check_new_name, renamed_model
from emgml.calibration.session import Session
from emgml.calibration.store import MemoryStore, Store
from emgml.calibration.trial import Trial
from emgml.dashboard.commands.base import warmed_up
from emgml.dashboard.commands.models import ModelCommands
from emgml.dashboard.commands.testing import TestingCommands
from emgml.dashboard.from_files import within
from emgml.errors import EmgmlError
from emgml.model.model import Model, parts_of
from emgml.model.settings import DEFAULT_RING
from emgml.recording import REST
from emgml.sources.simulation.following import acted_by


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
        if state.session and state.model_path and state.model_path.stem == path.stem:
            path = state.model_path  # it may lie in a folder below
        store = Store(path)
        if any(each.is_symlink() for each in store.later_paths()):
            raise EmgmlError(f"A day of {path.stem} is a link to a file elsewhere. Choose another name.")
        asked_axes = [Axis.parse(text) for text in names_in(axes)]
        if not (gestures or names_in(short) or asked_axes) or not all(isinstance(each, str) for each in gestures):
            raise EmgmlError("Name at least one gesture or axis.")
        wanted = None if quick else repetitions
        lesson = Lesson(gestures, wanted, names_in(short), names_in(postures) or None, chores, asked_axes, quick)
        self._acted(lesson.added_to(Plan()).movements)  # mistakes are refused before anything is set aside
        self._cued_board()
        if path.exists() and not store.recording_path.exists():
            raise EmgmlError(f"There is already a model named {path.stem}. Choose another name.")
        session = state.session if state.model_path == path and not restart else None
        shown, reopened = bool(session), not (session and state.loaded and session.store.is_unchanged())
        if reopened or session is None:
            state.ask_to_discard()
            if restart:
                _set_aside(store, path)
            self.refresh()  # the page offers to start afresh under the names that are taken
            store.load()
            session = Session(store)
        elif quick:
            self._ask_to_retrain()
        movements, taught = session.plan_for(lesson).movements, session.teaching.plan.movements
        self._acted(movements)
        if session.store.takes and not shown and movements != taught:
            # The form was not filled in with this plan in view, so nothing of it is added.
            state.ask(
                f"{path.stem} has been taught already, with {', '.join(taught)}. Open it to add to it?", "Open it"
            )
            state.open(self._model_of(session, path), path, session, saved=True)
            return self.reconnect()
        model = self._model_of(session, path) if reopened else None
        with self._starting(session):
            if reopened:
                state.open(model, path, session, saved=True)
            session.teach(lesson)
            state.once_taught = "save" if quick else ""

    def more(self) -> None:
        """One more repetition of each gesture, for the model that is loaded or being taught."""
        state = self._state
        if state.session is None:
            return self.adapt()
        self._ask_to_retrain()
        with self._starting(state.session):
            state.session.add_round()
            state.once_taught = state.once_taught or "retrain"

    def adapt(self) -> None:
        """Refresh the model, and keep nothing of what is recorded for that."""
        self._refresh(Session(MemoryStore(Plan(short=self._state.taught.short))))

    def new_day(self, chores: bool = False) -> None:
        """Record one repetition of each gesture as a further day, as `calibrate --refresh` does."""
        if not self._session().store.takes:
            raise EmgmlError("Nothing has been recorded under this name. Teach the gestures first.")
        self._refresh(self._session(), chores)

    def discard(self, take: int, redo: bool) -> None:
        """Remove a repetition, by its number in the state, and perhaps ask for it again."""
        session = self._session()
        with self._state.lock:
            if redo:
                self._cued_board()
                self._state.ask("Redo this repetition? It will be deleted, and asked for again.", "Redo it")
                with self._starting(session):
                    session.redo(take)
            else:
                self._state.ask("Drop this repetition? It will be deleted for good.", "Drop it")
                session.drop(take)
                self._state.touch()

    def remove(self, gesture: str) -> None:
        """Take a gesture out of the calibration."""
        state, session = self._state, self._session()
        self._refuse_during_cues("remove")
        names = state.taught.gestures
        if len(names) > 1 and (count := sum(take.gesture == gesture for take in session.teaching.takes)):
            state.ask(f"Remove {gesture}? Its repetitions, {count} in all, will be deleted for good.", "Remove it")
        with state.lock:
            session.remove(gesture)
            state.touch()
        self._compare_acting(names, [None if name == gesture else name for name in names])

    def rename(self, old: str, new: str) -> None:
        """Rename a gesture in the open model. If it has a calibration, that and the saved model change with it."""
        state, new = self._state, new.strip()
        session = state.session
        self._refuse_during_cues("rename")
        model = session.store.saved_model() if session and not state.loaded else self._model()
        taught = state.taught.gestures
        names = [name for name in dict.fromkeys([*taught, *(model.labels if model else ())]) if name != REST]
        check_new_name(old, new, names)
        if new == old:
            return
        with self._working("Renaming"):
            if session:
                session.rename(old, new)
            with state.lock:
                if model:
                    renamed = renamed_model(model, old, new)
                    file = state.sending.settings.rename(model, renamed, state.model_path, old, new)
                    if state.loaded:
                        state.use(renamed, saved=state.saved and bool(session))
                    if session:
                        file.follow_model()
                    state.sending.settings.change()
        self._compare_acting(names, [new if name == old else name for name in names])

    def train(self, classifier: str = "auto", ring: bool = DEFAULT_RING, board: str = "", pace: str = "") -> None:
        """The model's sensitivity is kept, and so is its pace unless another is given."""
        ring = self._session().store.ring or ring  # it may have been turned between the days
        self._ask_to_retrain()
        self._train(Choices(classifier, ring, board or NO_BOARD, pace or None))

    def _train(self, choices: Choices) -> None:
        state, session = self._state, self._session()
        with self._working("Training"):
            earlier = state.loaded or (state.model_path and self._model_of(session, state.model_path))
            model = warmed_up(session.train(choices.or_as_in(earlier if isinstance(earlier, Model) else None)))
            state.use(model, saved=False)

    def _ask_to_retrain(self) -> None:
        """Training keeps every setting but bands that were edited, which leave a model with no score."""
        if (model := self._state.model) and model.evaluation is None and parts_of(model).settings.uses_bands:
            self._state.ask_to_discard("Its bands")

    def _refuse_during_cues(self, verb: str) -> None:
        state, session = self._state, self._state.session
        if state.cueing or state.exercise is not session or (session and session.refreshing):
            raise EmgmlError(f"Cues are under way. Finish them, or pause teaching, before you {verb} a gesture.")

    def _refresh(self, session: Session, chores: bool = False) -> None:
        self._refuse_mismatch()
        with self._starting(session):
            if news := session.refresh(self._model(), chores):
                self._state.tell(within(self._workspace.folder, news))

    def _finish_exercise(self) -> None:
        """Use what a finished exercise has recorded."""
        state = self._state
        with state.lock:
            exercise = state.exercise
            if not exercise or exercise.step.kind != "done":
                return
            state.exercise = state.session
        if isinstance(exercise, Trial):
            self._score_trial(exercise)
        elif exercise.refreshing:
            with self._working("Adapting"):
                model = exercise.adapt(self._model())
                with state.lock:
                    state.use(model, saved=exercise is state.session)
                    state.origin.keep(model, "adapted")
                    state.once_taught = ""
                    if state.saved:
                        state.sending.map_file().follow_model()
            self.refresh()
        else:
            then, state.once_taught = state.once_taught, ""
            if then == "save" or (then and state.loaded):
                self._train(Choices())
            if then == "save":
                self.save()

    def _compare_acting(self, before: Sequence[str], after: Sequence[str | None]) -> None:
        """`after` has each gesture's new name, or None if it has gone."""
        acted = [movement for movement, name in zip(self._acted(before), after, strict=False) if name]
        if acted != self._acted([name for name in after if name]):
            self._state.tell("The simulated person goes by the names, and now makes other movements than before.")

    def _acted(self, names: Sequence[str]) -> list[str]:
        """The simulated person's movements for these names, if that is the source. Too many are refused."""
        scene = self._state.scene
        return list(acted_by(scene, names).values()) if scene else []


def _set_aside(store: Store, model_path: Path) -> None:
    """The model goes with the calibration that made it."""
    kept = store.set_aside()
    if kept and model_path.exists() and not kept.with_suffix(model_path.suffix).exists():
        model_path.rename(kept.with_suffix(model_path.suffix))
