"""Find the contractions in a recording, with no model."""

import math

import numpy as np

from emgml.detection.gate import CLOSE_AFTER_S, ONSET, Gate, learn_gate, levels
from emgml.errors import EmgmlError, unknown_name
from emgml.frontend.conditioner import Conditioner, FrontEnd
from emgml.frontend.design import bridged, design_front_end
from emgml.frontend.quality import count_missing, warn_of_missing
from emgml.frontend.windows import quiet_amplitudes
from emgml.recording import Floats, Recording, Span, runs

METHODS = ("auto", "gate")
BURST = "burst"
HEAD_S = 2.0
DROPOUT_S = 0.25
# A signal that is flat for more of its length than this is one whose rest is silent.
MOST_DROPOUT = 0.3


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
    warn_of_missing(count_missing(recording.samples), recording.name)
    signal, rate = _conditioned(recording.samples, front_end), front_end.output_rate
    noise = quiet_amplitudes([signal], rate)
    level = levels(signal, noise, rate)
    if rest is None:
        heard = level if front_end.envelope else _without_dropouts(level, recording, front_end.decimation)
        quiet = heard[heard <= 1.5 * np.percentile(heard, 10)]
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


def _conditioned(samples: Floats, front_end: FrontEnd) -> Floats:
    """Hum leaks through a fresh notch and would pass for a burst, so the start is filtered backwards."""
    signal = Conditioner(front_end).push(samples)
    if front_end.mains:
        length = min(signal.shape[1], round(HEAD_S * front_end.output_rate))
        backwards = Conditioner(front_end).push(samples[: length * front_end.decimation][::-1])
        signal[:, : length // 2] = backwards[:, ::-1][:, : length // 2]
    return signal


def _without_dropouts(level: Floats, recording: Recording, decimation: int) -> Floats:
    """The levels outside flat stretches, next to which ordinary rest would be one long burst."""
    live = np.ones(len(level), dtype=bool)
    for start, stop in runs(~np.diff(bridged(recording.samples), axis=0).any(axis=1)):
        if stop - start >= DROPOUT_S * recording.rate:
            live[start // decimation : stop // decimation] = False
    if live.mean() < 1 - MOST_DROPOUT:
        return level
    quiet, loud = np.percentile(level[live], [10, 99])
    return level[live] if loud > 3 * quiet else level  # with no contrast left, the flat part was the rest
