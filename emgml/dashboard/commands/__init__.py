"""What a page may ask for. Each public method is a command, and its annotations are the checks on its arguments."""

import inspect
from typing import Any

from emgml.dashboard.commands.connecting import ConnectingCommands
from emgml.dashboard.commands.files import FileCommands
from emgml.dashboard.commands.playing import PlayingCommands
from emgml.dashboard.commands.teaching import TeachingCommands
from emgml.dashboard.commands.using import UsingCommands
from emgml.errors import EmgmlError


class Commands(ConnectingCommands, FileCommands, TeachingCommands, UsingCommands, PlayingCommands):
    """All the commands, under one set of names."""


def run(commands: Commands, message: dict[str, Any]) -> None:
    """Carry out {"do": NAME, ...arguments}. It may list the questions that the page has `agreed` to."""
    arguments = dict(message)
    name, agreed = str(arguments.pop("do", "")), arguments.pop("agreed", [])
    method = None if name.startswith("_") else getattr(commands, name, None)
    if not inspect.ismethod(method):
        raise EmgmlError("The dashboard does not know that command. Reload the page.")
    signature = inspect.signature(method)
    try:
        signature.bind(**arguments)
        for key, value in arguments.items():
            kind = signature.parameters[key].annotation
            if type(value) is not kind and not (kind is float and type(value) is int and abs(value) < 1e18):
                raise TypeError(f"{key} must be of type {kind.__name__}")
    except TypeError as error:
        raise EmgmlError(f"That command was malformed ({error}). Reload the page.") from error
    commands._state.notices.begin_work()
    commands._state.agreed = agreed if isinstance(agreed, list) else []
    try:
        method(**arguments)
    finally:
        commands._state.agreed = []
