"""Learning during use: what it follows, what it must not, and what is kept."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ring_signals import MOVED, RATE, TAUGHT, made
from signals import chores, save_csv

import emgml
from emgml import EmgmlError, Recording
from emgml.model.model import parts_of
from emgml.runtime.drift import Filters, Placement
from emgml.sources.simulator import simulate

pytestmark = pytest.mark.filterwarnings("ignore::emgml.EmgmlWarning")


def said(recognizer, recording):
    return [event.label for event in recognizer.push(recording.samples) if event.kind == "gesture"]


@pytest.fixture(scope="module")
def model():
    return emgml.train(made(TAUGHT * 4, seed=0), ring=True)


def test_one_strange_movement_is_no_move_however_often_it_is_made(model):
    assert said(model.recognizer(), made(["pinch"] * 40)) == []


def test_an_untaught_movement_among_taught_ones_stays_rejected(model):
    assert said(model.recognizer(), made([*TAUGHT, "pinch"] * 8)) == TAUGHT * 8


def loose_electrode(minutes):
    samples = made(TAUGHT * 5 * minutes).samples
    samples[:, 2] += np.repeat(np.random.default_rng(0).normal(0, 300, len(samples) // 20), 20)
    return Recording(samples, RATE)


@pytest.mark.parametrize(
    ("hour", "grace"),
    [
        (lambda: made(["wave"] * 1200), 0),
        (lambda: made(["pinch", "shrug"] * 600), 2),
        (lambda: loose_electrode(60), 0),
    ],
    ids=["one gesture", "untaught movements", "a loose electrode"],
)
def test_an_hour_of_this_neither_ruins_the_model_nor_swaps_gestures(model, hour, grace):
    recognizer = model.recognizer()
    recognizer.push(hour().samples)
    for each in (recognizer, model.with_learning(recognizer).recognizer()):
        said(each, made(TAUGHT[:grace], seed=2))
        assert said(each, made(TAUGHT[::-1] * 2, seed=3)) == TAUGHT[::-1] * 2


@settings(max_examples=6)
@given(cuts=st.lists(st.integers(0, 7500), max_size=60))
def test_what_is_learnt_does_not_depend_on_chunking(model, cuts):
    samples, recognizer = made(TAUGHT * 3, MOVED, 1).samples, model.recognizer()
    whole = model.recognizer().push(samples)
    assert [event for chunk in np.split(samples, sorted(cuts)) for event in recognizer.push(chunk)] == whole
    assert [event.label for event in whole[-8::2]] == TAUGHT


def test_the_filter_is_a_kalman_filter(model):
    """The textbook recursion, on the first axis. Its state is the four gestures' shifts."""
    patterns, random = parts_of(model).patterns, np.random.default_rng(0)
    filters, own = Filters(patterns, Placement.as_taught(patterns)), patterns.priors.own_part
    mean, covariance = np.zeros(4), patterns.move[0] * (1 + own * np.eye(4)) + np.diag(patterns.taught[:, 0])
    for gesture in (0, 2, 0, 0, 3):
        shift = random.normal(size=len(patterns.move))
        places = np.tile(patterns.means[gesture] + shift, (len(patterns.orders), 1))
        filters.update(places, np.where(np.arange(4) == gesture, 1e4, -1e4))
        gain = covariance[gesture] / (covariance[gesture, gesture] + 1)
        mean, covariance = mean + gain * (shift[0] - mean[gesture]), covariance - np.outer(gain, covariance[gesture])
    shifts, variances = filters[2].estimate(patterns)
    np.testing.assert_allclose([shifts[:, 0], variances[:, 0]], [mean, np.diag(covariance)])


def test_chores_are_no_move_and_saving_after_them_keeps_the_gestures(model):
    recognizer = model.recognizer()
    recognizer.push(chores(8 * 60, 6, RATE))
    saved = model.with_learning(recognizer)
    assert not parts_of(saved).moved
    assert said(saved.recognizer(learn=False), made(TAUGHT * 3, seed=3)) == TAUGHT * 3


@pytest.mark.parametrize("value", [0.0, 127.0], ids=["at zero", "at a rail"])
def test_a_flat_channel_is_not_learnt(model, value):
    use, recognizer = made(TAUGHT * 10), model.recognizer()
    use.samples[:, 1] = value
    said(recognizer, use)
    assert parts_of(model.with_learning(recognizer)).placement is None


def test_live_saves_what_it_learnt_with_its_pace_only_when_asked(model, run, tmp_path):
    path, file = tmp_path / "m.emgml", save_csv(tmp_path / "use.csv", made(TAUGHT * 3, MOVED, 2), labelled=False)
    model.save(path)
    before, live = path.read_bytes(), ("live", path, "--source", file, "--fast", "--json")
    assert run(*live)[0] == 0
    assert path.read_bytes() == before
    assert "how the gestures have shifted" in run(*live, "--save", "--pace", "quick")[2]
    saved, later = emgml.load(path), made(TAUGHT, MOVED, 2, seed=2)
    assert (saved.pace, said(saved.recognizer(learn=False), later)) == ("quick", TAUGHT)
    assert saved.classify(later).labels[100] == "fist" != model.classify(later).labels[100]
    events = map(json.loads, run("predict", path, file, "--json", "--no-learning")[1].splitlines())
    assert [event["label"] for event in events if event["kind"] == "gesture"] == TAUGHT * 3


def test_a_saved_placement_gives_way_when_the_band_is_put_back(model):
    recognizer = model.recognizer()
    said(recognizer, made(TAUGHT * 3, MOVED, 2))
    recognizer = model.with_learning(recognizer).recognizer()
    said(recognizer, made(TAUGHT[:2], seed=2))
    assert said(recognizer, made(TAUGHT, seed=3)) == TAUGHT


def test_mistakes_in_saving_and_pace(model, trained, run):
    with pytest.raises(EmgmlError, match="another model"):
        model.with_learning(trained().recognizer())
    with pytest.raises(EmgmlError, match="Did you mean 'quick'"):
        model.recognizer(pace="quik")
    status, _, err = run("live", "demo", "--source", "sim", "--save")
    assert (status, "ships with emgml" in err) == (2, True)


@pytest.mark.parametrize(("gains", "changed"), [(1.0, False), (MOVED**2, True)])
def test_evaluate_says_when_the_placement_has_changed(model, run, tmp_path, gains, changed):
    model.save(tmp_path / "m.emgml")
    file = save_csv(tmp_path / "new.csv", made(TAUGHT * 2, gains))
    out = run("evaluate", tmp_path / "m.emgml", file, "--pace", "quick", "--report", tmp_path / "r.html")[1]
    assert ("emgml adapt" in " ".join(out.split())) == ("emgml adapt" in (tmp_path / "r.html").read_text()) == changed


def test_a_creep_too_small_to_be_a_move_is_followed():
    """Over eight minutes, the gains go from 30% of this drift to all of it, and the noise doubles."""
    model, use = emgml.train(simulate("fingers", rate=250)), simulate("fingers", 30, seed=1, rate=250)
    progress = np.linspace(0.3, 1, len(use.samples))[:, None]
    noise = np.random.default_rng(0).normal(size=use.samples.shape) * 0.005 * np.sqrt((1 + progress) ** 2 - 1)
    crept = Recording((use.samples + noise) * np.array([2.2, 0.45, 1.5, 0.65, 1.0]) ** progress, 250)
    assert len(said(model.recognizer(), crept)) >= 140 > 130 >= len(said(model.recognizer(learn=False), crept))
