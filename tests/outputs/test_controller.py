from types import SimpleNamespace

from signals import one_gesture

from emgml.outputs import controller as module
from emgml.outputs.controller import Controller


def test_a_lump_is_waited_for_and_a_stall_releases_once(trained, monkeypatch):
    clock, shown = SimpleNamespace(now=0.0), []
    monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    controller, held = Controller(trained(), shown.append), one_gesture("fist", 2, [(1, 2)])
    controller.push(held)
    for clock.now, kinds in ((0.7, ["gesture"]), (1.1, ["gesture", "release"]), (9, ["gesture", "release"])):
        controller.push(None)
        assert [each.kind for each in shown] == kinds
    controller.push(held)
    assert (shown[-1].kind, controller.gestures, controller.samples) == ("gesture", 2, 2000)


def test_strengths_come_every_50_ms_while_a_gesture_is_held(trained):
    shown = []
    Controller(trained(), shown.append, strengths=True).push(one_gesture("fist", 3, [(1, 2)]))
    first, *strengths, last = shown
    assert (first.kind, last.kind) == ("gesture", "release")
    assert [each.sample for each in strengths] == [n for n in range(first.sample, last.sample) if n % 25 == 24]
    assert max(each.strength for each in strengths) > 0.7
