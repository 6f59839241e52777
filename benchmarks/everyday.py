"""Everyday use on public recordings: a short calibration, then other postures, other days and chores.

    python benchmarks/everyday.py [TASK ...] --root FOLDER --jobs 4

It prints one JSON line for each task. `emgml datasets fetch NAME` downloads a set, and `emgml datasets info NAME` names
its authors. docs/methods/results.md explains the measures, and everyday_tasks.py has the tasks.
"""

import argparse
import json
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from everyday_ablations import ABLATIONS
from everyday_scoring import Said, Score, Truth, mean, score_chores, score_streams
from everyday_tasks import TASKS, Stream, Task, Trial, seed_of
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

import emgml
from emgml import Event, Model, datasets

CHUNK_MS = 25


def people_of(task: str, root: Path | None = None) -> list[str]:
    """The people whom every set of the task holds."""
    first, *others = (datasets.load(name, root).people for name in TASKS[task].sets)
    return [person for person in first if all(person in each for each in others)]


def trials_of(task: str, person: str, root: Path | None = None) -> list[Trial]:
    chosen = TASKS[task]
    entries = [datasets.load(name, root).entries(person) for name in chosen.sets]
    if chosen.borrowed:
        others = datasets.load(chosen.borrowed, root)
        entries.append(others.entries(others.people[seed_of(entries[0]) % len(others.people)]))
    return chosen.trials(*entries)


def listen(model: Model, stream: Stream, quick: bool) -> list[Event]:
    """A stream's events, each timed at the end of the chunk in which a device would have delivered its sample."""
    recognizer = model.recognizer(pace="quick") if quick else model.recognizer()
    samples = np.concatenate([recording.samples for recording in stream])
    chunk = int(stream[0].rate * CHUNK_MS / 1000)
    events = recognizer.push(samples[: len(samples) - len(samples) % chunk])  # events do not depend on the chunks
    return [replace(event, sample=(event.sample // chunk + 1) * chunk - 1) for event in events]


def score(model: Model, trial: Trial, task: Task) -> Score:
    heard = [Said.of(listen(model, stream, task.quick), model.labels) for stream in trial.streams]
    idle = [Said.of(listen(model, [chore], task.quick), model.labels) for chore in trial.chores]
    truths = [Truth(stream, task.holds, model.labels) for stream in trial.streams]
    return score_streams(truths, heard) | score_chores([each.seconds for each in trial.chores], idle)


def trained(trial: Trial, task: Task) -> Model:
    model = emgml.train(trial.train, task.classifier, ring=task.ring, preset=task.preset, board=task.board)
    return model.adapt(trial.refresh) if trial.refresh else model


def run(
    task: str, person: str, without: Sequence[str] = (), *, root: Path | None = None, **method: str
) -> list[dict[str, Score]]:
    """For each of one person's trials, the score of the whole model, under "", and without each named mechanism."""
    chosen, scores = replace(TASKS[task], **method), []
    with threadpool_limits(1), warnings.catch_warnings():  # one thread, so that --jobs cannot change a sum's order
        warnings.simplefilter("ignore", emgml.EmgmlWarning)
        for trial in trials_of(task, person, root):
            model = trained(trial, chosen)
            models = {"": model} | {name: ABLATIONS[name].change(model) for name in without}
            scores.append({name: score(each, trial, chosen) for name, each in models.items()})
    return scores


def plan(tasks: Sequence[str], wanted: Sequence[str], root: Path | None) -> dict[str, list[str]]:
    """Each task's people. The sets name theirs differently, so a task with none of the `wanted` is left out."""
    if unknown := [task for task in tasks if task not in TASKS]:
        raise emgml.EmgmlError(f"There is no task {unknown[0]}. Choose from: {', '.join(TASKS)}.")
    present = {task: people_of(task, root) for task in tasks}
    everyone = dict.fromkeys(person for people in present.values() for person in people)
    if unknown := [person for person in wanted if person not in everyone]:
        raise emgml.EmgmlError(f"These tasks have no person {unknown[0]}. Choose from: {', '.join(everyone)}.")
    kept = {task: [each for each in people if not wanted or each in wanted] for task, people in present.items()}
    return {task: people for task, people in kept.items() if people}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tasks", nargs="*", metavar="TASK", help=f"by default all: {', '.join(TASKS)}")
    parser.add_argument("--root", type=Path, help="a folder that holds the sets by name; by default, the cache")
    parser.add_argument("--people", type=lambda text: text.split(","), default=[], help="such as S1,user_1")
    parser.add_argument("--jobs", type=int, default=1, help="the number of processes")
    parser.add_argument("--ablate", action="store_true", help="also score with each mechanism taken out")
    parser.add_argument("--classifier", help="in place of the task's own")
    parser.add_argument("--preset", help="a paper's pipeline")
    given = parser.parse_args()
    method = {name: value for name in ("classifier", "preset") if (value := getattr(given, name))}
    try:
        for task, people in plan(given.tasks or list(TASKS), given.people, given.root).items():
            without = [name for name, each in ABLATIONS.items() if given.ablate and task in each.tasks]
            jobs = (delayed(run)(task, person, without, root=given.root, **method) for person in people)
            results = Parallel(given.jobs)(jobs)
            trials = [trial for each in results for trial in each]
            for name in ["", *without]:
                row = {"task": task, **method, "people": sum(map(bool, results)), "trials": len(trials)}
                figures = {key: round(value, 1) for key, value in mean([trial[name] for trial in trials]).items()}
                print(json.dumps(row | ({"without": name} if name else {}) | figures), flush=True)
    except emgml.EmgmlError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
