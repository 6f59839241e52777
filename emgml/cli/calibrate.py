"""emgml calibrate"""

from contextlib import closing
from typing import TYPE_CHECKING, Annotated

import typer

from emgml.cli import options, teaching
from emgml.cli.console import progress, say, stderr, tell
from emgml.cli.prompts import prompter
from emgml.cli.stopping import stop_request
from emgml.cli.summaries import print_model
from emgml.errors import EmgmlError

if TYPE_CHECKING:
    from emgml.calibration.session import Session

INTERRUPTED = 130


def calibrate(
    source: options.SourceName,
    out: teaching.Out,
    gestures: Annotated[
        str, typer.Option(metavar="LIST", help="Names, such as fist,open. Later runs add to them.")
    ] = "",
    repetitions: Annotated[int | None, typer.Option(metavar="N", help="How many of each, in all. [default: 4]")] = None,
    classifier: teaching.Classifier = "auto",
    ring: teaching.Ring = False,
    restart: Annotated[bool, typer.Option("--restart", help="Start afresh. The old recording is renamed.")] = False,
    fast: options.Fast = False,
    protocol: options.Protocol = None,
    baud: options.Baud = None,
    rate: options.Rate = None,
    columns: options.Columns = None,
) -> None:
    """Teach your gestures by following prompts.

    The recording is saved beside the model as it grows. Run the command again to resume, or to add gestures or
    repetitions.
    """
    from emgml.calibration.plan import Plan
    from emgml.calibration.session import Session
    from emgml.calibration.store import Store
    from emgml.sources.opening import SourceSettings

    teaching.check_out(out)
    trainer = teaching.Settings(ring=ring).trainer(classifier)
    names = [name for name in gestures.split(",") if name.strip()]
    Plan().extended(names, repetitions)
    store = Store(out)
    if restart and (kept := store.set_aside()):
        tell(f"The old recording is now {kept}.")
    store.load()
    # With nobody watching the prompts, the simulated person need not keep time.
    fast = fast or (source.partition(":")[0] == "sim" and not stderr().is_terminal)
    settings = SourceSettings(options.request_for(rate, columns), baud, fast, protocol=protocol)
    session = Session(out, store, store.plan.extended(names, repetitions), source, settings)
    done, planned = session.routine.progress
    if store.takes:
        tell(f"{store.recording_path} holds {done} of {planned} repetitions. To start afresh, pass --restart.")
    if not store.takes or done < planned:
        _follow(session, source)
    with progress("Training"):
        model = session.train(trainer)
    print_model(model)
    say()
    say(f"Saved {out} and {store.recording_path}. Try it: emgml live {out} --source {source}")


def _follow(session: "Session", source: str) -> None:
    routine = session.routine
    if source.partition(":")[0] == "sim":
        tell("This is simulated: a simulated person follows the prompts.")
    with stop_request() as stop, closing(session.open()) as chunks, prompter() as prompt:
        for chunk in chunks:
            for line in session.push(chunk) if chunk is not None else []:
                tell(line)
            prompt(routine)
            if routine.step.kind == "done":
                return
            if stop.is_set():
                break
    resume = "{} of {} repetitions are saved. Run the same command again to go on.".format(*routine.progress)
    if not stop.is_set():
        raise EmgmlError(f"{source} ended before the calibration did. {resume}")
    tell(f"Stopped. {resume}")
    raise typer.Exit(INTERRUPTED)
