"""Open a file by its content, and find the recordings in folders."""

import codecs
import re
from collections.abc import Generator, Iterable, Iterator
from pathlib import Path

from emgml.errors import EmgmlError, warn
from emgml.formats import npy
from emgml.formats.lines import LineSplitter
from emgml.formats.request import Request
from emgml.formats.sniff import NoTableError, sniff
from emgml.formats.table import TableDecoder
from emgml.recording import Recording

BYTES_AT_ONCE = 1 << 19
SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".npy")
_PAPERWORK = re.compile(r"(readme|licen[cs]e|changelog|requirements)\b", re.IGNORECASE)


def read_chunks(path: str | Path, request: Request) -> Generator[Recording, None, None]:
    """A file as consecutive chunks, in constant memory. The last chunk's origin has the notes on the whole file."""
    path = Path(path)
    if path.is_dir():
        raise EmgmlError(f"{path} is a folder. Give one of the files in it.")
    if not path.exists():
        raise _not_found(path)
    with path.open("rb") as file:
        data = file.read(BYTES_AT_ONCE)
        if data.startswith(npy.MAGIC):
            yield from npy.read_chunks(path, request)
            return
        if _is_binary(data):
            raise EmgmlError(f"{path} is neither a text table nor a .npy array. Export the recording as CSV.")
        decoder = TableDecoder(str(path), request)
        try:
            while data:
                yield from decoder.feed(data)
                data = file.read(BYTES_AT_ONCE)
        except GeneratorExit:
            decoder.report()
            raise
        yield from decoder.finish()


def find_recordings(paths: Iterable[str | Path]) -> list[Path]:
    """Files as they are given, and the recordings anywhere under each folder, in natural order. Each comes once."""
    found: dict[Path, Path] = {}
    for path in map(Path, paths):
        if not path.exists():
            raise _not_found(path)
        files = list(_recordings_under(path)) if path.is_dir() else [path]
        if not files:
            raise EmgmlError(f"There is no recording in {path}. Give a folder that holds {', '.join(SUFFIXES)} files.")
        for file in files:
            found.setdefault(file.resolve(), file)
    return list(found.values())


def _recordings_under(folder: Path, parents: tuple[Path, ...] = ()) -> Iterator[Path]:
    if folder.resolve() in parents:  # a link back up the tree
        return
    for path in sorted(folder.iterdir(), key=_natural_order):
        if path.name.startswith((".", "__")):
            continue
        if path.is_dir():
            yield from _recordings_under(path, (*parents, folder.resolve()))
        elif path.is_file() and path.suffix.lower() in SUFFIXES and not _PAPERWORK.match(path.name):
            if _holds_numbers(path):
                yield path
            else:
                warn(f"{path} holds no rows of numbers, and is skipped.")


def _holds_numbers(path: Path) -> bool:
    with path.open("rb") as file:
        data = file.read(BYTES_AT_ONCE)
    if data.startswith(npy.MAGIC):
        return True
    if _is_binary(data):
        return False
    splitter = LineSplitter(str(path))
    lines = [*splitter.feed(data), splitter.finish()]
    try:
        sniff(list(filter(None, lines[:250])), str(path))
    except NoTableError:
        return False
    return True


def _is_binary(start: bytes) -> bool:
    controls = sum(byte < 9 for byte in start[:4096])
    return controls > 8 and not start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))


def _natural_order(path: Path) -> list[str | int]:
    """take2 before take10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d+)", path.name))]


def _not_found(path: Path) -> EmgmlError:
    return EmgmlError(f"There is no file or folder named {path}. Check the name and the current folder.")
