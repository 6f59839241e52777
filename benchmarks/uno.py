"""The standalone sketch on a simulated Uno, with a real recording of grips played into its ADC pins.

    python benchmarks/uno.py --root FOLDER --person user_1 --day 2

It trains on four repetitions of each grip in the unibo set, as the `grip` task of everyday.py does, and plays the
others. It needs simavr and the AVR packages that .ci/run lists, and takes a few minutes.
"""

import argparse
import json
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from everyday_scoring import Said, Truth, score_streams
from everyday_tasks import grips, mixed

import emgml
from emgml import Event, Recording, datasets
from emgml.export.standalone import StandaloneSketch
from emgml.model.footprint import footprint

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from simulated_uno import build_core, build_harness, build_sketch, play, python_events

FULL_SCALE = 1023
HEADROOM = 0.9  # the strongest training sample reaches this share of the ADC's range


def in_counts(recordings: list[Recording], gain: float) -> list[Recording]:
    return [replace(each, samples=(gain * each.samples).round().clip(0, FULL_SCALE), unit="") for each in recordings]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--root", type=Path, help="a folder that holds the sets by name; by default, the cache")
    parser.add_argument("--person", default="user_1")
    parser.add_argument("--day", type=int, default=2)
    given = parser.parse_args()
    try:
        entries = datasets.load("unibo", given.root).entries(given.person)
        train, test = grips(entries, given.day, last=4), list(mixed(grips(entries, given.day, first=5)))
    except emgml.EmgmlError as error:
        parser.exit(2, f"{error}\n")
    gain = HEADROOM * FULL_SCALE / max(float(each.samples.max()) for each in train)
    model, stream = emgml.train(in_counts(train, gain), board="uno"), in_counts(test, gain)
    counts = np.concatenate([each.samples for each in stream])
    with TemporaryDirectory() as name:
        core = Path(name)
        build_harness("player", core)
        build_core(core)
        played = play(build_sketch(StandaloneSketch(model).write(core / "hand"), core), core, counts, model.rate)

    expected, step = python_events(model, counts), 0.05 * model.rate
    same = sum(any(line == ours and 0 <= when - at < step for when, ours in played.events) for at, line in expected)
    kinds_and_labels = ((at, *line.split(" ", 1)) for at, line in played.events)
    heard = [Event(kind, label, 1.0, at, at) for at, kind, label in kinds_and_labels]  # scored by time and label
    row = {"seconds": len(counts) / model.rate, "grips": len(stream), "python_events": len(expected)}
    row |= {"uno_events": len(heard), "same": same, "lost": played.total("lost")}
    row |= {"ram": played.ram, "flash": played.flash, "load_percent": 100 * played.load}
    estimate = footprint(model)
    row |= {"estimated_ram": estimate.ram, "estimated_flash": estimate.flash, "estimated_load": 100 * estimate.load}
    row |= score_streams([Truth(stream, True, model.labels)], [Said.of(heard, model.labels)])
    row.pop("overconfidence", None)  # the sketch prints no confidence
    print(json.dumps({key: round(value, 1) for key, value in row.items()}))


if __name__ == "__main__":
    main()
