"""Readers of the sets whose files run on through rests and gestures. They are cut in the middle of each rest."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from emgml.datasets.entry import Entry, Split
from emgml.datasets.files import damaged, read_mat, read_table
from emgml.origin import Origin
from emgml.recording import REST, Floats, Recording, Span
from emgml.sequences import runs

# Each in the order of the set's own class numbers.
WRIST_GESTURES = (REST, "flexion", "extension", "radial", "ulnar", "pronation", "supination", "fist")
NINAPRO_GESTURES = (
    REST,
    *(f"{finger}-{way}" for finger in ("index", "middle", "ring", "little") for way in ("flexion", "extension")),
    *(f"thumb-{way}" for way in ("adduction", "abduction", "flexion", "extension")),
)
UNIBO_GESTURES = (REST, "power-grip", "two-finger-pinch", "three-finger-pinch", "point", "open")

WRIST_REPETITIONS = 6
WRIST_TRAINED = 4
WRIST_CYCLE = 2000  # samples in one rest and one hold
WRIST_RELAXING = 400  # samples left out after the last trained hold, since the arm lags the cue
NINAPRO_TESTED = (2, 5, 7)
UNIBO_USUAL = (2, 1)  # the day and posture of the usual split; day 1 has no checksums
UNIBO_TRAINED = 4


@dataclass(frozen=True)
class _Run:
    """A whole file, with each sample's number among `gestures`."""

    samples: Floats
    labels: Floats
    gestures: Sequence[str]
    rate: float
    origin: Origin

    def __post_init__(self) -> None:
        if len(self.labels) != len(self.samples) or not np.isin(self.labels, range(len(self.gestures))).all():
            raise damaged(Path(self.origin.path), f"each sample needs a label from 0 to {len(self.gestures) - 1}")

    def repetitions(self, start: int, stop: int) -> list[tuple[int, int]]:
        holds = runs(self.labels[start:stop] > 0)
        middles = [start + (before[1] + after[0]) // 2 for before, after in pairwise(holds)]
        return list(pairwise([start, *middles, stop]))

    def cut(self, start: int, stop: int) -> Recording:
        labels = self.labels[start:stop]
        spans = [Span(*edges, name) for number, name in enumerate(self.gestures) for edges in runs(labels == number)]
        return Recording(self.samples[start:stop], self.rate, spans, origin=self.origin)


def myo_readings(folder: Path, rate: float, person: str, session: int) -> Iterator[Entry]:
    for number in range(len(WRIST_GESTURES)):
        path = folder / f"{number}.txt"
        table, origin = read_table(path, 9)
        run = _Run(np.ascontiguousarray(table[:, :8]), table[:, 8], WRIST_GESTURES, rate, origin)
        pieces = [
            (edges, split)
            for start, stop, split in _wrist_parts(run, session)
            for edges in (run.repetitions(start, stop) if run.labels.any() else _cycles(start, stop))
        ]
        for repetition, (edges, split) in enumerate(pieces, 1):
            yield Entry(run.cut(*edges), person, session, repetition, split)


def _wrist_parts(run: _Run, session: int) -> list[tuple[int, int, Split]]:
    length = len(run.labels)
    if session > 1:
        return [(0, length, "unused")]
    ends = [stop for _, stop in runs(run.labels > 0)] or range(WRIST_CYCLE, length, WRIST_CYCLE)
    if len(ends) < WRIST_TRAINED or ends[WRIST_TRAINED - 1] + WRIST_RELAXING >= length:
        raise damaged(Path(run.origin.path), f"it ends before its repetition {WRIST_TRAINED + 1}")
    trained = ends[WRIST_TRAINED - 1]
    return [(0, trained, "train"), (trained + WRIST_RELAXING, length, "test")]


def _cycles(start: int, stop: int) -> list[tuple[int, int]]:
    """The file of rest has no holds to cut between, so it is cut where the other files' cycles end."""
    ends = range(WRIST_CYCLE, WRIST_CYCLE * WRIST_REPETITIONS, WRIST_CYCLE)
    return list(pairwise([start, *(end for end in ends if start < end <= stop - WRIST_CYCLE // 2), stop]))


def ninapro(path: Path, rate: float) -> Iterator[Entry]:
    samples, labels, counts = read_mat(path, "emg", "restimulus", "rerepetition")
    labels, counts = labels.ravel(), counts.ravel()
    run = _Run(np.ascontiguousarray(samples), labels, NINAPRO_GESTURES, rate, Origin(str(path), "mat"))
    if len(counts) != len(labels) or not labels.any():
        raise damaged(path, "it has no numbered movements")
    for (onset, _), edges in zip(runs(labels > 0), run.repetitions(0, len(labels)), strict=True):
        repetition = int(counts[onset])
        yield Entry(run.cut(*edges), path.stem, 1, repetition, "test" if repetition in NINAPRO_TESTED else "train")


def unibo_person(path: Path) -> str:
    return path.stem.partition("_day_")[0]


def unibo(paths: Sequence[Path], rate: float) -> Iterator[Entry]:
    for path in paths:
        if not (named := re.fullmatch(r"user_\d+_day_(\d+)_posture_(\d+)", path.stem)):
            raise damaged(path, "its name is not user_N_day_N_posture_N")
        day, posture = map(int, named.groups())
        samples, labels = read_mat(path, "emg", "label")
        labels = labels.ravel() - 1  # the set counts its classes from 1
        run = _Run(np.ascontiguousarray(samples), labels, UNIBO_GESTURES, rate, Origin(str(path), "mat"))
        if samples.shape[1:] != (4,) or not labels.any():
            raise damaged(path, "it does not hold grips on four channels")
        seen: Counter[float] = Counter()
        for (onset, _), edges in zip(runs(labels > 0), run.repetitions(0, len(labels)), strict=True):
            seen[labels[onset]] += 1
            repetition = seen[labels[onset]]
            usual: Split = "train" if repetition <= UNIBO_TRAINED else "test"
            split = usual if (day, posture) == UNIBO_USUAL else "unused"
            yield Entry(run.cut(*edges), unibo_person(path), day, repetition, split, f"posture-{posture}")
