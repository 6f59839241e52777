"""A regressor's R² on real recordings: python benchmarks/regression.py glove|force|knee FOLDER [--adapt]

FOLDER holds that set's files as they were published. docs/methods/results.md names the sets.
"""

import argparse
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.io import loadmat

import emgml
from emgml import Recording, Regressor
from emgml.formats.chunks import cut

Person = tuple[list[Recording], list[Recording]]  # training, and test
ADAPTING_S = 12


def recording_of(samples: np.ndarray, rate: float, targets: np.ndarray) -> Recording:
    length = min(len(samples), len(targets))
    named = {f"target{number}": values[:length] for number, values in enumerate(targets.T.astype(float))}
    return Recording(samples[:length].astype(float), rate, targets=named)


def last_third_apart(recordings: Sequence[Recording]) -> Person:
    edges = [(each, 2 * len(each.samples) // 3) for each in recordings]
    return [cut(each, 0, edge) for each, edge in edges], [cut(each, edge, len(each.samples)) for each, edge in edges]


def glove(folder: Path) -> Iterator[Person]:
    for file in map(loadmat, sorted(folder.rglob("*.mat"))):
        whole = recording_of(file["emg"], 100, file["glove"])
        starts, stops = np.flatnonzero(np.diff(np.r_[0, file["restimulus"][:, 0] > 0, 0])).reshape(-1, 2).T
        edges = np.r_[0, (stops[:-1] + starts[1:]) // 2, len(whole.samples)].tolist()
        person: Person = ([], [])
        for number, repetition in enumerate(file["rerepetition"][starts, 0].tolist()):
            person[repetition in (2, 5, 7)].append(cut(whole, *edges[number : number + 2]))
        yield person


def force(folder: Path) -> Iterator[Person]:
    """The files' units differ, so each force is given as a share of its highest in training."""
    for file in map(loadmat, sorted(folder.rglob("*.mat"))):
        values = file["Force"].reshape(-1, 1)
        yield last_third_apart([recording_of(file["emg"], 200, values / values[: 2 * len(values) // 3].max())])


def knee(folder: Path) -> Iterator[Person]:
    people: dict[str, list[Recording]] = {}
    for path in sorted(folder.rglob("[0-9]*N*.csv")):
        table = np.genfromtxt(path, delimiter=",", skip_header=1, usecols=range(5), invalid_raise=False)
        table = table[~np.isnan(table).any(axis=1)]
        people.setdefault(path.name.partition("N")[0], []).append(recording_of(table[:, :4], 1000, table[:, 4:]))
    return map(last_third_apart, people.values())


TASKS = {each.__name__: each for each in (glove, force, knee)}


def r2(regressor: Regressor, test: Sequence[Recording]) -> float:
    """In percent, with each target weighted by its variance."""
    score = emgml.evaluate(regressor, test)
    return 100 * (1 - sum(score.squared_error) / sum(score.variance))


def short(training: Sequence[Recording]) -> Sequence[Recording]:
    """One of the glove's seven repetitions of each movement, or else the first seconds of each recording."""
    if len(training) > ADAPTING_S:
        return training[::7]
    return [cut(each, 0, round(ADAPTING_S / len(training) * each.rate)) for each in training]


def with_other_gains(person: Person, seed: int) -> Person:
    gains = 2 ** np.random.default_rng(seed).uniform(0, 3, len(person[0][0].channels))
    training, test = ([replace(each, samples=each.samples * gains) for each in part] for part in person)
    return training, test


def show(name: str, scores: Sequence[float]) -> None:
    print(f"{name}: {np.mean(scores):.1f}% ({', '.join(f'{each:.1f}' for each in scores)})", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--adapt", action="store_true")
    parser.add_argument("--board", choices=("uno", "esp32"))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", emgml.EmgmlWarning)
    people = list(TASKS[arguments.task](arguments.folder))
    regressors = [emgml.train_regressor(training, board=arguments.board) for training, _ in people]
    show("own training", [r2(each, test) for each, (_, test) in zip(regressors, people, strict=True)])
    if not arguments.adapt:
        return
    show("short recording alone", [r2(emgml.train_regressor(short(training)), test) for training, test in people])
    cases = {
        "another person": [(regressors[number - 1], *each) for number, each in enumerate(people)],
        "other gains": [(regressors[number], *with_other_gains(each, number)) for number, each in enumerate(people)],
    }
    for name, trials in cases.items():
        show(f"{name}, not adapted", [r2(old, test) for old, _, test in trials])
        show(f"{name}, adapted", [r2(old.adapt(short(training)), test) for old, training, test in trials])


if __name__ == "__main__":
    main()
