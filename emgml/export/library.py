"""A model as C: the runtime's files, and two of the model's numbers."""

from collections.abc import Collection, Iterator
from importlib.resources import files
from pathlib import Path

from emgml.classifiers.forest import Forest
from emgml.errors import EmgmlError, warn
from emgml.export.c_text import c_string
from emgml.export.regressor_tables import regressor_numbers
from emgml.export.tables import EXPORTED, recognizer_numbers
from emgml.model.boards import BOARDS, DIFFERENCES, board_named, inputs_at, terms_of, unsupported
from emgml.model.footprint import block_of, excess_of, names_of, refresh_axes
from emgml.model.model import Model, parts_of
from emgml.model.regressor import Regressor
from emgml.model.settings import EstimatorSettings
from emgml.model.trained import input_of
from emgml.remedies import Command, Setting, remedy
from emgml.training.board_advice import FEWER, LARGER, sizes_that_fit

HEADER = "emgml_model.h"
# Beyond these, single precision is too coarse for the filters, or too narrow for the cubes.
HIGHEST_RATE = 10_000
NOISE_RANGE = (1e-9, 1e6)
WRITTEN = "/* Written by emgml. Export the model again rather than edit this file. */\n"
_TRAINING = Command("train", (Setting("board", "esp32"),))
_NO_LEARNING = Command("live", (Setting("no_learning"),))


def obstacle_to(model: Model | Regressor, board: str) -> str | None:
    """Why the model, as it is, cannot run on the board. What no training would mend is an error."""
    limits = board_named(board)
    if isinstance(model, Model) and isinstance(settings := parts_of(model).settings, EstimatorSettings):
        raise settings.refusal("exported", "a board cannot run Python")
    noise = input_of(model).noise
    if model.rate > HIGHEST_RATE:
        raise EmgmlError(f"A board cannot filter {model.rate:g} Hz. Record at {HIGHEST_RATE} Hz or less, and retrain.")
    if not NOISE_RANGE[0] < noise.min() <= noise.max() < NOISE_RANGE[1]:
        raise EmgmlError("The signal's unit is too large or too small for a board. Retrain it in ADC counts or volts.")
    return _lacking(model) or excess_of(model, limits)


def board_of(model: Model | Regressor) -> str:
    """The board that it was trained for, or else the largest."""
    return (isinstance(model, Model) and parts_of(model).settings.board) or "esp32"


def check_signal_fits(model: Model | Regressor, board: str, larger: str = LARGER) -> None:
    """Refuse a signal on which even the smallest model would be too much for the board."""
    if advice := sizes_that_fit(model, board, larger):
        signal = inputs_at(len(model.channels), model.rate)
        raise EmgmlError(f"No model of {signal} fits {BOARDS[board].title}.", advice)


def check_exportable(model: Model | Regressor) -> None:
    if cause := obstacle_to(model, board := board_of(model)):
        check_signal_fits(model, board)
        retraining = remedy("Retrain it for a board, such as uno or esp32: {}", _TRAINING)
        raise EmgmlError(f"This model cannot be exported. {cause}.", retraining if _lacking(model) else FEWER)


def _lacking(model: Model | Regressor) -> str | None:
    cancels = input_of(model).front_end.cancellation is not None
    if isinstance(model, Regressor):
        return unsupported("auto", (), False, "gate", cancels)
    parts = parts_of(model)
    settings, extractor = parts.settings, parts.pipeline.extractor
    if cause := unsupported(settings.classifier, model.features, settings.from_onset, settings.detector, cancels):
        return cause
    channels = len(model.channels)
    plain_covariance = "logcov" not in model.features or (
        extractor.columns()["logcov"].stop - extractor.columns()["logcov"].start == channels * (channels + 1) // 2
    )
    differences = bool(set(terms_of(model.features)) & set(DIFFERENCES))
    faults = {
        "A board cannot use motion channels": extractor.motion is not None,
        "A board cannot hold its forest of trees": isinstance(parts.classifier, Forest),
        f"A board cannot run the {settings.classifier} classifier": not isinstance(parts.classifier, EXPORTED),
        "A board cannot work out its logcov, which has delayed copies or groups of channels": not plain_covariance,
        "A board needs a window of a whole number of steps": differences and block_of(extractor) < 2,
        "A board cannot apply what it has learnt during use": parts.moved,
        "It is a starter model, fitted to nobody yet": parts.cross_user,
    }
    return next((text for text, holds in faults.items() if holds), None)


def library_files(model: Model | Regressor) -> dict[str, str]:
    """The text of each source file, by its name."""
    check_exportable(model)
    if isinstance(model, Model):
        _warn_of_differences(model)
        numbers, kind, array = recognizer_numbers(model), "gestures", "labels"
    else:
        numbers, kind, array = regressor_numbers(model), "values", "targets"
    names = "".join(f"  {c_string(name)},\n" for name in names_of(model))
    header = f'#ifndef EMGML_MODEL_H\n#define EMGML_MODEL_H\n\n{numbers.macros_text()}\n#include "emgml_runtime.h"\n'
    source = f'#include "emgml_internal.h"\n\nconst char *const emgml_{array}[] = {{\n{names}}};\n'
    generated = {HEADER: f"{WRITTEN}{header}\n#endif\n", "emgml_model.c": f"{WRITTEN}{source}\n{numbers.tables_text()}"}
    return generated | dict(runtime_files()) | dict(runtime_files(kind))


def runtime_files(*kind: str) -> Iterator[tuple[str, str]]:
    """Those of one kind of model, "gestures" or "values", or else those that both share."""
    for each in sorted(files("emgml.export").joinpath("runtime", *kind).iterdir(), key=lambda each: each.name):
        if each.name.endswith((".c", ".h")):
            yield each.name, each.read_text("utf-8")


def remove_unused(folder: Path, written: Collection[str]) -> None:
    """Remove what an earlier export needed and this one does not, since it would be compiled or included."""
    runtime = dict(runtime_files("gestures"))
    for path in folder.glob("emgml_*.[ch]"):
        if path.name not in written and (path.name in runtime or path.read_bytes().startswith(WRITTEN.encode())):
            path.unlink()


def _warn_of_differences(model: Model) -> None:
    if parts_of(model).placement:
        warn("A board does not learn during use, so it leaves out the small changes that this model has followed.")
    elif parts_of(model).learns:
        warn(
            remedy("A board does not learn during use, so it gives the events of {}.", _NO_LEARNING),
            remedy("Train with {board} for a model that is the same on both."),
        )
    if not refresh_axes(model):
        warn("This model leaves the board no room for a refresh.", "To have one, use fewer channels or gestures.")
