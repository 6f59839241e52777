"""Take an argument as a sequence, list one briefly, and find the runs in one."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def several(given: Any) -> tuple[Any, ...]:
    """An argument that may be one thing or several. A string is one."""
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)


def abridged(names: Iterable[str], most: int = 8) -> str:
    listed = list(names)
    return ", ".join(listed[:most]) + f" and {len(listed) - most} more" * (len(listed) > most)


def runs(mask: ArrayLike) -> list[tuple[int, int]]:
    """The (start, stop) of each unbroken stretch of true values."""
    edges = np.flatnonzero(np.diff(np.asarray(mask, dtype=bool), prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
