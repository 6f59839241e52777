"""From the bytes of a port or a pipe to chunks, through stalls and reconnections."""

import logging
import math
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from emgml.errors import SilenceWarning, warn
from emgml.formats.request import Request
from emgml.formats.text.table import TableDecoder
from emgml.recording import Recording
from emgml.remedies import remedy
from emgml.sources import rate
from emgml.sources.board import Board
from emgml.sources.serial.handshake import ANSWER_SECONDS, QUIET_SECONDS, Link, Search
from emgml.sources.serial.protocols import text
from emgml.sources.serial.protocols.catalogue import TransportProtocol
from emgml.sources.serial.protocols.decoder import PacketDecoder
from emgml.sources.serial.receive_buffer import POLL_SECONDS, Arrival, ReceiveBuffer
from emgml.sources.source import PATIENCE_SECONDS, STALL_SECONDS, Chunks

HOLD_SECONDS = 0.6
REPEAT_SECONDS = 0.5
START_SECONDS = QUIET_SECONDS + ANSWER_SECONDS  # from a board's name to its first packet

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Transport:
    """How to read a port or a pipe. A `protocol` or `baud` of None is found by listening."""

    name: str
    request: Request
    protocol: TransportProtocol | None
    baud: int | None
    board: Board
    stop: threading.Event


def decoded(buffer: ReceiveBuffer, link: Link | None, transport: Transport) -> Chunks:
    """With no `link`, bytes only come in, and are text unless `transport` names a protocol."""
    reader, timeline = _Reader(link, transport), _Timeline(transport, link)
    try:
        yield None
        ended = False
        while not ended:
            if stopping := transport.stop.is_set():
                buffer.close()
            arrival = buffer.take(wait=not stopping)
            ended = arrival.ended or (stopping and not arrival.data and not arrival.broken)
            given = timeline.count
            if arrival.broken:
                warn(arrival.broken, kind=SilenceWarning)
                yield from timeline.place(reader.interrupt(), reader, arrival.time)
                yield from timeline.interrupt(reader)
            yield from timeline.place(reader.read(arrival), reader, arrival.time)
            if ended:
                yield from timeline.place(reader.finish(arrival.ended), reader, arrival.time)
                yield from timeline.interrupt(reader)
            elif timeline.count == given:
                yield None
            reader.converse(arrival.time)
    finally:
        buffer.close()
        reader.close()


class _Reader:
    """Finds the protocol, decodes it, and says to the board what the decoder asks."""

    def __init__(self, link: Link | None, transport: Transport) -> None:
        self._link, self._transport = link, transport
        self._protocol = transport.protocol
        self._search = None if link is None else Search(link, transport.name, transport.protocol, transport.baud)
        self.decoder = self._new_decoder() if link is None else None
        self._heard_at = self._said_at = self._found_at = -math.inf
        self._holding_since: float | None = None
        self._said = b""
        self._woke = self._rejoining = False
        self._rejoined = b""

    def read(self, arrival: Arrival) -> Iterator[Recording]:
        data, now = arrival.data, arrival.time
        if self.decoder is None:
            data = self._recognise(data, now)
        if self.decoder is None:
            return
        if data:
            self._heard_at = now
            self._holding_since = now if self._holding_since is None else self._holding_since
            yield from self.decoder.feed(self._past_junk(data) if self._rejoining else data)
        if self._holding_since is not None and now - self._holding_since > HOLD_SECONDS:
            self._holding_since = now
            yield from self.decoder.flush()

    def converse(self, now: float) -> None:
        if self._link is None or not isinstance(self.decoder, PacketDecoder):
            return
        quiet = now - self._heard_at > QUIET_SECONDS
        words = self.decoder.question(quiet)
        pause = 0 if words != self._said else ANSWER_SECONDS if quiet else REPEAT_SECONDS
        if words and now - self._said_at >= pause:
            self._link.send(words)
            self._said, self._said_at, self._woke = words, now, self._woke or quiet

    def interrupt(self) -> list[Recording]:
        self._holding_since, self._rejoined = None, b""
        self._rejoining = isinstance(self.decoder, TableDecoder)
        return [] if self.decoder is None else self.decoder.interrupt()

    def finish(self, ended: bool) -> list[Recording]:
        """Only a pipe that has ended vouches for a last line with no line end."""
        if self.decoder is None:
            return []
        return self.decoder.finish() if ended and self._link is None else self.decoder.flush()

    def is_waking(self, now: float) -> bool:
        """Whether a healthy board could still be on its way to sending."""
        if self._search is None:
            return False
        return self._search.is_waking(now) if self.decoder is None else now - self._found_at < START_SECONDS

    def trouble(self, now: float) -> str:
        if self._search is None:
            return "Check that the sender flushes what it writes."
        if self.decoder is None:
            return self._search.trouble()
        if now - self._heard_at < QUIET_SECONDS:
            return remedy(
                "Bytes are coming, but not the channels or the format expected. Check {columns}, or start again."
            )
        return (self._link and self._link.remedy) or "Check the board's cable and power."

    def close(self) -> None:
        if self._link is not None and self._protocol is not None and self._woke and self._protocol.stop:
            self._link.send(self._protocol.stop)
        if self.decoder is not None:
            self.decoder.report()

    def _recognise(self, data: bytes, now: float) -> bytes:
        """All that was heard, once it makes sense."""
        assert self._search is not None
        if (found := self._search.hear(data, now)) is None:
            return b""
        if self._transport.protocol is None or self._transport.baud is None:
            _log.info("%s sends %s; listening at %d baud.", self._transport.name, found.name, self._search.baud)
        self._protocol, self._woke, self._found_at = found, self._search.spoke, now
        self.decoder = self._new_decoder()
        return self._search.heard if found.framer else text.without_junk(self._search.heard)

    def _past_junk(self, data: bytes) -> bytes:
        """A board that is plugged in again starts as it did the first time."""
        self._rejoined = self._rejoined[-4096:] + data
        self._rejoining = not text.recognises(self._rejoined[:8192])
        return b"" if self._rejoining else text.without_junk(self._rejoined)

    def _new_decoder(self) -> PacketDecoder | TableDecoder:
        transport = self._transport
        if self._protocol is None or self._protocol.framer is None:
            return TableDecoder(transport.name, transport.request, live=True, port=self._link is not None)
        return PacketDecoder(self._protocol.framer, transport.name, transport.request, transport.board)


class _Timeline:
    """Sets chunks against the clock: marks the gaps, measures the rate, and warns of silence."""

    def __init__(self, transport: Transport, link: Link | None) -> None:
        self._transport, self._virtual = transport, link is None or link.virtual
        serial = link is None or not link.remedy
        self._watch = rate.RateWatch(transport.request, transport.name, virtual=self._virtual, serial=serial)
        self._held: list[Recording] = []
        self._measured: float | None = None
        self._rate = 0.0
        self._last: float | None = None
        self._lost = 0
        self._gap = self._told_of_silence = self._told_of_taps = False
        self.count = 0

    def place(self, chunks: Iterable[Recording], reader: _Reader, now: float) -> Iterator[Recording]:
        self._last = now if self._last is None else self._last
        silent, samples = now - self._last, 0
        if silent > STALL_SECONDS + (2 / self._rate if self._rate else 0):
            yield from self.interrupt(reader)
        for chunk in chunks:
            if self._gap and len(chunk.samples):
                chunk, self._gap = replace(chunk, gaps=sorted({0, *chunk.gaps})), False
            if chunk.gaps and self._rate:
                self._watch.restart()
                samples = 0
            samples += len(chunk.samples)
            self._held.append(chunk)
            assert reader.decoder is not None
            if self._rate or reader.decoder.rate_is_stated or self._transport.request.expected is not None:
                yield from self._release()
        if samples:
            self._time(samples, reader, now)
        elif silent > PATIENCE_SECONDS - 2 * POLL_SECONDS and not self._told_of_silence and not reader.is_waking(now):
            self._told_of_silence = True
            cause = f"No samples are coming from {self._transport.name}; still waiting."
            warn(cause, reader.trouble(now), SilenceWarning)
        if self._held and self._watch.meter.seconds >= rate.MEASURE_SECONDS:
            yield from self._settle(reader)

    def interrupt(self, reader: _Reader) -> Iterator[Recording]:
        if self._held:
            yield from self._settle(reader)
        self._watch.restart()
        self._gap = self.count > 0

    def _time(self, samples: int, reader: _Reader, now: float) -> None:
        self._last, self._told_of_silence = now, False
        lost = reader.decoder.lost if isinstance(reader.decoder, PacketDecoder) else 0
        if objection := self._watch.add(now, samples + lost - self._lost, self._rate):
            warn(objection)
        self._lost = lost

    def _settle(self, reader: _Reader) -> Iterator[Recording]:
        usual = reader.decoder.usual_rates if isinstance(reader.decoder, PacketDecoder) else ()
        self._measured = rate.settled_rate(self._watch.meter.rate(), usual, self._transport.name, self._virtual)
        _log.info("The rate of %s is taken as %g Hz.", self._transport.name, self._measured)
        yield from self._release()

    def _release(self) -> Iterator[Recording]:
        board = self._transport.board
        if board.wanted_taps is not None and board.taps is None and not self._told_of_taps:
            self._told_of_taps = True
            warn(
                f"The model was calibrated with automatic gain, which {self._transport.name} does not have. "
                "Use the board that it was calibrated on, or calibrate again."
            )
        held, self._held = self._held, []
        for chunk in held:
            self._rate = self._measured or chunk.rate
            self.count += len(chunk.samples)
            yield chunk if chunk.rate == self._rate else replace(chunk, rate=self._rate)
