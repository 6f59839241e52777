"""`emgml live --send keys` on a virtual X server, with a window that notes what it is sent."""

import ast
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from receivers import eventually
from signals import one_gesture

from emgml.outputs.targets.keys import keys_in


@pytest.fixture(scope="module")
def display(need_tool):
    command = [need_tool("Xvfb"), "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-r"]  # -r: no key repeat
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        yield f":{int(server.stdout.readline())}"
        server.terminate()


@pytest.fixture
def live(trained, tmp_path, need_module):
    """Runs on an open hand, then a fist that is still held when the signal ends."""
    need_module("evdev")  # pynput comes with it on Linux, and cannot itself be imported without a display
    trained().save(tmp_path / "m.emgml")
    parts = one_gesture("open", 3, [(1, 2)]), one_gesture("fist", 2, [(1, 2)])
    np.savetxt(tmp_path / "a.csv", np.vstack([part.samples for part in parts]), delimiter=",")

    def live(display, fist):
        (tmp_path / "map.toml").write_text(f'[gestures.open]\nkey = "Space"\n[gestures.fist]\nkey = "{fist}"')
        (tmp_path / "authority").touch()
        command = [sys.executable, "-m", "emgml", "live", "m.emgml", "--source", "a.csv", "--fast"]
        command += ["--send", "keys", "--map", "map.toml"]
        environment = os.environ | {"DISPLAY": display, "XAUTHORITY": str(tmp_path / "authority")}
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)

    return live


def test_a_window_sees_each_press_and_release(display, live, need_module):
    x, client = need_module("Xlib.X"), need_module("Xlib.display").Display(display)
    window = client.screen().root.create_window(0, 0, 99, 99, 0, 0, event_mask=x.KeyPressMask | x.KeyReleaseMask)
    window.map()
    window.set_input_focus(x.RevertToParent, x.CurrentTime)
    client.sync()
    result, seen = live(display, "ctrl+z"), []
    assert result.returncode == 0, result.stderr
    while len(seen) < 6:
        eventually(client.pending_events)
        if (event := client.next_event()).type in (x.KeyPress, x.KeyRelease):
            assert not event.send_event  # games ignore those
            seen.append((event.type == x.KeyPress, client.keycode_to_keysym(event.detail, 0)))
    space, control, z = 0x20, 0xFFE3, 0x7A
    assert seen == [(True, space), (False, space), (True, control), (True, z), (False, z), (False, control)]
    assert not any(client.query_keymap())
    client.close()


def test_every_key_that_pynput_names_on_any_system_can_be_chosen_without_a_desktop(need_module):
    need_module("evdev")
    folder = Path(find_spec("pynput").origin).parent / "keyboard"
    for system in ("xorg", "win32", "darwin"):
        tree = ast.parse((folder / f"_{system}.py").read_bytes())
        key = next(node for node in tree.body if getattr(node, "name", "") == "Key")
        names = [node.targets[0].id for node in key.body if isinstance(node, ast.Assign)]
        assert len(names) > 40 and keys_in("+".join(names)) == names
    assert keys_in("Ctrl++") == ["Ctrl", "+"]


def test_a_misspelt_key_and_a_missing_display_are_explained(display, live):
    for result, words in ((live(display, "ctrl+entre"), "Did you mean 'enter'"), (live("", "a"), "DISPLAY")):
        assert result.returncode == 2
        assert words in result.stderr
