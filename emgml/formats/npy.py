"""NumPy's .npy arrays, of (samples, columns), read a block at a time."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tokenize import TokenError

import numpy as np

from emgml.errors import EmgmlError, warn
from emgml.formats.chunks import Labeller
from emgml.formats.columns import Columns, assign_roles
from emgml.formats.request import Request
from emgml.formats.rows import Damage
from emgml.recording import MAX_CHANNELS, Origin, Recording

MAGIC = b"\x93NUMPY"
VALUES_AT_ONCE = 250_000


def read_chunks(path: Path, request: Request) -> Iterator[Recording]:
    name = str(path)
    length, width = _mapped(path).shape
    if width > max(MAX_CHANNELS + 1, length):
        raise EmgmlError(f"{name} has {length} rows of {width} values. Transpose it, so that each row is a sample.")
    roles = assign_roles(Columns((), (True,) * width), request, name)
    rate = request.settle_rate(None, name)
    labeller, damage = Labeller(request, name), Damage()
    origin = Origin(name, "NumPy array", roles.layout, roles.notes)
    step = max(1, VALUES_AT_ONCE // width)
    for start in range(0, length, step):
        block = _mapped(path)[start : start + step]  # mapped anew, so that pages already read leave memory
        samples = np.array(block[:, list(roles.layout.columns)], dtype=np.float64, order="C")
        missing = ~np.isfinite(samples)
        samples[missing] = np.nan
        damage.missing += int(missing.sum())
        spans = labeller.spans(None if roles.label is None else np.array(block[:, roles.label]), len(samples))
        if start + step >= length and damage.notes():
            warn(f"{name}: {' '.join(damage.notes())}")
            origin = replace(origin, notes=(*origin.notes, *damage.notes()))
        yield Recording(samples, rate, spans, origin=origin)


def _mapped(path: Path) -> np.ndarray:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError, OverflowError, SyntaxError, TypeError, TokenError) as error:
        raise EmgmlError(
            f"{path} is cut short, or is not an array of numbers ({error}). Save it again with numpy.save."
        ) from error
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or not array.size:
        raise EmgmlError(
            f"{path} holds an array of {array.dtype} with shape {array.shape}. "
            "Save real numbers, with shape (samples, channels)."
        )
    return array[:, None] if array.ndim == 1 else array
