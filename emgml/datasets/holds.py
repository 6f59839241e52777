"""Readers of the sets in which each file is one hold of one gesture. Each takes one person's folder."""

from collections.abc import Iterator
from pathlib import Path

from emgml.datasets.entry import Entry, Split
from emgml.datasets.files import read_int16, read_table
from emgml.origin import Origin
from emgml.recording import REST, Floats, Recording, Span

# Each in the order of the set's own class numbers.
ARMBAND_GESTURES = (REST, "radial", "flexion", "ulnar", "extension", "close", "open")
THREE_DC_GESTURES = (
    *(REST, "radial", "flexion", "ulnar", "extension", "supination", "pronation"),
    *("power-grip", "open", "chuck-grip", "pinch-grip"),
)
CIIL_GESTURES = ("close", "open", REST, "extension", "flexion")
# The repository names only its first two motions. The last 14 each combine two of the others.
SSTM_GESTURES = (REST, "flexion", *(f"single-{n}" for n in range(3, 9)), *(f"combined-{n}" for n in range(9, 23)))
KHUSHABA_GESTURES = {
    "T-T": "thumb",
    "I-I": "index",
    "M-M": "middle",
    "R-R": "ring",
    "L-L": "little",
    "T-I": "thumb-index",
    "T-M": "thumb-middle",
    "T-R": "thumb-ring",
    "T-L": "thumb-little",
    "HC-": "close",
}


def myo_armband(folder: Path, rate: float) -> Iterator[Entry]:
    rounds: dict[str, Split] = {"training0": "train", "Test0": "test", "Test1": "test"}
    for done, (part, split) in enumerate(rounds.items()):
        for number in range(28):
            cycle, gesture = divmod(number, len(ARMBAND_GESTURES))
            held = _held(*read_int16(folder / part / f"classe_{number}.dat", 8), rate, ARMBAND_GESTURES[gesture])
            yield Entry(held, folder.name, 1, 4 * done + cycle + 1, split)


def three_dc(folder: Path, rate: float) -> Iterator[Entry]:
    splits: tuple[Split, ...] = ("train", "test")
    for done, split in enumerate(splits):
        for cycle in range(4):
            for number, gesture in enumerate(THREE_DC_GESTURES):
                path = folder / split / "EMG" / f"3dc_EMG_gesture_{cycle}_{number}.txt"
                yield Entry(_held(*read_table(path, 10), rate, gesture), folder.name, 1, 4 * done + cycle + 1, split)


def ciil(folder: Path, rate: float) -> Iterator[Entry]:
    parts: list[tuple[str, int, Split]] = [("training", 5, "train"), ("trial_1", 2, "adapt")]
    parts += [(f"trial_{trial}", 2, "test") for trial in (2, 3, 4)]
    for session, (part, cycles, split) in enumerate(parts, 1):
        for cycle in range(cycles):
            for number, gesture in enumerate(CIIL_GESTURES):
                held = _held(*read_table(folder / part / f"R_{cycle}_C_{number}.csv", 8), rate, gesture)
                yield Entry(held, folder.name, session, cycle + 1, split)


def khushaba(folder: Path, rate: float) -> Iterator[Entry]:
    for trial in range(1, 7):
        for code, gesture in KHUSHABA_GESTURES.items():
            held = _held(*read_table(folder / f"{code}{trial}.csv", 2), rate, gesture, unit="V")
            yield Entry(held, folder.name, 1, trial, "train" if trial <= 4 else "test")


def sstm(folder: Path, rate: float) -> Iterator[Entry]:
    for trial in range(1, 6):
        for number, gesture in enumerate(SSTM_GESTURES, 1):
            held = _held(*read_table(folder / f"M{number}T{trial}.csv", 8), rate, gesture)
            yield Entry(held, folder.name, 1, trial, "train" if trial <= 3 else "test")


def _held(samples: Floats, origin: Origin, rate: float, gesture: str, unit: str = "") -> Recording:
    return Recording(samples, rate, [Span(0, len(samples), gesture)], unit=unit, origin=origin)
