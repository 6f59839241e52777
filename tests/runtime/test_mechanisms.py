"""For each mechanism of training and of the live path, something that a user would see go wrong without it.

Every ablation of the benchmarks has a scene here, in which the model must make far more mistakes without it. The
electrode guard is held in quality/test_faults.py.
"""

from difflib import SequenceMatcher
from functools import cache
from importlib import import_module
from itertools import cycle, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import ring_signals as ring
from signals import announced, chores, events_of

import emgml
from emgml import Recording, Span
from emgml.sources.simulator import simulate

pytestmark = pytest.mark.filterwarnings("ignore::emgml.EmgmlWarning")
RATE = 250
PACES = ("steady", "quick")
TEACHING_SEED, USE_SEED = 0, 9
# Each channel's amplitude, as a multiple of the noise.
QUIET, FIST, OPEN = np.ones(4), np.array([20.0, 12, 4, 4]), np.array([4.0, 4, 12, 20])


def noise(steps, seed):
    """Noise that takes each (amplitudes, seconds) in turn."""
    gains = np.concatenate([np.tile(amplitudes, (round(seconds * RATE), 1)) for amplitudes, seconds in steps])
    return np.random.default_rng(seed).normal(size=gains.shape) * gains


def taught(fist, opened, hold=lambda gesture: [(gesture, 2)]):
    """A model of four repetitions of each gesture. `hold` gives the steps of one."""
    rest = ("rest", [(np.ones(len(fist)), 2)])
    cues = [rest, ("fist", hold(fist)), rest, ("open", hold(opened))] * 4 + [rest]
    edges = np.cumsum([0, *(sum(round(seconds * RATE) for _, seconds in steps) for _, steps in cues)])
    spans = [Span(start, stop, label) for (start, stop), (label, _) in zip(pairwise(edges), cues, strict=True)]
    return emgml.train(Recording(noise([step for _, steps in cues for step in steps], TEACHING_SEED), RATE, spans))


def twenty_times(model, *steps):
    """What is announced when the steps are made twenty times, each after two seconds of rest."""
    return announced(model, Recording(noise([(QUIET, 2), *steps] * 20 + [(QUIET, 1)], USE_SEED), RATE))


def correct(model, samples, cued):
    """How many gestures are announced once, and by name. The recording `cued` labels the end of the samples."""
    offset = len(samples) - len(cued.samples)
    said = [(event.sample - offset, event.label) for event in events_of(model, samples) if event.kind == "gesture"]
    return sum(
        [label for sample, label in said if cue.start <= sample < rest.stop] == [cue.label]
        for cue, rest in zip(cued.spans[1::2], cued.spans[2::2], strict=True)
    )


@cache
def usual():
    return taught(FIST, OPEN)


@pytest.fixture
def model():
    return usual()


@pytest.fixture(scope="module")
def wrist_model():
    return emgml.train(simulate("wrist", 5, TEACHING_SEED, RATE))


@pytest.fixture(scope="module")
def forty_wrist_gestures():
    return simulate("wrist", 10, USE_SEED, RATE)


def test_gestures_taught_with_late_and_slow_starts_are_each_announced_once(wrist_model, forty_wrist_gestures):
    """Label alignment: by the cues alone, a third of each gesture is rest and the start of each rest is a gesture."""
    assert correct(wrist_model, forty_wrist_gestures.samples, forty_wrist_gestures) >= 36


@pytest.mark.parametrize(("pace", "on_s", "off_s"), [("steady", 0.3, 0.7), ("quick", 0.25, 0.25)])
def test_taps_are_each_announced_by_a_model_of_holds(model, pace, on_s, off_s):
    """The release by level: at two taps a second, a window never holds rest alone for long enough."""
    taps = [step for gesture in (FIST, FIST, OPEN) * 7 for step in ((gesture, on_s), (QUIET, off_s))]
    events = model.recognizer(pace=pace).push(noise([(QUIET, 1), *taps], USE_SEED))
    assert [event.label for event in events if event.kind == "gesture"] == ["fist", "fist", "open"] * 7


def test_a_hold_is_released_before_a_whole_window_of_rest(model):
    samples = noise([(QUIET, 1), (FIST, 1), (QUIET, 1)], USE_SEED)
    steady, quick = ([event.sample / RATE for event in model.recognizer(pace=pace).push(samples)] for pace in PACES)
    assert 1 < quick[0] <= steady[0] < 1.25
    assert 2 < quick[1] < steady[1] < 2.2


@pytest.mark.parametrize(("label", "effort"), [("fist", 1.5), ("open", 0.6)])
def test_a_light_gesture_made_hard_is_not_taken_for_a_hard_one_nor_the_reverse(label, effort):
    """Effort augmentation for the classifier, which would otherwise tell these two apart by their loudness."""
    gestures = {"fist": np.array([20.0, 12, 6, 6]), "open": np.array([20.0, 24, 20, 10])}
    assert twenty_times(taught(*gestures.values()), (effort * gestures[label], 1.5)).count(label) >= 12


def test_a_gesture_that_changes_over_twenty_minutes_is_still_announced():
    """Learning during use, from one gesture alone."""
    fist, quiet = np.array([20.0, 8]), np.ones(2)
    model = taught(fist, np.array([3.0, 20]))
    holds = fist * np.geomspace([1, 1], [1, 1 / 2.2], 300)
    samples = noise([step for hold in holds for step in ((quiet, 1), (hold, 3))], USE_SEED)
    last_twenty = len(samples) - 20 * 4 * RATE
    said = [
        event.label for event in events_of(model, samples) if event.kind == "gesture" and event.sample > last_twenty
    ]
    assert 18 <= said.count("fist") == len(said) <= 20


def test_gestures_are_still_told_apart_after_the_gains_have_drifted(wrist_model, forty_wrist_gestures):
    """Learning during use. Twenty minutes of a drift that is quicker than the scene's own keep the test short."""
    samples = np.tile(forty_wrist_gestures.samples, (10, 1))
    gains = np.geomspace(np.ones(4), [1.6, 1 / 1.6, 1.6, 1 / 1.6], len(samples))
    assert correct(wrist_model, samples * gains, forty_wrist_gestures) >= 30


class Scene(NamedTuple):
    model: emgml.Model
    samples: np.ndarray
    due: list[str]
    pace: str = "steady"

    def mistakes(self, change=lambda model: model):
        said = [event.label for event in change(self.model).recognizer(pace=self.pace).push(self.samples)[::2]]
        common = sum(block.size for block in SequenceMatcher(None, said, self.due, False).get_matching_blocks())
        return max(len(said), len(self.due)) - common


def scene(model, steps, due=(), pace="steady", pause_s=2):
    """Twenty movements, each after a pause. `steps` gives one's steps from a number between 0 and 1."""
    movements = [step for each in np.linspace(0, 1, 20) for step in ((QUIET, pause_s), *steps(each))]
    return Scene(model, noise([*movements, (QUIET, 1)], USE_SEED), list(due) * 20, pace)


@cache
def on_a_ring():
    return emgml.train(ring.made(ring.TAUGHT * 4, seed=0), ring=True)


def moved(**change):
    return Scene(on_a_ring(), ring.made(ring.TAUGHT * 8, **change).samples, ring.TAUGHT * 8)


def each_gesture_changed():
    use, random = ring.made(ring.TAUGHT * 8), np.random.default_rng(0)
    changes = {label: np.exp(random.normal(0, 0.7, 6)) for label in ring.TAUGHT}
    for span in use.spans:
        use.samples[span.start : span.stop] *= changes.get(span.label, 1)
    return Scene(on_a_ring(), use.samples, ring.TAUGHT * 8)


def odd_movements_amid_chores():
    """Two gestures as they would be on a turned ring, but only ever one at a time, in a pause of a long chore."""
    odd = [ring.made([each], turn=2, seed=at).samples for at, each in enumerate(["fist", "wave"] * 6)]
    samples = [part for at, each in enumerate(odd) for part in (chores(25, 6, ring.RATE, at), each)]
    return Scene(on_a_ring(), np.concatenate(samples), [])


def taught_for_a_second():
    labels = {"rest": QUIET, "fist": FIST, "open": OPEN}
    files = [Recording(noise([(gains, 1)], 0), RATE, [Span(0, RATE, label)]) for label, gains in labels.items()]
    return scene(emgml.train(files), lambda x: [(between(0.2 + 0.1 * x), 0.3)], ["fist"])


def between(share):
    return FIST ** (1 - share) * OPEN**share


def strange_on_two_channels():
    """With so few channels, the odds give novelty no weight."""
    samples = noise([(np.ones(2), 2), (np.array([60.0, 1]), 1)] * 20, USE_SEED)
    return Scene(taught(np.array([20.0, 8]), np.array([3.0, 20])), samples, [])


def misleading_at_times():
    starts = cycle([0.0, 0.2, 0.0])
    return taught(FIST, OPEN, lambda gesture: [(0.7 * (FIST + OPEN - gesture), next(starts)), (gesture, 2)])


def faltering(gesture):
    return [(gesture, 1.2), (QUIET, 0.55), (gesture, 1.2)]


STRANGE = np.array([20.0, 3, 20, 3])
SWELLING = [(effort * OPEN, 0.025) for effort in np.geomspace(0.3, 2, 10)]
SCENES = {
    "learning during use": lambda: moved(gains=ring.MOVED**1.4),
    "a turned ring": lambda: moved(turn=2),
    "each gesture's own shift": each_gesture_changed,
    "learning only from rest": lambda: Scene(on_a_ring(), chores(240, 6, ring.RATE), []),
    "no learning amid chores": odd_movements_amid_chores,
    "tolerance for brief teaching": taught_for_a_second,
    "novelty": lambda: scene(usual(), lambda x: [(FIST * [1, 0.16, 2 + 2 * x, 0.4], 1)]),
    "the border": strange_on_two_channels,
    "rival": lambda: scene(usual(), lambda x: [(between(0.55 + 0.1 * x), 0.4), (FIST, 1.5)], ["fist"]),
    "faint": lambda: scene(usual(), lambda x: [((0.35 + 0.1 * x) * FIST, 0.25)]),
    "age": lambda: scene(usual(), lambda x: [(STRANGE, 4), (FIST, 0.2 + 0.05 * x), (STRANGE, 1)]),
    "contrast": lambda: scene(usual(), lambda x: [(3 * QUIET, 2), ((0.4 + 0.2 * x) * FIST, 0.24)], pause_s=0),
    "rise": lambda: scene(usual(), lambda x: [*SWELLING, (2 * FIST, 1)], ["fist"]),
    "doubt": lambda: scene(usual(), lambda x: [(between(0.5), 8), (QUIET, 0.5), (between(0.3), 0.25)], pause_s=0.3),
    "a lasting match": lambda: scene(usual(), lambda x: [(FIST, 1 + x), (OPEN, 1.2)], ["fist", "open"]),
    "release by level": lambda: scene(usual(), lambda x: [(FIST, 0.25)], ["fist"], "quick", pause_s=0.2),
    "tuned threshold": lambda: scene(misleading_at_times(), lambda x: [(0.7 * OPEN, 0.18), (FIST, 1)], ["fist"]),
    "tuned release": lambda: scene(taught(FIST, OPEN, faltering), lambda x: faltering(FIST), ["fist"]),
}


@pytest.fixture
def ablations(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return import_module("everyday_ablations").ABLATIONS


def test_every_ablation_has_a_scene(ablations):
    assert SCENES.keys() == ablations.keys()


@pytest.mark.parametrize("name", SCENES)
def test_the_model_is_right_with_the_mechanism_and_wrong_without_it(ablations, name):
    played = SCENES[name]()
    with_it, without = played.mistakes(), played.mistakes(ablations[name].change)
    assert with_it <= 5 <= without - with_it
