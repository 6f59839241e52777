"""Lines of a text table to arrays: at NumPy's speed where they are sound, one by one where they are not."""

import re
from dataclasses import dataclass, field
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from emgml.formats.columns import Roles
from emgml.formats.text import recording_csv
from emgml.formats.text.dialect import COMMENT_MARKS, NO_VALUE, is_comment
from emgml.formats.text.glued import GluedValues
from emgml.formats.text.sniff import Shape, narrowed
from emgml.formats.timing import clock_seconds
from emgml.origin import Layout
from emgml.recording import Floats

FEW_LINES = 32
# The compiled reader has to be loaded first, which only a long file repays.
MANY_VALUES = 500_000
_HEADER_LINE = re.compile(r"(?!nan|inf)[a-z*]", re.IGNORECASE)


@dataclass(frozen=True)
class Rows:
    """`values` holds the channels, then the counter, the take and the time that there are. `labels` holds raw cells."""

    values: Floats
    labels: NDArray[np.object_] | None
    after_gap: bool = False


@dataclass
class Damage:
    """What was wrong in a table so far."""

    malformed: int = 0
    first_malformed: int = 0
    text_lines: int = 0
    missing: int = 0
    glued: int = 0
    first_glued: float = 0
    other: list[str] = field(default_factory=list)

    def notes(self) -> list[str]:
        counts = [
            (
                self.malformed,
                f"Malformed rows, kept as missing samples: {self.malformed} (first: sample {self.first_malformed}).",
            ),
            (self.text_lines, f"Lines of text skipped among the samples: {self.text_lines}."),
            (self.missing, f"Missing or infinite values: {self.missing}."),
            (self.glued, f"Glued values, kept as missing: {self.glued} (first: {self.first_glued:.0f})."),
        ]
        return [note for count, note in counts if count] + self.other


class RowParser:
    def __init__(self, shape: Shape, roles: Roles) -> None:
        self.damage = Damage()
        self._shape, self._label = shape, roles.label
        self._channels = len(roles.channels)
        self._clock = roles.time if roles.time in shape.columns.clocks else None
        self._host_time = shape.dialect.stamped and roles.time is None
        self.reads_clock = self._clock is not None or self._host_time  # slow, so it ends once the rate is known
        beside = (roles.counter, roles.take, None if self._clock is not None else roles.time)
        self._wanted = [*roles.layout.columns, *(index for index in beside if index is not None)]
        kinds: dict[int | None, str] = {**dict.fromkeys(self._wanted, "f8"), roles.label: "O"}
        # A maker's rows may stop early or carry a comment, so only the cells that are needed must be there.
        self._needed = 1 + max(*roles.layout.columns, roles.label or 0) if shape.export else shape.cells
        self._used = sorted(index for index in kinds if index is not None) if shape.export else None
        self._dtype = np.dtype([(str(index), kinds.get(index, "U1")) for index in self._used or range(shape.cells)])
        self._count = 0
        self._after_gap = False
        # Programs write whole numbers to their files; only a serial line runs them together.
        self._glued = None if shape.export or shape.own else GluedValues(self._channels, roles.kinds)
        self._waiting: Rows | None = None

    @classmethod
    def first_values(cls, shape: Shape, lines: list[str]) -> dict[int, Floats]:
        """What each column of numbers holds in these lines."""
        columns = tuple(index for index, numeric in enumerate(shape.columns.numeric) if numeric)
        if shape.own or not columns:
            return {}
        parser = cls(shape, Roles(Layout(columns, shape.cells), ("",) * len(columns), (), None, None, ()))
        parser.reads_clock, parser._glued, parser._needed = False, None, 1
        values = [np.empty((0, len(columns))), *(rows.values for rows in parser.parse(lines))]
        return dict(zip(columns, np.concatenate(values).T, strict=True))

    def column(self, rows: Rows, index: int) -> Floats:
        return rows.values[:, self._wanted.index(index)]

    def parse(self, lines: list[str], ended: bool = False) -> list[Rows]:
        """One `Rows` for each stretch between comments. Until `ended`, a value that may be glued waits a few rows."""
        if self._shape.export:  # LabVIEW repeats its header, numbers and all, before each segment
            lines = [line for line in lines if not _HEADER_LINE.match(line)]
        lines = narrowed(lines, self._shape.dialect, self._shape.cells, self._shape.wider)
        comments = []
        if not set(map(itemgetter(0), lines)).isdisjoint(COMMENT_MARKS):  # a glance rules most out
            comments = [index for index, line in enumerate(lines) if line[0] in COMMENT_MARKS and is_comment(line)]
        stretches, start = [], 0
        for stop in [*comments, len(lines)]:
            values, labels = self._parse(lines[start:stop])
            if len(values):
                values[np.isinf(values)] = np.nan
                stretches.append(Rows(values, None if self._label is None else labels, self._after_gap))
                self._after_gap = False
            if (self._shape.own or self._shape.export) and stop < len(lines) and recording_csv.is_gap(lines[stop]):
                self._after_gap = True
            start = stop + 1
        settled = [self._unglued(rows, final=False) for rows in stretches]
        if ended and (last := self._waiting) is not None:
            self._waiting = None
            settled.append(self._unglued(last, final=True))
        return [rows for rows in settled if len(rows.values)]

    def _unglued(self, rows: Rows, final: bool) -> Rows:
        if self._glued is None:
            return rows
        values, labels = rows.values, rows.labels
        if (waiting := self._waiting) is not None:
            values = np.concatenate([waiting.values[:, : values.shape[1]], values])  # the clock may have been dropped
            labels = None if labels is None or waiting.labels is None else np.concatenate([waiting.labels, labels])
        ready = self._glued.settle(values[:, : self._channels], final)
        self.damage.glued, self.damage.first_glued = self._glued.count, self._glued.first
        self._waiting = None
        if ready < len(values):
            self._waiting = Rows(values[ready:], None if labels is None else labels[ready:])
        return Rows(values[:ready], None if labels is None else labels[:ready])

    def _parse(self, lines: list[str]) -> tuple[Floats, NDArray[np.object_]]:
        dialect = self._shape.dialect
        unusual = dialect.tagged or dialect.stamped or dialect.separator == ", "
        if len(lines) <= FEW_LINES or unusual or self.reads_clock:
            return self._parse_each(lines)
        if (parsed := self._parse_sound(lines)) is not None:
            return parsed
        # Narrow the fault down, so that one bad row does not slow its thousands of neighbours.
        size = max(len(lines) // 16, FEW_LINES)
        values, labels = zip(*(self._parse(lines[at : at + size]) for at in range(0, len(lines), size)), strict=True)
        return np.concatenate(values), np.concatenate(labels)

    def _parse_sound(self, lines: list[str]) -> tuple[Floats, NDArray[np.object_]] | None:
        if lines[0].isspace():  # NumPy warns if it finds no row at all
            return None
        dialect = self._shape.dialect
        commas = dialect.separator != "," and not dialect.thousands and "," in lines[0] + lines[-1]
        if dialect.point_groups and any("." in line for line in lines):
            return None
        if commas:
            lines = [line.replace(",", ".") for line in lines]
        if (plain := self._parse_decimals(lines)) is not None:
            self._count += len(plain)
            return plain, np.empty(len(plain), object)
        try:
            table = np.loadtxt(lines, self._dtype, None, dialect.separator, usecols=self._used, ndmin=1, quotechar='"')
        except ValueError:
            return None
        labels = np.empty(len(table), object) if self._label is None else table[str(self._label)].copy()
        doubtful = '".' if commas else '"'
        if len(table) != len(lines):  # a stray quote swallowed rows
            return None
        if self._label is not None and any(char in cell for cell in set(labels) for char in doubtful):
            return None
        values = np.column_stack([table[str(index)] for index in self._wanted])
        self.damage.missing += int(np.count_nonzero(~np.isfinite(values[:, : self._channels])))
        self._count += len(values)
        return values, labels

    def _parse_decimals(self, lines: list[str]) -> Floats | None:
        cells, separator = self._shape.cells, self._shape.dialect.separator
        if self._label is not None or separator is None or self._count * cells < MANY_VALUES:
            return None
        from emgml.formats.text.decimals import read_decimals

        table = read_decimals(lines, separator, cells)
        return table if table is None or self._wanted == list(range(cells)) else table.take(self._wanted, axis=1)

    def _parse_each(self, lines: list[str]) -> tuple[Floats, NDArray[np.object_]]:
        dialect, damage = self._shape.dialect, self.damage
        rows: list[list[float | None]] = []
        labels: list[str | None] = []
        malformed = 0
        for line in lines:
            cells = dialect.split(line)
            whole = self._fit(cells)
            row = [dialect.number(cells[index]) if whole else None for index in self._wanted]
            if self._is_text(line, cells, row):
                damage.text_lines += any(char.isalnum() for char in line)
                continue
            if not whole:
                damage.first_malformed = damage.first_malformed or self._count + len(rows) + 1
                damage.malformed += 1
                malformed += 1
            if self.reads_clock:
                row.append(clock_seconds(line if self._clock is None else cells[self._clock] if whole else ""))
            rows.append(row)
            labels.append(cells[self._label] if whole and self._label is not None else None)
        values = np.array(rows, dtype=np.float64).reshape(len(rows), len(self._wanted) + self.reads_clock)
        damage.missing += int(np.count_nonzero(~np.isfinite(values[:, : self._channels]))) - malformed * self._channels
        self._count += len(rows)
        return values, np.array(labels, dtype=object)

    def _fit(self, cells: list[str]) -> bool:
        """Bring `cells` to the table's width, if only blanks at the end are too many or too few."""
        width = self._shape.cells
        if self._shape.export:
            fits = len(cells) >= self._needed
        else:
            fits = len(cells) >= self._shape.columns.width and not any(cell.strip() for cell in cells[width:])
        if fits:
            cells[:] = (cells + [""] * width)[:width]
        return fits

    def is_cut(self, line: str, before: list[str]) -> bool:
        """Whether a last line with no end stops sooner than the lines `before` it."""
        dialect = self._shape.dialect
        cells = dialect.split(line)
        if not self._fit(cells) or (dialect.tagged and not cells):
            return any(char.isdigit() for char in line)
        ends = [row[-1].strip() for row in map(dialect.split, before) if len(row) == len(cells)]
        end = cells[-1].strip()
        if len(ends) < 5 or len(cells) - 1 not in (*self._wanted, self._label):
            return False
        if len(cells) - 1 == self._label:
            return end not in ends and ends[-1].startswith(end) and dialect.number(end) is None
        decimals = {len(re.sub(r"^[^.,]*", "", cell)) for cell in ends}
        fixed = len(decimals) == 1 and any(cell.endswith("0") for cell in ends)
        return dialect.number(end) is None or (fixed and len(re.sub(r"^[^.,]*", "", end)) < decimals.pop())

    def _is_text(self, line: str, cells: list[str], row: list[float | None]) -> bool:
        """Whether a line is a message or a repeated header, which took no sample's place."""
        dialect = self._shape.dialect
        if dialect.tagged:
            tags, names = dialect.tags(line), self._shape.columns.names
            return tags != names and not any(tag and tag in names for tag in tags)
        first = cells[0].strip().lower() if cells else ""
        if first in NO_VALUE and first not in "-?" and len(cells) == self._shape.cells:
            return False
        if dialect.separator is None and self._shape.columns.numeric[0] and first[:1].isalpha() and first != "inf":
            return True
        if any(value is not None for value in row):
            return False
        if self._shape.export and not any(cell.strip() for cell in cells[self._needed - 1 : self._needed]):
            return True  # a slower sensor's rows go on after the EMG has ended
        numbers = sum(dialect.number(cell) is not None for cell in cells)
        if len(cells) == self._shape.cells:
            return numbers == 0
        return numbers == 0 or (first[:1].isalpha() and numbers <= len(cells) / 2)
