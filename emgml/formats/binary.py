"""Recognise a binary format by its first bytes, and hand the file to the module that reads it."""

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from emgml.formats.request import Request
from emgml.recording import Recording

SUFFIXES = (".wav", ".edf", ".bdf", ".tdms", ".mat", ".xlsx", ".npy", ".npz")


def read_binary(path: Path, request: Request) -> Iterator[Recording] | None:
    """The file as consecutive chunks, or None if it is in none of these formats. Reading starts at the first chunk."""
    with path.open("rb") as file:
        start = file.read(6)
    return import_module("emgml.formats.npy").read_chunks(path, request) if start == b"\x93NUMPY" else None
