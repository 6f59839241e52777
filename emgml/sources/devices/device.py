"""A device that gives samples: read on a thread of its own, timed against the clock, and reconnected if it is lost."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

import numpy as np

from emgml.errors import EmgmlError, EmgmlWarning, SilenceWarning, message_of, warn
from emgml.formats.request import Request
from emgml.origin import Origin
from emgml.recording import Floats, Recording
from emgml.remedies import remedy
from emgml.sources import rate
from emgml.sources.devices.chunk_buffer import POLL_SECONDS, ChunkBuffer
from emgml.sources.source import PATIENCE_SECONDS, Chunks, roles_of

BUFFER_SECONDS = 30.0
IDLE_SECONDS = 0.002
RETRY_SECONDS = 0.5
STALL_SECONDS = 5.0
BREAK_SECONDS = 0.75  # time stamps come in lumps of up to half a second
_UNKNOWN_RATE = 1000.0  # stands in until the rate is measured

_log = logging.getLogger(__name__)


class AbsentError(EmgmlError):
    """The device is not there yet, and is worth waiting for."""


@dataclass(frozen=True)
class Signal:
    """What a device states of itself, and for how long it may be silent before it is opened again.

    A `rate` of None is measured, unless the user or the model gives one.
    """

    rate: float | None
    channels: tuple[str, ...]
    unit: str = ""
    patience: float = STALL_SECONDS


@dataclass(frozen=True, eq=False)
class Block:
    """`gaps` holds each sample that follows a loss of unknown size, in the device or its library.

    `lost` counts samples that are known to be missing just before this block. It needs no entry in `gaps`.
    """

    samples: Floats
    gaps: tuple[int, ...] = ()
    lost: int = 0


@dataclass(frozen=True)
class Found:
    """A device that is within reach. `source` is what --source takes."""

    source: str
    description: str


Connection = tuple[Signal, Iterator[Block | None]]
"""The blocks never wait: None means that nothing is ready. They end only if the device has no more to give."""

Connect = Callable[[], AbstractContextManager[Connection]]


class Breaks:
    """Finds where time stamps jump, block after block."""

    def __init__(self) -> None:
        self._last: float | None = None

    def among(self, stamps: Floats) -> tuple[int, ...]:
        steps = np.diff(stamps, prepend=stamps[0] if self._last is None else self._last)
        self._last = stamps[-1]
        return tuple(np.flatnonzero(steps > BREAK_SECONDS).tolist())


def read_device(connect: Connect, request: Request, name: str, silence_remedy: str) -> Chunks:
    reader = _Reader(connect, request, name)
    reader.start()
    heard, warned = time.perf_counter(), False
    try:
        while True:
            item = reader.buffer.take()
            if isinstance(item, StopIteration):
                return
            if isinstance(item, str | SilenceWarning):
                warn(message_of(item), kind=EmgmlWarning if isinstance(item, str) else SilenceWarning)
                warned = True
                continue
            if isinstance(item, Exception):
                raise item
            if item is not None:
                heard, warned = time.perf_counter(), False
            elif not warned and time.perf_counter() - heard > PATIENCE_SECONDS - 2 * POLL_SECONDS:
                warned = True
                warn(f"No samples are coming from {name}; still waiting.", silence_remedy, SilenceWarning)
            yield item
    finally:
        reader.stopping.set()
        reader.join(STALL_SECONDS)
        if reader.lost:
            warn(f"{name}: Lost samples: {reader.lost}. If that keeps happening, check its link and its power.")


class _Reader(threading.Thread):
    def __init__(self, connect: Connect, request: Request, name: str) -> None:
        super().__init__(daemon=True)
        self.buffer, self.stopping = ChunkBuffer(BUFFER_SECONDS), threading.Event()
        self._connect, self._request, self._source = connect, request, name
        self._signal: Signal | None = None
        self._delivered = self._broken = self._waiting = self._overrun = False
        self._watch = rate.RateWatch(request, name, serial=False)
        self._rate = 0.0
        self._unmeasured: list[Recording] = []
        self.lost = 0

    def run(self) -> None:
        while not self.stopping.is_set():
            try:
                with self._connect() as (signal, blocks):
                    if self._signal not in (None, signal):
                        self.buffer.tell(self._changed())
                        return
                    self._pump(signal, blocks)
                self.buffer.tell(self._unsteady() if self._unmeasured else StopIteration())
                return
            except Exception as error:  # each library has its own errors for a device that has gone
                if self._signal is None and not isinstance(error, AbsentError):
                    self.buffer.tell(error)
                    return
                if not self._waiting:
                    lost = f"{self._source} was lost ({str(error).rstrip('.')}). Waiting for it to come back."
                    self.buffer.tell(SilenceWarning(message_of(error) if self._signal is None else lost))
                self._waiting = self._broken = True
                self.stopping.wait(RETRY_SECONDS)

    def _changed(self) -> EmgmlError:
        return EmgmlError(
            f"{self._source} came back with another rate or other channels. Set it up as before, and start again."
        )

    def _unsteady(self) -> EmgmlError:
        return EmgmlError(
            f"{self._source} ended before its rate could be measured.", remedy("{Pass rate}, such as {rate:1000}.")
        )

    def _pump(self, signal: Signal, blocks: Iterator[Block | None]) -> None:
        if self._signal is None:
            self._roles = roles_of(signal.channels, self._request, self._source)
            if signal.rate or self._request.rate or self._request.expected:
                self._rate = self._request.settle_rate(signal.rate, self._source)
            self._signal = signal
        self._watch.restart()
        heard = time.perf_counter()
        for block in blocks:
            if self.stopping.is_set():
                return
            if block is not None:
                heard = time.perf_counter()
                self._deliver(block, signal.unit, heard)
            elif time.perf_counter() - heard > signal.patience:
                # Most libraries report an unplugged device only by falling silent.
                raise TimeoutError(f"nothing came for {signal.patience:g} s")
            else:
                time.sleep(IDLE_SECONDS)

    def _deliver(self, block: Block, unit: str, now: float) -> None:
        if block.gaps:
            self.buffer.tell(f"{self._source} dropped samples; the gap is marked. Check its link, and the load.")
        if block.lost and not self.lost:
            self.buffer.tell(f"{self._source} is losing samples; they are counted until the end. Check its link.")
        self.lost += block.lost
        broken = self._broken or block.lost > rate.GAP_SECONDS * (self._rate or _UNKNOWN_RATE)
        layout = self._roles.layout
        self._unmeasured.append(
            Recording(
                block.samples[:, list(layout.columns)],
                self._rate or _UNKNOWN_RATE,
                channels=self._roles.channels,
                kinds=self._roles.kinds,
                unit=unit,
                gaps=sorted({*block.gaps, 0} if broken and self._delivered else block.gaps),
                origin=Origin(self._source, layout=layout),
            )
        )
        self._waiting, self._delivered, self._broken = False, True, False
        self._time(block, now)
        while self._rate and self._unmeasured:
            self._offer(self._unmeasured.pop(0))

    def _time(self, block: Block, now: float) -> None:
        if block.gaps:
            self._watch.restart()
        count, meter = len(block.samples) + block.lost, self._watch.meter
        if self._rate:
            if objection := self._watch.add(now, count, self._rate):
                self.buffer.tell(objection)
            return
        meter.add(now, count)
        if meter.seconds >= rate.MEASURE_SECONDS:
            self._rate = rate.settled_rate(meter.rate(), (), self._source, virtual=False)
            self._unmeasured = [replace(chunk, rate=self._rate) for chunk in self._unmeasured]
            _log.info("The rate of %s is taken as %g Hz.", self._source, self._rate)

    def _offer(self, chunk: Recording) -> None:
        overrun = self._overrun
        self._overrun = not self.buffer.offer(replace(chunk, gaps=sorted({0, *chunk.gaps})) if overrun else chunk)
        if self._overrun and not overrun:
            self.buffer.tell(
                f"Overrun: {self._source} sends faster than its samples are used, so some were dropped and the gap "
                "is marked. Close other programs, or use a lower rate or fewer channels."
            )
