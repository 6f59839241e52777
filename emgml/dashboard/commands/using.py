"""Sending gestures and values to other programs, and exporting for a board."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from emgml.calibration.retraining import retraining
from emgml.dashboard.commands.base import BaseCommands, checked_text
from emgml.dashboard.live_command import typed_path
from emgml.dashboard.targets import permitted
from emgml.dashboard.use_settings import wake_switch
from emgml.errors import EmgmlError
from emgml.export.for_board import export_afresh, model_for_board
from emgml.model.boards import BOARDS
from emgml.model.footprint import footprint
from emgml.model.scores import headline
from emgml.outputs.map_file import Edits, MapFile
from emgml.outputs.targets.keys import keys_in
from emgml.shell import command_line

MOST_TARGETS = 16
MOST_AXES = 16
_SETTINGS = {"gestures": ("key", "note", "address"), "axes": ("control", "address"), "midi": ("channel", "control")}


class UsingCommands(BaseCommands):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._state.sending.settings.folder = self._workspace.folder
        self._state.sending.source = lambda: (self._last[1], self._last[2]) if self._last else None

    def arm(self) -> None:
        self._state.sending.arm()

    def disarm(self) -> None:
        self._state.sending.disarm()

    def try_out(self, name: str) -> None:
        self._state.sending.try_out(name)

    def send_to(self, targets: list) -> None:
        """Choose the targets. None is opened yet."""
        sending = self._state.sending
        with self._editing():
            if len(targets) > MOST_TARGETS + len(sending.settings.named):
                raise EmgmlError(f"Choose {MOST_TARGETS} targets at most.")
            named = sending.settings.named
            chosen = dict.fromkeys(permitted(target, named) for target in targets)
            if set(chosen) != set(sending.settings.targets):
                sending.map_file()  # they are kept for a model, so there must be one
                sending.close("the targets changed")
                sending.settings.named_on = tuple(each for each in chosen if each in named)
                sending.settings.change(targets=tuple(each for each in chosen if each not in named))

    def set_wake(self, gesture: str) -> None:
        """An empty name means none."""
        sending = self._state.sending
        with self._editing():
            if gesture:
                self._model()
            wake_switch(gesture or None, sending.map_file().mapping)
            sending.disarm("the wake gesture changed")
            sending.settings.change(wake=gesture)

    def set_pace(self, pace: str) -> None:
        model = self._model()
        if pace != model.pace:
            self._state.use(replace(model, pace=pace), saved=False)

    def set_map(self, section: str, name: str, setting: str, text: str) -> None:
        """Change one setting of the map. An empty text removes it."""
        with self._changing_map() as file:
            if setting not in _SETTINGS.get(section, ()):
                raise EmgmlError("The map has no such setting. Reload the page.")
            if (text := checked_text(text)) and setting == "key":
                keys_in(text)
            value = int(text) if setting not in ("key", "address") and text.isdecimal() else text or None
            self._edit(file, {(section, setting) if section == "midi" else (section, name, setting): value})

    def pair_gestures(self, name: str, low: str, high: str) -> None:
        """Add an axis."""
        self._model()
        with self._changing_map() as file:
            name, mapping = checked_text(name), file.mapping
            if name in (*mapping.gestures, *mapping.axes):
                raise EmgmlError(f"A gesture or an axis is named {name!r} already. Give the axis another name.")
            if len(mapping.axes) >= MOST_AXES:
                raise EmgmlError(f"The page can make {MOST_AXES} axes at most. Remove one first.")
            self._edit(file, {("axes", name, "gestures"): [low, high]})

    def unpair_gestures(self, name: str) -> None:
        self._model()
        with self._changing_map() as file:
            self._edit(file, {("axes", name, setting): None for setting in ("gestures", *_SETTINGS["axes"])})

    def save_map(self) -> None:
        with self._changing_map() as file:
            file.save()

    def reopen_map(self) -> None:
        """Drop the edits, and read the file again."""
        with self._changing_map() as file:
            file.revert()

    def export(self, board: str) -> None:
        """The open model stays as it is, even if another has to be trained for the board."""
        state = self._state
        with state.lock:
            model, path, session = state.loaded, state.model_path, state.session
            model = model or self._model()
            retrain = retraining(model, board, session.teaching if session and session.trained_on else None)
        with self._working("Exporting"):
            chosen = model_for_board(model, board, retrain)
            file = export_afresh(chosen, self._workspace.folder, f"{path.stem if path else 'model'}-{board}")
        scores = [headline(each.evaluation) for each in (chosen, model)]
        portable = [] if BOARDS[board].small else ["--portable"]
        report = vars(footprint(chosen)) | {
            "folder": file.parent.name,
            "retrained": chosen is not model,
            "accuracies": scores if all(scores) else None,
            "command": command_line("emgml", "firmware", "--model", typed_path(file), *portable),
        }
        state.sending.exported.keep(model, report)
        self.refresh()

    def _edit(self, file: MapFile, edits: Edits) -> None:
        wake_switch(self._state.sending.settings.wake, file.edited(edits))
        file.edit(edits)

    @contextmanager
    def _editing(self) -> Iterator[None]:
        with self._state.lock:
            self._state.sending.edits += 1
            self._state.touch()
            yield

    @contextmanager
    def _changing_map(self) -> Iterator[MapFile]:
        state, sending = self._state, self._state.sending
        with self._editing():
            file = sending.map_file()
            before = file.mapping
            try:
                yield file
            finally:  # a save that fails has still read the file again
                if file.mapping != before:
                    sending.close("the map changed")
                    sending.settings.drop_unsuitable_wake(file.mapping)
                if list(file.mapping.axes.items()) != list(before.axes.items()):
                    state.listen_afresh()
