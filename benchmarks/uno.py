"""The standalone sketch on a simulated Uno, with a real recording of grips played into its ADC pins.

    python benchmarks/uno.py --root FOLDER --person user_1 --day 2 [--refresh]

It trains on four repetitions of each grip in the unibo set, as the `grip` task of everyday.py does, and plays the
others. With --refresh it is the next day: the button is pressed, the first repetition of each grip is spliced in after
its cue, the power is cycled, and the others are played. It needs simavr and the AVR packages that .ci/run lists, and
takes a few minutes.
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
from simulated_uno import BLANK, Played, build_core, build_harness, build_sketch, play, python_events

FULL_SCALE = 1023
# The sketch's cues, in seconds: the button's release, a rest, each blink, and a hold.
PRESS_S, REST_S, BLINK_S, HOLD_S = 1.2, 2.0, 0.5, 3.0
REACTION_S = 0.4
HEADROOM = 0.9  # the strongest training sample reaches this share of the ADC's range


def in_counts(recordings: list[Recording], gain: float) -> list[Recording]:
    return [replace(each, samples=(gain * each.samples).round().clip(0, FULL_SCALE), unit="") for each in recordings]


def after_cues(repetitions: list[Recording]) -> np.ndarray:
    """Each grip starts just after its cue. The rest before it is drawn out by playing it forwards and backwards."""
    rate, parts, due = repetitions[0].rate, [np.empty((0, len(repetitions[0].channels)))], PRESS_S - HOLD_S
    for number, each in enumerate(repetitions, 1):
        span = next(span for span in each.spans if span.label != "rest")
        due, rising = due + HOLD_S + REST_S + number * BLINK_S, span.start - round(REACTION_S * rate)
        missing = round(due * rate) - sum(map(len, parts))
        parts.append(np.pad(each.samples[:rising], ((missing, 0), (0, 0)), "reflect")[-missing:])
        parts.append(each.samples[rising : span.stop + round(rate)])
    return np.concatenate([*parts, np.resize(parts[1], (round(3 * rate), parts[1].shape[1]))])


def costs(played: Played) -> dict[str, float]:
    return {
        "lost": played.total("lost"),
        "ram": played.ram,
        "flash": played.flash,
        "load_percent": round(100 * played.load),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--root", type=Path, help="a folder that holds the sets by name; by default, the cache")
    parser.add_argument("--person", default="user_1")
    parser.add_argument("--day", type=int, default=2)
    parser.add_argument("--refresh", action="store_true")
    given = parser.parse_args()
    try:
        entries = datasets.load("unibo", given.root).entries(given.person)
        train, test = grips(entries, given.day, last=4), list(mixed(grips(entries, given.day, first=5)))
        if given.refresh:
            cued, test = grips(entries, given.day + 1, last=1), list(mixed(grips(entries, given.day + 1, first=2)))
    except emgml.EmgmlError as error:
        parser.exit(2, f"{error}\n")
    gain = HEADROOM * FULL_SCALE / max(float(each.samples.max()) for each in train)
    model, stream = emgml.train(in_counts(train, gain), board="uno"), in_counts(test, gain)
    counts = np.concatenate([each.samples for each in stream])
    with TemporaryDirectory() as name:
        core = Path(name)
        build_harness("player", core)
        build_core(core)
        elf, eeprom = build_sketch(StandaloneSketch(model).write(core / "hand"), core), BLANK
        if given.refresh:
            taught = play(elf, core, after_cues(in_counts(cued, gain)), model.rate, presses=(1, PRESS_S * model.rate))
            eeprom = taught.eeprom
            print(json.dumps({"said": taught.lines[-1][1], "eeprom": len(eeprom.rstrip(b"\xff"))} | costs(taught)))
        played = play(elf, core, counts, model.rate, eeprom=eeprom)

    kinds_and_labels = ((at, *line.split(" ", 1)) for at, line in played.events)
    heard = [Event(kind, label, 1.0, at, at) for at, kind, label in kinds_and_labels]  # scored by time and label
    row = {"seconds": len(counts) / model.rate, "grips": len(stream), "uno_events": len(heard)} | costs(played)
    if not given.refresh:
        expected, step = python_events(model, counts), 0.05 * model.rate
        same = sum(any(line == ours and 0 <= when - at < step for when, ours in played.events) for at, line in expected)
        row |= {"python_events": len(expected), "same": same}
    estimate = footprint(model)
    row |= {"estimated_ram": estimate.ram, "estimated_flash": estimate.flash, "estimated_load": 100 * estimate.load}
    row |= score_streams([Truth(stream, True, model.labels)], [Said.of(heard, model.labels)])
    row.pop("overconfidence", None)  # the sketch prints no confidence
    print(json.dumps({key: round(value, 1) for key, value in row.items()}))


if __name__ == "__main__":
    main()
