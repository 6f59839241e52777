"""emgml calibrate"""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emgml.cli import options, teaching
from emgml.cli.axes import is_own_model, refuse_other_kind, refuse_with_axes, report_axes
from emgml.cli.console import progress, say, stderr, tell
from emgml.cli.prompts import prompter
from emgml.cli.stopping import stop_request
from emgml.cli.summaries import next_step, print_beside_full, print_model
from emgml.errors import EmgmlError, warn
from emgml.shell import command_line

if TYPE_CHECKING:
    from emgml.calibration.session import Session
    from emgml.calibration.store import Store
    from emgml.model.model import Model
    from emgml.sources.opening import SourceSettings

INTERRUPTED = 130

Short = Annotated[str, typer.Option(metavar="LIST", help="Gestures that are made once, not held, such as snap,flick.")]
Postures = Annotated[
    str | None,
    typer.Option(
        metavar="LIST",
        help="Your own arm postures, such as seated,standing, in place of the usual four. One name keeps to one.",
    ),
]
Axes = Annotated[
    str | None,
    typer.Option(
        metavar="LIST",
        help="Continuous values in place of gestures, taught by following a bar. In wrist=flexion/extension,grip, "
        "wrist runs from -1 to 1 and grip from 0 to 1. Later runs add to them.",
    ),
]
Chores = Annotated[bool, typer.Option("--chores", help="Also record half a minute of everyday movement, as rest.")]
Quick = Annotated[
    bool,
    typer.Option("--quick", help="One short hold of each gesture, in under 3 seconds apiece. Later runs add to it."),
]
Refreshing = Annotated[
    bool, typer.Option("--refresh", help="On a new day, update the model from one repetition of each gesture.")
]
Classifier = Annotated[
    str | None, typer.Option(metavar="NAME", help=f"{teaching.CLASSIFIERS}. Later runs keep it. [default: auto]")
]
Ring = Annotated[
    bool | None,
    typer.Option("--ring/--no-ring", help="The electrodes lie evenly round the arm, in order. Later runs keep it."),
]


def calibrate(
    source: options.SourceName,
    out: teaching.Out,
    gestures: Annotated[
        str, typer.Option(metavar="LIST", help="Names, such as fist,open. Later runs add to them.")
    ] = "",
    repetitions: Annotated[
        int | None, typer.Option(metavar="N", help="How many of each, in all. [default: 4, or 2 for axes]")
    ] = None,
    quick: Quick = False,
    axes: Axes = None,
    short: Short = "",
    postures: Postures = None,
    chores: Chores = False,
    refresh: Refreshing = False,
    classifier: Classifier = None,
    ring: Ring = None,
    board: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="uno or esp32: fit such a board. Later runs keep it; none ends that."),
    ] = None,
    pace: options.Pace = None,
    restart: Annotated[bool, typer.Option("--restart", help="Start afresh. The old recording is renamed.")] = False,
    fast: options.Fast = False,
    protocol: options.Protocol = None,
    baud: options.Baud = None,
    rate: options.Rate = None,
    columns: options.Columns = None,
) -> None:
    """Teach your gestures, or axes of continuous control, by following prompts.

    The recording is saved beside the model as it grows. Run the command again to resume, or to add gestures or
    repetitions. Once the electrodes have been put on again, run it with --refresh.
    """
    from emgml.calibration.fitting import Choices
    from emgml.calibration.plan import AXES_EXAMPLE, Axis, Lesson, names_in
    from emgml.calibration.session import Session
    from emgml.calibration.store import Store
    from emgml.formats.writing import back_up
    from emgml.model.model import Model, parts_of
    from emgml.sources.opening import SourceSettings

    teaching.check_out(out)
    # With nobody watching the prompts, the simulated person need not keep time.
    fast = fast or (source.partition(":")[0] == "sim" and not stderr().is_terminal)
    settings = SourceSettings(options.request_for(rate, columns), baud, fast, protocol=protocol)
    store = Store(out)
    for_gestures: dict[str, object] = {"gestures": gestures or None, "short": short or None, "classifier": classifier}
    for_gestures |= {"ring": ring, "board": board, "pace": pace, "quick": quick or None}
    asked_axes = [Axis.parse(text) for text in names_in(axes or "")]
    if axes is not None:
        refuse_with_axes(for_gestures | {"refresh": refresh or None})
        if not asked_axes:
            raise EmgmlError("--axes names no axis. Give one or more,", AXES_EXAMPLE)
    if refresh:
        _refuse_with_refresh(
            for_gestures | {"repetitions": repetitions, "postures": postures, "restart": restart or None}
        )
        _refresh(out, store, chores, source, settings)
        return
    # Mistakes are refused before anything is renamed or recorded.
    choices = Choices(classifier, ring, board, pace)
    own_postures = None if postures is None else names_in(postures)
    lesson = Lesson(names_in(gestures), repetitions, names_in(short), own_postures, chores or None, asked_axes, quick)
    if restart and (kept := store.set_aside()):
        tell(f"The old recording is now {kept}.")
    store.load()
    wants_axes = lesson.has_axes(store.plan)
    if not restart and not store.takes:
        refuse_other_kind(out, wants_axes)
    if wants_axes:
        refuse_with_axes(for_gestures)
    session = Session(store)
    session.teach(lesson)
    routine = session.routine
    if store.takes:
        done, planned = session.progress
        tell(f"{store.recording_path} holds {done} of {planned} repetitions. To start afresh, pass --restart.")
    if not store.takes or not is_own_model(out, routine.plan):
        # Now, since a run that resumes this one will take the model for its own.
        if backup := back_up(out):
            tell(f"The earlier {out.name} is kept as {backup}.")
    elif not wants_axes:
        choices = choices.or_as_in(_earlier_model(out))
    if not routine.is_complete:
        if store.takes:
            remedy = "--restart" if wants_axes else "--refresh first"
            tell(f"If the electrodes have been put on again since the last run, stop and use {remedy}.")
        if wants_axes:
            tell("Tense as the bar grows, and ease off as it shrinks. Its end is a firm effort that you can hold.")
        _follow(session, source, settings, "{} of {} repetitions are saved. Run the same command again to go on.")
    with progress("Training"):
        model, full = session.train(choices), None
        session.save(model)
        if isinstance(model, Model) and (chosen := parts_of(model).settings).board:
            full = teaching.full_model(routine.days()[0], chosen.ring)
    saved = f"Saved {out} and {store.day_path(routine.day)}."
    if not isinstance(model, Model):
        say(f"{saved} {report_axes(model, session.reaction_s, _try_it(out, source))}")
        return
    print_model(model)
    if full:
        print_beside_full(model, full)
    say()
    if (days := len(routine.days())) > 1:
        say(f"Trained on the first of {days} days, then adapted to each later one.")
    say(f"{saved} {next_step(model, out, source)}")
    if quick:
        say("Run this again to add a quick round, or leave out --quick to add other postures.")
    elif not routine.has_chores:
        say("To keep everyday movement from setting it off, run this again with --chores. It takes half a minute.")


def _try_it(out: Path, source: str) -> str:
    return f"Try it: {command_line('emgml', 'live', out, '--source', source)}"


def _refuse_with_refresh(given: dict[str, object]) -> None:
    for name, value in given.items():
        if value is not None:
            raise EmgmlError(f"--refresh repeats what the model was taught, so it cannot take --{name}. Use two runs.")


def _refresh(out: Path, store: "Store", chores: bool, source: str, settings: "SourceSettings") -> None:
    from emgml.calibration.session import Session
    from emgml.model.loading import load_model

    store.load()
    if store.plan.axes:
        refuse_with_axes({"refresh": True})
    if not store.takes or not out.exists():
        raise EmgmlError(
            f"--refresh needs {out} and the calibration that made it, {store.recording_path}. Run this without "
            "--refresh first. For a model from `emgml train`, use `emgml adapt`."
        )
    session, model = Session(store), load_model(out)
    if news := session.refresh(model, chores):
        tell(news)
    if_stopped = "The model and its earlier days are unchanged. Run the same command to start again."
    _follow(session, source, settings, if_stopped)
    done, planned = session.progress
    with progress("Adapting"):
        session.adapt(model)
    say(f"Refreshed {done} of {planned} gestures, and kept the earlier days.")
    say(f"Saved {out} and {store.day_path(session.routine.day)}. {_try_it(out, source)}")


def _earlier_model(out: Path) -> "Model | None":
    from emgml.model.loading import load_model

    try:
        return load_model(out) if out.exists() and out.stat().st_size else None
    except EmgmlError:
        warn(f"{out} cannot be read, so it is trained afresh. Pass --classifier and --ring again if you had used them.")
        return None


def _follow(session: "Session", source: str, settings: "SourceSettings", if_stopped: str) -> None:
    """`if_stopped` says what to do next. It is formatted with the session's progress."""
    from emgml.calibration.opening import open_for

    if source.partition(":")[0] == "sim":
        tell("This is simulated: a simulated person follows the prompts.")
    with stop_request() as stop, closing(open_for(session, source, settings)) as chunks, prompter() as prompt:
        for chunk in chunks:
            for line in session.push(chunk):
                tell(line)
            prompt(session.routine)
            if session.step.kind == "done":
                return
            if stop.is_set():
                break
    resume = if_stopped.format(*session.progress)
    if not stop.is_set():
        raise EmgmlError(f"{source} ended before the calibration did. {resume}")
    tell(f"Stopped. {resume}")
    raise typer.Exit(INTERRUPTED)
