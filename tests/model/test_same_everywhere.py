"""A model's answers must not depend on the last digits of the linear algebra, which vary from computer to computer."""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import emgml
from emgml import Recording, Span
from emgml.model.model import parts_of

pytestmark = pytest.mark.filterwarnings("ignore::emgml.EmgmlWarning")
RATE, GESTURES = 1000, ["fist", "open", "wave", "point"]
GAINS = dict(zip(GESTURES, np.exp(np.random.default_rng(0).uniform(0.7, 3, (4, 8))), strict=True)) | {"rest": 1}
MOVED = np.exp(np.random.default_rng(1).normal(0, 0.6, 8))


def made(repetitions, seed, gains=1.0):
    """With 8 channels at 1 kHz, a pattern has far more axes than there are repetitions, so most eigenvalues tie."""
    labels = ["rest", *(label for gesture in GESTURES * repetitions for label in (gesture, "rest"))]
    random, size = np.random.default_rng(seed), 3 * RATE // 2
    samples = np.concatenate([random.normal(size=(size, 8)) * GAINS[label] for label in labels])
    return Recording(samples * gains, RATE, [Span(at * size, (at + 1) * size, each) for at, each in enumerate(labels)])


def learnt(path):
    """The events while a move is followed. What was learnt is saved at `path`."""
    model = emgml.train(made(2, 0))
    recognizer = model.recognizer()
    events = recognizer.push(made(3, 1, MOVED).samples)
    model.with_learning(recognizer).save(path)
    return [(event.label, event.sample) for event in events]


@pytest.fixture(scope="module")
def with_one_thread(tmp_path_factory):
    path = tmp_path_factory.mktemp("learnt") / "m.emgml"
    with threadpool_limits(1):
        return learnt(path), path


def other_axes(matrix, eigh=np.linalg.eigh):
    """As good an answer as LAPACK's, but with other signs, and other axes wherever eigenvalues tie."""
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=matrix.shape))[0]
    values, vectors = eigh(turn.T @ matrix @ turn)
    return values, turn @ vectors


@pytest.mark.parametrize("elsewhere", ["two threads", "another eigensolver"])
def test_training_learning_and_loading_give_the_same_events_elsewhere(
    with_one_thread, elsewhere, monkeypatch, tmp_path
):
    events, path = with_one_thread
    if elsewhere == "another eigensolver":
        monkeypatch.setattr(np.linalg, "eigh", other_axes)
    with threadpool_limits(2 if elsewhere == "two threads" else 1):
        saved = emgml.load(path)
        assert parts_of(saved).moved
        named = [event.label for event in saved.recognizer(learn=False).push(made(3, 2, MOVED).samples)[::2]]
        assert named == GESTURES * 3
        assert learnt(tmp_path / "m.emgml") == events
