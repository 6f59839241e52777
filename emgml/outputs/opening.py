"""From what the user wrote after --send to running outputs."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from emgml.errors import EmgmlError, unknown_name
from emgml.outputs.keys import KeysOutput
from emgml.outputs.lsl import LslOutput
from emgml.outputs.mapping import Mapping
from emgml.outputs.midi import MidiOutput
from emgml.outputs.osc import OscOutput
from emgml.outputs.outbox import Outbox
from emgml.outputs.output import Output
from emgml.outputs.serial_lines import SerialOutput

KINDS = ("osc", "midi", "keys", "serial", "lsl")
# By default a busy thread, such as one drawing the meter, may keep an output waiting for 5 ms at each step.
SWITCH_SECONDS = 0.0005


@contextmanager
def open_outputs(targets: Sequence[str], mapping: Mapping, source: str = "") -> Iterator[list[Outbox]]:
    """However the block ends, each output is released and closed. `source` is the name of the input."""
    outboxes: list[Outbox] = []
    usual_switch = sys.getswitchinterval()
    try:
        if targets:
            sys.setswitchinterval(SWITCH_SECONDS)
        for target in dict.fromkeys(targets):
            outboxes.append(Outbox(target, _open(target, mapping, source)))
        yield outboxes
    finally:
        sys.setswitchinterval(usual_switch)
        # Step by step, so that no release waits for another output, or for a warning that cannot be printed.
        for step in (Outbox.finish, Outbox.wait, Outbox.report_at_end):
            for outbox in outboxes:
                step(outbox)


def _open(target: str, mapping: Mapping, source: str) -> Output:
    kind, _, place = target.partition(":")
    match kind.lower():
        case "osc":
            return OscOutput(target, mapping)
        case "midi":
            return MidiOutput(place, mapping)
        case "keys" if place:
            raise EmgmlError(f"Cannot send to {target}. Write --send keys, and name the keys in --map FILE.")
        case "keys":
            return KeysOutput(mapping)
        case "serial":
            _check_port(place, source)
            return SerialOutput(place, mapping)
        case "lsl":
            return LslOutput(place)
    raise unknown_name("output", kind, KINDS)


def _check_port(port: str, source: str) -> None:
    if not port:
        raise EmgmlError("--send serial needs a port. Write it as serial:/dev/ttyUSB0 or serial:COM4.")
    if _device(port) == _device(source):
        raise EmgmlError(
            f"{port} is the source, so it cannot be an output too. Send to a second board or USB-serial adapter."
        )


def _device(port: str) -> str:
    """One name for a port's many: a link in /dev/serial, Windows' long form, and macOS' tty and cu twins."""
    return os.path.normcase(os.path.realpath(port.removeprefix("\\\\.\\"))).replace("/dev/cu.", "/dev/tty.")
