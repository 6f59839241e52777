"""What to advise when a model does not fit its board: the channels and rates at which one would."""

from dataclasses import replace

from emgml.classifiers.compact import FEWEST_AXES, LANDMARKS_A_CLASS
from emgml.classifiers.regression import COMPACT_LANDMARKS
from emgml.errors import warn
from emgml.model.boards import BOARDS, inputs_at, terms_of
from emgml.model.costs import Cost, Signal, recognizer_cost, regressor_cost
from emgml.model.footprint import excess_of, names_of, signal_of
from emgml.model.model import Model, parts_of
from emgml.model.regressor import Regressor, path_of
from emgml.model.settings import HISTORY_MS
from emgml.model.trained import input_of
from emgml.remedies import remedy
from emgml.runtime.extraction import FeatureSettings
from emgml.sources.serial.protocols.emgml_packets import MOST_CHANNELS
from emgml.training.for_boards import AMPLITUDES_MS, front_end_for

# Raw EMG loses too much under the last of these.
USUAL_RATES = (1000, 500, 200)
LARGER = remedy("{pass board:esp32}")
FEWER = "Leave the features and the classifier to emgml, or use fewer channels or gestures."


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
