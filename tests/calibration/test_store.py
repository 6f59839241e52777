import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import emgml
from emgml import EmgmlWarning, Recording, Span
from emgml.calibration.plan import Lesson, Plan
from emgml.calibration.store import Store
from emgml.calibration.takes import Take

# Each was written when its format was new, and is never regenerated.
STORED = Path(__file__).with_name("stored")


@pytest.fixture
def opened(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)

    def opened(name="v1"):
        store = Store(tmp_path / f"{name}.emgml")
        store.load()
        return store

    return opened


def described(takes):
    return [(t.gesture, t.posture, t.day, t.chores, t.recording.spans, t.recording.samples.tolist()) for t in takes]


def test_a_calibration_of_version_1_opens_whole(opened):
    store = opened()
    assert (store.plan, store.taps) == (Plan(("fist", "open"), 2), (40, 50))
    assert [take.gesture for take in store.takes] == ["rest", "fist", "open", "fist", "open"]
    samples = np.concatenate([take.recording.samples for take in store.takes])
    np.testing.assert_array_equal(samples, emgml.read(STORED / "v1.csv").samples)


def test_a_calibration_of_version_2_opens_whole(opened):
    store = opened("v2")
    assert store.plan == Plan(("fist", "snap"), 1, ("snap",), ("seated", "arm raised"), chores=True)
    assert (store.taps, store.ring, store.next_day) == ((40, 50), True, 3)
    assert [(take.gesture, take.posture, take.day, take.chores) for take in store.takes] == [
        ("rest", "seated", 1, False),
        ("fist", "seated", 1, False),
        ("snap", "arm raised", 1, False),
        ("rest", "seated", 1, True),
        ("rest", "seated", 2, False),
        ("fist", "arm raised", 2, False),
    ]
    days = [emgml.read(STORED / name).samples for name in ("v2.csv", "v2.day2.csv")]
    np.testing.assert_array_equal(np.concatenate([t.recording.samples for t in store.takes]), np.concatenate(days))


def test_what_was_dropped_or_is_owed_opens_and_older_files_have_none(opened):
    store = opened("v2-dropped")
    assert (store.plan.dropped, store.plan.owed, store.outdated) == ((("snap", "arm raised"),), {"fist": 2}, True)
    assert [(take.gesture, take.day) for take in store.takes] == [("rest", 1), ("fist", 1), ("rest", 1), ("rest", 2)]
    assert not opened("v1").outdated and not opened("v2").outdated


def test_days_postures_and_chores_are_kept_and_set_aside_together(opened, tmp_path):
    store = opened()
    chores = Take("rest", Recording(np.ones((6000, 2)), 200, [Span(0, 6000, "rest")]), chores=True)
    takes = [*store.takes, chores, *(replace(take, day=2, posture="seated") for take in store.takes[:3])]
    plan = Lesson(short=["snap"], postures=["seated"], chores=True).added_to(store.plan)
    store.save(plan, takes, store.taps)
    assert (opened().plan, described(opened().takes)) == (plan, described(takes))

    store.set_aside()
    assert not list(tmp_path.glob("v1.*"))
    assert described(opened("v1-old1").takes) == described(takes)

    (tmp_path / "v1-old1.day2.csv").unlink()
    with pytest.warns(EmgmlWarning, match="that day is left out"):
        assert described(opened("v1-old1").takes) == described(takes[:6])
