"""Where a page may send: to loopback, to local MIDI ports, and to what the command line names."""

import ipaddress
import re
from collections.abc import Sequence
from contextlib import suppress

from emgml.errors import EmgmlError
from emgml.outputs.targets import OUTPUTS

KEYS = "keys"
_OSC = re.compile(r"osc://(localhost|\[::1\]|[0-9.]{7,15}):([1-9][0-9]{0,4})")
_MIDI = re.compile(r"midi(:.{1,200})?")


def named_targets(given: Sequence[str]) -> tuple[str, ...]:
    """Those of --send, each once, with its kind in lower case. None is opened or looked up."""
    named = []
    for target in given:
        kind, colon, place = target.partition(":")
        OUTPUTS[kind.lower()]  # refuses an unknown kind
        if kind.lower() == KEYS and place:
            raise EmgmlError(f"Cannot send to {target}. Write --send keys, and name the keys in the page.")
        named.append(kind.lower() + (colon + place if place else ""))
    return tuple(dict.fromkeys(named))


def local_among(targets: Sequence[str]) -> tuple[str, ...]:
    """Those that any page may name. A file can add no other."""
    local = []
    for target in targets:
        with suppress(EmgmlError):
            local.append(permitted(target, ()))
    return tuple(local)


def permitted(target: object, named: Sequence[str]) -> str:
    """The target to open. It is judged by its spelling, since a name that resolves to loopback now may not later."""
    if not isinstance(target, str) or not target.isprintable():
        raise EmgmlError("That is not a target. Reload the page.")
    if target in named or _MIDI.fullmatch(target):
        return target
    if (osc := _OSC.fullmatch(target)) and int(osc[2]) <= 65_535:
        host = "127.0.0.1" if osc[1] == "localhost" else osc[1]
        with suppress(ValueError):
            if ipaddress.ip_address(host.strip("[]")).is_loopback:
                return f"osc://{host}:{osc[2]}"
    if target == KEYS:
        raise EmgmlError("The page may not press keys. To allow it, start with: emgml dashboard --send keys")
    raise EmgmlError(
        f"The page may not send to {target}. It can send to MIDI ports, and by OSC to this computer, such as "
        "127.0.0.1:9000. Name any other target when you start it: emgml dashboard --send osc://HOST:PORT"
    )
