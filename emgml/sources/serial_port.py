"""Text lines from a serial port or a pyserial URL."""

import errno
import time

import serial

from emgml.errors import EmgmlError
from emgml.formats.request import Request
from emgml.formats.table import TableDecoder
from emgml.sources.source import Chunks
from emgml.sources.wire import decoded

IDLE_SECONDS = 0.002
BOOTLOADER_BAUD = 1200
_REMEDIES: dict[int | None, str] = {
    errno.EACCES: "Close any serial monitor; on Linux, join the dialout group and log in again.",
    errno.EBUSY: "Close the program that is using it, such as the Arduino Serial Monitor.",
}


def read_serial(name: str, baud: int, request: Request) -> Chunks:
    with _open(name, baud) as port:

        def receive() -> bytes:
            # Reads never wait: pyserial discards what a waiting read has gathered if the port then goes away.
            data = port.read(32_768)
            if not data:
                time.sleep(IDLE_SECONDS)
            return data

        remedy = f"Check that the board prints lines of numbers at {baud} baud, or pass --baud."
        yield from decoded(receive, TableDecoder(name, request, live=True), name, remedy)


def _open(name: str, baud: int) -> serial.Serial:
    if baud == BOOTLOADER_BAUD:
        raise EmgmlError("Opening a port at 1200 baud sends some Arduinos into their bootloader. Use a faster --baud.")
    try:
        return serial.serial_for_url(name, baudrate=baud, timeout=0)
    except (OSError, ValueError, TypeError) as error:
        remedy = _REMEDIES.get(getattr(error, "errno", None), "Check the name, and that the board is plugged in.")
        raise EmgmlError(f"Cannot open {name}: {error}. {remedy}") from error
