"""The Use step in a real browser, with a real OSC peer."""

import shlex
import threading
import tomllib
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from by_hand import HandSource, Peer, presses
from playwright.sync_api import expect
from receivers import PATIENCE, eventually, udp_receiver
from signals import one_gesture, save_csv, session

import emgml
from emgml.dashboard.commands import Commands
from emgml.dashboard.launch import Launch, serve
from emgml.formats.request import Request
from emgml.sources.opening import SourceSettings

KICK = '[gestures.fist]\naddress = "/kick"\n'
AXIS = '[axes.grip]\ngestures = ["open", "fist"]\naddress = "/grip"\n'


@pytest.fixture
def peer():
    with udp_receiver() as (receiver, target):
        yield Peer(receiver, target)


@pytest.fixture
def source(monkeypatch):
    return HandSource(monkeypatch)


@pytest.fixture
def hand(folder, trained):
    trained().save(folder / "hand.emgml")
    return folder / "hand.emgml"


def type_in(page, label, text):
    page.get_by_label(label).fill(text)
    page.get_by_label(label).press("Enter")


def arm(page):
    page.get_by_role("button", name="Arm the outputs").click()
    expect(page.locator("#armed-mark")).to_be_visible()


def test_the_copied_command_sends_what_the_page_sent(page, dashboard, folder, hand, source, peer, run, monkeypatch):
    monkeypatch.chdir(folder)
    (folder / "hand.map.toml").write_text(written := "# my robot\n[serial]\nbaud = 9600\n")
    recording = emgml.read(save_csv(folder / "it's a $take.csv", session(3, seed=3), labelled=False), rate=500)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(dashboard(model=hand, source="it's a $take.csv") + "#use")
    source.give(replace(recording, samples=recording.samples[:250]))

    type_in(page, "OSC host and port", peer.place)
    page.check("#osc-on")
    type_in(page, "MIDI note for fist", "200")
    expect(page.locator("#error")).to_contain_text("from 0 to 127")
    expect(page.get_by_label("MIDI note for fist")).to_have_value("")
    type_in(page, "MIDI note for fist", "36")
    type_in(page, "OSC address for fist", "/kick")
    page.get_by_label("Try fist").click()
    assert peer.until("/kick", 0) == [("/kick", 1), ("/kick", 0)]
    expect(page.locator(".trying")).to_have_count(0)
    expect(page.locator("#armed-mark")).to_be_hidden()

    page.select_option("#use-wake", "open")
    arm(page)
    expect(page.locator("#armed-mark")).to_contain_text("asleep")
    source.give(replace(recording, samples=recording.samples[250:]))
    source.give(EOFError())
    sent = presses(peer.until("/kick", 0))
    assert sent == [("/kick", 1), ("/kick", 0)]  # of three fists, only the second came while it was awake
    expect(page.locator("#events tbody tr")).to_have_count(12)

    expect(page.locator("#copy-command")).to_be_disabled()
    page.get_by_role("button", name="Save the map first").click()
    page.click("#copy-command")
    expect(page.locator("#copy-command")).to_have_text("Copied")
    program, *arguments = shlex.split(page.evaluate("navigator.clipboard.readText()"))
    assert (program, peer.rest(), run(*arguments, "--fast")[0]) == ("emgml", [], 0)
    assert presses(peer.rest()) == sent
    assert tomllib.loads((folder / "hand.map.toml").read_text())["serial"] == {"baud": 9600}
    assert (folder / "hand.map-old1.toml").read_text() == written

    page.goto(dashboard(model=hand) + "#use")
    expect(page.get_by_label("MIDI note for fist")).to_have_value("36")
    expect(page.locator("#arm-note")).to_contain_text("Disarmed")
    page.select_option("#export-board", "uno")
    page.click("#export")
    expect(page.locator("#error")).to_contain_text("run `emgml train` on its recordings with --board uno.")


def test_all_that_releases_what_is_held(page, folder, hand, source, peer, clock, monkeypatch, request):
    (folder / "hand.map.toml").write_text(KICK + AXIS)
    stop, addresses = threading.Event(), []
    launch = Launch(folder, SourceSettings(Request()), hand, "board", port=0, send=(peer.target,))
    server = threading.Thread(target=serve, args=(launch, addresses.append, stop))
    server.start()
    request.addfinalizer(server.join)
    request.addfinalizer(stop.set)
    page.goto(address := eventually(lambda: addresses)[0] + "#use")

    def go(step):
        page.get_by_role("navigation").get_by_text(step).click()

    def hold():
        go("Use")
        source.rest()
        if not clock.state.sending.armed:
            arm(page)
        source.hold("fist")
        peer.until("/kick", 1)
        eventually(lambda: (packet := peer.next())[0] == "/grip" and packet[1] > 0)

    def released(why=None):
        seen = peer.until("/kick", 0)
        assert ("/kick", 1) not in seen
        peer.until("/grip", 0)
        if why is not None:
            expect(page.locator("#arm-note")).to_contain_text(why)
            expect(page.locator("#armed-mark")).to_be_hidden()

    source.hold("fist")
    expect(page.locator("#map-tables .held th")).to_have_text("fist")
    assert peer.rest() == []  # it starts disarmed, even with --send

    hold()
    source.give(replace(one_gesture("fist", 0.02), spans=[], gaps=[0]))
    released()
    assert clock.state.sending.armed

    hold()
    for step in ("Connect", "Teach", "Play", "Watch"):
        go(step)
        expect(page.locator("#armed-mark")).to_be_in_viewport()
    page.locator("header").get_by_role("button", name="Disarm").click()
    released("Disarmed.")
    source.hold("fist")
    assert peer.rest() == []

    hold()
    page.keyboard.press("Escape")
    released("Disarmed.")

    hold()
    with monkeypatch.context() as patch:
        patch.setattr("emgml.dashboard.feed.STALL_SECONDS", -1)
        source.give(None)
    released("stalled")

    hold()
    type_in(page, "MIDI note for open", "40")
    released("the map changed")

    hold()
    page.select_option("#use-pace", "quick")
    released("the model changed")
    assert clock.state.model.pace == "quick"

    hold()
    go("Test")
    page.click("#test")
    released("the cues began")
    page.evaluate("import('./link.js').then(({ send }) => send('arm'))")
    expect(page.locator("#error")).to_contain_text("while cues are given")
    page.evaluate("import('./link.js').then(({ send }) => send('cancel'))")

    hold()
    go("Connect")
    page.click("#connect")
    released("disconnected")
    clock.wait_for(lambda state: state.feed)

    hold()
    source.give(EOFError())
    released("the source stopped")
    page.locator("#banner button").click()

    hold()
    page.goto("about:blank")
    released()
    page.goto(address)
    expect(page.locator("#arm-note")).to_contain_text("the last page was closed")

    hold()
    stop.set()
    released()
    expect(page.locator("#armed-mark")).to_be_hidden()
    page.goto("about:blank")  # before it tries to reconnect


def test_disarming_does_not_wait_for_a_slow_command(page, dashboard, hand, source, peer, clock, monkeypatch):
    go_on, done = threading.Event(), threading.Event()

    def export(self, board: str):
        go_on.wait(10 * PATIENCE)

    monkeypatch.setattr(Commands, "export", export)
    monkeypatch.setattr(Commands, "save_map", lambda self: done.set())
    page.goto(dashboard(model=hand, source="board", send=(peer.target,)) + "#use")
    source.rest()
    arm(page)
    source.hold("fist")
    page.click("#export")
    page.get_by_label("Try open").click()
    page.evaluate("import('./link.js').then(({ send }) => send('arm'))")
    page.keyboard.press("Escape")
    try:
        peer.until("/emgml/release", "fist")
    finally:
        go_on.set()
    page.click("#save-map")
    assert done.wait(PATIENCE)
    assert (clock.state.sending.armed, peer.rest()) == (False, [])  # what was asked for before Escape is called off


def test_a_refused_target_and_keys_that_come_back_to_the_page(page, dashboard, folder, hand, source, monkeypatch):
    opened, sent = [], []
    output = SimpleNamespace(send=sent.append, close=lambda: None)
    monkeypatch.setattr("emgml.outputs.opening._open", lambda target, *_: opened.append(target) or output)
    (folder / "hand.map.toml").write_text('[gestures.fist]\nkey = "space"\n')
    page.goto(dashboard(model=hand, source="board", send=("keys",)) + "#use")
    source.rest()
    type_in(page, "OSC host and port", "127.0.0.1.example.invalid:9")
    page.click("#osc-on")
    expect(page.locator("#error")).to_contain_text("may not send")
    expect(page.locator("#osc-on")).not_to_be_checked()
    assert opened == []

    arm(page)
    page.keyboard.press("Space")  # on the button, which now says Disarm
    page.get_by_label("Key for open").press("x")
    expect(page.locator("#keys-note")).to_contain_text("was x")
    expect(page.get_by_label("Key for open")).to_have_value("")
    source.hold("fist")
    eventually(lambda: sent)
    page.keyboard.press("Escape")
    eventually(lambda: sent[-1].kind == "release")
    assert opened == ["keys"]
    eventually(lambda: page.keyboard.press("x") or page.get_by_label("Key for open").input_value())


def test_axes_of_a_regressor_and_of_two_gestures(page, dashboard, folder, hand, source, peer):
    recording = session()
    force = np.zeros(len(recording.samples))
    for span in recording.spans:
        force[span.start : span.stop] = 10 * (span.label == "fist")
    regressor = emgml.train_regressor(emgml.Recording(recording.samples, 500, targets={"<b>force": force}))
    regressor.save(folder / "force.emgml")
    page.goto(dashboard(model=folder / "force.emgml", source="board", send=(peer.target,)) + "#use")
    source.rest()
    type_in(page, "OSC address for <b>force", "/force")
    expect(page.locator("#use-pace")).to_be_hidden()
    page.click("#export")
    expect(page.locator("#export-result")).to_contain_text("Wrote the folder force-esp32")
    assert "EMGML_TARGETS 1" in (folder / "force-esp32/emgml_model.h").read_text()
    arm(page)
    source.hold("fist")
    eventually(lambda: (packet := peer.next())[0] == "/force" and packet[1] > 5)
    page.keyboard.press("Escape")
    peer.until("/force", pytest.approx(regressor.neutral["<b>force"]))

    page.evaluate("import('./link.js').then(({ send }) => send('load', { name: 'hand.emgml' }))")
    page.click("#pairing summary")
    page.fill("#pair-name", "grip")
    page.get_by_role("button", name="Add the axis").click()
    expect(page.get_by_label("Try grip")).to_be_visible()
    source.rest()
    arm(page)
    source.hold("fist")
    eventually(lambda: (packet := peer.next())[0] == "/emgml/values" and packet[1] < -0.1)
    page.get_by_label("Remove the axis grip").click()
    expect(page.get_by_label("Try grip")).to_have_count(0)
