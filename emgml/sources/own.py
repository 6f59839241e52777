"""A program's own samples as a source: any iterable of chunks."""

import threading
from collections.abc import Iterable, Iterator
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any

from emgml.errors import EmgmlError
from emgml.formats.columns import Roles
from emgml.formats.request import Request
from emgml.origin import Origin
from emgml.recording import Recording, as_samples
from emgml.remedies import remedy
from emgml.sources.source import Chunks, roles_of

OWN = "the source"
POLL_SECONDS = 0.1


class OwnChunks:
    """Makes recordings of the wanted channels from arrays or recordings, which must all be alike."""

    def __init__(self, request: Request, name: str = OWN) -> None:
        self._request, self._name = request, name
        self._first: Recording | None = None
        self._roles: Roles | None = None

    def __call__(self, given: Any) -> Recording | None:
        if given is None or (not isinstance(given, Recording) and hasattr(given, "__len__") and not len(given)):
            return None
        chunk = given if isinstance(given, Recording) else self._from_array(given)
        if (first := self._first) is None:
            first, self._first, self._rate = chunk, chunk, self._request.settle_rate(chunk.rate, self._name)
            # An array has no names to choose by, and a model knows the width that it was taught with.
            if isinstance(given, Recording) or self._request.columns:
                self._roles = roles_of(chunk.channels, self._request, self._name, chunk.kinds)
        if (chunk.rate, chunk.channels, chunk.kinds) != (first.rate, first.channels, first.kinds):
            raise EmgmlError(f"{self._name} changed its rate or its channels. Keep them the same in every chunk.")
        if (roles := self._roles) is None:
            return chunk
        samples, origin = chunk.samples[:, list(roles.layout.columns)], Origin(self._name, layout=roles.layout)
        return replace(
            chunk, samples=samples, rate=self._rate, channels=roles.channels, kinds=roles.kinds, origin=origin
        )

    def _from_array(self, given: Any) -> Recording:
        if isinstance(given, str | bytes):
            raise EmgmlError(f"{self._name} yielded {type(given).__name__}. Yield numbers, with a row for each sample.")
        expected = self._request.expected
        if not (rate := self._request.rate or (expected and expected.rate)):
            advice = remedy("{Pass rate}, or give each chunk as a Recording, which has its own.")
            raise EmgmlError(f"{self._name} gave {type(given).__name__}, which has no sampling rate.", advice)
        samples = as_samples([given] if isinstance(given, int | float) else given).copy()  # its buffer may be reused
        width = len(self._first.channels) if self._first else expected and len(expected.channels)
        is_one_sample = samples.shape == (width, 1) and not hasattr(given[0] if width != 1 else 0, "__len__")
        return Recording(samples.T if is_one_sample else samples, rate, origin=Origin(self._name))


def own_source(chunks: Iterable[Any], request: Request, name: str = OWN) -> Chunks:
    convert, given = OwnChunks(request, name), polled(iter(chunks))
    try:
        yield from map(convert, given)
    finally:
        given.close()


def polled(chunks: Iterator[Any]) -> Any:
    """The same chunks, and None several times a second while the iterator blocks, as a device gives.

    It is read on a thread, and only when the next chunk is wanted. One that still blocks is closed once it returns.
    """
    wanted, answers = SimpleQueue[bool](), SimpleQueue[Any]()

    def read() -> None:
        try:
            while wanted.get():
                answers.put(next(chunks))
        except BaseException as error:
            answers.put(error)
        finally:
            getattr(chunks, "close", lambda: None)()

    reader = threading.Thread(target=read, name="emgml source", daemon=True)
    reader.start()
    try:
        wanted.put(True)
        while True:
            try:
                answer = answers.get(timeout=POLL_SECONDS)
            except Empty:
                yield None
                continue
            if isinstance(answer, StopIteration):
                return
            if isinstance(answer, BaseException):
                raise answer
            yield answer
            wanted.put(True)
    finally:
        wanted.put(False)
        if reader is not threading.current_thread():
            reader.join(3 * POLL_SECONDS)
