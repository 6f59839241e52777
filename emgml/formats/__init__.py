"""Files in and out."""

from collections.abc import Iterable
from pathlib import Path

from emgml.formats.chunks import join
from emgml.formats.files import read_chunks
from emgml.formats.request import Column, Request
from emgml.recording import Recording

__all__ = ["read"]


def read(
    path: str | Path,
    rate: float | None = None,
    columns: Iterable[Column] | Column | None = None,
    label: Column | None = None,
    *,
    rest: str | int | None = None,
) -> Recording:
    """Read a recording in any format that emgml knows. Values stay as saved; missing ones become NaN.

    `rate` is in Hz, for a file that has no time column and does not state it. A column is a name or a 0-based index.
    `columns` are the channels: by default, all numbers but times, counters, other sensors and the label.
    `label` is a column, "last", or "file" or "folder" to label every sample with that name.
    `rest` is the label that means no gesture, in place of 0, idle, neutral and relax.
    """
    if isinstance(columns, str | int):
        columns = [columns]
    request = Request(rate, None if columns is None else tuple(columns), label, None if rest is None else str(rest))
    return join(list(read_chunks(path, request)))
