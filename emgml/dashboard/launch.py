"""Start the dashboard, and run it until it is told to stop."""

import asyncio
import errno
import secrets
import socket
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from aiohttp import web

from emgml.dashboard.access import Access, is_loopback
from emgml.dashboard.commands import Commands
from emgml.dashboard.server import Server
from emgml.dashboard.state import DashboardState
from emgml.dashboard.targets import named_targets
from emgml.dashboard.workspace import Workspace
from emgml.errors import EmgmlError, EmgmlWarning, SilenceWarning, message_of
from emgml.model.shipped_models import located
from emgml.sources.opening import SourceSettings

USUAL_PORT = 8642


@dataclass(frozen=True)
class Launch:
    """With no `port`, the usual one is taken if it is free, and otherwise any.

    `send` names the targets that the page may use, besides loopback and MIDI ports.
    """

    folder: Path
    settings: SourceSettings
    model: Path | None = None
    source: str | None = None
    host: str = "127.0.0.1"
    port: int | None = None
    send: tuple[str, ...] = ()


def serve(launch: Launch, started: Callable[[str], None], stop: threading.Event) -> None:
    """`started` is given the address to open, with the token in it if one is needed."""
    if not launch.folder.is_dir():
        raise EmgmlError(f"There is no folder {launch.folder}. Make it, or give --folder another.")
    state = DashboardState()
    commands = Commands(state, Workspace(launch.folder), launch.settings, launch.source)
    state.sending.settings.named = state.sending.settings.named_on = named_targets(launch.send)
    access = Access(launch.host, None if is_loopback(launch.host) else secrets.token_urlsafe(24))
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **options: Any) -> None:
        if issubclass(category, EmgmlWarning):
            state.tell(message_of(message), while_silent=issubclass(category, SilenceWarning))
        else:
            show_other(message, category, *where, **options)

    async def run(listener: socket.socket) -> None:
        runner = web.AppRunner(Server(state, commands, access).app, access_log=None, shutdown_timeout=2)
        await runner.setup()
        try:
            await web.SockSite(runner, listener).start()
            if launch.source:
                commands.connect("given")
            started(_address(access, listener.getsockname()[1]))
            while not stop.is_set():
                await asyncio.sleep(0.1)
        finally:
            await runner.cleanup()

    with warnings.catch_warnings():
        warnings.simplefilter("always", EmgmlWarning)
        warnings.showwarning = show
        if launch.model:
            commands._open_model(Path(located(launch.model)).absolute())
        with _listen(launch.host, launch.port) as listener:
            asyncio.run(run(listener))


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, USUAL_PORT if port is None else port), family=family)
    except OSError as error:
        if port is None and error.errno == errno.EADDRINUSE:
            return _listen(host, 0)
        raise EmgmlError(
            f"Cannot listen on {host}, port {port or USUAL_PORT}: {error}. Try another --port or --host."
        ) from error


def _address(access: Access, port: int) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(access.host, access.host)
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/{f'?token={access.token}' if access.token else ''}"
