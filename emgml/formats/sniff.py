"""Work out a text table's shape from its first lines."""

import re
from collections import Counter
from dataclasses import dataclass

from emgml.errors import EmgmlError
from emgml.formats import recording_csv
from emgml.formats.cells import MISSING, number, unprotect
from emgml.formats.columns import LABEL_NAMES, Columns
from emgml.formats.dialect import COMMENT_MARKS, Dialect, tagged_values
from emgml.formats.timing import looks_like_seconds

_UNIT = re.compile(r"[\[(]?([mµu]?[vs]|sec|)[\])]?", re.IGNORECASE)


class NoTableError(EmgmlError):
    def __init__(self, name: str) -> None:
        super().__init__(
            f"{name} holds no rows of numbers. Give a text table (CSV, TSV or spaces) or a .npy array, with one row "
            "for each sample. From a serial port, check --baud and that the board prints text."
        )


@dataclass(frozen=True)
class Shape:
    """Rows begin at line `start` and have `cells` cells. `own` marks emgml's recording CSV."""

    dialect: Dialect
    cells: int
    columns: Columns
    start: int
    metadata: dict[str, str]
    own: bool = False
    titles: int = 0


def sniff(lines: list[str], name: str) -> Shape:
    metadata = recording_csv.read_metadata(lines)
    if recording_csv.is_recording(metadata, name):
        return _own_shape(lines, metadata, name)
    body = [line for line in lines if not line.startswith(COMMENT_MARKS)]
    dialect, rows = _best_dialect(body)
    if not rows:
        raise NoTableError(name)
    width = len(rows[0])
    numeric = tuple(_is_numeric(cells, dialect) for cells in zip(*rows, strict=True))
    start = next((index for index, line in enumerate(lines) if _is_row(line, dialect, numeric)), None)
    if start is None or not any(numeric):
        raise NoTableError(name)

    if dialect.tagged:
        tags = Counter(tuple(tag for tag, _ in tagged_values(line)) for line in body)
        names = next(names for names, _ in tags.most_common() if len(names) == width)
    else:
        start += _is_numbered_header(dialect.split(lines[start]), rows)
        names = _find_header(lines[:start], dialect, width)
    titles = sum(not line.startswith(COMMENT_MARKS) for line in lines[:start]) - bool(names and not dialect.tagged)

    # A separator at the end of every line opens no column.
    used = width - (not any(row[-1].strip() for row in rows) and not (names and names[-1]))
    timed = not names and used > 1 and looks_like_seconds([dialect.number(row[0]) for row in rows])
    columns = Columns(names[:used], numeric[:used], unnamed_time=timed)
    return Shape(dialect, width, columns, start, metadata, titles=max(titles, 0))


def _own_shape(lines: list[str], metadata: dict[str, str], name: str) -> Shape:
    start = next((index for index, line in enumerate(lines) if not line.startswith("#")), None)
    if start is None:
        raise NoTableError(name)
    dialect = Dialect(";" if lines[start].endswith(";label") else ",")  # as a spreadsheet may save it again
    names = tuple(unprotect(cell) for cell in dialect.split(lines[start]))
    if len(names) < 2 or names[-1] != "label":
        raise EmgmlError(f"The header of {name} does not end in a label column. Put it back, or delete the # lines.")
    columns = Columns(names, (True,) * (len(names) - 1) + (False,), own=True)
    return Shape(dialect, len(names), columns, start + 1, metadata, own=True)


def _best_dialect(lines: list[str]) -> tuple[Dialect, list[list[str]]]:
    """The dialect that finds the most numbers in rows of one width, and those rows."""
    best, best_rows, most = Dialect(), [], 0
    dialects = [Dialect(separator) for separator in ("\t", ";", ",", None)]
    if sum(any(tag for tag, _ in tagged_values(line)) for line in lines) > len(lines) / 2:
        dialects = [Dialect(None, tagged=True)]
    for dialect in dialects:
        split = [dialect.split(line) for line in lines]
        # A line with no separator in it is left to the whitespace dialect, where 1,5 is not one and a half.
        split = [row for row in split if len(row) > 1 or dialect.separator is None]
        counted = [(row, sum(dialect.number(cell) is not None for cell in row)) for row in split]
        widths = Counter(len(row) for row, numbers in reversed(counted) if numbers)
        if not widths:
            continue
        width = widths.most_common(1)[0][0]
        score = sum(numbers for row, numbers in counted if len(row) == width)
        if score > most:
            best, best_rows, most = dialect, [row for row, numbers in counted if numbers and len(row) == width], score
    # Prose holds the odd number too, but among many more words.
    if best.separator is None and best_rows and most < len(best_rows) * len(best_rows[0]) / 4:
        return best, []
    return best, best_rows


def _is_numeric(cells: tuple[str, ...], dialect: Dialect) -> bool:
    values = [dialect.number(cell) for cell in cells]
    words = sum(
        value is None and cell.strip().lower() not in MISSING for cell, value in zip(cells, values, strict=True)
    )
    return sum(value is not None for value in values) >= max(words, 1)


def _is_row(line: str, dialect: Dialect, numeric: tuple[bool, ...]) -> bool:
    cells = dialect.split(line)
    if line.startswith(COMMENT_MARKS) or len(cells) != len(numeric):
        return False
    if any(cell.strip().lower() in LABEL_NAMES for cell in cells):
        return False
    values = [dialect.number(cell) for cell, is_numeric in zip(cells, numeric, strict=True) if is_numeric]
    numbers = sum(value is not None for value in values)
    blanks = sum(not cell.strip() for cell in cells)
    return numbers > 0 and numbers + blanks > len(values) / 2


def _is_numbered_header(cells: list[str], rows: list[list[str]]) -> bool:
    """pandas names columns 0, 1, 2, after a blank for its index. Above whole numbers, 0, 1, 2 could be a sample."""
    indexed = cells[0] == ""
    numbered = cells[indexed:] == [str(index) for index in range(len(cells) - indexed)]
    return numbered and len(cells) > 1 and len(rows) > 1 and (indexed or all("." in cell for cell in rows[1][:2]))


def _find_header(lines: list[str], dialect: Dialect, width: int) -> tuple[str, ...]:
    for line in reversed(lines):
        commented = line.startswith(COMMENT_MARKS)  # numpy.savetxt writes its header as a comment
        if commented and (width == 1 or re.search("[:=]", line)):
            continue
        names = tuple(cell.strip() for cell in dialect.split(line.lstrip("#% ") if commented else line))
        units = all(_UNIT.fullmatch(name) for name in names)
        junk = width == 1 and any(number(name[1:]) is not None and not name.isascii() for name in names)
        if len(names) == width and "".join(names).isprintable() and not units and not junk:
            return names
    return ()
