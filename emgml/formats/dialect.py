"""How the lines of a text table divide into cells."""

import csv
import re
from dataclasses import dataclass

from emgml.formats.cells import number

COMMENT_MARKS = ("#", "%")
_TAGGED_VALUE = re.compile(
    r"\s*(?:([^\W\d][\w .()/-]{0,40}?)\s*[:=]\s*)?([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|nan)(?:\s*[,;]\s*|\s+|$)"
)


@dataclass(frozen=True)
class Dialect:
    """`separator` None means any white space. In a `tagged` line, values carry names, as in `left:512, right:498`."""

    separator: str | None = ","
    tagged: bool = False

    @property
    def name(self) -> str:
        names = {",": "CSV", "\t": "TSV", ";": "semicolon table", None: "whitespace table"}
        return "name:value lines" if self.tagged else names[self.separator]

    def split(self, line: str) -> list[str]:
        if self.tagged:
            return [value for _, value in tagged_values(line)]
        if self.separator is None:
            return [cell.strip('"') for cell in line.split()]
        if '"' in line:
            try:
                return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
            except csv.Error:
                pass  # stray quotes: the row is then judged by its width
        return line.split(self.separator)

    def number(self, cell: str) -> float | None:
        """Where commas do not separate cells, they are decimal commas."""
        return number(cell.replace(",", ".") if self.separator in (";", "\t") else cell)


def tagged_values(line: str) -> list[tuple[str, str]]:
    """Each (name, value) of a line in the Arduino Serial Plotter's style; none if it holds anything else."""
    pairs, position = [], 0
    while position < len(line):
        match = _TAGGED_VALUE.match(line, position)
        if match is None:
            return []
        pairs.append((match[1] or "", match[2]))
        position = match.end()
    return pairs
