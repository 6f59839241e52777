"""What is wrong with a stretch of signal: the channel, the problem and the remedy."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgml.quality.hum import dominant_hum
from emgml.quality.packets import zero_filled
from emgml.quality.recordings import in_blocks, whole_rows
from emgml.recording import Floats
from emgml.remedies import remedy
from emgml.sequences import runs

_FAILING = (
    "jumps, hums or is far louder than in training, as if an electrode were coming off, so no gesture is announced "
    "while that lasts. Press it down or replace it."
)
PROBLEMS = {
    "flat": "is flat. Check its electrodes and its cable, or leave it out with {columns}.",
    "rail": "is stuck at the ADC's limit, {}. Check its power and the reference electrode, and any gain knob.",
    "clipping": "clips in {} of its samples. Contract more gently, or turn the gain down if the sensor has a knob.",
    "hum": "is mostly {} Hz mains hum. Check the reference electrode, unplug the charger, and twist the leads.",
    "drift": "has a drifting baseline. Clean the skin, tape the leads down, and let new electrodes settle.",
    "echo": "echoes channel {}. If nothing is wired to it, leave it out with {columns}; else move the two apart.",
    "loose": "jumps as if an electrode were coming off. Press it down or replace it, and tape its lead to the skin.",
    "failing": _FAILING,
    "failing alone": f"{_FAILING} On one channel a very strong gesture looks the same: then teach with that effort.",
}
RAILS = frozenset(
    edge for bits in (8, 10, 12, 14, 16, 24) for edge in (2**bits - 1, 2 ** (bits - 1) - 1, -(2 ** (bits - 1)))
)
BLOCK_S = 0.1
CLIPPED_SHARE = 0.005
FEWEST_STEPS_TO_CLIP = 30
DRIFT_OVER_EMG = 5.0
JUMP_OVER_EMG = 6.0
ECHO_CORRELATION = 0.93
ENVELOPE_ECHO_CORRELATION = 0.995

AdcRange = tuple[float, float] | None


@dataclass(frozen=True)
class Fault:
    channel: str
    problem: str
    detail: str = ""

    def __str__(self) -> str:
        """`str` hands this on as it is, so its terms are kept."""
        return f"Channel {self.channel} " + remedy(PROBLEMS[self.problem], self.detail)


def is_fault_of(channel: str, text: str) -> bool:
    """Whether the text is that of a `Fault` of this channel."""
    return any(text.startswith(f"Channel {channel} {words.partition('{')[0]}") for words in PROBLEMS.values())


def find_faults(
    samples: Floats, rate: float, channels: Sequence[str], envelope: bool, adc_range: AdcRange = None
) -> list[Fault]:
    """The faults in (n, channels) samples, a second long or more. A dead or loose channel is not checked further."""
    whole = whole_rows(samples)
    whole = whole[~zero_filled(whole, rate)]  # no electrode is to blame for those
    size = max(5, round(BLOCK_S * rate))
    if len(whole) < 4 * size:
        return []
    faults, sound, hums = [], {}, dominant_hum(whole, rate)
    for number, name in enumerate(channels):
        x = np.ascontiguousarray(whole[:, number])
        blocks = in_blocks(x, size)
        levels, swing = blocks.mean(axis=1), blocks.std(axis=1)
        found = [stuck_at(x[0], adc_range)] if np.ptp(x) == 0 else [] if envelope else _loose(x, blocks, levels, swing)
        if not found:
            drift = _floor_drift(levels, rate / size) if envelope else _drift(levels, swing)
            hum = [("hum", str(hums[number]))] if hums[number] else []
            found = [*_clipping(x, envelope, adc_range), *hum, *drift]
        faults += [Fault(name, *each) for each in found]
        if all(problem in ("clipping", "drift") for problem, _ in found):
            sound[name] = x
    return faults + _echoes(sound, rate, envelope)


def clipped_share(x: Floats, envelope: bool, adc_range: AdcRange = None) -> float:
    """The share of one channel's samples at the ADC's limits, or else in a pile at its own extremes."""
    if adc_range is not None:
        return float(np.mean((x >= adc_range[1]) | ((x <= adc_range[0]) & (not envelope))))
    values, counts = np.unique(x, return_counts=True)
    if len(values) < FEWEST_STEPS_TO_CLIP:
        return 0.0
    ends = [counts[::-1]] if envelope else [counts[::-1], counts]  # an envelope rests on its lowest value
    return sum(int(end[0]) for end in ends if end[0] >= max(4, 4 * end[1:5].mean())) / len(x)


Found = list[tuple[str, str]]


def stuck_at(value: float, adc_range: AdcRange = None) -> tuple[str, str]:
    """The problem, and its detail, of a channel that stays at this value."""
    return ("rail", f"{value:g}") if value in (adc_range or RAILS) else ("flat", "")


def _loose(x: Floats, blocks: Floats, levels: Floats, swing: Floats) -> Found:
    """Raw EMG never stands still, and its level never leaps by many times its own swing."""
    usual = _percentile(swing, 75)
    if not swing.all() and (still := [blocks[start, 0] for start, stop in runs(swing == 0) if stop - start >= 2]):
        middle = np.median(x)
        if any(abs(level - middle) > JUMP_OVER_EMG * usual > 0 for level in still):
            return [("loose", "")]
        if usual == 0 and middle in RAILS:
            return [("rail", f"{middle:g}")]
    moves = np.abs(np.diff(levels))
    if moves.max() <= JUMP_OVER_EMG * usual:
        return []
    fast = _percentile(np.diff(blocks, axis=1).std(axis=1), 90)
    return [("loose", "")] if moves.max() > JUMP_OVER_EMG * max(usual, fast, _percentile(moves, 50)) > 0 else []


def _clipping(x: Floats, envelope: bool, adc_range: AdcRange) -> Found:
    share = clipped_share(x, envelope, adc_range)
    return [("clipping", f"{share:.1%}")] if share >= CLIPPED_SHARE else []


def _drift(levels: Floats, swing: Floats) -> Found:
    return [("drift", "")] if levels.std() > DRIFT_OVER_EMG * _percentile(swing, 75) > 0 else []


def _floor_drift(levels: Floats, block_rate: float) -> Found:
    """An envelope moves by design, so only its floor can be seen to drift, and only over half a minute or more."""
    parts = np.array_split(levels, max(1, int(len(levels) / block_rate / 15)))
    floors = np.array([part.min() for part in parts])
    rise = np.median([np.ptp(part) for part in parts])
    return [("drift", "")] if np.ptp(floors) > rise > 0 else []


def _echoes(sound: dict[str, Floats], rate: float, envelope: bool) -> list[Fault]:
    """Changes over a few milliseconds are compared, since drift and shared effort are no echo."""
    if len(sound) < 2:
        return []
    names, lag = list(sound), max(1, round(rate / 500))
    changes = np.diff(np.array([x[::lag][:60_000] for x in sound.values()]))
    with np.errstate(invalid="ignore", divide="ignore"):
        likeness = np.tril(np.nan_to_num(np.abs(np.corrcoef(changes))), -1)
    alike = likeness > (ENVELOPE_ECHO_CORRELATION if envelope else ECHO_CORRELATION)
    return [Fault(name, "echo", names[int(row.argmax())]) for name, row in zip(names, alike, strict=True) if row.any()]


def _percentile(values: Floats, percent: float) -> float:
    """As NumPy's, whose checks take twenty times as long as this on a few values: too long between two live steps."""
    return float(np.interp(percent / 100 * (len(values) - 1), np.arange(len(values)), np.sort(values)))
