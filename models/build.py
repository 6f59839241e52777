"""Rebuild a shipped model, or score the starter on people left out of it.

python models/build.py demo
python models/build.py myo-starter [--root FOLDER] [--score]
"""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import emgml
from emgml.adaptation.starter import Pool
from emgml.analysis.evaluation import assess
from emgml.datasets import load
from emgml.datasets.entry import Entry
from emgml.model.model import parts_of, with_parts
from emgml.model.shipped_models import DEMO_SIGNAL
from emgml.sources.simulator import simulate

FOLDS = 4
REMEMBERED = 240
# The session whose filters and decision rule the starter takes: one with clear signals, outside the fold being scored.
CLEAR = ("21547", "77777")


def demo() -> emgml.Model:
    model = emgml.train(simulate(*DEMO_SIGNAL), "lda", ["logamp", "logbands"])
    return with_parts(model, examples=parts_of(model).examples.thinned(REMEMBERED))


def sessions_of(root: Path | None) -> dict[str, list[list[Entry]]]:
    dataset = load("myo-readings", root)
    entries = {person: dataset.entries(person) for person in dataset.people}
    return {
        person: [[each for each in own if each.sitting == number] for number in sorted({each.sitting for each in own})]
        for person, own in entries.items()
    }


def pool_of(people: dict[str, list[list[Entry]]]) -> Pool:
    first = next(person for person in (*CLEAR, *people) if person in people)
    sessions = [session for person in dict.fromkeys([first, *people]) for session in people[person]]
    recordings = [[each.recording for each in session] for session in sessions]
    return Pool.of(recordings, recordings[0])


def scores(starter: emgml.Model, session: list[Entry]) -> dict[str, float | None]:
    """Each way of starting, scored on the repetitions that it has not seen."""

    def repetitions(first: int, last: int = 99) -> list[emgml.Recording]:
        return [each.recording for each in session if first <= each.repetition <= last]

    def unlabelled(count: int) -> emgml.Model:
        return starter.adapt([replace(each, spans=()) for each in repetitions(1, count)])

    ways = {
        "as it is": (starter, 1),
        "after one unlabelled repetition": (unlabelled(1), 1),
        "after three unlabelled repetitions": (unlabelled(3), 3),
        "after one labelled repetition": (starter.adapt(repetitions(1, 1)), 1),
        "that repetition alone": (emgml.train(repetitions(1, 1)), 1),
    }
    return {name: assess(model, repetitions(seen + 1)).accuracy for name, (model, seen) in ways.items()}


def score(people: dict[str, list[list[Entry]]]) -> None:
    rows = []
    for fold in range(FOLDS):
        left_out = list(people)[fold::FOLDS]
        starter = pool_of({person: each for person, each in people.items() if person not in left_out}).starter()
        for person in left_out:
            for session in people[person]:
                rows.append(scores(starter, session))
                print(person, np.round(list(rows[-1].values()), 1), flush=True)
    for name in rows[0]:
        column = np.array([row[name] for row in rows])
        print(f"{name}: mean {column.mean():.1f}%, from {column.min():.0f} to {column.max():.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("name", choices=["demo", "myo-starter"])
    parser.add_argument("--root", type=Path, help="your copy of myo-readings")
    parser.add_argument("--score", action="store_true")
    given = parser.parse_args()
    warnings.simplefilter("ignore", emgml.EmgmlWarning)
    if given.score:
        score(sessions_of(given.root))
    else:
        model = demo() if given.name == "demo" else pool_of(sessions_of(given.root)).starter()
        model.save(Path(__file__).with_name(f"{given.name}.emgml"))


if __name__ == "__main__":
    main()
