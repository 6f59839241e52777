"""The exported C, refreshed with one repetition of each gesture, on real recordings of another day.

    python benchmarks/refresh.py [TASK ...] --root FOLDER [--people user_1,user_5] [--vary]

Each row gives the errors in 100 gestures as exported, after `adapt` on a computer, and after the board's own refresh.
With --vary, the last is scored again with each of the refresh's main constants halved and doubled. It needs gcc.
"""

import argparse
import json
import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from everyday import plan, score, trials_of
from everyday_scoring import Said, Score, Truth, mean, score_chores, score_streams
from everyday_tasks import TASKS, Task, Trial, clips, gesture_of, grips, mixed, wrist_next_day, wrist_untaught

import emgml
from emgml import Model, Recording
from emgml.datasets import Entry
from emgml.export import prototypes

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from exported_c import Exported

VARIED = ("SOFTENING", "FIRST_PHASE_S", "LINGERING_S", "CLEAR_SHARE", "CLEAREST", "FULL_OVER_MEAN", "CLOSEST_GESTURES")


def other_days(entries: Sequence[Entry]) -> list[Trial]:
    return [
        Trial(grips(entries, old, last=4), [mixed(grips(entries, new, first=2))], grips(entries, new, last=1))
        for old, new in permutations((2, 3, 4), 2)
    ]


def same_day(entries: Sequence[Entry]) -> list[Trial]:
    return [
        Trial(grips(entries, day, last=4), [mixed(grips(entries, day, first=6))], grips(entries, day, first=5, last=5))
        for day in (2, 3, 4)
    ]


def with_refresh(trial: Trial) -> Trial:
    """The first repetition that is heard of each gesture refreshes the model, and is not scored."""
    firsts: dict[str, Recording] = {gesture_of(each): each for each in reversed(trial.streams[0])}
    heard = [each for each in trial.streams[0] if each is not firsts[gesture_of(each)]]
    return replace(trial, streams=[heard], refresh=list(firsts.values()))


def flicks_next_day(entries: Sequence[Entry]) -> list[Trial]:
    return [Trial(clips(entries, 1), [mixed(clips(entries, 2, first=2, last=10))], clips(entries, 2, last=1))]


REFRESHES = {
    "grip-other-day": Task(("unibo",), other_days, ring=False, board="uno"),
    "grip-same-day": Task(("unibo",), same_day, ring=False, board="uno"),
    "wrist-other-day": Task(("myo-readings",), lambda each: [*map(with_refresh, wrist_next_day(each))], board="esp32"),
    "untaught-same-day": Task(
        ("myo-readings",), lambda each: [*map(with_refresh, wrist_untaught(each))], board="esp32"
    ),
    "flicks-other-day": Task(("disco",), flicks_next_day, holds=False, board="esp32"),
}


def on_board(model: Model, trial: Trial, task: Task) -> Score:
    """Only what would be kept in EEPROM is carried from the refresh to the use."""
    with TemporaryDirectory() as folder, Exported(model, Path(folder), ("gcc", "-std=c99")) as board:
        board.follow(trial.refresh)
        refused, memory, heard = board.refresh(), board.save(), []
        for stream in (*trial.streams, *([chore] for chore in trial.chores)):
            board.init()
            board.restore(memory)
            heard.append(Said.of(board.push(np.concatenate([each.samples for each in stream])), model.labels))
    truths = [Truth(stream, task.holds, model.labels) for stream in trial.streams]
    idle = score_chores([each.seconds for each in trial.chores], heard[len(truths) :])
    return score_streams(truths, heard[: len(truths)]) | idle | {"refused": 100.0 * bool(refused)}


def show(name: str, way: str, scores: list[Score]) -> None:
    kept = ("errors", "wrong", "delay_ms", "idle_per_hour", "refused")
    figures = {key: round(value, 1) for key, value in mean(scores).items() if key in kept}
    print(json.dumps({"task": name, "trials": len(scores), "model": way} | figures), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tasks", nargs="*", metavar="TASK", help=f"by default all: {', '.join(REFRESHES)}")
    parser.add_argument("--root", type=Path, help="a folder that holds the sets by name; by default, the cache")
    parser.add_argument("--people", type=lambda text: text.split(","), default=[], help="such as S1,user_1")
    parser.add_argument("--vary", action="store_true", help="also score with each constant halved and doubled")
    given = parser.parse_args()
    warnings.simplefilter("ignore", emgml.EmgmlWarning)
    TASKS.update(REFRESHES)
    for name, people in plan(given.tasks or list(REFRESHES), given.people, given.root).items():
        task, trials = TASKS[name], [trial for person in people for trial in trials_of(name, person, given.root)]
        cases = [(emgml.train(each.train, ring=task.ring, board=task.board), each) for each in trials]
        show(name, "as exported", [score(model, trial, task) for model, trial in cases])
        show(name, "adapted", [score(model.adapt(trial.refresh), trial, task) for model, trial in cases])
        show(name, "refreshed", [on_board(*case, task) for case in cases])
        for constant, factor in ((each, factor) for each in VARIED if given.vary for factor in (0.5, 2)):
            with patch.object(prototypes, constant, factor * getattr(prototypes, constant)):
                show(name, f"refreshed, {constant} x {factor}", [on_board(*case, task) for case in cases])


if __name__ == "__main__":
    main()
