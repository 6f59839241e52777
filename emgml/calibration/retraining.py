"""Train a model again for a board, from the recordings that it came from."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from emgml.calibration.axes import train_axes
from emgml.calibration.fitting import Choices, train_by_day
from emgml.calibration.routine import Routine
from emgml.calibration.session import Session
from emgml.calibration.store import Store
from emgml.errors import EmgmlError, warn
from emgml.model.loading import load_model
from emgml.model.model import Model, parts_of
from emgml.model.regressor import Regressor
from emgml.model.shipped_models import DEMO_SIGNAL, shipped
from emgml.sources.simulator import simulate


def retraining(model: Model | Regressor, board: str, routine: Routine | None) -> Callable[[], Model | Regressor] | None:
    """None unless it is the demo, or the routine's takes are of the model's signal and of all that it was taught."""
    if isinstance(model, Model) and _is_demo(model):
        return lambda: train_by_day([[simulate(*DEMO_SIGNAL)]], Choices(board=board))
    if routine is None or not routine.takes:
        return None
    takes, axes, days = list(routine.takes), routine.plan.axes, routine.days()
    if (takes[0].recording.rate, len(takes[0].recording.channels)) != (model.rate, len(model.channels)):
        return None
    if isinstance(model, Regressor):
        is_own = set(model.targets) <= {axis.name for axis in axes}
        return (lambda: train_axes(axes, takes, board)[0]) if is_own else None
    if axes or {span.label for day in days for each in day for span in each.spans} != set(model.labels):
        return None
    return lambda: train_by_day(days, Choices(ring=parts_of(model).settings.ring, board=board))


def routine_beside(path: Path) -> Routine | None:
    """That of the calibration which lies beside a model's file, if there is one."""
    if not path.with_suffix(".calibration.json").is_file():
        return None
    store = Store(path)
    try:
        store.load()
    except EmgmlError:
        warn(f"The calibration beside {path} is damaged, so it cannot be trained from.")
        return None
    return Session(store).teaching


def _is_demo(model: Model) -> bool:
    demo = (file := shipped("demo")) and load_model(file)
    return bool(
        demo
        and demo.labels == model.labels
        and np.array_equal(parts_of(demo).examples.table, parts_of(model).examples.table)
    )
