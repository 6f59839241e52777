"""Key presses: a gesture's keys are down for as long as it is held."""

import re
from collections.abc import Collection
from contextlib import ExitStack
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from emgml.errors import EmgmlError, import_extra, unknown_name
from emgml.outputs.mapping import Mapping
from emgml.outputs.output import Message
from emgml.outputs.registry import output
from emgml.remedies import remedy

# Those that pynput has on any system. It cannot be asked, since it needs a desktop even to be imported.
KEY_NAMES = (
    *("space", "enter", "tab", "esc", "backspace", "delete", "insert", "left", "right", "up", "down", "home", "end"),
    *("page_up", "page_down", "menu", "pause", "print_screen", "caps_lock", "num_lock", "scroll_lock", "alt_gr"),
    *(name + side for name in ("ctrl", "shift", "alt", "cmd") for side in ("", "_l", "_r")),
    *(f"f{number}" for number in range(1, 25)),
    *(f"media_{name}" for name in ("play_pause", "stop", "previous", "next", "eject")),
    *(f"media_volume_{name}" for name in ("up", "down", "mute")),
)


def keys_in(chord: str, known: Collection[str] = KEY_NAMES) -> list[str]:
    """The characters and the named keys of a text such as ctrl+z. A name that is not `known` is refused."""
    names = [name.strip() or name for name in re.split(r"(?<=[^+])\+", chord)]
    for name in names:
        if len(name) != 1 and name.lower() not in known:
            raise unknown_name("key", name, known)
    return names


@output("keys")
class KeysOutput:
    def __init__(self, place: str, mapping: Mapping) -> None:
        if place:
            advice = remedy("Write {send:keys}, and name the keys in {map:FILE}.")
            raise EmgmlError(f"Cannot send to keys:{place}.", advice)
        if not mapping.gestures:
            raise EmgmlError(
                "A regressor gives continuous values, which cannot press keys. Send them to osc, midi, serial or lsl."
            )
        if not mapping.keys:
            raise EmgmlError(
                remedy("{send:keys} needs to know which keys to press."),
                remedy("{Pass map:FILE}, where the file has lines such as ")
                + f'[gestures."{mapping.gestures[0]}"] and key = "space".',
            )
        keyboard = _import_keyboard()
        self._chords = {
            gesture: [_key(keyboard, name) for name in keys_in(chord, keyboard.Key.__members__)]
            for gesture, chord in mapping.keys.items()
        }
        self._keyboard = keyboard.Controller()
        self._down = ExitStack()  # lets go in reverse order, and of every key even if one fails

    def send(self, message: Message) -> None:
        if message.kind == "gesture":
            for key in self._chords.get(message.label, ()):
                self._keyboard.press(key)
                self._down.callback(self._keyboard.release, key)
        elif message.kind == "release":
            self._down.close()

    def close(self) -> None:
        self._down.close()


def _import_keyboard() -> ModuleType:
    try:
        return import_extra("pynput.keyboard", "keys", "Pressing keys")
    except EmgmlError as error:
        if find_spec("pynput") is None:
            raise
        # pynput raises ImportError when it finds no display, too.
        raise EmgmlError(
            "Cannot press keys, because there is no desktop to press them on. "
            "On Linux, run emgml inside an X11 session, with DISPLAY set."
        ) from error


def _key(keyboard: ModuleType, name: str) -> Any:
    if len(name) > 1:
        return keyboard.Key[name.lower()]
    if keyboard.Controller.__module__.endswith("_xorg") and re.fullmatch("[a-z0-9]", name):
        # Given a character, pynput sends a synthetic X event, which many games and terminals ignore.
        return keyboard.KeyCode.from_vk(ord(name))
    return keyboard.KeyCode.from_char(name)
