"""Numbers and users' text, as C source."""

import textwrap
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

WIDTH = 120
# Not ?, which could start a trigraph, nor * and /, which could end a comment.
_PLAIN = frozenset(b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789 _-+.,:()")


def c_string(text: str) -> str:
    """A literal of the text's UTF-8. An octal escape has three digits, so it cannot swallow the next letter."""
    data = text.encode("utf-8", "replace")
    return '"' + "".join(chr(byte) if byte in _PLAIN else f"\\{byte:03o}" for byte in data) + '"'


def c_float(value: float) -> str:
    """The shortest literal of the nearest single-precision number."""
    single = np.float32(np.clip(value, -1e38, 1e38))
    return f"{single!s}f" if abs(single) > 1e-37 else "0.0f"


def c_number(value: float | str) -> str:
    if isinstance(value, str):
        return value
    text = c_float(value) if isinstance(value, float) else str(int(value))
    return f"({text})" if text.startswith("-") else text


def c_initialiser(values: ArrayLike, indent: str = "") -> str:
    """Nested braces, with a line or more for each innermost row."""
    array, inner = np.asarray(values), indent + "  "
    if array.ndim > 1:
        return "{\n" + "".join(f"{inner}{c_initialiser(row, inner)},\n" for row in array) + indent + "}"
    cells = ", ".join(map(c_float if array.dtype.kind == "f" else str, array.tolist()))
    return "{" + f"\n{indent} ".join(textwrap.wrap(cells, WIDTH - len(indent) - 3, break_on_hyphens=False)) + "}"


@dataclass
class Numbers:
    """`macros` come in titled groups, without their prefix. Each of `tables` has its C type and its values."""

    macros: dict[str, dict[str, float | str]] = field(default_factory=dict)
    tables: dict[str, tuple[str, np.ndarray]] = field(default_factory=dict)

    def define(self, title: str, **macros: float | str) -> None:
        self.macros.setdefault(title, {}).update(macros)

    def add(self, name: str, values: ArrayLike, kind: str = "float") -> None:
        if np.size(values):
            self.tables[name] = kind, np.asarray(values)

    def macros_text(self) -> str:
        return "\n".join(
            f"/* {title}. */\n"
            + "".join(f"#define EMGML_{name.upper()} {c_number(value)}\n" for name, value in macros.items())
            for title, macros in self.macros.items()
        )

    def tables_text(self) -> str:
        texts = []
        for name, (kind, values) in self.tables.items():
            shape = values.shape[:-1] if kind.startswith("emgml_") else values.shape  # a structure's fields come last
            sizes = "".join(f"[{size}]" for size in shape)
            texts.append(f"const {kind} emgml_{name}{sizes} EMGML_TABLE = {c_initialiser(values)};\n")
        return "\n".join(texts)
