"""The Use step's commands. Every output here is a mock."""

import shlex
import shutil
import socket
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest
from by_hand import HandSource
from receivers import PATIENCE, eventually

import emgml
from emgml import EmgmlError
from emgml.cli.options import request_for
from emgml.dashboard.commands import Commands
from emgml.dashboard.live_command import live_command
from emgml.dashboard.state import DashboardState
from emgml.dashboard.targets import named_targets, permitted
from emgml.dashboard.views.using import using_state
from emgml.dashboard.workspace import Workspace
from emgml.formats.request import Request
from emgml.model.model import parts_of
from emgml.sources.opening import SourceSettings

NOT_LOOPBACK = [
    *("192.0.2.1:9", "example.invalid:9", "127.0.0.1.example.invalid:9", "localhost.example.invalid:9"),
    *("a.localhost:9", "localhost.:9", "127.0.0.1:9@example.invalid:9", "example.invalid#@127.0.0.1:9"),
    *("0.0.0.0:9", "127.1:9", "0177.0.0.1:9", "2130706433:9", "[::]:9", "[::ffff:192.0.2.1]:9", "[::1%1]:9"),
    *("\uff1127.0.0.1:9", "127.0.0.1", "127.0.0.1:0", "127.0.0.1:65536"),
]
REFUSED = ["keys", "KEYS", "keys:", "lsl", "serial:COM4", "serial:socket://example.invalid:9", "midi:a\nb", "", 9, []]
REFUSED += [f"osc://{place}" for place in NOT_LOOPBACK]


@pytest.fixture
def desk(folder, trained, monkeypatch):
    def refuse(*arguments, **options):
        pytest.fail("the network was used")

    def opened(target, mapping, source):
        desk.opened.append(target)
        desk.opening()
        return SimpleNamespace(send=desk.sent.append, close=lambda: desk.closed.append(target))

    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    monkeypatch.setattr(socket, "socket", refuse)
    monkeypatch.setattr("emgml.outputs.opening._open", opened)
    trained().save(folder / "hand.emgml")
    state, source = DashboardState(), HandSource(monkeypatch)
    commands = Commands(state, Workspace(folder), SourceSettings(Request()), "board")
    desk = SimpleNamespace(state=state, do=commands, source=source, opened=[], closed=[], sent=[], opening=lambda: None)
    commands.load("hand.emgml")
    commands.connect("given")
    source.rest()
    yield desk
    commands.disconnect()
    state.sending.shut_down()


def test_only_loopback_midi_and_named_targets_are_permitted(desk):
    for target in REFUSED:
        with pytest.raises(EmgmlError, match=r"may not|not a target"):
            desk.do.send_to(["midi", target])
    for command in (desk.do.arm, lambda: desk.do.try_out("fist")):
        with pytest.raises(EmgmlError, match="nowhere to send"):
            command()
    named = named_targets(["Keys", "OSC://example.invalid:9"])
    allowed = ["keys", "osc://example.invalid:9", "osc://[::1]:9", "osc://127.0.0.2:9", "midi:Synth 1"]
    assert [permitted(target, named) for target in allowed] == allowed
    assert permitted("osc://localhost:9", ()) == "osc://127.0.0.1:9"  # whatever a resolver would say
    with pytest.raises(EmgmlError, match="may not"):
        permitted("osc://example.invalid:10", named)
    with pytest.raises(EmgmlError, match="Did you mean 'keys'"):
        named_targets(["key"])
    assert desk.opened == []


@pytest.mark.parametrize(
    "text",
    [
        'send = ["osc://example.invalid:9"]',
        '[gestures.fist]\naddress = "osc://example.invalid:9/a"',
        '[midi]\nport = "osc://example.invalid:9"',
        '[gestures.fist]\nkey = "a"',
    ],
)
def test_a_map_cannot_add_a_target(desk, folder, text):
    (folder / "hand.map.toml").write_text(text)
    desk.do.reopen_map()
    desk.do.send_to(["midi"])
    desk.do.arm()
    assert desk.opened == ["midi"]
    assert bool(using_state(desk.state)["map"]["problem"]) is ("key" not in text)


def test_kept_preferences_cannot_add_a_target_and_unreadable_ones_are_not_lost(desk, folder):
    for name in ("other", "odd"):
        shutil.copy(folder / "hand.emgml", folder / f"{name}.emgml")
    (folder / "other.dashboard.toml").write_text('targets = ["keys", "osc://example.invalid:9", "midi"]\nwake = "x"')
    desk.do.load("other.emgml")
    assert (desk.state.sending.settings.targets, desk.state.sending.settings.wake) == (("midi",), None)
    (folder / "odd.dashboard.toml").write_text(written := "sounds = 3")
    with pytest.warns(emgml.EmgmlWarning, match="odd.dashboard.toml cannot be read"):
        desk.do.load("odd.emgml")
    assert desk.state.sending.settings.targets == ()
    desk.do.set_wake("open")
    assert (folder / "odd.dashboard-old1.toml").read_text() == written


def test_the_command_line_names_targets(run, monkeypatch):
    launches = []
    monkeypatch.setattr("emgml.dashboard.launch.serve", lambda launch, *_: launches.append(launch.send))
    assert run("dashboard")[0] == run("dashboard", "--send", "keys", "--send", "lsl")[0] == 0
    assert launches == [(), ("keys", "lsl")]


def test_only_try_and_arm_open_an_output_and_disarming_leaves_it_open(desk):
    desk.do.send_to(["midi"])
    desk.do.set_map("gestures", "fist", "note", "36")
    desk.do.pair_gestures("grip", "open", "fist")
    desk.do.save_map()
    using_state(desk.state)
    assert desk.opened == []
    desk.do.arm()
    desk.do.disarm()
    desk.do.arm()
    assert (desk.opened, desk.closed) == (["midi"], [])
    desk.do.send_to(["midi:other"])
    assert not desk.state.sending.armed
    eventually(lambda: desk.closed == ["midi"])


def test_a_slow_opening_holds_up_nothing_and_can_be_called_off(desk):
    go_on = threading.Event()
    desk.opening = lambda: go_on.wait(2 * PATIENCE)
    desk.do.send_to(["midi"])
    arming = threading.Thread(target=desk.do.arm)
    arming.start()
    eventually(lambda: desk.opened)
    desk.source.rest()
    desk.do.disarm()
    go_on.set()
    arming.join()
    assert (desk.state.sending.armed, desk.closed, desk.sent) == (False, ["midi"], [])


def test_a_wake_gesture_cannot_drive_an_axis(desk):
    desk.do.set_wake("open")
    with pytest.raises(EmgmlError, match="wake gesture"):
        desk.do.pair_gestures("grip", "open", "fist")
    desk.do.set_wake("")
    desk.do.pair_gestures("grip", "open", "fist")
    with pytest.raises(EmgmlError, match="wake gesture"):
        desk.do.set_wake("open")
    assert list(desk.state.controller.values) == ["grip"]


def test_the_map_follows_a_model_that_is_saved_under_a_new_name(desk, folder):
    desk.do._open_model(Path(shutil.copy(folder / "hand.emgml", folder.parent)))
    desk.do.set_map("gestures", "fist", "note", "36")
    desk.do.save()
    desk.do.save_map()
    assert [path.name for path in folder.parent.rglob("*.toml")] == ["hand-1.map.toml"]
    assert "note = 36" in (folder / "hand-1.map.toml").read_text()


def test_the_command_has_the_sources_options(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = SourceSettings(request_for(999.5, "2-3,left arm", "1"), 9600, protocol="text")
    text = live_command(tmp_path / "-a.emgml", "COM3", settings, ["midi:a;b"], tmp_path / "a.toml", "quick", "$(x)")
    assert shlex.split(text)[2] == str(tmp_path / "-a.emgml")
    assert text.endswith(
        " --source COM3 --protocol text --baud 9600 --rate 999.5 --columns '2,3,left arm' --label 1"
        " --send 'midi:a;b' --map a.toml --pace quick --wake '$(x)'"
    )


def test_exporting_trains_a_board_model_and_overwrites_nothing(desk, folder, run):
    options = ("--source", "sim:arm", "--rate", 250, "--gestures", "in,out", "--repetitions", 2)
    assert run("calibrate", *options, "--out", folder / "mine.emgml")[0] == 0
    desk.do.refresh()
    desk.do.load("mine.emgml")
    desk.do.set_pace("quick")
    (folder / "mine-uno").write_text("notes")
    model = desk.state.model
    desk.do.export("uno")
    small = emgml.load(file := folder / "mine-uno-2" / "mine-uno.emgml")
    assert (desk.state.model, (folder / "mine-uno").read_text()) == (model, "notes")
    assert (parts_of(small).settings.board, small.pace, small.labels) == ("uno", "quick", model.labels)
    _, *firmware = shlex.split(using_state(desk.state)["exported"]["command"])
    assert "ADC counts" in run(*firmware, "--out", folder / "sketch")[2]  # it opens; the simulator gives mV
    assert run("export", file, "--out", folder / "typed")[0] == 0
    assert (folder / "typed" / "emgml_model.c").read_text() == (file.parent / "emgml_model.c").read_text()

    desk.do.save()
    desk.do.load("mine-uno-2/mine-uno.emgml")
    desk.do.export("esp32")
    report = using_state(desk.state)["exported"]
    assert (report["retrained"], report["command"].split()[-1]) == (False, "--portable")
