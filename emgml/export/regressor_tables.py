"""A regressor's numbers, under the names that the C runtime gives them."""

import math

import numpy as np

from emgml.export.c_text import Numbers
from emgml.export.tables import signal_numbers
from emgml.model.regressor import Regressor, path_of


def regressor_numbers(regressor: Regressor) -> Numbers:
    path = path_of(regressor)
    bank, blend, smoothing = path.bank, path.blend, path.smoothing
    numbers = signal_numbers(path.front_end, path.noise, path.limits, targets=len(regressor.targets))
    step_s = path.step_samples / regressor.rate
    turn, extent = 2 * math.pi * step_s, (smoothing.high - smoothing.low)[:, None]
    numbers.define(
        "The envelopes and the regression",
        step=bank.step,
        step_s=step_s,
        time_constants=len(bank.time_constants_s),
        logarithms=blend.floors is not None,
        axes=len(blend.shift),
        points=len(blend.points),
    )
    numbers.define(
        "The smoothing",
        delays=int(smoothing.lags.max()) + 1,
        # Counted with the comparison that the smoother makes, so that rounding cannot make them differ by a step.
        held_steps=int(np.count_nonzero(np.arange(1, 100_000) * step_s <= smoothing.longest_fault_s)),
        speed_gain=1 / (1 + 1 / (turn * smoothing.speed_hz)),
        slowest_turn=turn * smoothing.slowest_hz,
        turn_for_speed=turn * smoothing.speed_gain,
    )
    settings = np.c_[smoothing.low, smoothing.high, smoothing.neutral, smoothing.lags, smoothing.dead_zones]
    numbers.add("target_table", settings, "emgml_target_settings")
    numbers.add("scales", 1 / bank.scale)
    numbers.add("gains", 1 - np.exp(-step_s / np.array(bank.time_constants_s)))
    numbers.add("floors", [] if blend.floors is None else blend.floors)
    # As shares of the range, so that no unit or offset of a target costs single precision its digits.
    numbers.add("linear", np.c_[blend.linear, blend.bias - smoothing.neutral] / extent)
    numbers.add("projection", np.c_[blend.projection, blend.shift])
    numbers.add("points", blend.points)
    numbers.add("weights", (blend.weights / extent).T)
    return numbers
