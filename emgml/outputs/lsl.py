"""A Lab Streaming Layer marker stream."""

import socket
import time

from emgml.errors import EmgmlError, import_extra
from emgml.outputs.output import Message, as_line

STREAM_NAME = "emgml"
LINGER_SECONDS = 0.5


class LslOutput:
    def __init__(self, name: str) -> None:
        name = name or STREAM_NAME
        try:
            pylsl = import_extra("pylsl", "lsl", "Lab Streaming Layer")
            # With the same source ID, a recorder picks the stream up again after a restart.
            identity = f"emgml {name} {socket.gethostname()}"
            info = pylsl.StreamInfo(name, "Markers", 1, pylsl.IRREGULAR_RATE, "string", identity)
            self._outlet = pylsl.StreamOutlet(info)
        except RuntimeError as error:
            raise EmgmlError(
                f"Cannot start a Lab Streaming Layer stream. Check that liblsl is installed. It says: {error}"
            ) from error

    def send(self, message: Message) -> None:
        if message.kind != "strength":
            self._outlet.push_sample([as_line(message)])

    def close(self) -> None:
        if self._outlet.have_consumers():
            time.sleep(LINGER_SECONDS)  # liblsl has no flush, and an outlet takes its unsent markers with it
        del self._outlet
