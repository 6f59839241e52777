"""Feed a source to a model and print its events. `predict`, `live` and `demo` share this one path."""

import json
import sys
from collections.abc import Iterable
from contextlib import closing
from dataclasses import asdict
from typing import TYPE_CHECKING

from emgml.cli.console import discard_output, plain, stderr, tell
from emgml.cli.meter import meter
from emgml.cli.stopping import stop_request
from emgml.errors import EmgmlError

if TYPE_CHECKING:
    from emgml.model.events import Event
    from emgml.model.model import Model
    from emgml.recording import Floats, Recording
    from emgml.sources.source import Source

STRENGTH_EVERY_S = 0.05


class Announcer:
    """Counts the `samples` that it is given and the `gestures` that it prints."""

    def __init__(self, model: "Model", as_json: bool, sensitivity: float = 0.5, strength: bool = False) -> None:
        self._model, self._as_json = model, as_json
        self._strength_every = max(1, round(STRENGTH_EVERY_S * model.rate)) if strength else 0
        self.recognizer = model.recognizer(sensitivity)
        self.samples = 0
        self.gestures = 0

    def push(self, chunk: "Recording") -> None:
        if not self.samples:
            self._model.check(chunk.rate, len(chunk.channels), chunk.name)
        start = 0
        for gap in chunk.gaps:
            self._feed(chunk.samples[start:gap])
            self._print(self.recognizer.interrupt())
            start = gap
        self._feed(chunk.samples[start:])

    def finish(self) -> None:
        self._print(self.recognizer.finish())

    def _feed(self, samples: "Floats") -> None:
        every = self._strength_every
        while len(samples):
            size = min(len(samples), every - self.samples % every) if every else len(samples)
            self._print(self.recognizer.push(samples[:size]))
            samples, self.samples = samples[size:], self.samples + size
            if every and self.samples % every == 0 and (status := self.recognizer.status).held is not None:
                self._print_strength(status.held, round(status.strength, 4))

    def _print_strength(self, label: str, strength: float) -> None:
        fields = {"kind": "strength", "label": label, "strength": strength, "sample": self.samples - 1}
        plainly = f"{(self.samples - 1) / self._model.rate:8.2f} s  strength {plain(label)} {strength:.2f}"
        _print_line(json.dumps(fields) if self._as_json else plainly)

    def _print(self, events: Iterable["Event"]) -> None:
        for event in events:
            self.gestures += event.kind == "gesture"
            _print_line(json.dumps(asdict(event)) if self._as_json else self._describe(event))

    def _describe(self, event: "Event") -> str:
        line = f"{event.sample / self._model.rate:8.2f} s  {event.kind:7}  {plain(event.label)}"
        if event.kind == "release":
            return line
        delay = 1000 * (event.sample - event.onset) / self._model.rate
        return f"{line:34}  {event.confidence:4.0%} sure, {delay:.0f} ms after the onset"


def _print_line(line: str) -> None:
    if sys.stdout.isatty() and sys.stderr.isatty():
        stderr().print(line, soft_wrap=True)  # the same screen: this console keeps lines above its display
    else:
        print(line, flush=True)


def listen(announcer: Announcer, source: "Source", name: str) -> None:
    """Run until the source ends or the user stops it. What is held is released however it ends."""
    try:
        with stop_request() as stop, closing(source), meter() as redraw:
            try:
                for count, chunk in enumerate(source):
                    if count == 0:
                        tell(f"Listening to {name}. Press Ctrl-C to stop.")
                    if chunk is not None:
                        announcer.push(chunk)
                    redraw(lambda: announcer.recognizer.status)
                    if stop.is_set():
                        return
            finally:
                announcer.finish()
        if not announcer.samples:
            raise no_samples(name)
    except BrokenPipeError:
        discard_output()


def no_samples(name: str) -> EmgmlError:
    return EmgmlError(f"No samples came from {name}. Check that it sends lines of numbers and, for a port, --baud.")
