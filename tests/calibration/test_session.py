"""A session with no path and no terminal, as a program would drive it."""

from collections import Counter

import numpy as np
import pytest

import emgml
from emgml.calibration.fitting import Choices
from emgml.calibration.opening import open_for
from emgml.calibration.plan import Lesson, Plan
from emgml.calibration.session import Session
from emgml.calibration.store import Store
from emgml.formats.request import Request
from emgml.sources.board import Board
from emgml.sources.opening import SourceSettings

LESSON, LDA = Lesson(["thumb", "index"], 2), Choices("lda")


def follow(session, until=lambda: False):
    """Returns the gestures that were asked for."""
    asked, last = [], None
    for chunk in open_for(session, "sim", SourceSettings(Request(rate=250), fast=True)):
        if (step := session.step).kind == "done" or until():
            return asked
        asked += [step.gesture] * (step.kind == "hold" and step is not last)
        session.push(chunk)
        last = step


def taught(store=None):
    session = Session(store)
    session.teach(LESSON)
    assert follow(session) == ["thumb", "index"] * 2
    return session, session.train(LDA)


def test_it_writes_nothing_and_gives_the_model_that_a_stored_one_does(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    session, model = taught()
    session.rename("index", "point")
    assert (session.train(LDA).labels, list(tmp_path.iterdir())) == (("rest", "thumb", "point"), [])
    stored = taught(Store(tmp_path / "me.emgml"))[1]
    recording = emgml.read(tmp_path / "me.csv")
    np.testing.assert_array_equal(model.classify(recording).probabilities, stored.classify(recording).probabilities)


def test_after_a_refresh_a_redo_is_asked_for_a_drop_is_not_and_a_round_has_each_gesture():
    session, model = taught()
    session.refresh(model)
    assert follow(session) == ["thumb", "index"]
    session.adapt(model)
    session.redo(session.teaching.takes[1].number)
    assert (session.progress, follow(session), session.progress) == ((4, 5), ["thumb"], (5, 5))
    session.drop(session.teaching.takes[-1].number)
    session.begin()
    assert follow(session) == []
    session.add_round()
    assert follow(session) == ["thumb", "index"]
    assert Counter(take.gesture for take in session.store.takes) == {"rest": 2, "thumb": 3, "index": 4}


def test_a_drop_a_redo_and_a_model_that_is_behind_them_outlast_a_restart(tmp_path):
    def restarted():
        store = Store(tmp_path / "me.emgml")
        store.load()
        return Session(store)

    session, model = taught(Store(tmp_path / "me.emgml"))
    session.save(model)
    session = restarted()
    assert session.is_trained
    session.drop(session.teaching.takes[-1].number)
    session.refresh(model)
    follow(session)
    model = session.adapt(model)
    assert not restarted().is_trained  # it still holds what was dropped
    session.redo(session.teaching.takes[1].number)
    (session := restarted()).teach(Lesson())
    assert follow(session) == ["thumb"]
    session.remove("thumb")
    with pytest.raises(emgml.EmgmlError, match="only gesture"):
        session.remove("index")
    with pytest.raises(emgml.EmgmlError, match="still has 'thumb'"):
        restarted().refresh(model)
    session.save(session.train(LDA))
    assert (restarted().is_trained, emgml.load(tmp_path / "me.emgml").labels) == (True, ("rest", "index"))


@pytest.mark.parametrize("names", [["fist", "fist."], ["a b", "a  b"], ["rest."], ["1", "1.0"]])
def test_names_that_training_would_merge_are_refused(names):
    with pytest.raises(emgml.EmgmlError, match="would become one"):
        Lesson(names)
    assert Lesson(["pinch"]).added_to(Plan(tuple(names))).gestures == (*names, "pinch")  # a stored plan goes on


def test_a_cancelled_refresh_changes_nothing_and_takes_no_more_samples():
    session, model = taught()
    before = session.take_numbers
    session.refresh(model)
    follow(session, until=lambda: session.progress[0] == 1)
    with pytest.raises(emgml.EmgmlError, match="refresh is under way"):
        session.drop(before[-1])
    session.cancel()
    assert session.push(emgml.Recording(np.ones((9000, 5)), 250)) == []
    assert session.take_numbers == before == tuple(take.number for take in session.store.takes)
    with pytest.raises(emgml.EmgmlError, match="No refresh"):
        session.adapt(model)


def test_going_on_with_another_connection_restores_the_gain():
    session = Session()
    session.store.taps, session.board = (40, 60), Board()
    session.begin()
    assert session.routine.board.wanted_taps == (40, 60)


def test_a_refusal_is_in_pythons_terms():
    with pytest.raises(emgml.EmgmlError, match=r"such as postures='seated,standing'\.$"):
        Lesson(postures=[])
