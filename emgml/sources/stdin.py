"""Text lines on standard input."""

import sys

from emgml.formats.request import Request
from emgml.formats.table import TableDecoder
from emgml.sources.source import Chunks
from emgml.sources.wire import decoded

NAME = "standard input"


def read_stdin(request: Request) -> Chunks:
    # Unbuffered: Python aborts at exit if a thread is still waiting inside the buffered reader.
    stream = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
    decoder = TableDecoder(NAME, request, live=True)
    return decoded(lambda: stream.read(32_768) or None, decoder, NAME, "Check that the sender flushes its lines.")
