"""Move labels from cue time to muscle time.

People react 0.3 to 1 s after a cue, both ways. Each edge of a gesture moves to where the channels' envelopes leave the
level that they had before it. That also finds gestures which are no louder than rest, only different.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from emgml.classifiers.examples import RETURNING, STARTING, STEADY
from emgml.frontend.conditioner import Conditioned, FrontEnd
from emgml.recording import REST, Floats, Indices, Recording, Span
from emgml.sequences import runs

UNLABELLED = -1
EARLIEST_S = 0.5
LATEST_S = 1.2
STARTING_S = 0.5
RETURNING_S = 1.5
# A muscle takes this long to go quiet after a contraction.
LINGERING_S = 0.4
# The onset is where the envelopes have come this far from the level before to the level held.
ONSET_SHARE = 0.2
# Within a file of one gesture, a pause is this many times quieter than the contractions, for this long.
PAUSE_CONTRAST = 3.5
PAUSE_S = 0.4
ENVELOPE_S = 0.1
GRID_RATE = 100
# A gesture is short if, within a cue of at most this length, it is above this share of its peak for under a second.
LONGEST_SHORT_CUE_S = 3.0
BURST_SHARE = 0.3
LONGEST_BURST_S = 1.0
BURST_CONTRAST = 2.5
AT_REST = 3.0
# It is taught by the windows that end this long after its rise: late enough to tell, and soon enough to play.
SHORT_WINDOWS_S = (0.125, 0.375)


@dataclass(frozen=True)
class Contraction:
    """A gesture's cue, and the muscle's own start and stop. It is `cued` if the recording shows what came before.

    A `short` one, such as a snap, is over at once. The rest of its cue is rest.
    """

    label: str
    cue_start: int
    cue_stop: int
    start: int
    stop: int
    cued: bool
    short: bool = False


class Envelopes:
    """Each channel's trailing mean amplitude over its noise, on a coarse grid."""

    def __init__(self, signal: Floats, noise: Floats, rate: float) -> None:
        self.hop = max(1, int(rate // GRID_RATE))
        self._grid_rate = rate / self.hop
        cells = signal.shape[1] // self.hop
        amplitude = np.abs(signal[:, : cells * self.hop]).reshape(len(signal), cells, self.hop).mean(axis=2).T / noise
        width = self.cells(ENVELOPE_S)
        totals = np.cumsum(amplitude, axis=0)
        totals[width:] -= totals[:-width].copy()
        self.amplitude = np.maximum(totals, 0) / np.minimum(np.arange(1, cells + 1), width)[:, None]
        self.logs = np.log(self.amplitude + 0.3)
        self.level = self.amplitude.mean(axis=1)
        self.quiet = float(np.percentile(self.level, 10))

    def cells(self, seconds: float) -> int:
        return max(1, round(seconds * self._grid_rate))


@dataclass(frozen=True)
class Timeline:
    """One recording's rests and contractions, in conditioned samples. `brief` says of each cue whether its
    contraction was over at once.
    """

    rests: list[Span]
    contractions: list[Contraction]
    brief: list[tuple[str, bool]]

    @classmethod
    def of(
        cls, recording: Recording, signal: Floats, front_end: FrontEnd, noise: Floats, short: Collection[str] = ()
    ) -> "Timeline":
        factor = front_end.decimation
        spans = [
            Span(span.start // factor, span.stop // factor, span.label)
            for span in recording.spans
            if span.start // factor < span.stop // factor
        ]
        envelopes = Envelopes(signal, noise, front_end.output_rate)
        contractions, brief = [], []
        for span, found in _by_span(spans, find_contractions(spans, envelopes)):
            cues = [span] if span.stop - span.start <= LONGEST_SHORT_CUE_S * front_end.output_rate else _cues(found)
            bursts = [_short_burst(cue, spans, envelopes) for cue in cues]
            brief += [(span.label, is_brief) for _, is_brief in bursts]
            contractions += [burst for burst, _ in bursts] if span.label in short else found
        return cls([span for span in spans if span.label == REST], contractions, brief)


def timelines_of(
    recordings: Sequence[Conditioned], noise: Floats, known: Mapping[str, bool] | None = None
) -> tuple[list[Timeline], set[str]]:
    """Each recording's timeline, and the short gestures: those `known` to be, or else those that mostly are brief."""

    def timelines(short: Collection[str]) -> list[Timeline]:
        return [Timeline.of(each.recording, each.signal, each.front_end, noise, short) for each in recordings]

    as_holds, votes = timelines(()), Counter[str]()
    for label, is_brief in (vote for each in as_holds for vote in each.brief):
        votes[label] += 1 if is_brief else -1
    short = {label for label, lead in votes.items() if (known or {}).get(label, lead > 0)}
    return timelines(short) if short else as_holds, short


def find_contractions(spans: list[Span], envelopes: Envelopes) -> list[Contraction]:
    """The gestures among `spans`, which count conditioned samples, in muscle time."""
    found = []
    length, hop = len(envelopes.logs), envelopes.hop
    for index, span in enumerate(spans):
        if span.label == REST:
            continue
        start, stop = span.start // hop, min(span.stop // hop, length)
        before = max((each.stop // hop for each in spans[:index][-2:] if each.label != REST), default=0)
        if stop - start < envelopes.cells(0.3):
            found.append(Contraction(span.label, span.start, span.stop, span.start, span.stop, cued=False))
        elif start >= envelopes.cells(0.3):
            onset, offset = _edges(envelopes, start, stop, before)
            found.append(Contraction(span.label, span.start, span.stop, onset * hop, offset * hop, cued=True))
        elif stop < length - envelopes.cells(0.3):
            offset = _offset(envelopes, start, stop, np.median(envelopes.logs[stop:][: envelopes.cells(3)], axis=0))
            found.append(Contraction(span.label, span.start, span.stop, span.start, offset * hop, cued=False))
        else:
            found += _bursts(span, envelopes)
    return found


def label_windows(
    ends: Indices, length: int, rate: float, rests: list[Span], contractions: list[Contraction], labels: list[str]
) -> tuple[Indices, Indices]:
    """The class and phase of each window of `length` samples. Where cue and muscle disagree, it is unlabelled."""
    classes, phases = np.full(len(ends), UNLABELLED), np.full(len(ends), STEADY)

    def ending(after: float, until: float) -> slice:
        return slice(*np.searchsorted(ends, [after, until], side="right"))

    for span in rests:
        classes[ending(span.start + length - 1, span.stop)] = labels.index(REST)
    for each in (each for each in contractions if each.short):
        first, last = (each.start + seconds * rate for seconds in SHORT_WINDOWS_S)
        classes[ending(each.cue_start, each.cue_stop)] = labels.index(REST) if REST in labels else UNLABELLED
        phases[ending(max(last, each.stop), each.cue_stop)] = RETURNING
        classes[ending(each.start, max(last, each.stop + length))] = UNLABELLED
        classes[ending(first, last)], phases[ending(first, last)] = labels.index(each.label), STEADY
    contractions = [each for each in contractions if not each.short]
    for each in contractions:
        settled = max(each.stop, each.cue_stop) + length
        phases[ending(settled, each.cue_stop + RETURNING_S * rate)] = RETURNING
        classes[ending(min(each.start, each.cue_start), settled)] = UNLABELLED
    for each in contractions:
        first = max(each.start, each.cue_start) if each.cued else each.start + length - 1
        classes[ending(first, each.cue_stop)] = labels.index(each.label)
        phases[ending(first, each.cue_stop)] = STEADY
        if each.cued:
            phases[ending(first, min(each.start + STARTING_S * rate, each.cue_stop))] = STARTING
    return classes, phases


def _by_span(spans: list[Span], contractions: list[Contraction]) -> list[tuple[Span, list[Contraction]]]:
    starts = [each.cue_start for each in contractions]
    gestures = (span for span in spans if span.label != REST)
    return [(span, contractions[bisect_left(starts, span.start) : bisect_left(starts, span.stop)]) for span in gestures]


def _cues(contractions: list[Contraction]) -> list[Span]:
    return [Span(each.cue_start, each.cue_stop, each.label) for each in contractions]


def _short_burst(cue: Span, spans: list[Span], envelopes: Envelopes) -> tuple[Contraction, bool]:
    """The main burst in or just after a cue, and whether it is that of a short gesture."""
    hop, level = envelopes.hop, envelopes.level
    following = min((span.start for span in spans if span.start >= cue.stop and span.label != REST), default=np.inf)
    low = min(cue.start // hop, len(level) - 1)
    part = level[low : max(low + 1, int(min(cue.stop // hop + envelopes.cells(0.3), following / hop)))]
    quiet, peak = envelopes.quiet, part.max()
    active = part >= quiet + BURST_SHARE * (peak - quiet)
    main = int(np.argmax(part >= (quiet + peak) / 2))
    start, stop = next(((a, b) for a, b in runs(active) if a <= main < b), (0, len(part)))
    brief = peak > BURST_CONTRAST * quiet and active.sum() < envelopes.cells(LONGEST_BURST_S) and stop < len(part)
    # A hold may also start with a burst, but it stays clear of rest until its cue ends.
    within = level[low : max(low + 1, cue.stop // hop)]
    brief = brief and (len(within) < envelopes.cells(LONGEST_BURST_S) or np.percentile(within, 25) < AT_REST * quiet)
    brief = brief and cue.stop - cue.start <= hop * envelopes.cells(LONGEST_SHORT_CUE_S)
    return Contraction(cue.label, cue.start, cue.stop, (low + start) * hop, (low + stop) * hop, True, True), bool(brief)


def _edges(envelopes: Envelopes, start: int, stop: int, previous_stop: int) -> tuple[int, int]:
    cells = envelopes.cells
    # After a short rest, the last gesture lingers through its first part.
    first = (previous_stop + start) // 2 if 0 < previous_stop < start - cells(0.3) else 0
    before = np.median(envelopes.logs[max(first, start - cells(1.5)) : start], axis=0)
    low, high = max(first, start - cells(EARLIEST_S)), min(start + cells(LATEST_S), stop - (stop - start) // 4)
    progress = np.clip(_progress(envelopes, low, high, before, start, stop), 0, 2 * ONSET_SHARE)
    onset = low + int(np.argmin(np.r_[0, np.cumsum(progress - ONSET_SHARE)]))
    return onset, max(onset + 1, _offset(envelopes, start, stop, before))


def _offset(envelopes: Envelopes, start: int, stop: int, resting: Floats) -> int:
    low = max((start + stop) // 2, stop - envelopes.cells(EARLIEST_S))
    progress = _progress(envelopes, low, stop + envelopes.cells(LATEST_S), resting, start, stop)
    return low + int(np.argmax(np.r_[0, np.cumsum(np.clip(progress, 0, 1) - 0.5)]))


def _progress(envelopes: Envelopes, low: int, high: int, resting: Floats, start: int, stop: int) -> Floats:
    """From `low` to `high`, how far the envelopes are along the way from `resting` (0) to the gesture's hold (1)."""
    held = np.median(envelopes.logs[min(start + envelopes.cells(0.7), (start + stop) // 2) : stop], axis=0)
    way = held - resting
    return (envelopes.logs[low:high] - resting) @ way / (way @ way + 1e-9)


def _bursts(span: Span, envelopes: Envelopes) -> list[Contraction]:
    """A file of one gesture holds either one long hold, which stays as labelled, or contractions between pauses."""
    level, quiet = envelopes.level, envelopes.quiet
    loud = np.percentile(level, 90)
    active = np.ones(len(level), dtype=bool)
    if loud > PAUSE_CONTRAST * quiet and quiet < 2:
        for start, stop in runs(level < quiet * (loud / max(quiet, 0.1)) ** 0.35):
            active[start:stop] = stop - start < envelopes.cells(PAUSE_S)
    bursts = [(start, stop) for start, stop in runs(active) if stop - start >= envelopes.cells(0.3)]
    if active.all() or not bursts:
        return [Contraction(span.label, span.start, span.stop, span.start, span.stop, cued=False)]
    edges = [(max(span.start, start * envelopes.hop), min(span.stop, stop * envelopes.hop)) for start, stop in bursts]
    return [
        Contraction(span.label, start, stop, start, stop, start > span.start) for start, stop in edges if stop > start
    ]
