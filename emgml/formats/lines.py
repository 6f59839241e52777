"""Bytes to whole lines of text, however the bytes are cut."""

import codecs

from emgml.errors import EmgmlError

MAX_LINE = 65_536


def _as_latin1(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("latin-1"), error.end


codecs.register_error("emgml-latin1", _as_latin1)


class LineSplitter:
    """Reads UTF-8, or UTF-16 after a byte-order mark; any other byte counts as Latin-1. Empty lines are dropped.

    In a `noisy` stream, an endless line is dropped too.
    """

    def __init__(self, name: str, *, noisy: bool = False) -> None:
        self._name, self._noisy = name, noisy
        self._start = b""
        self._decoder: codecs.IncrementalDecoder | None = None
        self._partial = ""

    def feed(self, data: bytes) -> list[str]:
        text = self._partial + self._decode(data, final=False)
        *lines, self._partial = text.replace("\r", "\n").split("\n")
        if self._noisy and len(text) > MAX_LINE:
            lines, self._partial = [line for line in lines if len(line) < MAX_LINE], self._partial[-MAX_LINE:]
        elif len(text) > MAX_LINE and max(map(len, [*lines, self._partial])) > MAX_LINE:
            raise EmgmlError(
                f"{self._name} has a line of more than {MAX_LINE} characters. "
                "Give a text table with one row for each sample and one column for each channel."
            )
        return list(filter(None, lines))

    def finish(self) -> str:
        """What came after the last line end."""
        return (self._partial + self._decode(b"", final=True)).strip("\r\n")

    def _decode(self, data: bytes, final: bool) -> str:
        if self._decoder is None:
            data = self._start = self._start + data
            if len(data) < 2 and not final:
                return ""
            wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
            self._decoder = codecs.getincrementaldecoder("utf-16" if wide else "utf-8-sig")("emgml-latin1")
        return self._decoder.decode(data, final)
