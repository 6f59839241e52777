"""Made-up recordings in ADC counts, with gestures short enough for a simulated chip to play them quickly."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.ndimage import uniform_filter1d

import emgml

GRIPS = ("power", "pinch", "tripod", "point", "open")
PATTERNS = {
    2: [[1, 0.1], [0.1, 1], [0.8, 0.8]],
    4: [[1, 0.8, 0.1, 0.1], [0.1, 1, 0.1, 0.1], [0.1, 0.5, 1, 0.1], [0.1, 0.1, 0.2, 1], [0.9, 0.1, 0.1, 0.8]],
    8: [np.roll([1, 0.7, 0.3, 0.1, 0.1, 0.1, 0.1, 0.4], turn) for turn in (0, 2, 3, 5, 6)],
}


def performance(channels, rate, envelope, repetitions, seed, hold_s=1.5, rest_s=1.5, labels=GRIPS):
    """Noise whose amplitude follows each gesture's pattern. Raw EMG rests at mid-scale, and carries 50 Hz hum."""
    rng, hold, rest = np.random.default_rng(seed), round(hold_s * rate), round(rest_s * rate)
    effort, spans = [np.zeros((rate, channels))], [emgml.Span(0, rate, "rest")]
    for label, pattern in list(zip(labels, PATTERNS[channels], strict=False)) * repetitions:
        start, level = spans[-1].stop, np.array(pattern) * rng.uniform(0.7, 1) * rng.uniform(0.9, 1.1, channels)
        effort += [np.tile(level, (hold, 1)), np.zeros((rest, channels))]
        spans += [emgml.Span(start, start + hold, label), emgml.Span(start + hold, start + hold + rest, "rest")]
    amplitude = 3 + 100 * uniform_filter1d(np.concatenate(effort), rate // 10, axis=0)
    raw = amplitude * rng.normal(size=amplitude.shape)
    if envelope:
        counts = 20 + 6 * uniform_filter1d(np.abs(raw), rate // 10, axis=0)
    else:
        counts = 512 + raw + 6 * np.sin(2 * np.pi * 50 * np.arange(len(raw)) / rate)[:, None]
    return emgml.Recording(counts.round().clip(0, 1023), rate, spans)


@cache
def trained(channels, rate, envelope, board="uno", labels=GRIPS):
    return emgml.train(performance(channels, rate, envelope, 4, seed=0, labels=labels), board=board)


def each_gesture_once(channels, rate, envelope):
    return performance(channels, rate, envelope, 1, seed=1, hold_s=0.7, rest_s=0.7).samples


def next_day(recording):
    """The electrodes are put on again: each has moved most of the way to its neighbour's place."""
    samples = recording.samples - (zero := np.median(recording.samples[:100]))
    return replace(recording, samples=(zero + 0.2 * samples + 0.6 * np.roll(samples, 1, axis=1)).round())


def gripping(rate, seconds, seed):
    """Two channels of raw EMG, with a force that one gives and a turn that they give together."""
    rng, time = np.random.default_rng(seed), np.arange(round(seconds * rate)) / rate
    efforts = np.c_[np.sin(2.1 * time), np.sin(1.3 * time - 1)].clip(0)
    counts = 512 + (3 + 100 * efforts) * rng.normal(size=efforts.shape)
    targets = {"force": 40 * efforts[:, 0], "turn": 1000 + 90 * (efforts[:, 1] - efforts[:, 0])}
    return emgml.Recording(counts.round().clip(0, 1023), rate, targets=targets)
