"""What the page is set to: the open model's map and its preferences. Nothing here sends."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from emgml.dashboard.preferences import Preferences, read_preferences
from emgml.dashboard.targets import KEYS, local_among
from emgml.errors import EmgmlError
from emgml.model.model import Model
from emgml.model.regressor import Regressor
from emgml.model.shipped_models import located
from emgml.outputs.map_file import MapFile
from emgml.outputs.mapping import Mapping, default_mapping
from emgml.outputs.wake import WakeSwitch

MAP_SUFFIX, PREFERENCES_SUFFIX = ".map.toml", ".dashboard.toml"


class UseSettings:
    """`named` are the targets of the command line, and `named_on` those of them that are switched on."""

    def __init__(self) -> None:
        self.folder = Path.cwd()
        self.named: tuple[str, ...] = ()
        self.named_on: tuple[str, ...] = ()
        self.preferences = Preferences()
        self.model_path: Path | None = None
        self._maps: dict[Path, MapFile] = {}  # so that unsaved edits outlast a look at another model
        self._open: tuple[Model | Regressor, MapFile] | None = None

    @property
    def targets(self) -> tuple[str, ...]:
        """Those that are switched on."""
        return tuple(dict.fromkeys([*self.named_on, *self.preferences.targets]))

    @property
    def wake(self) -> str | None:
        return self.preferences.wake or None

    def change(self, **preferences: Any) -> None:
        """They hold for this run even if they cannot be written."""
        self.preferences = replace(self.preferences, **preferences)
        self.preferences.write(self._path(PREFERENCES_SUFFIX))

    def map_for(self, model: Model | Regressor, model_path: Path | None) -> MapFile:
        """The file is read once for each model, and the preferences once for each name."""
        if self._open and self._open[0] is model:
            file = self._open[1]
            if model_path != self.model_path:  # it was saved under a new name
                self.model_path = model_path
                if not (path := self._path(MAP_SUFFIX)).exists():
                    self._maps[path] = self._maps.pop(file.path)
                    file.move(path)
            return file
        if model_path != self.model_path:
            self.model_path = model_path
            kept = read_preferences(self._path(PREFERENCES_SUFFIX))
            self.preferences = replace(kept, targets=local_among(kept.targets))
        path = self._path(MAP_SUFFIX)
        if path in self._maps:
            self._maps[path].reopen(default_mapping(model))
        else:
            self._maps[path] = MapFile(path, default_mapping(model))
        self._open = model, self._maps[path]
        self.drop_unsuitable_wake(self._maps[path].mapping)
        return self._maps[path]

    def rename(self, model: Model, renamed: Model, model_path: Path | None, old: str, new: str) -> MapFile:
        """A gesture's new name takes over all that was set for the old one. Nothing is written yet."""
        file = self.map_for(model, model_path)
        file.reopen(default_mapping(renamed), (old, new))
        self._open, self.preferences = (renamed, file), self.preferences.renamed(old, new)
        return file

    def targets_for(self, mapping: Mapping) -> tuple[str, ...]:
        return tuple(target for target in self.targets if target != KEYS or mapping.keys)

    def drop_unsuitable_wake(self, mapping: Mapping) -> None:
        try:
            wake_switch(self.wake, mapping)
        except EmgmlError:
            self.preferences = replace(self.preferences, wake="")

    def _path(self, suffix: str) -> Path:
        """It lies beside the model, or in the folder if the model is from elsewhere or ships with emgml."""
        model = self.model_path or self.folder / "model"
        parent = model.parent.resolve()
        beside = parent.is_relative_to(self.folder) and located(model.stem) != model
        return (parent if beside else self.folder) / f"{model.stem}{suffix}"


def wake_switch(gesture: str | None, mapping: Mapping) -> WakeSwitch | None:
    if gesture is None:
        return None
    switch = WakeSwitch(gesture, mapping.gestures)
    switch.check_axes(mapping.axes)
    return switch
