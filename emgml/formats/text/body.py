"""The rows of a text table whose shape is known: their rate, their labels and the notes on them."""

from dataclasses import replace

import numpy as np

from emgml.errors import EmgmlError, warn
from emgml.formats.cells import number
from emgml.formats.chunks import Labeller
from emgml.formats.losses import Losses
from emgml.formats.packing import Packing
from emgml.formats.request import Request
from emgml.formats.text.rows import RowParser, Rows
from emgml.formats.text.sniff import NoTableError, Shape
from emgml.formats.timing import rate_from_times
from emgml.origin import Origin
from emgml.recording import MAX_RATE, RATE_TOLERANCE, Recording
from emgml.remedies import remedy

RATE_TO_BE_MEASURED = 1.0
OWN_FORMAT = "emgml recording"


class Body:
    def __init__(self, shape: Shape, request: Request, name: str, rows_to_time: int, port: bool) -> None:
        self._port = port
        self.rate_is_stated = False
        self._shape, self._request, self._name, self._rows_to_time = shape, request, name, rows_to_time
        self._packing = Packing(shape.columns, request, name)
        self._roles = self._packing.roles
        self._parser = RowParser(shape, self._roles)
        self._labeller = Labeller(request, name, shape.own)
        self._held: list[Rows] = []
        self._rate: float | None = None
        self._notes = [f"Lines skipped above the table: {shape.titles}."] if shape.titles else []
        self._notes += self._roles.notes
        if shape.wider:
            self._notes.append(f"Columns after the first {shape.cells} are not on every row, and are left out.")
        self._followed, self._losses = self._column_that_shows_losses()
        self._take = np.nan
        self._timed = self._roles.time is not None or shape.dialect.stamped
        self._last_lines: list[str] = []
        units = {shape.units[index] for index in self._packing.leading} if shape.units else set()
        self._unit = units.pop() if len(units) == 1 else shape.metadata.get("unit", "")

    def note(self, text: str) -> None:
        self._notes.append(text)

    def take(self, lines: list[str], final: bool = False, ended: bool = False) -> list[Recording]:
        self._held += self._parser.parse(lines, ended)
        self._last_lines = (self._last_lines + lines[-50:])[-50:]
        if self._rate is None:
            needed = 1 if final or not self._timed else max(1, self._rows_to_time)
            if sum(len(rows.values) for rows in self._held) < needed:
                return []
            stated = self._stated_rate()
            self._parser.reads_clock = False
            if self._request.rate is None and stated is not None and not 0 < stated <= MAX_RATE:
                raise EmgmlError(
                    f"{self._name} states {stated:g} Hz, and the limit is {MAX_RATE}.",
                    remedy("Pass the real rate with {rate}."),
                )
            self.rate_is_stated = stated is not None or self._request.rate is not None
            unknown = self._port and not self.rate_is_stated and self._request.expected is None
            self._rate = RATE_TO_BE_MEASURED if unknown else self._request.settle_rate(stated, self._name)
        held, self._held = self._held, []
        return [self._chunk(rows) for rows in held]

    def is_whole(self, line: str) -> bool:
        dialect, cells = self._shape.dialect, self._shape.dialect.split(line)
        if dialect.tagged:
            return dialect.tags(line) == self._shape.columns.names
        wanted = self._roles.layout.columns
        return len(cells) == self._shape.cells and all(dialect.number(cells[index]) is not None for index in wanted)

    def finish(self, unended: str) -> list[Recording]:
        damage = self._parser.damage
        # Our own writer ends every line.
        if unended and (self._shape.own or self._parser.is_cut(unended, self._last_lines)):
            damage.other.append("The last line is cut short, and is left out.")
            unended = ""
        chunks = self.take([unended] if unended else [], final=True, ended=True)
        if self._rate is None:
            raise NoTableError(self._name)
        damage.other += self._packing.damage()
        if self._losses is not None:
            damage.other += self._losses.notes(self._shape.columns.describe([self._followed]), self._packing.count)
        self.report()
        return [*chunks, self._chunk(Rows(np.empty((0, len(self._roles.channels))), None))]

    def report(self) -> None:
        if problems := [note for note in self._parser.damage.notes() if note not in self._notes]:
            self._notes += problems
            warn(f"{self._name}: {' '.join(problems)}")

    def _column_that_shows_losses(self) -> tuple[int, Losses | None]:
        """A device's own counter comes first, then even stamps. A maker's export may have rounded its times."""
        head, counter = self._shape.columns.head, self._roles.counter
        columns = [counter, None if self._shape.export else self._roles.time]
        if counter is not None and (np.diff(head[counter]) == 1).all():
            columns.reverse()
        followed = ((i, Losses(head[i], i == counter)) for i in columns if i is not None and i in head)
        return next(((index, losses) for index, losses in followed if losses.is_even), (0, None))

    def _stated_rate(self) -> float | None:
        if (text := self._shape.metadata.get("rate")) is not None:
            rate = number(text.lower().removesuffix("hz"))
            if self._request.rate is None and (rate is None or not 0 < rate < np.inf):
                raise EmgmlError(
                    f"{self._name} states its rate as {text!r}.", remedy("Correct that line, or {pass rate}.")
                )
            return rate
        if (rate := self._export_rate()) is not None:
            return rate
        title_rate, time, columns = self._shape.title_rate, self._roles.time, self._shape.columns
        measured = self._measured_rate(optional=title_rate is not None) if self._timed and self._rows_to_time else None
        if measured is not None:
            where = "the computer's stamp on each line" if time is None else columns.describe([time])
            self._notes.append(f"Time is in {where}.")
        elif title_rate is not None:
            self._notes.append("The rate is stated above the table.")
        expected, export = self._request.expected, self._shape.export
        usual = [expected.rate if expected else None, title_rate, *(export.usual_rates if export else ())]
        if measured is None:
            return title_rate
        return next((rate for rate in usual if rate and abs(measured / rate - 1) <= RATE_TOLERANCE), measured)

    def _export_rate(self) -> float | None:
        export = self._shape.export
        if export is None or not export.rates:
            return export.rate if export else None
        rates = {export.rates[index] for index in self._roles.layout.columns}
        if len(rates) > 1:
            raise EmgmlError(
                f"The channels of {self._name} have different rates.", remedy("Choose some with {columns}.")
            )
        return rates.pop()

    def _measured_rate(self, optional: bool) -> float | None:
        time, columns = self._roles.time, self._shape.columns
        stamps = np.concatenate([rows.values[:, -1] for rows in self._held])[: self._rows_to_time]
        heading = "seconds" if time is None or time in columns.clocks else columns.heading(time)
        if heading == "X_Value":
            heading = "seconds"
        lost = None
        if self._losses is not None:
            followed = np.concatenate([self._parser.column(rows, self._followed) for rows in self._held])
            lost = self._losses.skipped(followed[: len(stamps)])
        try:
            guess = self._request.rate is None and not optional
            return self._packing.count * rate_from_times(stamps, heading, self._name, guess, lost)
        except EmgmlError:
            if self._request.rate is None and self._request.expected is None and not self._port and not optional:
                raise
            return None

    def _chunk(self, rows: Rows) -> Recording:
        assert self._rate is not None
        shape, roles = self._shape, self._roles
        kind = OWN_FORMAT if shape.own else shape.export.name if shape.export else shape.dialect.name
        samples, cells = self._packing.unpack(rows.values[:, : len(roles.channels)], rows.labels)
        count, gaps, spans = self._packing.count, [0] * rows.after_gap, self._labeller.spans(cells, len(samples))
        if self._losses is not None and len(samples):
            gaps += self._losses.gaps(self._parser.column(rows, self._followed), self._rate / count)
        if roles.take is not None and len(samples):
            takes = np.r_[self._take, self._parser.column(rows, roles.take)]
            spans = self._labeller.parted(spans, (count * np.flatnonzero(np.abs(np.diff(takes)) > 0)).tolist())
            self._take = takes[-1]
        return Recording(
            samples,
            self._rate,
            spans,
            channels=self._packing.channels,
            kinds=self._packing.kinds,
            unit=self._unit,
            gaps=sorted({count * gap for gap in gaps}),
            origin=Origin(
                self._name,
                kind,
                self._packing.layout,
                tuple(self._notes),
                # A maker's export has comment and marker columns, which are no sign of labels.
                others=replace(roles.others, text=()) if shape.export else roles.others,
                zero_is_rest=self._labeller.zero_is_rest,
            ),
        )
