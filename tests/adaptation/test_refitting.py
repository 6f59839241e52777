import warnings

import numpy as np
import pytest
from signals import announced, save_csv

import emgml
from emgml import EmgmlError, EmgmlWarning, Recording, Span

RATE = 200
# Each gesture's gain on six electrodes round the arm. "open" is nearly "fist" turned by half the ring.
GAINS = {
    "rest": [1, 1, 1, 1, 1, 1],
    "fist": [16, 9, 3, 2, 2, 5],
    "open": [2, 2, 5, 15, 9, 3],
    "wave": [3, 14, 14, 3, 2, 2],
    "point": [9, 2, 2, 6, 3, 12],
    "pinch": [2, 12, 2, 2, 14, 2],
}
TAUGHT = ["fist", "open", "wave", "point"]
STRONGER = (1.2, 1.7, 1.35, 1.55)
AS_WORN = np.arange(6)
TURNED, FLIPPED = np.roll(AS_WORN, 3), np.roll(AS_WORN[::-1], 1)


def session(gestures, order=AS_WORN, gain=1.0, labelled=True, seed=0):
    labels = ["rest", *(label for gesture in gestures for label in (gesture, "rest"))]
    random, size = np.random.default_rng(seed), 2 * RATE
    parts = [random.normal(size=(size, 6)) * GAINS[label] * random.uniform(0.9, 1.1, 6) for label in labels]
    spans = [Span(at * size, (at + 1) * size, label) for at, label in enumerate(labels)]
    return Recording(gain * np.concatenate(parts)[:, order], RATE, spans if labelled else [])


@pytest.fixture(scope="module")
def model():
    return emgml.train(session(TAUGHT * 3), ring=True)


@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize("order", [TURNED, FLIPPED])
def test_a_ring_that_was_turned_or_flipped(model, order, labelled, tmp_path):
    later = session(TAUGHT * 2, order, 1.3, seed=2)
    assert [event.label for event in model.recognizer(learn=False).push(later.samples)[::2]] != TAUGHT * 2
    model.adapt(session(TAUGHT, order, 1.3, labelled, seed=1)).save(tmp_path / "new.emgml")
    assert announced(emgml.load(tmp_path / "new.emgml"), later) == TAUGHT * 2
    assert announced(model, session(TAUGHT, seed=3)) == TAUGHT  # the old model is untouched


@pytest.mark.parametrize("turn", [1, -1])
def test_a_ring_turned_by_one_electrode_whose_gestures_are_all_stronger(model, turn):
    """Thirty seconds with no labels. Rest is as it was, so no one gain explains the change."""

    def stronger(seed):
        use, efforts = session(TAUGHT * 2, np.roll(AS_WORN, turn), seed=seed), dict(zip(TAUGHT, STRONGER, strict=True))
        for span in use.spans:
            use.samples[span.start : span.stop] *= efforts.get(span.label, 1)
        return Recording(use.samples, RATE)

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        adapted = model.adapt(stronger(1))
    later = stronger(2)
    assert [event.label for event in adapted.recognizer(learn=False).push(later.samples)[::2]] == TAUGHT * 2


def test_only_the_labelled_gestures_may_be_kept(model, run, tmp_path):
    model.save(tmp_path / "old.emgml")
    file = save_csv(tmp_path / "again.csv", session(["wave", "fist"] * 2, seed=1))
    status, out, _ = run("adapt", tmp_path / "old.emgml", file, "--only-labelled", "--out", tmp_path / "new.emgml")
    adapted = emgml.load(tmp_path / "new.emgml")
    assert (status, adapted.labels) == (0, ("rest", "fist", "wave"))
    assert "open, point" in out
    assert announced(adapted, session(TAUGHT * 2, seed=2)) == ["fist", "wave"] * 2
    with pytest.raises(EmgmlError, match="label no gesture"):
        model.adapt(session(TAUGHT, labelled=False), only_labelled=True)


def test_labels_win_where_the_leads_were_swapped():
    adapted = emgml.train(session(TAUGHT * 3)).adapt(session(TAUGHT, TURNED, seed=1))
    assert announced(adapted, session(TAUGHT * 2, TURNED, seed=2)) == TAUGHT * 2


def test_unlabelled_use_that_is_mostly_one_gesture(model):
    adapted = model.adapt(session(["fist"] * 12 + ["wave", "point"], TURNED, labelled=False, seed=1))
    assert announced(adapted, session(TAUGHT, TURNED, seed=2)) == TAUGHT


@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize("gestures", [[], ["fist"] * 4])
def test_rest_or_one_gesture_alone_changes_nothing(model, gestures, labelled):
    with pytest.warns(EmgmlWarning, match="too few to tell how the electrodes have shifted"):
        adapted = model.adapt(session(gestures, gain=1.2, labelled=labelled, seed=1))
    later = session(TAUGHT, seed=2)
    np.testing.assert_array_equal(adapted.classify(later).probabilities, model.classify(later).probabilities)


@pytest.mark.parametrize("classifier", ["auto", "lda", "svm", "mlp", "distance", "thresholds"])
def test_labelled_data_adds_a_gesture(classifier, request):
    if classifier == "mlp":
        request.getfixturevalue("torch")
    adapted = emgml.train(session(TAUGHT * 3), classifier).adapt(session(["pinch"] * 3, seed=1))
    assert adapted.labels == ("rest", *TAUGHT, "pinch")
    assert announced(adapted, session([*TAUGHT, "pinch"], seed=2)) == [*TAUGHT, "pinch"]


def test_another_set_up_is_refused(model):
    with pytest.raises(EmgmlError, match="has 5 channels, but the model has 6"):
        model.adapt(session(TAUGHT, AS_WORN[:5]))


def test_the_command(model, run, tmp_path):
    model.save(tmp_path / "old.emgml")
    file = save_csv(tmp_path / "again.csv", session([*TAUGHT, "pinch"], TURNED, seed=1))
    status, out, _ = run("adapt", tmp_path / "old.emgml", file, "--out", tmp_path / "new.emgml")
    assert status == 0
    assert "Added: pinch." in out
    assert "ch4 now lies where ch1 was" in out
    assert announced(emgml.load(tmp_path / "new.emgml"), session(["pinch", "fist"], TURNED)) == ["pinch", "fist"]
