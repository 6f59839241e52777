"""The everyday benchmark's scoring and wiring, with scripted events in place of a trained model."""

from importlib import import_module
from pathlib import Path
from unittest.mock import Mock

import miniature_sets as miniature
import numpy as np
import pytest

import emgml
from emgml import Event, Recording, Span

LABELS = ("rest", "fist", "open")


@pytest.fixture
def everyday(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return import_module("everyday")


def said(label, start, stop):
    return [Event("gesture", label, 1, start, start), Event("release", label, 1, stop, start)]


def test_each_kind_of_error_is_counted_once(everyday):
    spans = [Span(0, 200, "rest"), Span(200, 400, "fist"), Span(400, 600, "rest")]
    hold = Recording(np.repeat([0, 1, 0], 200), 100, spans)
    right, dropped, wrong, extra = (
        said("fist", 230, 420),
        said("fist", 830, 900),
        said("open", 1430, 1600),
        said("fist", 1700, 1750),
    )
    truth = everyday.Truth([hold] * 4, True, LABELS)
    score = everyday.score_streams([truth], [everyday.Said.of(right + dropped + wrong + extra, LABELS)])
    times = score.pop("delay_ms"), score.pop("release_ms")
    assert score == {"right": 50, "wrong": 25, "extra": 25, "dropped": 25, "errors": 100, "overconfidence": 50}
    assert times == pytest.approx((340, 210), abs=10)


def test_false_activations_are_for_an_hour_of_chores(everyday):
    heard = [everyday.Said.of(each, LABELS) for each in (said("fist", 5, 9), [])]
    assert everyday.score_chores([60, 60], heard) == {"idle_per_hour": pytest.approx(30)}


def test_an_event_waits_for_the_end_of_its_chunk(everyday):
    model = Mock(**{"recognizer.return_value.push.return_value": said("fist", 4, 5)})
    events = everyday.listen(model, [Recording(np.zeros(12), 200)], quick=True)
    assert [event.sample for event in events] == [4, 9]
    model.recognizer.assert_called_once_with(pace="quick")


def test_the_changed_model_is_the_one_that_listens(everyday, tmp_path, monkeypatch):
    miniature.disco(tmp_path)
    labels = import_module("everyday_tasks").FLICKS
    trained, silent = Mock(labels=labels), Mock(labels=labels, **{"recognizer.return_value.push.return_value": []})
    monkeypatch.setattr(emgml, "train", lambda *_, **__: trained)
    trained.recognizer.return_value.push.return_value = said("snap", 4, 5)
    monkeypatch.setitem(everyday.ABLATIONS, "sound", Mock(change={trained: silent}.get))
    (scores,) = everyday.run("flicks-posture", "S1", ["sound"], root=tmp_path)
    assert scores["sound"] == {"right": 0, "wrong": 0, "extra": 0, "errors": 100} != scores[""]


def test_people_choose_the_tasks_that_hold_them(everyday, tmp_path):
    miniature.unibo(tmp_path / "unibo")
    miniature.myo_readings(tmp_path / "myo-readings", ["12345-1"])
    assert everyday.plan(["wrist", "grip"], ["user_1"], tmp_path) == {"grip": ["user_1"]}
    with pytest.raises(emgml.EmgmlError, match="Choose from: 12345, user_1"):
        everyday.plan(["wrist", "grip"], ["S1"], tmp_path)
