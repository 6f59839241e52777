import threading

import pytest
from receivers import PATIENCE, eventually, gesture, release

from emgml.errors import EmgmlWarning
from emgml.outputs import outbox as module
from emgml.outputs.outbox import CAPACITY, Outbox
from emgml.outputs.output import Strength


class Device:
    def __init__(self, stuck=False):
        self.got, self.failures, self.broken, self.closed = [], 0, False, False
        self.entered, self.free = threading.Event(), threading.Event()
        if not stuck:
            self.free.set()

    def send(self, message):
        self.entered.set()
        assert self.free.wait(PATIENCE)
        if self.broken:
            self.failures += 1
            raise OSError("unplugged")
        self.got.append((message.kind, message.label))

    def close(self):
        self.closed = True


def test_a_stuck_output_drops_whole_contractions_and_holds_up_no_other():
    stuck, quick = Device(stuck=True), Device()
    slow, other = Outbox("slow", stuck), Outbox("other", quick)
    slow.post(gesture("first"))
    assert stuck.entered.wait(PATIENCE)
    slow.post(release("first"))
    for label in map(str, range(1000)):
        for message in (gesture(label), *[Strength(label, 0.5, 0)] * 20, release(label)):
            slow.post(message)
    other.post(gesture("fist"))
    eventually(lambda: quick.got)
    assert not stuck.got
    with pytest.warns(EmgmlWarning, match="slow cannot keep up"):
        slow.report()
    stuck.free.set()
    slow.finish(), other.finish()
    eventually(lambda: stuck.closed)
    events = [each for each in stuck.got if each[0] != "strength"]
    labels = [label for _, label in events[::2]]
    assert events == [(kind, label) for label in labels for kind in ("gesture", "release")]
    assert (labels[0], labels[-1]) == ("first", "999")
    assert len(stuck.got) <= CAPACITY + 1
    with pytest.warns(EmgmlWarning, match=f"slow: {22_002 - len(stuck.got)}\\."):
        slow.report_at_end()


def test_a_failed_release_is_tried_until_it_arrives():
    device = Device()
    outbox = Outbox("arm", device)
    outbox.post(gesture("fist"))
    eventually(lambda: device.got)
    device.broken = True
    outbox.post(release("fist"))
    eventually(lambda: device.failures > 1)
    with pytest.warns(EmgmlWarning, match="Cannot send to arm: unplugged") as warned:
        outbox.report(), outbox.report()
    assert len(warned) == 1
    device.broken = False
    eventually(lambda: device.got == [("gesture", "fist"), ("release", "fist")])
    outbox.finish()


def test_closing_a_stuck_output_keeps_only_the_release_that_it_is_owed(monkeypatch):
    monkeypatch.setattr(module, "CLOSING_SECONDS", 0.01)
    device = Device(stuck=True)
    outbox = Outbox("arm", device)
    outbox.post(gesture("fist"))
    assert device.entered.wait(PATIENCE)
    for message in (Strength("fist", 0.5, 0), release("fist"), gesture("open")):
        outbox.post(message)
    outbox.finish(), outbox.wait()
    with pytest.warns(EmgmlWarning) as warned:
        outbox.report_at_end()
    assert "release may not have reached arm" in str(warned[-1].message)
    device.free.set()
    eventually(lambda: device.closed)
    assert device.got == [("gesture", "fist"), ("release", "fist")]
