"""Whether a label 0 that was taken as rest holds contractions. Rest that is named in words is taken at its word."""

import math
from collections.abc import Sequence

import numpy as np

from emgml.quality.recordings import block_labels, in_blocks
from emgml.quality.signal_kind import is_envelope
from emgml.quality.survey import without_hum
from emgml.recording import REST, Floats, Recording
from emgml.remedies import remedy
from emgml.sequences import runs

BLOCK_S = 0.1
CLEAR_OVER_QUIET = 2.5
STILL_OVER_QUIET = 1.5
# How long a contraction must outlast its label at both ends. A late label moves both ends the same way.
OVERHANG_S = 0.5
# Less will do where another label is as quiet as rest, which is a second sign.
OVERHANG_BESIDE_REST_S = 0.2
LOUDER_THAN_A_GESTURE = 2.0
SHARE_OF_USUAL_EFFORT = 0.6
# The pauses between cues can be tense, so they count as a gesture only if they outdo the gestures.
PAUSE_OVER_USUAL_EFFORT = 2.0
FEWEST_BLOCKS = 5


def doubt_about_zero(recordings: Sequence[Recording]) -> str:
    """What is wrong with 0 as rest, with the remedy, or nothing."""
    first = next((each for each in recordings if each.origin.zero_is_rest), None)
    if first is None:
        return ""
    size = max(4, round(BLOCK_S * first.rate))
    alike = [each for each in recordings if len(each.channels) == len(first.channels) and len(each.samples) >= size]
    alike = [each for each in alike if each.spans]
    if not alike:
        return ""
    levels = _levels(alike, size)
    # Each one's last block is blank, so that no contraction runs on into the next recording.
    labels = np.concatenate([np.append(block_labels(r, len(r.samples) // size - 1, size), "") for r in alike])
    names = [name for name in dict.fromkeys(labels) if name and np.sum(labels == name) >= FEWEST_BLOCKS]
    if REST not in names or len(names) < 2:
        return ""
    effort = np.sqrt(np.mean(levels**2, axis=1))
    efforts = {name: float(np.median(effort[labels == name])) for name in names if name != REST}
    weakest = min(efforts, key=efforts.__getitem__)

    pause = float(np.percentile(effort[labels == REST], 10))
    marked = efforts[weakest] < STILL_OVER_QUIET * pause
    overhang = _overhang(effort, labels, pause) * size / first.rate
    if overhang >= (OVERHANG_BESIDE_REST_S if marked else OVERHANG_S):
        other = remedy(", and {rest} if that label is rest", rest=weakest) if marked else ""
        return "the label 0 is read as rest, but it holds the starts and ends of contractions. " + remedy(
            "If 0 means unmarked, {pass unlabelled:0}{}.", other
        )

    # True rest is the floor on every channel. A gesture is louder than some other gesture on some of them.
    floor = np.min([np.median(levels[labels == name], axis=0) for name in efforts], axis=0)
    louder = np.median(levels[labels == REST], axis=0) > LOUDER_THAN_A_GESTURE * floor
    own, usual = np.median(effort[labels == REST]), np.median(list(efforts.values()))
    cued = np.mean([labels[start - 1] == REST for name in efforts for start, _ in runs(labels == name)]) > 0.75
    enough = usual * (PAUSE_OVER_USUAL_EFFORT if cued else SHARE_OF_USUAL_EFFORT)
    if np.sum(louder & (floor > 0)) >= math.ceil(len(floor) / 4) and own > enough:
        quiet = CLEAR_OVER_QUIET * efforts[weakest] < own
        other = remedy(", or {rest} if that label is rest", rest=weakest) if quiet else ""
        return "the label 0 is read as rest, but the muscles work in it as they do in the gestures. " + remedy(
            "If 0 is a gesture, {pass no_rest}{}.", other
        )
    return ""


def _levels(recordings: Sequence[Recording], size: int) -> Floats:
    """(blocks, channels) of amplitude. It needs no front end, so it can be had before any rate is refused."""
    signals = without_hum(recordings)
    blocks = [in_blocks(x, size) for x in signals]
    if not is_envelope(signals, recordings[0].rate):
        return np.concatenate([np.abs(np.diff(each, axis=1)).mean(axis=1) for each in blocks])
    levels = np.concatenate([each.mean(axis=1) for each in blocks])
    low, high = np.percentile(levels, [2, 98], axis=0)
    # An envelope's offset is unknown, so its floor is put at a tenth of its range.
    return np.asarray(np.maximum(levels - low, 0) + (high - low) / 10)


def _overhang(effort: Floats, labels: np.ndarray, pause: float) -> float:
    """For how many blocks a clear contraction usually runs on into rest, at its shorter end."""
    resting, overhangs = labels == REST, []
    for start, stop in runs(~resting & (labels != "")):
        level = np.median(effort[start:stop])
        if start and resting[start - 1] and resting[stop] and level > CLEAR_OVER_QUIET * pause:
            near = slice(max(0, start - 30), start), slice(stop, stop + 30)
            before, after = (resting[side] & (effort[side] > pause + 0.4 * (level - pause)) for side in near)
            overhangs.append(min(np.cumprod(before[::-1]).sum(), np.cumprod(after).sum()))
    return float(np.median(overhangs)) if len(overhangs) > 1 else 0.0
