"""The one reader of text tables, for files and live streams alike: bytes in, chunks of a recording out."""

import re
from itertools import dropwhile

import numpy as np

from emgml.errors import EmgmlError, warn
from emgml.formats.cells import number
from emgml.formats.chunks import Labeller
from emgml.formats.columns import assign_roles
from emgml.formats.dialect import COMMENT_MARKS, tagged_values
from emgml.formats.joining import first_rows, is_cut_short, without_plot_scale
from emgml.formats.lines import LineSplitter
from emgml.formats.request import CLOCK_TOLERANCE, Request
from emgml.formats.rows import RowParser, Rows
from emgml.formats.sniff import NoTableError, Shape, sniff
from emgml.formats.timing import rate_from_times
from emgml.recording import Origin, Recording

MAX_TITLE_LINES = 5000
RATE_TO_BE_MEASURED = 1.0
_DIGIT = re.compile(r"\d|nan")


class TableDecoder:
    """Does no input or output, and gives the same samples however the bytes are cut.

    The first rows are held back until the table's shape and rate are known; a `live` stream waits for fewer.
    A `port` may be joined in mid-line and may carry noise. If nothing states its rate, its reader measures it.
    """

    def __init__(self, name: str, request: Request, *, live: bool = False, port: bool = False) -> None:
        self._port = port
        self._rejoining = False
        self._name, self._request, self._live = name, request, live
        self._rows_to_sniff, self._values_to_time = (20, 0) if live else (200, 2_000_000)
        self._splitter = LineSplitter(name, noisy=port)
        self._head: list[str] = []
        self._head_rows = 0
        self._body: _Body | None = None

    @property
    def rate_is_stated(self) -> bool:
        return self._body is not None and self._body.rate_is_stated

    def feed(self, data: bytes) -> list[Recording]:
        return self._take(self._splitter.feed(data), final=False)

    def flush(self) -> list[Recording]:
        """The rows that are held back, for a slow stream whose reader will wait no longer."""
        if self._body is None and first_rows(self._head) is None:
            return []
        chunks = self._begin(self._head, []) if self._body is None else self._rejoin([])
        assert self._body is not None
        return chunks + self._body.take([], final=True)

    def interrupt(self) -> list[Recording]:
        """Bytes went missing here, so half a line from before must not be joined to half a line from after."""
        chunks = self.flush()
        self._splitter = LineSplitter(self._name, noisy=self._port)
        self._head, self._head_rows, self._rejoining = [], 0, self._body is not None
        return chunks

    def finish(self) -> list[Recording]:
        """The remaining chunks. The last holds no samples, but the notes on the whole table."""
        unended = self._splitter.finish()
        chunks = self._take([], final=True, unended=unended)
        assert self._body is not None
        return chunks + self._body.finish(unended)

    def report(self) -> None:
        """Warn of the damage met so far, for a reader that stops before the end."""
        if self._body is not None:
            self._body.report()

    def _take(self, lines: list[str], final: bool, unended: str = "") -> list[Recording]:
        if self._body is not None and not self._rejoining:
            return self._body.take(lines)
        for index, line in enumerate(lines):
            self._head.append(line)
            self._head_rows += not line.startswith(COMMENT_MARKS) and _DIGIT.search(line) is not None
            if self._head_rows >= self._rows_to_sniff or len(self._head) >= MAX_TITLE_LINES:
                later = lines[index + 1 :]
                return self._rejoin(later) if self._rejoining else self._begin(self._head, later)
        if not final:
            return []
        if self._rejoining:
            return self._rejoin([])
        # A last line with no end may be cut, so it has a say in the shape only if there is little else.
        return self._begin(self._head + ([unended] if unended and self._head_rows < 3 else []), [])

    def _begin(self, evidence: list[str], later: list[str]) -> list[Recording]:
        shape = sniff(evidence, self._name)
        rows = self._head[shape.start :]
        if self._port and is_cut_short(self._head):
            rows = self._head[max(shape.start, 1) :]
        if self._live:
            shape = without_plot_scale(shape, rows, self._request, self._name)
        rows_to_time = max(256, self._values_to_time // shape.cells)
        if self._live and self._request.rate is not None:
            rows_to_time = 0  # not worth a wait, only to check the user's word
        self._body = _Body(shape, self._request, self._name, rows_to_time, self._port)
        return self._body.take(rows + later)

    def _rejoin(self, later: list[str]) -> list[Recording]:
        """Carry on from the first whole row after a break."""
        assert self._body is not None
        if not self._rejoining:
            return []
        lines = self._head[is_cut_short(self._head) :] + later
        rows = list(dropwhile(lambda line: not self._body or not self._body.is_whole(line), lines))
        self._head, self._head_rows, self._rejoining = [], 0, not rows
        return self._body.take(rows)


class _Body:
    """The rows of a table whose shape is known."""

    def __init__(self, shape: Shape, request: Request, name: str, rows_to_time: int, port: bool) -> None:
        self._port = port
        self.rate_is_stated = False
        self._shape, self._request, self._name, self._rows_to_time = shape, request, name, rows_to_time
        self._roles = assign_roles(shape.columns, request, name)
        self._parser = RowParser(shape, self._roles)
        self._labeller = Labeller(request, name, shape.own)
        self._held: list[Rows] = []
        self._rate: float | None = None
        self._notes = [f"Lines skipped above the table: {shape.titles}."] if shape.titles else []
        self._notes += self._roles.notes

    def take(self, lines: list[str], final: bool = False) -> list[Recording]:
        self._held += self._parser.parse(lines)
        if self._rate is None:
            needed = 1 if final or self._roles.time is None else max(1, self._rows_to_time)
            if sum(len(rows.values) for rows in self._held) < needed:
                return []
            stated = self._stated_rate()
            self.rate_is_stated = stated is not None or self._request.rate is not None
            unknown = self._port and not self.rate_is_stated and self._request.expected is None
            self._rate = RATE_TO_BE_MEASURED if unknown else self._request.settle_rate(stated, self._name)
        held, self._held = self._held, []
        return [self._chunk(rows) for rows in held]

    def is_whole(self, line: str) -> bool:
        dialect, cells = self._shape.dialect, self._shape.dialect.split(line)
        if dialect.tagged:
            return tuple(tag for tag, _ in tagged_values(line)) == self._shape.columns.names
        wanted = self._roles.layout.columns
        return len(cells) == self._shape.cells and all(dialect.number(cells[index]) is not None for index in wanted)

    def finish(self, unended: str) -> list[Recording]:
        damage = self._parser.damage
        if unended and self._shape.own:  # our writer ends every line, so this one was cut short
            damage.other.append("The last line is cut short, and is left out.")
            unended = ""
        chunks = self.take([unended] if unended else [], final=True)
        if self._rate is None:
            raise NoTableError(self._name)
        self.report()
        return [*chunks, self._chunk(Rows(np.empty((0, len(self._roles.channels))), None))]

    def report(self) -> None:
        if problems := [note for note in self._parser.damage.notes() if note not in self._notes]:
            self._notes += problems
            warn(f"{self._name}: {' '.join(problems)}")

    def _stated_rate(self) -> float | None:
        if (text := self._shape.metadata.get("rate")) is not None:
            rate = number(text.lower().removesuffix("hz"))
            if self._request.rate is None and (rate is None or not 0 < rate < np.inf):
                raise EmgmlError(f"{self._name} states its rate as {text!r}. Correct that line, or pass --rate.")
            return rate
        if self._roles.time is None or not self._rows_to_time:
            return None
        stamps = np.concatenate([rows.values[:, -1] for rows in self._held])[: self._rows_to_time]
        heading = self._shape.columns.heading(self._roles.time)
        try:
            rate = rate_from_times(stamps, heading, self._name, guess_unit=self._request.rate is None)
        except EmgmlError:
            if self._request.rate is None and self._request.expected is None and not self._port:
                raise
            return None
        self._notes.append(f"Time is in {self._shape.columns.describe([self._roles.time])}.")
        expected = self._request.expected
        return expected.rate if expected and abs(rate / expected.rate - 1) <= CLOCK_TOLERANCE else rate

    def _chunk(self, rows: Rows) -> Recording:
        assert self._rate is not None
        shape, roles = self._shape, self._roles
        kind = "emgml recording" if shape.own else shape.dialect.name
        return Recording(
            rows.values[:, : len(roles.channels)],
            self._rate,
            self._labeller.spans(rows.labels, len(rows.values)),
            channels=roles.channels,
            unit=shape.metadata.get("unit", ""),
            gaps=[0] if rows.after_gap else [],
            origin=Origin(self._name, kind, roles.layout, tuple(self._notes)),
        )
