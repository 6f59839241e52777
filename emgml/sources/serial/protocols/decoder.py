"""From a board's packets to chunks of a recording: the chosen channels, the losses and the gain."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from emgml.errors import EmgmlError, warn
from emgml.formats.columns import Roles
from emgml.formats.request import Request
from emgml.origin import Origin
from emgml.recording import Recording, default_names
from emgml.remedies import remedy
from emgml.sources.board import Board
from emgml.sources.rate import GAP_SECONDS
from emgml.sources.serial.protocols.emgml_packets import set_taps
from emgml.sources.serial.protocols.framing import Block, Framer
from emgml.sources.source import roles_of


class PacketDecoder:
    """`lost` counts packets. Unless `rate_is_stated`, the chunks' rate is the first of `usual_rates`, as a guess."""

    def __init__(self, framer: Callable[[int], Framer], name: str, request: Request, board: Board) -> None:
        self._new_framer = lambda: framer(_channels_needed(request))
        self._framer = self._new_framer()
        self._name, self._request, self._board = name, request, board
        self._roles: Roles | None = None
        self._rate = 0.0
        self._stated: float | None = None
        self._taps: tuple[int, ...] | None = None
        self.lost = self._restarts = 0

    @property
    def rate_is_stated(self) -> bool:
        return self._request.rate is not None or self._stated is not None

    @property
    def usual_rates(self) -> tuple[float, ...]:
        return self._framer.usual_rates

    def feed(self, data: bytes) -> Iterator[Recording]:
        """Lazy, so that the board's taps are always those of the chunk that was last given."""
        return map(self._chunk, self._framer.feed(data))

    def flush(self) -> list[Recording]:
        return []

    finish = flush

    def interrupt(self) -> list[Recording]:
        self._framer, self._taps = self._new_framer(), None
        return []

    def question(self, quiet: bool) -> bytes:
        wanted = self._board.wanted_taps
        if wanted is None or self._taps is None or self._roles is None:
            return self._framer.question(quiet)
        chosen = dict(zip(self._roles.layout.columns, wanted, strict=False))
        taps = tuple(chosen.get(column, tap) for column, tap in enumerate(self._taps))
        return b"" if taps == self._taps else set_taps(taps)

    def report(self) -> None:
        counts = [(self.lost, "Lost packets"), (self._restarts, "Restarts of the board's counter, marked as gaps")]
        if notes := [f"{what}: {count}." for count, what in counts if count]:
            warn(f"{self._name}: {' '.join(notes)} If that keeps happening, check the cable and the power.")

    def _chunk(self, block: Block) -> Recording:
        roles = self._settle(block.values.shape[1])
        columns = list(roles.layout.columns)
        if block.lost and not self.lost:
            warn(f"{self._name} is losing packets; they are counted until the end. Try a shorter cable, with no hub.")
        self.lost += block.lost
        self._restarts += block.restarted
        self._taps, bits = block.taps, self._framer.bits
        self._board.adc_range = None if bits is None else (0.0, 2.0**bits - 1)
        self._board.taps = None if block.taps is None else tuple(block.taps[column] for column in columns)
        return Recording(
            block.values[:, columns],
            self._rate,
            channels=roles.channels,
            kinds=roles.kinds,
            gaps=[0] if block.restarted or block.lost > GAP_SECONDS * self._rate else [],
            origin=Origin(self._name, "packets", roles.layout, roles.notes),
        )

    def _settle(self, width: int) -> Roles:
        stated = self._framer.rate
        if self._roles is None:
            self._roles, self._stated = _roles(width, self._request, self._name), stated
            known = self.rate_is_stated or self._request.expected is not None
            self._rate = self._request.settle_rate(stated, self._name) if known else self.usual_rates[0]
        elif width != self._roles.layout.width or (stated and self._stated and stated != self._stated):
            raise EmgmlError(f"{self._name} now sends another rate or number of channels than before. Start again.")
        return self._roles


def _roles(width: int, request: Request, name: str) -> Roles:
    names, expected = default_names(width), request.expected
    same_layout = expected is not None and expected.layout is not None and expected.layout.width == width
    if request.columns is None and expected and not same_layout and set(expected.channels) <= set(names):
        request = replace(request, columns=expected.channels)  # on a board, ch2 does mean the second input
    if request.label is not None:
        raise EmgmlError(f"{name} sends packets, which carry no labels.", remedy("{Leave out label}."))
    return roles_of(names, request, name)


def _channels_needed(request: Request) -> int:
    columns = request.columns or (request.expected.channels if request.expected else ())
    named = (re.fullmatch(r"ch(\d+)", column) for column in columns if isinstance(column, str))
    numbered = (column + 1 for column in columns if isinstance(column, int))
    return max([1, len(columns), *numbered, *(int(match[1]) for match in named if match)])
