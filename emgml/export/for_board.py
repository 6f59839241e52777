"""Export a model for a named class of board, into a new folder."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path

from emgml.errors import EmgmlError
from emgml.export.library import check_signal_fits, obstacle_to
from emgml.model.boards import board_named
from emgml.model.model import Model
from emgml.model.regressor import Regressor
from emgml.remedies import remedy
from emgml.training.board_advice import FEWER


def model_for_board(
    model: Model | Regressor, board: str, retrain: Callable[[], Model | Regressor] | None
) -> Model | Regressor:
    """The model itself if it fits, or else what `retrain` gives, with the model's set-up, sensitivity and pace."""
    title = board_named(board).title
    if (cause := obstacle_to(model, board)) is None:
        return model
    check_signal_fits(model, board, "export for an ESP32")
    if retrain is None:
        raise EmgmlError(
            f"This model does not fit {title}. {cause}. Its calibration is not at hand to train one that does.",
            remedy("Teach it again, or {run emgml train} on its recordings with {board}.", board=board),
        )
    smaller = replace(retrain(), layout=model.layout, taps=model.taps)
    if cause := obstacle_to(smaller, board):
        raise EmgmlError(f"Even a model trained for {title} does not fit. {cause}.", FEWER)
    if isinstance(smaller, Model) and isinstance(model, Model):
        return replace(smaller, sensitivity=model.sensitivity, pace=model.pace)
    return smaller


def export_afresh(model: Model | Regressor, parent: Path, name: str) -> Path:
    """Write the library into a folder that did not exist, and the model beside it. Returns the model's file."""
    folders = (parent / (name if number == 1 else f"{name}-{number}") for number in count(1))
    folder = next(each for each in folders if not each.exists() and not each.is_symlink())
    model.export(folder)
    model.save(path := folder / f"{name}.emgml")
    return path
