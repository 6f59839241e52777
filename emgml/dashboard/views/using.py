"""What the Use step shows."""

from contextlib import suppress

from emgml.dashboard.live_command import live_command
from emgml.dashboard.state import DashboardState
from emgml.dashboard.targets import KEYS
from emgml.dashboard.views.values import Json
from emgml.errors import EmgmlError
from emgml.outputs.map_file import MapFile
from emgml.outputs.mapping import Mapping
from emgml.outputs.targets.midi import controls_of, notes_of


def using_state(state: DashboardState) -> Json:
    sending, settings = state.sending, state.sending.settings
    if state.loaded is None:
        return {"armed": False, "map": None}
    file = sending.map_file()
    sends_to = settings.targets_for(file.mapping)
    return {
        "armed": sending.armed,
        "asleep": sending.asleep,
        "reason": sending.reason,
        "trying": sending.trying,
        "edits": sending.edits,
        "named": settings.named,
        "targets": settings.targets,
        "sends_to": sends_to,
        "presses_keys": KEYS in sends_to,
        "wake": settings.wake,
        "pace": state.model and state.model.pace,
        "map": {
            "file": file.path.relative_to(settings.folder).as_posix(),
            "exists": file.path.exists(),
            "saved": file.saved and not file.outgrown,
            "problem": "" if file.outgrown else file.problem,
            "kept": file.kept and file.kept.name,
            **_rows(file.mapping),
        },
        "command": _command(state, file),
        "exported": sending.exported.of(state.loaded),
    }


def _rows(mapping: Mapping) -> Json:
    """`usual` is the note or the control that is sent if the map names none."""
    notes, controls = notes_of(mapping), {}
    with suppress(EmgmlError):  # too many axes, which opening a MIDI port explains
        controls = controls_of(mapping)
    gestures = [
        {
            "name": name,
            "key": mapping.keys.get(name),
            "note": mapping.notes.get(name),
            "usual": notes.get(name),
            "address": mapping.addresses.get(name),
        }
        for name in mapping.gestures
    ]
    axes = [
        {
            "name": name,
            "gestures": axis.gestures,
            "control": mapping.controls.get(name),
            "usual": controls.get(name),
            "address": mapping.axis_addresses.get(name),
        }
        for name, axis in mapping.axes.items()
    ]
    return {"gestures": gestures, "axes": axes, "channel": mapping.midi_channel, "control": mapping.midi_control}


def _command(state: DashboardState, file: MapFile) -> Json | None:
    """`unsaved` lists the files that must be saved before the command does the same as the page."""
    settings, source = state.sending.settings, state.sending.source()
    if source is None or settings.model_path is None:
        return None
    mapping = file.mapping
    targets = settings.targets_for(mapping)
    mapped = mapping != file.defaults and (bool(targets) or mapping.axes != file.defaults.axes)
    pace = state.model.pace if state.model else None
    unsaved = {"model": not state.saved or not settings.model_path.exists(), "map": mapped and not file.saved}
    return {
        "text": live_command(settings.model_path, *source, targets, file.path if mapped else None, pace, settings.wake),
        "unsaved": [name for name in unsaved if unsaved[name]],
    }
