"""What the benchmark does with LibEMG's answers. Scripted answers stand in for LibEMG, which no test installs."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import mode

from emgml import EmgmlError, Recording, Span


@pytest.fixture
def peer(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    return import_module("peer")


@pytest.mark.parametrize("votes", [1, 4, 7])
def test_the_vote_is_the_mode_of_the_latest_windows_with_rejections_among_them(peer, votes):
    random = np.random.default_rng(0)
    classes, probabilities = random.integers(3, size=60), random.random(60)
    kept = np.where(probabilities > 0.3, classes, -1)
    expected = [mode(kept[max(0, end - votes) : end]).mode for end in range(1, 61)]
    assert peer.voted(classes, probabilities, 0.3, votes).tolist() == expected


def test_a_vote_that_differs_from_libemgs_stops_the_run(peer):
    with pytest.raises(EmgmlError, match="differs from LibEMG's"):
        peer.check_vote(lambda job, probabilities, **_: [0] * len(probabilities))


@pytest.mark.parametrize(
    ("holds_on", "events"),
    [
        (False, [(1, 1), (2, -1), (3, 1), (4, -1), (4, 2), (5, -1)]),
        (True, [(1, 1), (4, -1), (4, 2), (5, -1)]),
    ],
)
def test_a_rejection_is_rest_or_no_change(peer, holds_on, events):
    said = peer.said_of(np.array([0, 1, -1, 1, 2, 0]), np.arange(6), holds_on)
    assert list(zip(said.times, said.labels, strict=True)) == events


def test_the_best_set_up_must_be_soon_enough(peer):
    scores = {"late": [{"errors": 1, "delay_ms": 900}], "mute": [{"errors": 2}]}
    scores |= {"poor": [{"errors": 9, "delay_ms": 100}], "good": [{"errors": 5, "delay_ms": 400}]}
    assert peer.best_live(scores) == ("good", {"errors": 5, "delay_ms": 400})


def test_libemg_is_taught_settled_windows_and_scored_as_emgml_is(peer):
    spans = [Span(0, 400, "rest"), Span(400, 800, "fist"), Span(800, 1200, "rest")]
    hold, taught = Recording(np.repeat([0.0, 1.0, 0.0], 400), 200, spans), []

    def by_level(job, *, test, truth, window, step, **_):
        taught.append(truth)
        loud = [samples[window - 1 :: step, 0] for samples in test]
        return {"level": [[each, np.ones(len(each))] for each in loud]}

    scores = dict(peer.trial_scores(by_level, peer.Trial([hold], [[hold, hold]]), peer.TASKS["wrist"], lag_s=1))
    assert np.bincount(taught[0] + 1).tolist() == [46, 37 + 17, 17]  # left out, rest and fist
    prompt, patient = (scores[f"level, rest under 0.5, {votes} votes"] for votes in (1, 5))
    assert (prompt["right"], prompt["errors"]) == (100, 0)
    assert patient["delay_ms"] - prompt["delay_ms"] == 2 * peer.STEP_MS
