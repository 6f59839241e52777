from dataclasses import replace

import numpy as np
import pytest
from signals import GESTURES, bursts, one_gesture, session

import emgml
from emgml import EmgmlError, EmgmlWarning, Recording, Span
from emgml.analysis.evaluation import assess, cross_validate, people_of, pooled, split
from emgml.origin import Origin
from emgml.outputs.controller import Controller


def filed(*paths):
    return [replace(session(2, seed=seed), origin=Origin(path)) for seed, path in enumerate(paths)]


def values(recordings):
    """Every sample of these signals is a different number, so the numbers tell which samples a fold holds."""
    return np.concatenate([each.samples[:, 0] for each in recordings])


def renamed(recording, names):
    return replace(recording, spans=[replace(s, label=names.get(s.label, s.label)) for s in recording.spans])


@pytest.mark.parametrize(("by", "count"), [("repetition", 5), ("recording", 4), ("person", 2)])
def test_each_sample_is_tested_once_and_never_in_its_own_training(by, count):
    recordings = filed("ann-1/a.csv", "ann-2/a.csv", "bob-1/a.csv", "bob-1/b.csv")
    folds = split(recordings, by)
    assert len(folds) == count
    np.testing.assert_array_equal(
        np.sort(np.concatenate([values(test) for _, test in folds])), np.sort(values(recordings))
    )
    for training, test in folds:
        assert not np.intersect1d(values(training), values(test)).size
        assert {span.stop - span.start for each in test for span in each.spans if span.label != "rest"} == {750}
        if by == "person":
            assert not {each.name[:3] for each in training} & {each.name[:3] for each in test}


@pytest.mark.parametrize(
    ("paths", "people"),
    [
        (["d/ann/fist/1.csv", "d/ann/open/1.csv", "d/bob/fist/1.csv"], ["ann", "ann", "bob"]),
        (["12345-1/0.txt", "12345-2/0.txt", "21547-1/0.txt"], ["12345", "12345", "21547"]),
        (["subject_1/a.csv", "subject_2/a.csv"], ["subject_1", "subject_2"]),
    ],
)
def test_people_come_from_folder_names(paths, people):
    assert people_of(filed(*paths)) == people


def test_labels_that_mean_nothing_score_near_chance():
    # Each hold has levels of its own, which a split by window would recognise.
    random = np.random.default_rng(0)
    samples = np.vstack([bursts(1.5, [], 200, channels=8, seed=n) * random.lognormal(0, 1, 8) for n in range(40)])
    recording = Recording(samples, 200, [Span(300 * n, 300 * n + 300, GESTURES[n % 2]) for n in range(40)])
    model = emgml.train(recording, features=["logamp"])
    assert assess(model, [recording]).accuracy > 95
    assert model.evaluation.accuracy < 70
    folds = split([recording], "repetition")
    assert pooled(list(cross_validate(folds, lambda part: emgml.train(part, features=["logamp"])))).accuracy < 70


def test_contractions_within_a_file_of_one_gesture_are_repetitions():
    active = [(1, 2.5), (4, 5.5), (7, 8.5)]
    folds = split([one_gesture(label, 10, active, seed) for seed, label in enumerate(GESTURES)], "repetition")
    live = pooled(list(cross_validate(folds, emgml.train))).live
    assert (len(folds), live.right, live.errors) == (3, 6, 0)


@pytest.mark.parametrize("by", ["repetition", "recording", "person"])
def test_nothing_to_hold_out(by):
    with pytest.raises(EmgmlError, match=f"No {by} can be held out"):
        split([session(1)], by)


def test_a_model_is_scored_on_new_recordings(trained):
    new = session(2, seed=1)
    right, swapped = (assess(trained(), [each]) for each in (new, renamed(new, {"fist": "open", "open": "fist"})))
    assert right.accuracy > 99
    assert (right.live.right, right.live.errors) == (4, 0)
    assert swapped.accuracy == pytest.approx(100 / 3, abs=1)
    assert (swapped.live.right, swapped.live.wrong) == (0, 4)


def test_announcements_in_an_untaught_gesture_are_false_activations(trained):
    with pytest.warns(EmgmlWarning, match="not taught wave"):
        live = assess(trained(), [renamed(session(2, seed=1), {"open": "wave"})]).live
    assert (live.right, live.gestures, live.extra) == (2, 2, 2)


def test_recordings_with_none_of_the_models_labels(trained):
    with pytest.raises(EmgmlError, match="none of the model's labels"):
        assess(trained(), [replace(session(1), spans=())])


def test_its_live_score_is_that_of_the_live_loop_through_gaps(trained):
    new = session(4, seed=1)
    broken = replace(new, gaps=[(span.start + span.stop) // 2 for span in new.spans[1::2]])
    said = []
    controller = Controller(trained(), said.append)
    controller.push(broken)
    controller.finish()
    live = assess(trained(), [broken]).live
    assert (live.right, live.extra) == (8, controller.gestures - 8)
    assert live.extra >= 6  # a hold that goes on after a gap is announced again
