"""The longer exercises, with the simulator's clock taken away."""

import time

import pytest

import emgml
from emgml.dashboard import bench as bench_module
from emgml.dashboard import views
from emgml.dashboard.bench import Bench
from emgml.dashboard.commands import Commands
from emgml.dashboard.workspace import Workspace
from emgml.formats.request import Request
from emgml.sources.opening import SourceSettings


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture
def desk(folder, monkeypatch):
    def hurried(chunks):
        for chunk in chunks:
            time.sleep(0.0002)  # lets the test's own thread have the lock
            yield chunk

    monkeypatch.setattr(bench_module, "paced", hurried)
    bench = Bench()
    commands = Commands(bench, Workspace(folder), SourceSettings(Request(rate=400)), None)
    commands.connect("sim", "arm")
    until(lambda: bench.feed.state == "live")
    yield bench, commands
    commands.disconnect()


def test_drop_then_more_examples_then_test_and_adapt(desk, folder):
    bench, commands = desk

    def finish():
        until(lambda: not bench.exercise.running)
        commands._finish_exercise()
        return views.state(bench, {})

    commands.teach("mine", ["in", "out"], 3)
    commands.discard(finish()["teaching"]["takes"][0]["number"], redo=False)
    commands.train()
    commands.save()
    assert emgml.load(folder / "mine.emgml").evaluation.repetitions[1:] == (2, 3)

    commands.load("mine.emgml")
    until(lambda: bench.feed.state == "live")
    commands.more()
    assert len(finish()["teaching"]["takes"]) == 8
    assert bench.model.evaluation.repetitions[1:] == (4, 4)

    commands.test()
    trial = finish()["trial"]
    assert (trial["right"], trial["wrong"], trial["missed"], trial["extra"]) == (6, 0, 0, 0)
    assert 50 < trial["delay_ms"] < 600

    before = bench.model
    commands.adapt()
    assert finish()["model"]["saved"] is False
    assert bench.model is not before
    assert bench.model.labels == before.labels
