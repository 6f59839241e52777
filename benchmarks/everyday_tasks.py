"""What each everyday task trains on, and which streams it then hears. everyday.py runs them."""

import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

import numpy as np

from emgml import EmgmlError, Recording, Span, read
from emgml.datasets import Entry

REST = "rest"
EASY_WRIST = ("flexion", "extension", "fist")
GRIPS = ("power-grip", "two-finger-pinch", "three-finger-pinch", "point", "open")
FLICKS = (REST, "double-tap", "extension", "flexion", "close", "open", "snap")
OPENING_S = 42  # four holds, and the relaxing after the last
CHORE_TAUGHT_S = 15
TAPS = 40
FADE_S = 0.04
# The wrist's labels follow a timer, so the two ends of a span may not show what the label says.
SETTLING_S = 1.25
SPAN_END_S = 0.3
SPARE_S = 0.4
CHORE_HEARD_S = 60
BRIEF_S = 1.0
HOLD_S, PAUSE_S, RISE_S = 2.0, 1.5, 0.1

Stream = Sequence[Recording]  # heard end to end, by one recognizer


@dataclass(frozen=True)
class Trial:
    """One calibration, and the use that follows it. `refresh` adapts the model, and `chores` hold no gesture."""

    train: Sequence[Recording]
    streams: Sequence[Stream]
    refresh: Sequence[Recording] = ()
    chores: Sequence[Recording] = ()


@dataclass(frozen=True)
class Task:
    """`trials` takes one person's entries from each of `sets`, and then somebody else's from the `borrowed` set.

    Without `holds`, a label covers its whole recording.
    """

    sets: tuple[str, ...]
    trials: Callable[..., list[Trial]]
    ring: bool = True
    holds: bool = True
    quick: bool = False
    borrowed: str = ""
    classifier: str = "auto"
    preset: str | None = None
    board: str | None = None


def seed_of(entries: Sequence[Entry]) -> int:
    return zlib.crc32(entries[0].person.encode())


def gesture_of(recording: Recording) -> str:
    return next((span.label for span in recording.spans if span.label != REST), REST)


def mixed(recordings: Sequence[Recording]) -> Stream:
    """The same order on every run, but not gesture by gesture as they were recorded."""
    order = np.random.default_rng(len(recordings)).permutation(len(recordings))
    return [recordings[index] for index in order]


def labelled(samples: np.ndarray, rate: float, label: str) -> Recording:
    return Recording(samples, rate, [Span(0, len(samples), label)])


def joined(recordings: Iterable[Recording]) -> Recording:
    """Neighbouring pieces of one file, with the rests that were cut in two made whole."""
    pieces, spans, offset = list(recordings), list[Span](), 0
    for piece in pieces:
        for span in piece.spans:
            start = spans.pop().start if spans and spans[-1].label == span.label else offset + span.start
            spans.append(Span(start, offset + span.stop, span.label))
        offset += len(piece.samples)
    return Recording(np.concatenate([piece.samples for piece in pieces]), pieces[0].rate, spans)


def wrist_part(entries: Sequence[Entry], split: str, sitting: int) -> list[Entry]:
    """A later sitting has no split of its own, so it is cut after its fourth repetition too."""
    there = (each for each in entries if each.sitting == sitting)
    return [each for each in there if split == (each.split if sitting == 1 else ("train", "test")[each.repetition > 4])]


def wrist_files(entries: Sequence[Entry], split: str, sitting: int = 1) -> dict[str, Recording]:
    """That part of each gesture's file, unbroken, as a user would record it."""
    pieces = (entry.recording for entry in wrist_part(entries, split, sitting))
    files = (joined(file) for _, file in groupby(pieces, lambda piece: piece.origin.path))
    return {gesture_of(file): file for file in files}


def wrist_gestures(entries: Iterable[Entry]) -> list[Recording]:
    return [entry.recording for entry in entries if gesture_of(entry.recording) != REST]


def wrist(entries: Sequence[Entry], sitting: int = 1) -> list[Trial]:
    heard = wrist_gestures(wrist_part(entries, "test", sitting))
    return [Trial(list(wrist_files(entries, "train", sitting).values()), [mixed(heard)])] if heard else []


def wrist_after_chores(entries: Sequence[Entry], chores: Sequence[Entry]) -> list[Trial]:
    """Semi-synthetic: a minute of each of another person's four chores comes first, and any event there is an error."""
    minutes = [each.recording.samples[: round(CHORE_HEARD_S * each.recording.rate)] for each in chores[:4]]
    busy = labelled(np.concatenate(minutes), chores[0].recording.rate, REST)
    return [replace(trial, streams=[[busy, *trial.streams[0]]]) for trial in wrist(entries)]


def wrist_untaught(entries: Sequence[Entry]) -> list[Trial]:
    """Two of the seven gestures are left out of the teaching, and their whole files are heard as chores."""
    train, test = wrist_files(entries, "train"), wrist_files(entries, "test")
    left = np.random.default_rng(seed_of(entries)).choice([each for each in train if each != REST], 2, False).tolist()
    heard = [each for each in wrist_gestures(wrist_part(entries, "test", 1)) if gesture_of(each) not in left]
    untaught = [joined([train[each], test[each]]) for each in left]
    return [Trial([file for each, file in train.items() if each not in left], [mixed(heard)], chores=untaught)]


def wrist_next_day(entries: Sequence[Entry]) -> list[Trial]:
    if not (heard := wrist_gestures(entry for entry in entries if entry.sitting == 2)):
        return []
    files = {entry.recording.origin.path: entry.recording for entry in entries if entry.split == "train"}
    return [Trial([opening(piece) for piece in files.values()], [mixed(heard)])]


def opening(piece: Recording) -> Recording:
    """The start of the file that `piece` is from. It is read again, since no entry holds the 2 s after hold 4."""
    file = read(piece.origin.path, rate=piece.rate, label="last")
    end, gesture = round(OPENING_S * file.rate), gesture_of(piece)
    spans = [
        Span(span.start, min(span.stop, end), REST if span.label == REST else gesture)
        for span in file.spans
        if span.start < end
    ]
    return Recording(file.samples[:end], file.rate, spans)


def two_channels(entries: Sequence[Entry], sitting: int = 1) -> list[Trial]:
    """The best channel for flexion and the best for extension stand in for a rig with two sensors."""
    if not (files := wrist_files(entries, "train", sitting)):
        return []

    def strength(gesture: str) -> np.ndarray:
        file = files[gesture]
        holds = [file.samples[span.start : span.stop] for span in file.spans if span.label == gesture]
        return np.abs(np.concatenate(holds)).mean(axis=0)

    flexors, extensors = strength("flexion"), strength("extension")
    columns = [np.argmax(flexors**2 / extensors), np.argmax(extensors**2 / flexors)]

    def narrowed(recordings: Iterable[Recording]) -> list[Recording]:
        kept = (each for each in recordings if gesture_of(each) in EASY_WRIST)
        return [replace(each, samples=each.samples[:, columns], channels=()) for each in kept]

    heard = narrowed(entry.recording for entry in wrist_part(entries, "test", sitting))
    return [Trial(narrowed(files.values()), [mixed(heard)])]


def taps(entries: Sequence[Entry], tap_s: float, pause_s: float) -> list[Trial]:
    """Semi-synthetic: pieces of the person's test holds are cross-faded with pieces of their rest."""
    train, test = wrist_files(entries, "train"), wrist_files(entries, "test")
    rate, rng = test[REST].rate, np.random.default_rng(0)
    length = round((tap_s + pause_s) * rate)
    seconds = np.arange(length)[:, None] / rate
    fade = np.clip(np.minimum(seconds, tap_s - seconds) / FADE_S, 0, 1)

    def draw(gesture: str, label: str) -> np.ndarray:
        spans = (span for span in test[gesture].spans if span.label == label)
        settled = ((span.start and span.start + round(SETTLING_S * rate), span.stop) for span in spans)
        roomy = [(start, stop) for start, stop in settled if stop - start > length + round(SPARE_S * rate)]
        start, stop = roomy[rng.integers(len(roomy))]
        first = rng.integers(start, stop - round(SPAN_END_S * rate) - length)
        return test[gesture].samples[first : first + length]

    stream = [labelled(draw("flexion", REST), rate, REST) for _ in range(4)]
    for gesture in rng.choice(EASY_WRIST, TAPS).tolist():
        tap = fade * draw(gesture, gesture) + np.sqrt(1 - fade**2) * draw(gesture, REST)
        stream.append(labelled(tap, rate, gesture))
    return [Trial([train[gesture] for gesture in (REST, *EASY_WRIST)], [stream])]


def middle(hold: Recording, seconds: float) -> np.ndarray:
    length = round(seconds * hold.rate)
    return hold.samples[max(0, (len(hold.samples) - length) // 2) :][:length]


def spliced(holds: Sequence[Recording], rests: Sequence[Recording], seed: int) -> Stream:
    """Semi-synthetic: the middle of each hold, cross-faded with the person's rest so that it has a start and an end."""
    rate, rng = rests[0].rate, np.random.default_rng(seed)
    rest = np.concatenate([middle(each, HOLD_S) for each in rests])
    zero, lead = rest.mean(axis=0), round(PAUSE_S / 2 * rate)
    rows = np.arange(-lead, round(HOLD_S * rate) + lead)
    fade = np.clip(np.minimum(rows / rate, HOLD_S - rows / rate) / RISE_S, 0, 1)[:, None]
    stream = [labelled(rest[: round(HOLD_S * rate)], rate, REST)]
    for hold in mixed(holds):
        active = np.take(middle(hold, HOLD_S), rows, axis=0, mode="wrap") - zero
        quiet = np.take(rest, rows + rng.integers(len(rest)), axis=0, mode="wrap") - zero
        samples = zero + fade * active + np.sqrt(1 - fade**2) * quiet
        stream.append(Recording(samples, rate, [Span(lead, len(rows) - lead, gesture_of(hold))]))
    return stream


def holds_of(entries: Sequence[Entry], first: int, last: int, sittings: Iterable[int] = (1,)) -> list[Recording]:
    return [each.recording for each in entries if each.sitting in sittings and first <= each.repetition <= last]


def used(holds: Sequence[Recording], seed: int, kind: str = "") -> Stream:
    """The combined motions of sstm if that is the `kind`, or else every other gesture."""
    chosen = [
        each for each in holds if gesture_of(each) != REST and gesture_of(each).startswith("combined") == bool(kind)
    ]
    return spliced(chosen, [each for each in holds if gesture_of(each) == REST], seed)


def brief(entries: Sequence[Entry], later: int) -> list[Trial]:
    """One second of each gesture is taught. Three repetitions from number `later` on are used."""
    taught = (each for each in holds_of(entries, 1, 1) if not gesture_of(each).startswith("combined"))
    train = [labelled(middle(each, BRIEF_S), each.rate, gesture_of(each)) for each in taught]
    return [Trial(train, [used(holds_of(entries, later, later + 2), seed_of(entries))])]


def combined(entries: Sequence[Entry]) -> list[Trial]:
    """The single motions of sstm are taught, and its combined ones are heard as chores."""
    train = [each for each in holds_of(entries, 1, 3) if not gesture_of(each).startswith("combined")]
    untaught = joined(used(holds_of(entries, 4, 4), seed_of(entries), "combined"))
    return [Trial(train, [used(holds_of(entries, 4, 5), seed_of(entries))], chores=[untaught])]


def band_turned(entries: Sequence[Entry]) -> list[Trial]:
    return [Trial(holds_of(entries, 1, 5), [used(holds_of(entries, 1, 2, range(2, 6)), seed_of(entries))])]


def switches(entries: Sequence[Entry]) -> list[Trial]:
    """Semi-synthetic: holds follow one another with no rest between."""
    later = holds_of(entries, 4, 5)
    rest, *_ = (each for each in later if gesture_of(each) == REST)
    stream = [rest, *(each for each in later if gesture_of(each) != REST)]
    heard = [labelled(middle(each, HOLD_S), each.rate, gesture_of(each)) for each in stream]
    return [Trial(holds_of(entries, 1, 3), [heard])]


def grips(entries: Sequence[Entry], day: int, posture: int = 1, first: int = 1, last: int = 99) -> list[Recording]:
    """Repetitions `first` to `last` of each grip."""
    there = (each for each in entries if (each.sitting, each.condition) == (day, f"posture-{posture}"))
    chosen = [each.recording for each in there if first <= each.repetition <= last]
    if not chosen:
        raise EmgmlError(f"The copy of unibo lacks day {day} in posture {posture} for {entries[0].person}.")
    return sorted(chosen, key=lambda each: GRIPS.index(gesture_of(each)))


def grip(entries: Sequence[Entry]) -> list[Trial]:
    return [Trial(grips(entries, day, last=4), [mixed(grips(entries, day, first=5))]) for day in (2, 3, 4)]


def grip_untaught(entries: Sequence[Entry]) -> list[Trial]:
    """On each day one grip is left out of the teaching, and its repetitions are heard as a chore."""
    trials = []
    for day in (2, 3, 4):
        left = GRIPS[(seed_of(entries) + day) % len(GRIPS)]
        train, heard = (
            [each for each in part if gesture_of(each) != left]
            for part in (grips(entries, day, last=4), grips(entries, day, first=5))
        )
        untaught = joined(each for each in grips(entries, day) if gesture_of(each) == left)
        trials.append(Trial(train, [mixed(heard)], chores=[untaught]))
    return trials


def grip_posture(entries: Sequence[Entry]) -> list[Trial]:
    return [Trial(grips(entries, 2, last=4), [mixed(grips(entries, 2, posture)) for posture in (2, 3, 4)])]


def grip_elsewhere(entries: Sequence[Entry]) -> list[Trial]:
    """The pairs of days and of postures that the other tasks leave out, since four people are few."""
    days = [((old, 1), (new, 1)) for old, new in ((3, 2), (4, 3), (2, 4), (4, 2))]
    postures = [((2, old), (2, new)) for old, new in ((2, 1), (3, 1), (4, 1), (2, 4), (3, 2), (4, 3))]
    return [Trial(grips(entries, *old, last=4), [mixed(grips(entries, *new))]) for old, new in days + postures]


def grip_next_day(entries: Sequence[Entry], refresh: bool = False) -> list[Trial]:
    return [
        Trial(
            grips(entries, day - 1, last=4),
            [mixed(grips(entries, day, first=2 if refresh else 1))],
            grips(entries, day, last=1) if refresh else (),
        )
        for day in (3, 4)
    ]


def clips(entries: Sequence[Entry], day: int, condition: str = "", first: int = 1, last: int = 5) -> list[Recording]:
    """Repetitions `first` to `last` of the flicks, round by round."""
    there = (each for each in entries if (each.sitting, each.condition) == (day, condition))
    found = {(each.repetition, gesture_of(each.recording)): each.recording for each in there}
    return [found[repetition, gesture] for repetition in range(first, last + 1) for gesture in FLICKS]


def flicks(entries: Sequence[Entry], chores: Sequence[Entry], teach_chores: bool = False) -> list[Trial]:
    """The start of each chore is never scored, so that the figures with and without teaching it compare."""
    train, heard = clips(entries, 1), []
    for chore in (each.recording for each in chores):
        start, remainder = np.split(chore.samples, [round(CHORE_TAUGHT_S * chore.rate)])
        heard.append(labelled(remainder, chore.rate, REST))
        if teach_chores:
            train.append(labelled(start, chore.rate, REST))
    return [Trial(train, [mixed(clips(entries, 1, first=6, last=20))], chores=heard)]


def flicks_posture(entries: Sequence[Entry]) -> list[Trial]:
    return [Trial(clips(entries, 2), [mixed(clips(entries, 2, f"posture-{number}")) for number in (1, 2, 3, 4)])]


TASKS = {
    "wrist": Task(("myo-readings",), wrist),
    "wrist-2ch": Task(("myo-readings",), two_channels, ring=False),
    "wrist-next-day": Task(("myo-readings",), wrist_next_day),
    "grip": Task(("unibo",), grip, ring=False),
    "grip-posture": Task(("unibo",), grip_posture, ring=False),
    "grip-next-day": Task(("unibo",), grip_next_day, ring=False),
    "grip-refresh": Task(("unibo",), partial(grip_next_day, refresh=True), ring=False),
    "flicks": Task(("disco", "chores"), flicks, holds=False),
    "flicks-posture": Task(("disco",), flicks_posture, holds=False),
    "flicks-chores": Task(("disco", "chores"), partial(flicks, teach_chores=True), holds=False),
    "taps-1hz": Task(("myo-readings",), partial(taps, tap_s=0.3, pause_s=0.7), holds=False),
    "taps-2hz-quick": Task(("myo-readings",), partial(taps, tap_s=0.25, pause_s=0.25), holds=False, quick=True),
    "wrist-quick": Task(("myo-readings",), wrist, quick=True),
    "wrist-again": Task(("myo-readings",), partial(wrist, sitting=2)),
    "wrist-2ch-again": Task(("myo-readings",), partial(two_channels, sitting=2), ring=False),
    "wrist-chores": Task(("myo-readings",), wrist_after_chores, borrowed="chores"),
    "wrist-untaught": Task(("myo-readings",), wrist_untaught),
    "brief-5": Task(("ciil",), partial(brief, later=2)),
    "brief-8": Task(("sstm",), partial(brief, later=3)),
    "brief-11": Task(("3dc",), partial(brief, later=5)),
    "combined": Task(("sstm",), combined),
    "band-turned": Task(("ciil",), band_turned),
    "switches": Task(("ciil",), switches, holds=False),
    "grip-untaught": Task(("unibo",), grip_untaught, ring=False),
    "grip-elsewhere": Task(("unibo",), grip_elsewhere, ring=False),
    "wrist-lda": Task(("myo-readings",), wrist, classifier="lda"),
    "grip-uno": Task(("unibo",), grip, ring=False, board="uno"),
}
