"""Lines of a text table to arrays: at NumPy's speed where they are sound, one by one where they are not."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from emgml.formats import recording_csv
from emgml.formats.columns import Roles
from emgml.formats.dialect import COMMENT_MARKS, tagged_values
from emgml.formats.sniff import Shape
from emgml.recording import Floats

FEW_LINES = 32


@dataclass(frozen=True)
class Rows:
    """`values` holds the channels, then the time if there is one. `labels` holds raw cells."""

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
    other: list[str] = field(default_factory=list)

    def notes(self) -> list[str]:
        counts = [
            (
                self.malformed,
                f"Malformed rows, kept as missing samples: {self.malformed} (first: sample {self.first_malformed}).",
            ),
            (self.text_lines, f"Lines of text skipped among the samples: {self.text_lines}."),
            (self.missing, f"Missing or infinite values: {self.missing}."),
        ]
        return [note for count, note in counts if count] + self.other


class RowParser:
    def __init__(self, shape: Shape, roles: Roles) -> None:
        self.damage = Damage()
        self._shape, self._label = shape, roles.label
        self._channels = len(roles.channels)
        self._wanted = [*roles.layout.columns, *([] if roles.time is None else [roles.time])]
        kinds: dict[int | None, str] = {**dict.fromkeys(self._wanted, "f8"), roles.label: "O"}
        self._dtype = np.dtype([(str(index), kinds.get(index, "U1")) for index in range(shape.cells)])
        self._count = 0
        self._after_gap = False

    def parse(self, lines: list[str]) -> list[Rows]:
        """One `Rows` for each stretch between comments that holds a sample."""
        comments = [index for index, line in enumerate(lines) if line[0] in COMMENT_MARKS]
        stretches, start = [], 0
        for stop in [*comments, len(lines)]:
            values, labels = self._parse(lines[start:stop])
            if len(values):
                values[np.isinf(values)] = np.nan
                stretches.append(Rows(values, None if self._label is None else labels, self._after_gap))
                self._after_gap = False
            if self._shape.own and stop < len(lines) and recording_csv.is_gap(lines[stop]):
                self._after_gap = True
            start = stop + 1
        return stretches

    def _parse(self, lines: list[str]) -> tuple[Floats, NDArray[np.object_]]:
        if len(lines) <= FEW_LINES or self._shape.dialect.tagged:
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
        try:
            table = np.loadtxt(lines, self._dtype, comments=None, delimiter=self._shape.dialect.separator, ndmin=1)
        except ValueError:
            return None
        labels = np.empty(len(table), object) if self._label is None else table[str(self._label)].copy()
        if self._label is not None and any('"' in cell for cell in set(labels)):
            return None
        values = np.column_stack([table[str(index)] for index in self._wanted])
        self.damage.missing += int(np.count_nonzero(~np.isfinite(values[:, : self._channels])))
        self._count += len(values)
        return values, labels

    def _parse_each(self, lines: list[str]) -> tuple[Floats, NDArray[np.object_]]:
        dialect, damage = self._shape.dialect, self.damage
        rows: list[list[float | None]] = []
        labels: list[str | None] = []
        malformed = 0
        for line in lines:
            cells = dialect.split(line)
            whole = len(cells) == self._shape.cells
            row = [dialect.number(cells[index]) if whole else None for index in self._wanted]
            if self._is_text(line, cells, row):
                damage.text_lines += any(char.isalnum() for char in line)
                continue
            if not whole:
                damage.first_malformed = damage.first_malformed or self._count + len(rows) + 1
                damage.malformed += 1
                malformed += 1
            rows.append(row)
            labels.append(cells[self._label] if whole and self._label is not None else None)
        values = np.array(rows, dtype=np.float64).reshape(len(rows), len(self._wanted))
        damage.missing += int(np.count_nonzero(~np.isfinite(values[:, : self._channels]))) - malformed * self._channels
        self._count += len(rows)
        return values, np.array(labels, dtype=object)

    def _is_text(self, line: str, cells: list[str], row: list[float | None]) -> bool:
        """Whether a line is a message or a repeated header, which took no sample's place."""
        dialect = self._shape.dialect
        if dialect.tagged:
            tags, names = tuple(tag for tag, _ in tagged_values(line)), self._shape.columns.names
            return tags != names and not any(tag and tag in names for tag in tags)
        if any(value is not None for value in row):
            return False
        numbers = sum(dialect.number(cell) is not None for cell in cells)
        if len(cells) == self._shape.cells:
            return numbers == 0
        return numbers == 0 or (line.lstrip()[:1].isalpha() and numbers <= len(cells) / 2)
