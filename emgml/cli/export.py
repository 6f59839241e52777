"""emgml export"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from emgml.cli import options, teaching
from emgml.cli.console import progress, say
from emgml.cli.summaries import footprint_sentence, print_beside_full
from emgml.errors import EmgmlError
from emgml.shell import quoted


def export(
    model_path: Annotated[Path, typer.Argument(metavar="MODEL", help="A model of gestures, or a regressor.")],
    out: Annotated[Path, typer.Option("--out", metavar="FOLDER", help="The library's folder.")],
    pace: options.Pace = None,
    sensitivity: options.Sensitivity = None,
    board: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="uno or esp32. If the model does not fit, train one from its calibration."),
    ] = None,
) -> None:
    """Write a model as a C library, which is also an Arduino library."""
    from emgml.calibration.retraining import retraining, routine_beside
    from emgml.cli.regression import refuse_gesture_flags
    from emgml.export.for_board import model_for_board
    from emgml.export.library import board_of, obstacle_to
    from emgml.model.boards import BOARDS
    from emgml.model.footprint import smallest_board
    from emgml.model.loading import load
    from emgml.model.model import Model, with_pace
    from emgml.training.board_advice import sizes_that_fit

    model = load(model_path)
    if isinstance(model, Model):
        model = replace(with_pace(model, pace), sensitivity=model.sensitivity if sensitivity is None else sensitivity)
    else:
        refuse_gesture_flags(pace=pace, sensitivity=sensitivity)
    chosen, target = model, board_of(model) if board is None else board
    if cause := obstacle_to(model, target):
        retrain = retraining(model, target, routine_beside(model_path))
        if retrain and not board:
            boards = [name for name in BOARDS if not sizes_that_fit(model, name)]
            raise EmgmlError(
                f"This model cannot be exported as it is. {cause}.",
                f"Pass --board {' or --board '.join(boards)}, to train one that fits from the same recordings.",
            )
        with progress("Training"):
            chosen = model_for_board(model, target, retrain)
    chosen.export(out)
    if chosen is not model:
        model_path = out / f"{model_path.stem}-{board}.emgml"
        teaching.save(chosen, model_path)
        say(f"The model did not suit the board, so one was trained from the same recordings. It is {model_path}.")
        print_beside_full(chosen, model)
    at_pace = f", at the {chosen.pace} pace" if isinstance(chosen, Model) else ""
    say(f"Wrote {out}: {len(chosen.channels)} channels at {chosen.rate:g} Hz{at_pace}.")
    say(f"It takes {footprint_sentence(chosen)}.")
    say("Compile its .c files with your program, or copy the folder into the Arduino IDE's libraries folder.")
    portable = "" if smallest_board(chosen).small and board != "esp32" else " --portable"
    say(f"For a sketch that is ready to upload, run: emgml firmware --model {quoted(model_path)}{portable}")
