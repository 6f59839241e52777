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
from emgml.analysis.evaluation import assess
from emgml.datasets import load
from emgml.model.starter import Pool
from emgml.sources.simulator import simulate

FOLDS = 4
REMEMBERED = 240
# The sitting whose filters and decision rule the starter takes: one with clear signals, outside the fold being scored.
CLEAR = ("21547", "77777")


def demo() -> emgml.Model:
    model = emgml.train(simulate("fingers", 6), "lda", ["logamp", "logbands"])
    return replace(model, _memory=model._memory.thinned(REMEMBERED))


def first_sittings(root: Path | None) -> dict[str, list]:
    dataset = load("myo-readings", root)
    return {person: [each for each in dataset.entries(person) if each.sitting == 1] for person in dataset.people}


def pool_of(sittings: dict[str, list]) -> Pool:
    first = next(person for person in (*CLEAR, *sittings) if person in sittings)
    people = [[each.recording for each in sittings[person]] for person in dict.fromkeys([first, *sittings])]
    return Pool.of(people, people[0])


def score(sittings: dict[str, list]) -> None:
    """Each left-out person gives their first repetition of each gesture, and is scored on the rest."""
    rows = []
    for fold in range(FOLDS):
        left_out = list(sittings)[fold::FOLDS]
        starter = pool_of({person: each for person, each in sittings.items() if person not in left_out}).starter()
        for person in left_out:
            given = [each.recording for each in sittings[person] if each.repetition == 1]
            test = [each.recording for each in sittings[person] if each.repetition > 1]
            unlabelled = [replace(each, spans=()) for each in given]
            models = (starter, starter.adapt(unlabelled), starter.adapt(given), emgml.train(given))
            rows.append([assess(each, test).accuracy for each in models])
            print(person, np.round(rows[-1], 1), flush=True)
    names = ("as it is", "after unlabelled use", "with one labelled repetition", "that repetition alone")
    for name, column in zip(names, np.transpose(rows), strict=True):
        print(f"{name}: mean {column.mean():.1f}%, from {column.min():.0f} to {column.max():.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("name", choices=["demo", "myo-starter"])
    parser.add_argument("--root", type=Path, help="your copy of myo-readings")
    parser.add_argument("--score", action="store_true")
    given = parser.parse_args()
    warnings.simplefilter("ignore", emgml.EmgmlWarning)
    if given.score:
        score(first_sittings(given.root))
    else:
        model = demo() if given.name == "demo" else pool_of(first_sittings(given.root)).starter()
        model.save(Path(__file__).with_name(f"{given.name}.emgml"))


if __name__ == "__main__":
    main()
