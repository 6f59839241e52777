"""The errors and warnings that users see. Each message gives the cause, then the remedy."""

import json
import warnings
from collections.abc import Iterable
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType
from typing import Any, cast


class _Advised(Exception):
    def __init__(self, cause: str = "", remedy: str = "") -> None:
        super().__init__(cause + " " + remedy if remedy else cause)
        self.remedy = remedy

    @property
    def message(self) -> str:
        """The cause and the remedy. Unlike ``str(error)``, it keeps their terms for an interface to word."""
        return cast(str, self.args[0])


class EmgmlError(_Advised, ValueError):
    """A fault in what the user gave, which the user can mend.

    The message gives the cause, then the remedy. It is a ``ValueError``.

    Examples
    --------
    >>> import emgml
    >>> try:
    ...     emgml.Recording([1, 2, 3], rate=0)
    ... except emgml.EmgmlError as error:
    ...     print(error)
    0 is not a sampling rate. Give samples a second, above 0 and up to 192000.
    """


class EmgmlWarning(_Advised, UserWarning):
    """Something that the user should know, after which the work goes on.

    It is a ``UserWarning``, so the ``warnings`` module can collect it, silence it or raise it.

    Examples
    --------
    >>> import warnings
    >>> import emgml
    >>> holed = emgml.Recording([1, -1, float("nan"), -1] * 100, rate=1000)
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     table = emgml.features.extract(holed, ["rms"])
    >>> caught[0].category is emgml.EmgmlWarning
    True
    """


class SilenceWarning(EmgmlWarning):
    """A source is being waited for. It holds only until samples come."""


def warn(cause: str, remedy: str = "", kind: type[EmgmlWarning] = EmgmlWarning) -> None:
    warnings.warn(kind(cause, remedy), stacklevel=3)


def message_of(problem: object) -> str:
    """The text of any error or warning, with the terms of emgml's own kept."""
    return problem.message if isinstance(problem, _Advised) else str(problem)


def unknown_name(kind: str, name: object, known: Iterable[str]) -> EmgmlError:
    """The error for a name that is not among `known`, with the nearest one suggested."""
    choices = list(known)
    nearest = get_close_matches(str(name).lower(), choices, n=1, cutoff=0.4)
    suggestion = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return EmgmlError(f"There is no {kind} named {name!r}.{suggestion} Choose from: {', '.join(choices)}.")


def require(argument: str, value: object, kind: Any, wanted: str) -> None:
    """Refuse a value of the wrong type, which would otherwise fail later with a bare TypeError. None passes."""
    if value is not None and not isinstance(value, kind):
        raise EmgmlError(f"{argument} cannot be {value!r:.60}. Give {wanted}.")


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say exactly how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise EmgmlError(
            f"{purpose} needs {module}, which is not installed. Install it with: {install_command(extra)}"
        ) from error


def install_command(extra: str) -> str:
    """The pip command that adds an extra from wherever this copy came from; emgml is not on PyPI."""
    from importlib import metadata

    try:
        origin = json.loads(metadata.distribution("emgml").read_text("direct_url.json") or "{}")
    except metadata.PackageNotFoundError:
        origin = {}
    if "url" not in origin:
        return f'pip install ".[{extra}]" (in your copy of the emgml repository)'
    if origin.get("dir_info", {}).get("editable"):
        return f'pip install -e "{origin["url"]}[{extra}]"'
    scheme = f"{origin['vcs_info']['vcs']}+" if "vcs_info" in origin else ""
    return f'pip install "emgml[{extra}] @ {scheme}{origin["url"]}"'
