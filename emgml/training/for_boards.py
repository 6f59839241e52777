"""The filters, windows and features of a model that is to run on a board."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from emgml.frontend.conditioner import FrontEnd
from emgml.frontend.windows import DEFAULT_CONSTANTS, SHORTEST_WINDOW
from emgml.model.boards import DIFFERENCES, BoardClass, terms_of
from emgml.model.settings import HISTORY_MS, TrainingSettings
from emgml.runtime.extraction import FeatureSettings

ENVELOPE_RATE = 100
ENVELOPE_LOW_PASS_HZ = 20.0
# The high-pass and two notches.
MOST_SMALL_SECTIONS = 3
AMPLITUDES_MS = (50.0, 200.0)


def front_end_for(board: BoardClass, front_end: FrontEnd) -> FrontEnd:
    """A small board thins an envelope out, under a low-pass that also stands in for the notches."""
    if not board.small:
        return front_end
    if not front_end.envelope:
        return replace(front_end, sections=front_end.sections[:MOST_SMALL_SECTIONS].copy())
    decimation = int(front_end.rate // ENVELOPE_RATE)
    if decimation < 2:
        return front_end
    pole = np.exp(-2 * np.pi * ENVELOPE_LOW_PASS_HZ / front_end.rate)
    sections = np.array([[1 - pole, 0, 0, 1, -pole, 0]])
    return replace(front_end, decimation=decimation, sections=sections, band=(0.0, ENVELOPE_LOW_PASS_HZ), mains=None)


@dataclass(frozen=True)
class Candidate:
    """Features to try. If `takes_history`, a model with short gestures gets the long history in place of its own."""

    windows: FeatureSettings
    rate: float
    takes_history: bool

    def __call__(self, short: bool) -> FeatureSettings:
        windows = replace(self.windows, constants=replace(self.windows.constants, most_copies=1))
        if short and self.takes_history:
            windows = replace(windows, history_ms=HISTORY_MS)
        return _in_whole_steps(windows, self.rate)


def candidates(
    board: BoardClass, settings: TrainingSettings, windows: FeatureSettings, front_end: FrontEnd, free_step: bool
) -> Iterator[Candidate]:
    """From the best to the cheapest. Features or a step that the user gave are kept."""
    names = [windows.names] if windows.names else [tuple(each.split()) for each in _names(board, settings, front_end)]
    first, *slower = board.steps_ms if free_step else [windows.step_ms]
    for chosen, step_ms in [*((each, first) for each in names), *((names[-1], each) for each in slower)]:
        history = AMPLITUDES_MS if "share" in chosen and not windows.names else ()
        tried = replace(windows, names=chosen, step_ms=step_ms, history_ms=history)
        yield Candidate(tried, front_end.output_rate, not (windows.names or settings.has_own_border))


def _names(board: BoardClass, settings: TrainingSettings, front_end: FrontEnd) -> list[str]:
    covariance = not board.small and len(front_end.order) <= DEFAULT_CONSTANTS.largest_group
    if settings.uses_bands:
        return ["rms"]
    if settings.classifier == "distance":
        return ["logcov"] if covariance else ["logamp", "share"]
    if board.small:
        return ["logamp", "share"] if front_end.envelope else ["logamp skew", "logamp", "share"]
    best = "logamp rootamp share" if front_end.envelope else "logamp rootamp skew"
    return [best + " logcov" * covariance, "logamp"]


def _in_whole_steps(windows: FeatureSettings, rate: float) -> FeatureSettings:
    """A board keeps sums for each step, and not the samples."""
    shortest = 2 if set(terms_of(windows.names)) & set(DIFFERENCES) else 1
    step = max(shortest, round(windows.step_ms * rate / 1000))
    step_ms = 1000 * step / rate
    steps = max(round(windows.window_ms / step_ms), -(-SHORTEST_WINDOW // step))
    history = tuple(sorted({step_ms * max(1, round(each / step_ms)) for each in windows.history_ms}))
    return replace(windows, step_ms=step_ms, window_ms=steps * step_ms, history_ms=history)
