"""LibEMG on the recordings, splits and scoring that give emgml's results.

    python benchmarks/peer.py everyday [TASK ...] --root FOLDER
    python benchmarks/peer.py windows [TASK ...] --root FOLDER
    python benchmarks/peer.py regression glove|force|knee FOLDER
    python benchmarks/peer.py speed

The first run installs LibEMG from PyPI, in an environment of its own. Each task prints one JSON line, for the set-up
that scored best on the test recordings. docs/methods/results.md says which set-ups are tried.
"""

import argparse
import json
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import Any

import everyday
import numpy as np
import regression
import speed
from everyday_scoring import RELEASE, Said, Score, Truth, activity, mean, score_chores, score_streams
from everyday_tasks import REST, TASKS, Task, Trial, gesture_of
from peer_process import Peer, install, open_peer

import emgml
from emgml import Recording, datasets
from emgml.datasets.dataset import user_cache
from emgml.studies.design import Study
from emgml.studies.measures import confusion_of, true_labels, window_measures

WINDOW_MS, STEP_MS = 200, 50
THRESHOLDS = (0.0, 0.5, 0.7, 0.9, 0.99)
VOTES = (1, 3, 5, 7, 9, 11, 13)
REJECTED = -1
LIVE, BALANCED = ("LDA", "SVM"), ("balanced LDA", "balanced SVM")  # as window accuracy is balanced
LONGEST_DELAY_MS = 450  # a longer vote always has fewer errors, until it is too slow to use
FINGERS = tuple(f"{finger}-flexion" for finger in ("index", "middle", "ring", "little", "thumb"))
# The set, the split and the gestures, as `emgml evaluate --dataset` takes them.
STUDIES = {
    "arm": ("myo-armband", "usual", ()),
    "wrist": ("myo-readings", "usual", ()),
    "hand": ("3dc", "usual", ()),
    "fingers-12": ("ninapro-db1", "usual", ()),
    "fingers-5": ("ninapro-db1", "usual", FINGERS),
    "fingers-2ch": ("khushaba", "usual", ()),
    "wrist-next-session": ("myo-readings", "sitting", ()),
    "band-turned": ("ciil", "sitting", ()),
}


class Windows:
    """Where LibEMG cuts its windows."""

    def __init__(self, rate: float, window_ms: float = WINDOW_MS, step_ms: float = STEP_MS) -> None:
        self.rate, self.window, self.step = rate, round(rate * window_ms / 1000), round(rate * step_ms / 1000)

    def ends(self, samples: np.ndarray) -> np.ndarray:
        return np.arange(self.window, len(samples) + 1, self.step)

    def labels(self, recording: Recording, lag_s: float = 0) -> np.ndarray:
        return true_labels(recording, self.ends(recording.samples), self.window, int(lag_s * self.rate))

    def clip_labels(self, clip: Recording) -> np.ndarray:
        """A short gesture fills only part of the clip that its label covers, so the quiet part is taught as rest."""
        level = activity([clip])
        share = level[self.ends(clip.samples) - self.window // 2] / level.max()
        return np.select([share > 0.25, share < 0.1], [gesture_of(clip), REST], "").astype(object)


def classify(
    peer: Peer,
    learners: Sequence[str],
    windows: Windows,
    train: Sequence[Recording],
    truth: Sequence[np.ndarray],
    test: Sequence[np.ndarray],
) -> tuple[list[str], dict[str, list[np.ndarray]]]:
    """The labels, and each pipeline's output for each test: the windows' classes, and if LIVE their probabilities."""
    named = np.concatenate(truth)
    labels = sorted(set(named) - {""}, key=lambda label: (label != REST, label))
    classes = np.array([labels.index(each) if each else -1 for each in named])
    taught = [each.samples for each in train]
    answers = peer("predict", train=taught, test=test, truth=classes, learners=learners, **vars(windows))
    return labels, {name: [np.array(each) for each in outputs] for name, outputs in answers.items()}


def teachings(old: Sequence[Recording], new: Sequence[Recording]) -> dict[str, Sequence[Recording]]:
    """Where emgml adapts on new labelled recordings, LibEMG is trained again, with and without the old ones."""
    return {" on old and new": [*old, *new], " on new": new} if new else {"": old}


def voted(classes: np.ndarray, probabilities: np.ndarray, threshold: float, votes: int) -> np.ndarray:
    """LibEMG's rejection and majority vote, whose own loop is too slow to search with. `check_vote` compares them."""
    kept = np.where(probabilities > threshold, classes, REJECTED).astype(int)
    names = np.unique(kept)
    counts = [np.convolve(kept == name, np.ones(votes))[: len(kept)] for name in names]
    return names[np.argmax(counts, axis=0)]


def check_vote(peer: Peer) -> None:
    table = np.random.default_rng(0).dirichlet(np.full(4, 0.2), 200)
    for threshold, votes in product(THRESHOLDS, VOTES):
        ours = voted(table.argmax(axis=1), table.max(axis=1), threshold, votes)
        if ours.tolist() != peer("vote", probabilities=table.tolist(), threshold=threshold, votes=votes):
            raise emgml.EmgmlError(f"The search's vote differs from LibEMG's at {threshold} with {votes} votes.")


def said_of(decisions: np.ndarray, times: np.ndarray, holds_on: bool) -> Said:
    """An event for each change of decision. Class 0 is rest. A rejection is rest too, or with `holds_on` no change."""
    if holds_on:
        decisions, times = decisions[decisions != REJECTED], times[decisions != REJECTED]
    decisions, events, held = np.maximum(decisions, 0), [], 0
    for at in np.flatnonzero(np.diff(decisions, prepend=0)):
        events += [(times[at], RELEASE)] if held else []
        events += [(times[at], held)] if (held := decisions[at]) else []
    when, labels = np.array(events, np.int64).reshape(-1, 2).T.copy()
    return Said(when, labels, np.ones(len(when)))


def trial_scores(peer: Peer, trial: Trial, task: Task, lag_s: float) -> Iterator[tuple[str, Score]]:
    windows = Windows(trial.train[0].rate)
    test = [np.concatenate([each.samples for each in stream]) for stream in trial.streams]
    test += [each.samples for each in trial.chores]
    chunk = int(windows.rate * everyday.CHUNK_MS / 1000)
    times = [((windows.ends(each) - 1) // chunk + 1) * chunk - 1 for each in test]  # as emgml's events are timed
    for teaching, train in teachings(trial.train, trial.refresh).items():
        clips = [not task.holds and all(span.label != REST for span in each.spans) for each in train]
        truth = [
            windows.clip_labels(each) if clip else windows.labels(each, lag_s)
            for each, clip in zip(train, clips, strict=True)
        ]
        labels, answers = classify(peer, LIVE, windows, train, truth, test)
        truths = [Truth(stream, task.holds, labels) for stream in trial.streams]
        for (pipeline, outputs), threshold, votes in product(answers.items(), THRESHOLDS, VOTES):
            decisions = [voted(*each, threshold, votes) for each in outputs]
            for holds_on in (False, True):
                heard = [said_of(*each, holds_on) for each in zip(decisions, times, strict=True)]
                score = score_streams(truths, heard[: len(truths)])
                score.pop("overconfidence", None)
                score |= score_chores([each.seconds for each in trial.chores], heard[len(truths) :])
                rejection = f"{'no change' if holds_on else 'rest'} under {threshold}"
                yield f"{pipeline}{teaching}, {rejection}, {votes} votes", score


def best_live(scores: dict[str, list[Score]]) -> tuple[str, Score]:
    """The set-up with the fewest errors among those that are soon enough, or else among all."""
    means = {name: mean(each) for name, each in scores.items()}
    return min(means.items(), key=lambda row: (row[1].get("delay_ms", np.inf) > LONGEST_DELAY_MS, row[1]["errors"]))


def best_mean(measure: str, scores: dict[str, list[float]]) -> dict[str, Any]:
    name = max(scores, key=lambda each: fmean(scores[each]))
    return {"people": len(scores[name]), measure: fmean(scores[name]), "setup": name}


def on_everyday(peer: Peer, name: str, root: Path | None) -> dict[str, Any]:
    task, scores, people = TASKS[name], defaultdict(list), set()
    lag_s = datasets.load(task.sets[0], root).cue_lag_s
    for person in everyday.people_of(name, root):
        for trial in everyday.trials_of(name, person, root):
            people.add(person)
            for setup, score in trial_scores(peer, trial, task, lag_s):
                scores[setup].append(score)
    setup, figures = best_live(scores)
    return {"people": len(people), "trials": len(scores[setup]), **figures, "setup": setup}


def on_windows(peer: Peer, name: str, root: Path | None) -> dict[str, Any]:
    source, by, gestures = STUDIES[name]
    data, scores = datasets.load(source, root), defaultdict(list)
    # emgml's figure for the turned band uses no new labels, so LibEMG gets none either.
    study = Study(data, by, gestures=gestures, adapt=name == "wrist-next-session")
    for parts in (each for person in study.people for each in study.folds(person).values() if each.test):
        windows = Windows(parts.test[0].rate, data.window_ms)
        train, new, test = (
            [each for each in part if len(each.samples) >= windows.window]
            for part in (parts.train, parts.adapt.get("labelled", []), parts.test)
        )
        due = np.concatenate([windows.labels(each, data.cue_lag_s) for each in test])
        for teaching, taught in teachings(train, new).items():
            truth = [windows.labels(each, data.cue_lag_s) for each in taught]
            labels, answers = classify(peer, BALANCED, windows, taught, truth, [each.samples for each in test])
            for pipeline, outputs in answers.items():
                said = np.array(labels, object)[np.concatenate(outputs)]
                scores[pipeline + teaching].append(window_measures(confusion_of(due, said))[0])
    return best_mean("accuracy", scores)


def on_regression(peer: Peer, name: str, folder: Path) -> dict[str, Any]:
    scores = defaultdict(list)
    for train, test in regression.TASKS[name](folder):
        windows = Windows(train[0].rate)
        truth, due = (
            np.vstack([np.column_stack([*each.targets.values()])[windows.ends(each.samples) - 1] for each in part])
            for part in (train, test)
        )
        taught, used = ([each.samples for each in part] for part in (train, test))
        answers = peer("predict", train=taught, test=used, truth=truth, learners=["linear", "forest"], **vars(windows))
        for pipeline, outputs in answers.items():
            error = np.concatenate(outputs).reshape(due.shape) - due
            scores[pipeline].append(100 * (1 - np.mean(error**2, axis=0).sum() / due.var(axis=0).sum()))
    if not scores:
        raise emgml.EmgmlError(f"{folder} has no recordings for {name}. Give the folder of that set's files.")
    return best_mean("r2", scores)


def on_speed(peer: Peer) -> dict[str, dict[str, float]]:
    long, short = speed.session(600), speed.session(120)
    windows = Windows(long.rate, step_ms=25)
    names, classes = np.unique(windows.labels(long), return_inverse=True)
    theirs = peer("speed", samples=long.samples, truth=classes - (names[0] == ""), **vars(windows))
    step_us = speed.step_us(emgml.train(short, "lda", speed.HUDGINS), short)
    return {"LibEMG": theirs, "emgml": speed.features_cost(long) | {"step_us": step_us}}


def rows_of(peer: Peer, given: argparse.Namespace) -> Iterator[dict[str, Any]]:
    if given.kind == "speed":
        yield from ({"library": name} | figures for name, figures in on_speed(peer).items())
    elif given.kind == "regression":
        yield {"task": given.task} | on_regression(peer, given.task, given.folder)
    else:
        check_vote(peer)
        measure = on_everyday if given.kind == "everyday" else on_windows
        yield from ({"task": name} | measure(peer, name, given.root) for name in given.tasks or given.known)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--env", type=Path, default=user_cache() / "libemg", help="the folder to install LibEMG in")
    kinds = parser.add_subparsers(dest="kind", required=True)
    comparable = [name for name, task in TASKS.items() if task.classifier == "auto" and not task.board]
    for kind, known in {"everyday": comparable, "windows": list(STUDIES)}.items():
        each = kinds.add_parser(kind)
        each.add_argument("tasks", nargs="*", metavar="TASK", help=f"by default all: {', '.join(known)}")
        each.add_argument("--root", type=Path, help="a folder that holds the sets by name; by default, the cache")
        each.set_defaults(known=known)
    each = kinds.add_parser("regression")
    each.add_argument("task", choices=regression.TASKS)
    each.add_argument("folder", type=Path)
    kinds.add_parser("speed")
    given = parser.parse_args()
    if unknown := [name for name in getattr(given, "tasks", ()) if name not in given.known]:
        parser.error(f"There is no task {unknown[0]}. Choose from: {', '.join(given.known)}.")
    warnings.simplefilter("ignore", emgml.EmgmlWarning)
    try:
        with open_peer(install(given.env)) as peer:
            for row in rows_of(peer, given):
                rounded = {key: round(value, 1) if isinstance(value, float) else value for key, value in row.items()}
                print(json.dumps(rounded), flush=True)
    except emgml.EmgmlError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
