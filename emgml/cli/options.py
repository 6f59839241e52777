"""The options that several commands share. On the command line, columns count from 1."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emgml.cli.console import progress

if TYPE_CHECKING:
    from emgml.formats.request import Request
    from emgml.model.model import Model
    from emgml.model.regressor import Regressor
    from emgml.recording import Recording


def _option(flag: str, metavar: str, text: str) -> typer.models.OptionInfo:
    return typer.Option(flag, metavar=metavar, help=text)


Rate = Annotated[float | None, _option("--rate", "HZ", "Samples a second, where the input does not state it.")]
Columns = Annotated[
    str | None, _option("--columns", "LIST", "The channels: names, or numbers from 1, such as 1-4,7 or left,right.")
]
Label = Annotated[
    str | None,
    _option(
        "--label",
        "COLUMN",
        "The label column: a name, a number from 1, or last; or one-hot columns, such as fist,open. "
        "Or use the name of the file or folder.",
    ),
]
Rest = Annotated[str | None, _option("--rest", "LABEL", "The label for rest, in place of 0, idle, neutral and relax.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
ModelPath = Annotated[Path, typer.Argument(metavar="MODEL", help="A model file, or demo or myo-starter.")]
SourceName = Annotated[
    str,
    _option(
        "--source",
        "SOURCE",
        "A serial port (see emgml ports), a pyserial URL, a file, - for standard input, sim[:SCENE], audio[:DEVICE], "
        "myo[:PORT], myo:ble[:NAME], ble:NAME, nidaq:CHANNELS, delsys[:HOST], udp://:PORT, lsl[:NAME], "
        "brainflow:BOARD or python:MODULE:FUNCTION.",
    ),
]
Baud = Annotated[
    int | None,
    typer.Option("--baud", metavar="N", min=1, help="The serial port's speed. Found by listening if left out."),
]
Protocol = Annotated[
    str | None,
    _option("--protocol", "NAME", "text, olimex, chords, spikershield or emgml. Found by listening if left out."),
]
Fast = Annotated[bool, typer.Option("--fast", help="Run a file or the simulator as fast as possible.")]
Sensitivity = Annotated[
    float | None,
    _option("--sensitivity", "0..1", "Higher is quicker and misses less; lower is surer and rejects more."),
]
Pace = Annotated[
    str | None,
    _option("--pace", "PACE", "steady, or quick for music and games. A model remembers the one it is saved with."),
]
NoLearning = Annotated[
    bool, typer.Option("--no-learning", help="Do not follow the gestures through shifts of posture or electrodes.")
]
Seconds = Annotated[float | None, _option("--seconds", "N", "Stop after this much signal.")]


@dataclass(frozen=True)
class Arrangement:
    """The options that say how labels, targets and trials are laid out. `with_arrangement` gives them to a command."""

    pattern: Annotated[
        str | None,
        _option("--pattern", "PATTERN", "What file names say, with {label}, {person}, {repetition} and *."),
    ] = None
    labels_from: Annotated[
        str | None,
        _option(
            "--labels-from", "FILE", "A file of labels or timed cues. For a folder, a pattern such as '*_cues.csv'."
        ),
    ] = None
    unlabelled: Annotated[
        list[str] | None, _option("--unlabelled", "LIST", "Labels that mean neither rest nor a gesture.")
    ] = None
    no_rest: Annotated[bool, typer.Option("--no-rest", help="Take 0, idle, neutral and relax as gestures.")] = False
    samples_per_row: Annotated[
        int | None, _option("--samples-per-row", "N", "Each row holds N samples, one after the other.")
    ] = None
    rows: Annotated[str | None, _option("--rows", "KIND", "trials or channels, if a row is not a sample.")] = None

    target: Annotated[
        str | None,
        _option(
            "--target", "LIST", "Columns of continuous values to estimate, such as force,angle, in place of gestures."
        ),
    ] = None
    all_kinds: Annotated[bool, typer.Option("--all-kinds", help="Also read the motion and other sensors.")] = False

    def given(self) -> dict[str, object]:
        return {each.name.replace("_", "-"): getattr(self, each.name) or None for each in fields(self)}


def with_arrangement(
    *, labels: bool = True, targets: bool = False, kinds: bool = False
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Show a command's `arrangement` to Typer as options, with or without those of labels, targets and kinds."""
    offered = inspect.signature(Arrangement).parameters
    names = list(offered) if labels else ["samples_per_row", "rows"]
    names = [name for name in names if (targets or name != "target") and (kinds or name != "all_kinds")]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def expanded(**given: Any) -> None:
            arrangement = Arrangement(**{name: given.pop(name) for name in names})
            command(**given, arrangement=arrangement)

        parameters: list[inspect.Parameter] = []
        for each in inspect.signature(command).parameters.values():
            parameters += [offered[name] for name in names] if each.name == "arrangement" else [each]
        expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        expanded.__annotations__ = {each.name: each.annotation for each in parameters}
        return expanded

    return decorate


PLAIN = Arrangement()


def request_for(
    rate: float | None,
    columns: str | None,
    label: str | None = None,
    rest: str | None = None,
    arrangement: Arrangement = PLAIN,
    *,
    model: "Model | Regressor | None" = None,
) -> "Request":
    """The reader's settings. A `model` supplies the rate and the columns where nothing else states them."""
    from emgml.formats.request import Request
    from emgml.formats.typed_columns import parse_columns, parse_label, parse_targets

    expected = None
    if model is not None:
        from emgml.model.trained import expected_by

        expected = expected_by(model)
    column, one_hot = parse_label(label)
    return Request(
        rate,
        None if columns is None else parse_columns(columns),
        column,
        rest,
        expected,
        one_hot=one_hot,
        unlabelled=tuple(each for given in arrangement.unlabelled or () for each in given.split(",")),
        no_rest=arrangement.no_rest,
        samples_per_row=arrangement.samples_per_row,
        rows=arrangement.rows,
        pattern=arrangement.pattern,
        labels_from=arrangement.labels_from,
        targets=parse_targets(arrangement.target or ""),
        all_kinds=arrangement.all_kinds,
    )


def read_files(
    paths: Sequence[Path],
    rate: float | None,
    columns: str | None,
    label: str | None,
    rest: str | None,
    arrangement: Arrangement = PLAIN,
    *,
    model: "Model | Regressor | None" = None,
) -> "list[Recording]":
    """The recordings that FILE_OR_FOLDER... names."""
    from emgml.formats.chunks import split_trials
    from emgml.formats.collection import read_each

    found = read_each(paths, request_for(rate, columns, label, rest, arrangement, model=model), progress)
    return [trial for recording in found for trial in split_trials(recording)]
