"""Bytes from a port or a pipe, read on a thread of their own and decoded into chunks."""

import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from emgml.errors import warn
from emgml.recording import Recording
from emgml.sources.source import PATIENCE_SECONDS, Chunks

POLL_SECONDS = 0.1
QUEUE_READS = 1024
READS_AT_ONCE = 16

Receive = Callable[[], bytes | None]
"""Waits for bytes. It may give b"" if none came, and gives None at the end of the stream."""


class Decoder(Protocol):
    """A wire protocol: bytes in, samples out, with no input or output of its own."""

    def feed(self, data: bytes) -> list[Recording]: ...

    def finish(self) -> list[Recording]: ...

    def report(self) -> None:
        """Warn of the damage met so far, unless `finish` has done so."""


def decoded(receive: Receive, decoder: Decoder, name: str, silence_remedy: str) -> Chunks:
    inbox: queue.Queue[bytes | Exception | None] = queue.Queue(QUEUE_READS)
    stop = threading.Event()
    thread = threading.Thread(target=_pump, args=(receive, inbox, stop), daemon=True)
    thread.start()
    heard, warned = time.monotonic(), False
    try:
        while True:
            data, ended, error = _collect(inbox)
            chunks = decoder.feed(data)
            if error is not None:
                warn(f"{name} was disconnected ({error}). Check the cable, then start again.")
            yield from chunks
            if not chunks:
                yield None
            if ended:
                yield from decoder.finish()
                return
            if chunks:
                heard, warned = time.monotonic(), False
            elif not warned and time.monotonic() - heard > PATIENCE_SECONDS - 2 * POLL_SECONDS:
                warned = True
                warn(f"No samples are coming from {name}; still waiting. {silence_remedy}")
    finally:
        stop.set()
        thread.join(POLL_SECONDS)  # a read of standard input cannot be interrupted, so do not insist
        decoder.report()


def _collect(inbox: "queue.Queue[bytes | Exception | None]") -> tuple[bytes, bool, Exception | None]:
    """What has arrived, whether the stream ended, and the error that ended it."""
    parts: list[bytes] = []
    with suppress(queue.Empty):
        while len(parts) < READS_AT_ONCE:
            item = inbox.get(block=not parts, timeout=POLL_SECONDS)
            if not isinstance(item, bytes):
                return b"".join(parts), True, item
            parts.append(item)
    return b"".join(parts), False, None


def _pump(receive: Receive, inbox: "queue.Queue[bytes | Exception | None]", stop: threading.Event) -> None:
    item: bytes | Exception | None = b""
    while isinstance(item, bytes) and not stop.is_set():
        try:
            item = receive()
        except Exception as error:  # an unplugged port raises SerialException, OSError or termios.error
            item = error
        while item != b"" and not stop.is_set():
            with suppress(queue.Full):
                inbox.put(item, timeout=POLL_SECONDS)
                break
