"""Find the contractions in a recording, with no model."""

import math

import numpy as np

from emgml.detection.gate import CLOSE_AFTER_S, ONSET, Gate, learn_gate, levels
from emgml.errors import EmgmlError, unknown_name
from emgml.frontend.conditioner import Conditioner
from emgml.frontend.design import design_front_end
from emgml.frontend.windows import quiet_amplitudes
from emgml.recording import Recording, Span, runs

METHODS = ("auto", "gate")
BURST = "burst"


def detect(recording: Recording, method: str = "auto", rest: tuple[float, float] | None = None) -> list[Span]:
    """A span for each contraction. `rest` is (from, to) seconds known to be quiet; without it, the quietest part is."""
    if method not in METHODS:
        raise unknown_name("detector", method, METHODS)
    if rest is not None and not 0 <= rest[0] < min(rest[1], recording.seconds):
        raise EmgmlError(
            f"The rest period, {rest[0]:g} to {rest[1]:g} s, is not within the {recording.seconds:g} s of "
            f"{recording.name}. Give its start and end in seconds."
        )
    if len(recording.samples) < 0.05 * recording.rate:
        raise EmgmlError(f"{recording.name} is too short to hold a contraction. Give at least 50 ms.")
    front_end = design_front_end([recording.samples], recording.rate)
    signal, rate = Conditioner(front_end).push(recording.samples), front_end.output_rate
    noise = quiet_amplitudes([signal], rate)
    level = levels(signal, noise, rate)
    if rest is None:
        quiet = level[level <= 1.5 * np.percentile(level, 10)]
    else:
        quiet = level[int(rest[0] * rate) : math.ceil(rest[1] * rate)]
    settings = learn_gate(noise, quiet, weakest=0.0)
    onsets = Gate(settings, rate).push(signal)[:, ONSET]
    spans: list[Span] = []
    for start, stop in runs(onsets >= 0):
        end = stop if stop == len(onsets) else max(start + 1, stop - int(CLOSE_AFTER_S * rate))
        first = max(int(onsets[start]) * front_end.decimation, spans[-1].stop if spans else 0)
        spans.append(Span(first, end * front_end.decimation, BURST))
    return spans
