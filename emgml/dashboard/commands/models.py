"""Opening, tuning and saving the model."""

from dataclasses import replace
from pathlib import Path

from emgml.calibration.session import Session
from emgml.calibration.store import MemoryStore, Store
from emgml.dashboard.commands.base import BaseCommands, warmed_up
from emgml.dashboard.from_files import within
from emgml.errors import EmgmlError, message_of
from emgml.formats.request import Request
from emgml.formats.writing import back_up
from emgml.model.loading import load
from emgml.model.model import Model
from emgml.model.regressor import Regressor
from emgml.model.shipped_models import is_among_shipped, shipped
from emgml.sources.opening import SourceSettings

DEMO_SOURCE = "sim:fingers"


class ModelCommands(BaseCommands):
    def load(self, name: str) -> None:
        path = self._workspace.existing(name, self._workspace.models())
        self._open_model(path)
        if self._state.feed:
            self.reconnect()

    def demo(self) -> None:
        """Open the shipped demo model, and connect the simulator that it was trained on."""
        path = shipped("demo")
        if path is None:
            raise EmgmlError("The demo model is missing from this copy of emgml. Install emgml again.")
        self._state.ask_to_discard()
        self._state.disconnect()
        self._open_model(path)
        self._last = DEMO_SOURCE, DEMO_SOURCE, SourceSettings(Request())
        self.reconnect()

    def unload(self) -> None:
        """Put the model aside, so that a source of another set-up can be used."""
        self._state.open(None, self._state.model_path, self._state.session, saved=True)
        if self._state.feed:
            self.reconnect()

    def save(self) -> None:
        model, path = self._loaded(), self._state.model_path
        assert path
        # A model that was opened from elsewhere is saved inside the folder, and never over another one.
        if moved := not path.resolve().is_relative_to(self._workspace.folder) or is_among_shipped(path):
            names = (path.stem + (f"-{number}" if number else "") for number in range(1000))
            path = next(each for name in names if not (each := self._workspace.folder / f"{name}.emgml").exists())
        if is_among_shipped(path):
            raise EmgmlError(
                "This folder holds emgml's own models, so nothing is saved here. Start `emgml dashboard` in another."
            )
        if backup := back_up(path):
            self._state.tell(f"The earlier {path.name} is kept as {backup.name}.")
        if session := self._state.session:
            session.save(model)
        else:
            model.save(path)
        with self._state.lock:
            self._state.model_path, self._state.saved = path, model is self._state.loaded
            self._state.touch()
            self._state.sending.map_file().follow_model()
            if moved:
                self._state.sending.settings.change()
        self.refresh()

    def sensitivity(self, value: float) -> None:
        model = replace(self._model(), sensitivity=value)
        self._state.use(model, saved=False)

    def band(self, gesture: str, channel: str, lower: float, upper: float) -> None:
        self._state.use(self._model().with_band(gesture, channel, lower, upper), saved=False)

    def _open_model(self, path: Path) -> None:
        """Also takes up its calibration, if that lies beside it in the folder, so that teaching can go on."""
        model, store, session = warmed_up(load(path)), Store(path), None
        beside = (path.with_suffix(".calibration.json"), store.recording_path, *store.later_paths())
        if all(each.is_file() and each.resolve().is_relative_to(self._workspace.folder) for each in beside):
            try:
                store.load()
                session = Session(store) if _can_have_made(store, model) else None
            except EmgmlError as error:
                self._state.tell(within(self._workspace.folder, "The model opens alone. " + message_of(error)))
        self._state.open(model, path, session, saved=True)

    def _model_of(self, session: Session, path: Path) -> Model | Regressor | None:
        """The saved model of a calibration, if it has one."""
        try:
            model = load(path) if session.store.takes and path.exists() else None
        except EmgmlError:
            self._state.tell(f"{path.name} cannot be read, so it will be trained afresh, with the usual settings.")
            return None
        return warmed_up(model) if model and _can_have_made(session.store, model) else None


def _can_have_made(store: MemoryStore, model: Model | Regressor) -> bool:
    return bool(store.plan.axes) == isinstance(model, Regressor)
