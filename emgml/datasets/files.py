"""The files of the public sets, read strictly: their layout is known, so nothing is guessed."""

import re
from collections.abc import Iterable
from io import BytesIO
from pathlib import Path

import numpy as np

from emgml.errors import EmgmlError
from emgml.origin import Origin
from emgml.recording import Floats


def in_order(paths: Iterable[Path]) -> list[Path]:
    """Sorted with numbers as numbers, so that subject2 comes before subject10."""
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.as_posix()))


def damaged(path: Path, cause: object) -> EmgmlError:
    return EmgmlError(f"{path} is not as the set's authors published it ({cause}). Get the data set again.")


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise damaged(path, error.strerror) from error


def read_int16(path: Path, width: int) -> tuple[Floats, Origin]:
    content = read_bytes(path)
    if not content or len(content) % (2 * width):
        raise damaged(path, f"{len(content)} bytes are not whole samples of {width} channels")
    return np.frombuffer(content, "<i2").reshape(-1, width).astype(np.float64), Origin(str(path), "int16")


def read_mat(path: Path, *names: str) -> list[Floats]:
    from scipy.io import loadmat

    content = BytesIO(read_bytes(path))
    try:
        saved = loadmat(content, variable_names=names)
        return [saved[name] for name in names]
    except Exception as error:  # SciPy raises many kinds for a cut file
        raise damaged(path, f"it is not a MAT file with {', '.join(names[:-1])} and {names[-1]}") from error


def read_table(path: Path, width: int, header: bool = False) -> tuple[Floats, Origin]:
    """Rows of `width` numbers. Some published files hold a cut or doubled row, which is skipped and noted."""
    lines = [line for line in read_bytes(path).decode("ascii", "replace").splitlines() if line.strip()][header:]
    whole = [line for line in lines if line.count(",") == width - 1]
    try:
        table = _parsed(whole)
    except ValueError:
        table = _parsed([line for line in whole if _is_numbers(line)])
    if 2 * len(table) <= len(lines):
        raise damaged(path, f"it is not a table of {width} columns of numbers")
    skipped = len(lines) - len(table)
    return table, Origin(str(path), "table", notes=(f"Malformed rows skipped: {skipped}.",) if skipped else ())


def _parsed(lines: list[str]) -> Floats:
    return np.loadtxt(lines, delimiter=",", comments=None, ndmin=2) if lines else np.empty((0, 0))


def _is_numbers(line: str) -> bool:
    return all(re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", cell) for cell in line.split(","))
