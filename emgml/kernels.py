"""The decorator for sample-by-sample loops: compiled by numba, cached on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a loop on first use.

    numba notices a change only in the file that holds a kernel, so a kernel calls only kernels of its own file.
    Sums may be reordered for SIMD; the order depends on a loop's length alone, so chunking cannot change a result.
    """
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "nsz"}}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return cast(Function, numba.njit(**options)(function))
