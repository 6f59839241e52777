"""The filters, windows and features of a model that is to run on a board, and the signals for which one fits."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from emgml.classifiers.compact import FEWEST_AXES, LANDMARKS_A_CLASS
from emgml.classifiers.regression import COMPACT_LANDMARKS
from emgml.errors import warn
from emgml.frontend.conditioner import FrontEnd
from emgml.frontend.windows import DEFAULT_CONSTANTS, SHORTEST_WINDOW
from emgml.model.boards import BOARDS, DIFFERENCES, BoardClass, terms_of
from emgml.model.costs import Cost, Signal, recognizer_cost, regressor_cost
from emgml.model.footprint import excess_of, names_of, signal_of
from emgml.model.model import Model, parts_of
from emgml.model.regressor import Regressor, path_of
from emgml.model.settings import HISTORY_MS, TrainingSettings
from emgml.model.trained import input_of
from emgml.remedies import remedy
from emgml.runtime.extraction import FeatureSettings
from emgml.sources.serial.protocols.emgml_packets import MOST_CHANNELS

ENVELOPE_RATE = 100
ENVELOPE_LOW_PASS_HZ = 20.0
# The high-pass and two notches.
MOST_SMALL_SECTIONS = 3
AMPLITUDES_MS = (50.0, 200.0)
# Raw EMG loses too much under the last of these.
USUAL_RATES = (1000, 500, 200)
LARGER = remedy("{pass board:esp32}")
FEWER = "Leave the features and the classifier to emgml, or use fewer channels or gestures."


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


def sizes_that_fit(model: Model | Regressor, board: str, larger: str = LARGER) -> str | None:
    """Advice on channels and rates, if no model of this one's signal fits the board."""
    limits, front_end = BOARDS[board], input_of(model).front_end

    def fits(channels: int, rate: float) -> bool:
        slower = front_end if rate == front_end.rate else replace(front_end, rate=rate, decimation=1)
        signal = replace(signal_of(front_end_for(limits, slower)), channels=channels)
        return not _least_cost(model, signal, limits.steps_ms[-1] / 1000).on(limits, names_of(model)).excess(limits)

    if not limits.small or fits(len(model.channels), model.rate):
        return None
    rates: dict[int, float] = {}  # the highest for each number of channels
    for rate in (model.rate, *(each for each in USUAL_RATES if each < model.rate)):
        fitting = (count for count in range(min(len(model.channels), MOST_CHANNELS), 0, -1) if fits(count, rate))
        rates.setdefault(next(fitting, 0), rate)
    sizes = [inputs_at(count, rate) for count, rate in rates.items() if count]
    kind = "gestures" if isinstance(model, Model) else "targets"
    smaller = f"It would fit {', or '.join(sizes)}. Record again at such a size" if sizes else f"Teach fewer {kind}"
    return smaller + remedy(", or {}.", larger)


def inputs_at(channels: int, rate: float) -> str:
    return f"{channels} channel{'s' * (channels > 1)} at {rate:g} Hz"


def _least_cost(model: Model | Regressor, signal: Signal, step_s: float) -> Cost:
    """That of the last of the `candidates`, or of a compact regressor, before either is trained."""
    if isinstance(model, Regressor):
        path = path_of(model)
        sizes = {"columns": len(path.bank.time_constants_s) * signal.channels, "targets": len(model.targets)}
        delays = 2 + int(max(model.lag_ms.values()) / 1000 / step_s)
        return regressor_cost(signal, step_s, **sizes, axes=FEWEST_AXES, points=COMPACT_LANDMARKS, delays=delays)
    classes, history = len(model.labels), HISTORY_MS if parts_of(model).short.any() else AMPLITUDES_MS
    axes, points, pattern = max(FEWEST_AXES, classes), LANDMARKS_A_CLASS * classes, len(history) * signal.channels
    return recognizer_cost(
        signal,
        step_s,
        classes=classes,
        terms=terms_of(["share"]),
        blocks=round(FeatureSettings.window_ms / 1000 / step_s),
        history_blocks=round(history[-1] / 1000 / step_s),
        columns=pattern + signal.channels,
        weights=axes * (pattern + signal.channels + 1) + points * (axes + classes) + classes,
        units=points,
        pattern=pattern,
        floors=pattern * signal.envelope,
    )


def warn_of_excess(model: Model | Regressor, board: str) -> None:
    excess = excess_of(model, BOARDS[board])
    warn(f"This model does not fit its board. {excess}.", sizes_that_fit(model, board) or FEWER)
