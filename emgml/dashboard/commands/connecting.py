"""Choosing a source, and its channels."""

import re
from dataclasses import replace

from emgml.dashboard.commands.base import BaseCommands
from emgml.dashboard.views.signal import switches_locked
from emgml.errors import EmgmlError
from emgml.sources.listing import list_devices
from emgml.sources.serial.port import list_ports
from emgml.sources.simulation.scenes import SCENES

# What a page may name by itself. None of these runs code, reads a file or contacts another computer.
_LOCAL_DEVICE = re.compile(r"myo|myo:ble(:.+)?|ble:.+|nidaq:[\w/:,.=?&+ -]+|delsys|udp://:\d{1,5}")


class ConnectingCommands(BaseCommands):
    def search(self) -> None:
        """Look for devices too. That takes a few seconds, so it is done only when asked."""
        with self._working("Looking for devices"):
            self._devices = {each.source: each.description for listing in list_devices() for each in listing.found}
        self.refresh()

    def connect(
        self,
        kind: str,
        name: str = "",
        rate: float = 0.0,
        label_last: bool = False,
        label: str = "",
        rest: str = "",
        columns: str = "",
        targets: str = "",
    ) -> None:
        if kind == "given" and self._given:
            name = source = self._given
        elif kind == "sim" and name in SCENES:
            name = source = f"sim:{name}"
        elif kind == "port" and name in [port["port"] for port in list_ports()]:
            source = name
        elif kind == "device":
            if name not in self._devices and not _LOCAL_DEVICE.fullmatch(name):
                raise EmgmlError(
                    "The page can open myo, myo:ble, ble:NAME, nidaq:Dev1/ai0:1, delsys and udp://:PORT. "
                    "Give any other source when you start the dashboard: emgml dashboard --source SOURCE."
                )
            source = name
        elif kind == "file":
            source = str(self._workspace.existing(name, self._workspace.recordings()))
        else:
            raise EmgmlError("That source is not on offer. Choose a port, the simulator or a file from the list.")
        request = self._reading(self._settings.request, rate, "last" if label_last else label, rest, columns, targets)
        self._last = name, source, replace(self._settings, request=request)
        self.reconnect()

    def disconnect(self) -> None:
        self._state.disconnect()

    def channel(self, name: str, on: bool) -> None:
        """Switch a channel on or off, for teaching, training and recording."""
        state = self._state
        with state.lock:
            self._live_board()
            if reason := switches_locked(state):
                raise EmgmlError(reason)
            state.switch_channel(name, on)
            session = state.session
            state.take_up(state.model_path, None)
            if session and session.store.takes and state.model_path:
                state.tell(
                    f"The repetitions so far are kept in {state.model_path.stem}.csv, with the channels as "
                    "they were. Teach under another name, or choose that file under “Train from recordings”."
                )
