"""emgml live"""

import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emgml.cli import options, teaching
from emgml.cli.console import stderr, tell
from emgml.cli.listening import Axes, csv_printer, listen, pairs_of, printer
from emgml.errors import EmgmlError

if TYPE_CHECKING:
    from emgml.model.model import Model

Targets = Annotated[
    list[str] | None,
    typer.Option(
        "--send",
        metavar="TARGET",
        help="osc://HOST:PORT, ws://HOST:PORT, midi[:PORT], keys, serial:PORT or lsl. Repeatable.",
    ),
]
MapPath = Annotated[
    Path | None,
    typer.Option("--map", metavar="FILE", help="A TOML file of OSC addresses, MIDI notes and controls, keys and axes."),
]
Wake = Annotated[
    str | None,
    typer.Option(
        "--wake", metavar="GESTURE", help="Start with the outputs disarmed. This gesture arms and disarms them."
    ),
]
Save = Annotated[
    bool,
    typer.Option(
        "--save",
        help="At the end, keep in the model what it has learnt, the pace and the sensitivity. The earlier model is "
        "kept as NAME-old1.",
    ),
]


def live(
    model_path: options.ModelPath,
    source: options.SourceName,
    send: Targets = None,
    map_path: MapPath = None,
    wake: Wake = None,
    axes: Axes = None,
    as_json: options.Json = False,
    sensitivity: options.Sensitivity = None,
    pace: options.Pace = None,
    no_learning: options.NoLearning = False,
    save: Save = False,
    strength: Annotated[bool, typer.Option("--strength", help="Print a held gesture's strength every 50 ms.")] = False,
    seconds: options.Seconds = None,
    fast: options.Fast = False,
    protocol: options.Protocol = None,
    baud: options.Baud = None,
    rate: options.Rate = None,
    columns: options.Columns = None,
    label: options.Label = None,
) -> None:
    """Announce gestures as they are made, or a regressor's values, and send them to other programs.

    The model supplies the rate and the columns where the source does not state them.
    """
    from emgml.model.loading import load
    from emgml.model.model import Model, with_pace
    from emgml.outputs.controller import Controller, refuse_for_regressor
    from emgml.outputs.mapping import default_mapping, read_mapping
    from emgml.outputs.opening import Outputs
    from emgml.sources.opening import SourceSettings, open_source

    model = load(model_path)
    defaults = default_mapping(model, pairs_of(axes))
    mapping = read_mapping(map_path, defaults)
    if map_path is not None and not send and mapping.axes == defaults.axes:
        raise EmgmlError("--map does nothing without an output. Add one, such as --send midi.")
    show = printer(lambda: controller.rate, as_json, strength)
    if not isinstance(model, Model):
        refuse_for_regressor({"save": save})
        if not as_json and not (sys.stdout.isatty() and stderr().is_terminal):  # on one screen, the meter is enough
            show = csv_printer(lambda: controller.rate)
    stamp = _saveable(model_path) if save else None
    settings = SourceSettings(options.request_for(rate, columns, label, model=model), baud, fast, seconds, protocol)
    settings.board.wanted_taps = model.taps
    with closing(Outputs(mapping, source, strengths=strength)) as outputs:
        controller: Controller = Controller(
            model,
            show,
            outputs,
            sensitivity=sensitivity,
            pace=pace,
            wake=wake,
            strengths=strength,
            learn=not no_learning,
        )
        for target in send or ():
            outputs.start(target)
        listen(controller, open_source(source, settings), "standard input" if source == "-" else source)
    if stamp is not None and isinstance(model, Model) and controller.recognizer:
        learnt = with_pace(model, pace).with_learning(controller.recognizer)
        _save(learnt if sensitivity is None else replace(learnt, sensitivity=sensitivity), model_path, stamp)


def _saveable(path: Path) -> object:
    """The stamp of the model's file. One that could not be saved is refused now, not after the session."""
    from emgml.formats.writing import back_up, check_place, stamp

    if not path.is_file():
        raise EmgmlError(f"{path} ships with emgml, so --save cannot change it. Make your own with `emgml adapt`.")
    check_place(path)
    back_up(path, trial=True)
    return stamp(path)


def _save(model: "Model", path: Path, before: object) -> None:
    from emgml.formats.writing import stamp
    from emgml.model.model import parts_of

    if path.exists() and stamp(path) != before:
        raise EmgmlError(f"{path} was replaced while this ran, so it was left alone. Start live again to use it.")
    teaching.save(model, path)
    if parts_of(model).moved:
        tell(f"Saved {path}, with how the gestures have shifted.")
    elif parts_of(model).placement:
        tell(f"Saved {path}. The electrodes have not shifted, and it keeps the small changes that it followed.")
    elif parts_of(model).learns:
        tell(f"Saved {path}. The gestures have not shifted from how they were taught.")
    else:
        tell(f"Saved {path}. This kind of model does not learn during use.")
