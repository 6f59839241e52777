"""A Bluetooth board: a Nordic UART, an NPG-Lite or a MyoWare Wireless Shield, told apart by its characteristics."""

import time
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError, wait
from contextlib import closing, contextmanager, suppress
from dataclasses import replace

from emgml.errors import EmgmlError, SilenceWarning, message_of, warn
from emgml.remedies import remedy
from emgml.sources.devices import myo_band, npg_lite
from emgml.sources.devices.bluetooth import Advertisement, Bluetooth, Wanted, scan
from emgml.sources.devices.device import POLL_SECONDS, RETRY_SECONDS, AbsentError, Connection, Found, read_device
from emgml.sources.serial.protocols.catalogue import protocol_named
from emgml.sources.serial.receive_buffer import Arrival, ReceiveBuffer
from emgml.sources.serial.transport import Transport, decoded
from emgml.sources.source import Chunks, until

UART, UART_RX, UART_TX = (f"6e40000{number}-b5a3-f393-e0a9-e50e24dcca9e" for number in (1, 2, 3))
MYOWARE, MYOWARE_READING = "ec3af789-2154-49f4-a9fc-bc6c88e9e930", "f3a56edf-8f1e-4533-93bf-5601b2e91308"
WRITE_BYTES = 20  # what every device takes at once
_REMEDY = "Check that it is on, and that no phone or other program is connected to it."


def open_ble(argument: str, transport: Transport) -> Chunks:
    """`argument` is a board's name, the start of it, or its address. With none, the only known board in reach."""
    wanted = Wanted("Bluetooth board", "ble", argument, lambda seen: bool(_board(seen)), _REMEDY)
    with closing(Bluetooth(wanted)) as link:
        if (data := (yield from _first_connection(link, transport))) is None:
            return
        if data == npg_lite.DATA:
            yield from until(_read_npg_lite(link, transport), transport.stop)
            return
        if data == MYOWARE_READING:
            transport = replace(transport, protocol=transport.protocol or protocol_named("text"))
        stream = _ByteStream(link, data, transport.name)
        yield from decoded(ReceiveBuffer(stream.receive, transport.name), stream, transport)


def list_ble() -> list[Found]:
    """The Myos and the known boards that a short scan hears."""
    seen = scan()
    myos = [each for each in seen if myo_band.SERVICE in each.services]
    found = [Found(f"myo:ble:{each.as_typed(seen)}", "Myo armband") for each in myos]
    found += [Found(f"ble:{each.as_typed(seen)}", _board(each)) for each in seen if _board(each)]
    return sorted(found, key=lambda each: each.source)


def _board(seen: Advertisement) -> str:
    if seen.name.casefold().startswith("npg"):  # its service's UUID is that of an ESP32 example, which many use
        return "NPG-Lite"
    return "MyoWare Wireless Shield" if MYOWARE in seen.services else "Nordic UART" if UART in seen.services else ""


def _first_connection(link: Bluetooth, transport: Transport) -> Generator[None, None, str | None]:
    """The characteristic that carries the board's samples, or None if the source is stopped first."""
    told = False
    while True:
        attempt = link.connect()
        while True:
            yield None
            if transport.stop.is_set():
                return None
            if wait([attempt], POLL_SECONDS).done:
                break
        try:
            attempt.result()
            return _data_characteristic(link, transport.name)
        except (AbsentError, OSError) as error:
            if not told:
                absent = isinstance(error, AbsentError)
                warn(
                    message_of(error)
                    if absent
                    else f"{transport.name} did not connect ({error}); still trying. {_REMEDY}",
                    kind=SilenceWarning,
                )
            told = True


def _data_characteristic(link: Bluetooth, name: str) -> str:
    if link.has(npg_lite.DATA) and link.has(npg_lite.CONTROL):
        return npg_lite.DATA
    for uuid in (MYOWARE_READING, UART_TX):
        if link.has(uuid):
            return uuid
    if link.has(myo_band.COMMAND):
        raise EmgmlError(f"{name} is a Myo armband. Open it as myo:{name}.")
    raise EmgmlError(
        f"{name} is not an NPG-Lite or a MyoWare Wireless Shield, and has no Nordic UART service.",
        remedy("Make its sketch print its samples to that service, or choose another with {emgml ports}."),
    )


def _read_npg_lite(link: Bluetooth, transport: Transport) -> Chunks:
    connected = True

    @contextmanager
    def connect() -> Iterator[Connection]:
        nonlocal connected
        try:
            if not connected:
                link.connect().result()
            with npg_lite.streaming(link, transport.name) as connection:
                yield connection
        finally:
            connected = False
            link.disconnect()

    transport.board.adc_range = npg_lite.ADC_RANGE
    return read_device(connect, transport.request, transport.name, npg_lite.REMEDY)


class _ByteStream:
    """Notifications as a serial port would give them. One thread calls `receive`, and another the rest."""

    virtual = False
    remedy = "Check that the board is switched on, near, and sends lines of numbers or a known protocol."

    def __init__(self, link: Bluetooth, data: str, name: str) -> None:
        self._link, self._data, self._name = link, data, name
        self._connected, self._subscribed = True, False

    def receive(self) -> Arrival:
        try:
            if not self._connected:
                self._link.connect().result()
                self._connected = True
            if not self._subscribed:
                self._link.subscribe(self._data)
                self._subscribed = True
            packets = [packet for _, packet in self._link.notifications(POLL_SECONDS / 2)]
        except (OSError, EmgmlError, CancelledError):
            was_sending, self._connected, self._subscribed = self._subscribed, False, False
            if was_sending:
                return Arrival(broken=f"{self._name} was disconnected. Turn it on or bring it closer to carry on.")
            time.sleep(RETRY_SECONDS)
            return Arrival()
        if self._data == MYOWARE_READING:  # each is one reading, with no line end
            packets = [packet.strip(b"\0\r\n ") + b"\n" for packet in packets]
        return Arrival(b"".join(packets))

    def send(self, data: bytes) -> None:
        with suppress(OSError):  # what matters is sent again until the board answers
            for start in range(0, len(data) if self._subscribed else 0, WRITE_BYTES):
                self._link.write(UART_RX, data[start : start + WRITE_BYTES])

    def set_baud(self, baud: int) -> None:
        """A radio has none."""
