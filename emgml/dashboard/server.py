"""The page's files, and one WebSocket for each open page."""

import asyncio
import json
import logging
import re
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from aiohttp import WSMsgType, web

from emgml.dashboard import commands
from emgml.dashboard.access import HEADERS, Access
from emgml.dashboard.from_files import within
from emgml.dashboard.questions import Question
from emgml.dashboard.state import DashboardState
from emgml.dashboard.views.messages import FrameMaker, state_message
from emgml.errors import EmgmlError, message_of

STATIC = Path(__file__).parent / "static"
CONTENT_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
MAX_MESSAGE_BYTES = 16_384
MOST_PAGES = 8
MOST_WAITING_COMMANDS = 32
TICK_S = 0.008
# A page answers each frame once it is drawn. One that is slow or hidden so gets fewer, and nothing piles up.
FRAMES_IN_FLIGHT = 2
CHORES_S = 0.5
SENDING_COMMANDS = ("arm", "try_out")


class Server:
    def __init__(self, state: DashboardState, actions: commands.Commands, access: Access) -> None:
        self._state, self._actions = state, actions
        self._pages: set[web.WebSocketResponse] = set()
        self._worker = ThreadPoolExecutor(1)  # commands run one at a time, in order, off the event loop
        self._waiting: set[asyncio.Task[None]] = set()
        self._disarmings = 0
        self._files = {path.name: path for path in STATIC.iterdir() if path.suffix in CONTENT_TYPES}
        self.app = web.Application(middlewares=[access.middleware()], client_max_size=MAX_MESSAGE_BYTES)
        self.app.add_routes([web.get("/socket", self._socket), web.get("/{name:[^/]*}", self._file)])
        self.app.on_response_prepare.append(self._add_headers)
        self.app.on_shutdown.append(self._close_pages)
        self.app.cleanup_ctx.append(self._background)

    async def _file(self, request: web.Request) -> web.Response:
        path = self._files.get(request.match_info["name"] or "index.html")
        if path is None:
            raise web.HTTPNotFound
        return web.Response(body=_assembled(path), content_type=CONTENT_TYPES[path.suffix], charset="utf-8")

    async def _socket(self, request: web.Request) -> web.WebSocketResponse:
        if len(self._pages) >= MOST_PAGES:
            raise web.HTTPServiceUnavailable(text="Too many pages are open. Close one.")
        page = web.WebSocketResponse(max_msg_size=MAX_MESSAGE_BYTES, heartbeat=20, compress=False)
        await page.prepare(request)
        self._pages.add(page)
        credit = asyncio.BoundedSemaphore(FRAMES_IN_FLIGHT)
        sender = asyncio.create_task(self._send(page, credit))
        try:
            async for message in page:
                if message.type == WSMsgType.TEXT and message.data == "drawn":
                    with suppress(ValueError):
                        credit.release()
                elif message.type == WSMsgType.TEXT and _is_disarm(message.data):
                    self._disarm()
                elif message.type == WSMsgType.TEXT and len(self._waiting) < MOST_WAITING_COMMANDS:
                    task = asyncio.create_task(self._obey(page, message.data, self._disarmings))
                    self._waiting.add(task)
                    task.add_done_callback(self._waiting.discard)
        finally:
            sender.cancel()
            self._pages.discard(page)
            if not self._pages:
                self._disarmings += 1
                self._state.unattended()
        return page

    async def _send(self, page: web.WebSocketResponse, credit: asyncio.BoundedSemaphore) -> None:
        frames, version = FrameMaker(self._state), -1
        with suppress(ConnectionError):
            while not page.closed:
                if version != self._state.version:
                    version = self._state.version
                    await page.send_json(state_message(self._state, self._actions.choices))
                if not credit.locked() and (frame := frames.next()):
                    await credit.acquire()
                    await page.send_json(frame)
                await asyncio.sleep(TICK_S)

    def _disarm(self) -> None:
        """At once, since a command may wait a long time for its turn."""
        self._disarmings += 1
        self._actions.disarm()

    def _run(self, message: dict[str, Any], disarmings: int) -> None:
        """A command that sends is called off by any disarming since it was received."""
        sends = message.get("do") in SENDING_COMMANDS
        try:
            if not sends or disarmings == self._disarmings:
                commands.run(self._actions, message)
        finally:
            if sends and disarmings != self._disarmings:
                self._actions.disarm()
            self._state.sending.check_cues()

    async def _obey(self, page: web.WebSocketResponse, text: str, disarmings: int) -> None:
        if problem := await self._attempt(lambda: self._run(_parsed(text), disarmings)):
            reply: dict[str, Any] = {
                "type": "error",
                "message": within(self._actions._workspace.folder, message_of(problem)),
            }
            if isinstance(problem, Question):
                reply = {"type": "question", "text": problem.message, "yes": problem.yes, "savable": problem.savable}
                reply["command"] = _parsed(text)
            with suppress(ConnectionError):
                await page.send_json(reply)

    async def _attempt(self, job: Callable[[], None]) -> Exception | None:
        try:
            await asyncio.get_running_loop().run_in_executor(self._worker, job)
        except (EmgmlError, OSError) as error:
            return error
        except Exception as error:  # a fault of ours must not leave the page waiting
            logging.getLogger(__name__).exception("A command failed: %r", error)
            return EmgmlError(f"Something went wrong inside emgml ({error!r}).")
        return None

    async def _chores(self) -> None:
        while True:
            await asyncio.sleep(CHORES_S)
            for job in (self._state.check_signal, self._actions._finish_exercise):
                if problem := await self._attempt(job):
                    self._state.tell(message_of(problem))

    async def _background(self, app: web.Application) -> AsyncIterator[None]:
        chores = asyncio.create_task(self._chores())
        yield
        chores.cancel()
        await asyncio.get_running_loop().run_in_executor(None, partial(self._worker.shutdown, cancel_futures=True))
        self._state.disconnect()
        self._state.sending.shut_down()

    async def _close_pages(self, app: web.Application) -> None:
        self._disarm()  # a page can be slow to say goodbye
        await asyncio.gather(*(page.close() for page in list(self._pages)))

    @staticmethod
    async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(HEADERS)


def _assembled(path: Path) -> bytes:
    """The larger steps keep their markup in files of their own."""
    return re.sub(
        rb"<!-- include ([a-z]+\.html) -->", lambda m: (STATIC / m[1].decode()).read_bytes(), path.read_bytes()
    )


def _is_disarm(text: str) -> bool:
    with suppress(EmgmlError):
        return _parsed(text).get("do") == "disarm"
    return False


def _parsed(text: str) -> dict[str, Any]:
    try:
        message = json.loads(text)
    except (ValueError, RecursionError):
        message = None
    if not isinstance(message, dict):
        raise EmgmlError("That message is not a command. Reload the page.")
    return message
