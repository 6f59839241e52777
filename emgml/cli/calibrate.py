"""emgml calibrate"""

from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emgml.cli import options, teaching
from emgml.cli.axes import is_own_model, refuse_mixing, refuse_with_axes, train_and_report
from emgml.cli.console import progress, say, stderr, tell
from emgml.cli.prompts import prompter
from emgml.cli.stopping import stop_request
from emgml.cli.summaries import next_step, print_beside_full, print_model
from emgml.errors import EmgmlError, warn

if TYPE_CHECKING:
    from emgml.calibration.days import Trainer
    from emgml.calibration.session import Session
    from emgml.calibration.store import Store
    from emgml.model.model import Model
    from emgml.sources.opening import SourceSettings

INTERRUPTED = 130
NO_BOARD = "none"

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
    from emgml.calibration.plan import AXES_EXAMPLE, Axis, Plan
    from emgml.calibration.quick import with_rounds
    from emgml.calibration.session import Session
    from emgml.calibration.store import Store
    from emgml.model.model import parts_of
    from emgml.model.parts import check_pace
    from emgml.sources.opening import SourceSettings

    teaching.check_out(out)
    # With nobody watching the prompts, the simulated person need not keep time.
    fast = fast or (source.partition(":")[0] == "sim" and not stderr().is_terminal)
    settings = SourceSettings(options.request_for(rate, columns), baud, fast, protocol=protocol)
    store = Store(out)
    for_gestures: dict[str, object] = {"gestures": gestures or None, "short": short or None, "classifier": classifier}
    for_gestures |= {"ring": ring, "board": board, "pace": pace, "quick": quick or None}
    asked_axes = [Axis.parse(text) for text in _names(axes or "")]
    if axes is not None:
        refuse_with_axes(for_gestures | {"refresh": refresh or None})
        if not asked_axes:
            raise EmgmlError(f"--axes names no axis. Give one or more, {AXES_EXAMPLE}.")
    if refresh:
        _refuse_with_refresh(
            for_gestures | {"repetitions": repetitions, "postures": postures, "restart": restart or None}
        )
        _refresh(out, store, chores, source, settings)
        return
    # Mistakes are refused before anything is renamed or recorded.
    teaching.Settings(board=None if board == NO_BOARD else board).trainer("auto" if classifier is None else classifier)
    check_pace(pace)
    asked = _names(gestures), repetitions, _names(short), None if postures is None else _names(postures), chores
    Plan().extended(*asked, asked_axes)
    if restart and (kept := store.set_aside()):
        tell(f"The old recording is now {kept}.")
    store.load()
    wants_axes = bool(asked_axes or (store.plan.axes and not gestures and not short))
    if not restart:
        refuse_mixing(out, store, wants_axes)
    if wants_axes:
        refuse_with_axes(for_gestures)
    plan = with_rounds(store.plan.extended(*asked, asked_axes), store.takes, repetitions, quick)
    session = Session(out, store, plan, source, settings)
    routine = session.routine
    if store.takes:
        done, planned = routine.progress
        tell(f"{store.recording_path} holds {done} of {planned} repetitions. To start afresh, pass --restart.")
    if not store.takes or not is_own_model(out, routine.plan):
        # Now, since a run that resumes this one will take the model for its own.
        teaching.keep_earlier(out)
    trainer = None if wants_axes else _trainer(out, store, classifier, ring, board, pace)
    if not routine.is_complete:
        if store.takes:
            remedy = "--restart" if wants_axes else "--refresh first"
            tell(f"If the electrodes have been put on again since the last run, stop and use {remedy}.")
        if wants_axes:
            tell("Tense as the bar grows, and ease off as it shrinks. Its end is a firm effort that you can hold.")
        _follow(session, source, "{} of {} repetitions are saved. Run the same command again to go on.")
    if trainer is None:
        train_and_report(session, out, store, source)
        return
    with progress("Training"):
        model = session.train(trainer)
        chosen = parts_of(model).settings
        full = teaching.full_model(routine.days()[0], chosen.ring) if chosen.board else None
    print_model(model)
    if full:
        print_beside_full(model, full)
    say()
    if (days := len(routine.days())) > 1:
        say(f"Trained on the first of {days} days, then adapted to each later one.")
    say(f"Saved {out} and {store.day_path(routine.day)}. {next_step(model, out, source)}")
    if quick:
        say("Run this again to add a quick round, or leave out --quick to add other postures.")
    elif not routine.has_chores:
        say("To keep everyday movement from setting it off, run this again with --chores. It takes half a minute.")


def _names(text: str) -> list[str]:
    return [name for name in text.split(",") if name.strip()]


def _refuse_with_refresh(given: dict[str, object]) -> None:
    for name, value in given.items():
        if value is not None:
            raise EmgmlError(f"--refresh repeats what the model was taught, so it cannot take --{name}. Use two runs.")


def _refresh(out: Path, store: "Store", chores: bool, source: str, settings: "SourceSettings") -> None:
    from emgml.calibration.session import Refresh
    from emgml.model.model import load_model

    store.load()
    if store.plan.axes:
        refuse_with_axes({"refresh": True})
    if not store.takes or not out.exists():
        raise EmgmlError(
            f"--refresh needs {out} and the calibration that made it, {store.recording_path}. Run this without "
            "--refresh first. For a model from `emgml train`, use `emgml adapt`."
        )
    session = Refresh(out, load_model(out), store, chores, source, settings)
    if kept := store.set_aside_unfinished():
        tell(f"An unfinished refresh starts again. What it recorded is now {kept}.")
    _follow(session, source, "The model and its earlier days are unchanged. Run the same command to start again.")
    with progress("Adapting"):
        session.adapt()
    say("Refreshed {} of {} gestures, and kept the earlier days.".format(*session.routine.progress))
    say(f"Saved {out} and {store.day_path(session.routine.day)}. Try it: emgml live {out} --source {source}")


def _trainer(
    out: Path, store: "Store", classifier: str | None, ring: bool | None, board: str | None, pace: str | None
) -> "Trainer":
    """What the flags leave unsaid stays as it is in the model that this calibration has already made."""
    from emgml.model.model import parts_of

    earlier = _earlier_model(out) if store.takes else None
    if ring is None:
        ring = parts_of(earlier).settings.ring if earlier else store.ring or None  # None leaves it to the channels
    if board is None and earlier:
        board = parts_of(earlier).settings.board
    settings = teaching.Settings(ring=ring, board=None if board == NO_BOARD else board)
    train = settings.trainer(classifier or (earlier.classifier if earlier else "auto"))
    kept: dict[str, Any] = {"sensitivity": earlier.sensitivity, "pace": earlier.pace} if earlier else {}
    if pace:
        kept["pace"] = pace
    return lambda recordings: replace(train(recordings), **kept)


def _earlier_model(out: Path) -> "Model | None":
    from emgml.model.model import load_model
    from emgml.model.storage import holds_regressor

    try:
        return load_model(out) if out.exists() and out.stat().st_size and not holds_regressor(out) else None
    except EmgmlError:
        warn(f"{out} cannot be read, so it is trained afresh. Pass --classifier and --ring again if you had used them.")
        return None


def _follow(session: "Session", source: str, if_stopped: str) -> None:
    """`if_stopped` says what to do next. It is formatted with the routine's progress."""
    routine = session.routine
    if source.partition(":")[0] == "sim":
        tell("This is simulated: a simulated person follows the prompts.")
    with stop_request() as stop, closing(session.open()) as chunks, prompter() as prompt:
        for chunk in chunks:
            if chunk is None:
                routine.wait()
            for line in session.push(chunk) if chunk is not None else []:
                tell(line)
            prompt(routine)
            if routine.step.kind == "done":
                return
            if stop.is_set():
                break
    resume = if_stopped.format(*routine.progress)
    if not stop.is_set():
        raise EmgmlError(f"{source} ended before the calibration did. {resume}")
    tell(f"Stopped. {resume}")
    raise typer.Exit(INTERRUPTED)
