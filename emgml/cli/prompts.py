"""Calibration's prompts in a terminal."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from emgml.cli.console import plain, stderr, tell

if TYPE_CHECKING:
    from rich.panel import Panel

    from emgml.calibration.routine import Routine
    from emgml.calibration.steps import Step

WORDS = {
    "check": "Relax your arm. Checking the signal.",
    "strong": "{} NOW, as hard as you ever will",
    "gain": "Relax while the gain is set.",
    "rest": "Stay relaxed. Recording rest.",
    "countdown": "Get ready: {}",
    "hold": "{} NOW, and hold it",
    "relax": "Relax.",
    "done": "Done.",
}
WIDTH = 60


@contextmanager
def prompter() -> Iterator[Callable[["Routine"], None]]:
    """Yields the function that shows a routine's step: a panel on a terminal, and otherwise a line for each step."""
    from rich.live import Live

    shown: object = None
    with Live(console=stderr(), auto_refresh=False, transient=True, redirect_stdout=False) as display:

        def prompt(routine: "Routine") -> None:
            nonlocal shown
            on_terminal = stderr().is_terminal
            now = (routine.step, math.ceil(10 * routine.remaining_s) * on_terminal)
            if now != shown and on_terminal:
                display.update(_panel(routine), refresh=True)
            elif now != shown:
                tell(_words(routine.step))
            shown = now

        yield prompt


def _words(step: "Step") -> str:
    return WORDS[step.kind].format(plain(step.gesture))


def _panel(routine: "Routine") -> "Panel":
    from rich.console import Group
    from rich.panel import Panel
    from rich.progress_bar import ProgressBar
    from rich.text import Text

    step, (done, planned) = routine.step, routine.progress
    colour = "green" if step.kind in ("hold", "strong") else "yellow" if step.kind == "countdown" else "blue"
    count = f"   {math.ceil(routine.remaining_s)}" if step.kind == "countdown" else ""
    words = Text(_words(step) + count, style=f"bold {colour}", justify="center")
    bar = ProgressBar(step.seconds or 1, routine.remaining_s, complete_style=colour, finished_style=colour)
    title = f"{done} of {planned} repetitions" if step.repetition else "Getting started"
    return Panel(Group(words, "", bar), title=title, border_style=colour, width=WIDTH, padding=(1, 2))
