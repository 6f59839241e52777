"""Whether the dashboard's outputs are open and armed, and all that disarms them."""

import threading
from collections.abc import Callable
from typing import Any

from emgml.dashboard.results import Latest
from emgml.dashboard.shared import NO_MODEL, SharedState
from emgml.dashboard.targets import KEYS
from emgml.dashboard.use_settings import UseSettings, wake_switch
from emgml.errors import EmgmlError
from emgml.model.model import Model
from emgml.model.regressor import Regressor
from emgml.outputs.controller import Controller, Show
from emgml.outputs.gated import GatedOutputs
from emgml.outputs.map_file import MapFile
from emgml.sources.opening import SourceSettings


class Sending:
    """`arm`, `try_out` and `shut_down` can be slow, and must be called without the state's lock.

    Outputs stay open while disarmed, so that a synthesizer keeps its connection to the virtual MIDI port.
    `reason` says what disarmed them, if the user did not. `source` gives the one that was last connected.
    """

    def __init__(self, state: SharedState) -> None:
        self._state = state
        self.settings = UseSettings()
        self.source: Callable[[], tuple[str, SourceSettings] | None] = lambda: None
        self.reason = ""
        self.trying: str | None = None
        self.edits = 0  # refused ones too, so that the page knows when to put its fields back
        self.exported = Latest[dict[str, Any]]()  # by model
        self._outputs: GatedOutputs | None = None
        self._closing: list[threading.Thread] = []
        self._disarmings = 0

    @property
    def armed(self) -> bool:
        return self._outputs is not None and self._outputs.armed

    @property
    def asleep(self) -> bool:
        return self._outputs is not None and self._outputs.armed and self._outputs.asleep

    def map_file(self) -> MapFile:
        state = self._state
        with state.lock:
            if state.loaded is None:
                raise EmgmlError(NO_MODEL)
            return self.settings.map_for(state.loaded, state.model_path)

    def controller(self, model: Model | Regressor, show: Show) -> Controller:
        """It has no wake gesture, so that `show` gets everything."""
        if isinstance(model, Regressor):
            return Controller(model, show)
        return Controller(model, show, strengths=True, axes=self.map_file().mapping.axes)

    def arm(self) -> None:
        state = self._state
        with state.lock:
            if self.armed:
                return
            self._check_signal()
        if opened := self._open():
            outputs, disarmings = opened
            with state.lock:
                if disarmings == self._disarmings:
                    controller = self._check_signal()
                    outputs.wake = wake_switch(self.settings.wake, outputs.mapping)
                    controller.outputs, self.reason = outputs, ""
                    outputs.arm()
                    state.touch()

    def try_out(self, name: str) -> None:
        """Send a gesture or an axis once, armed or not."""
        self.trying = name
        self._state.touch()
        try:
            if opened := self._open():
                opened[0].test(name)
        finally:
            self.trying = None
            self._state.touch()

    def disarm(self, reason: str = "") -> None:
        """Release all that is held, without waiting. An `arm` that is still opening its outputs is called off."""
        with self._state.lock:
            self._disarmings += 1
            if self.armed:
                self.reason = reason
                self._state.touch()
            if self._outputs:
                self._outputs.disarm()
            if self._state.controller:
                self._state.controller.outputs = None

    def close(self, reason: str) -> None:
        with self._state.lock:
            self.disarm(reason)
            outputs, self._outputs = self._outputs, None
            if outputs:  # closing waits for each output
                self._closing.append(threading.Thread(target=outputs.close, daemon=True))
                self._closing[-1].start()

    def shut_down(self) -> None:
        self.close("")
        self._wait_until_closed()

    def check_cues(self) -> None:
        if self._state.cueing:
            self.disarm("the cues began")

    def stopped(self) -> None:
        """The controller has finished, because the source or the model has gone or changed."""
        feed = self._state.feed
        over = feed is not None and feed.state in ("ended", "failed")
        self.close("the source stopped" if over else "the model changed" if feed else "the source was disconnected")

    def feed_changed(self) -> None:
        """The source has become live, stalled, failed or ended."""
        if self._state.feed and self._state.feed.state == "stalled":
            self.disarm("the signal stalled")

    def unattended(self) -> None:
        """The last page has closed."""
        self.close("the last page was closed")

    def _check_signal(self) -> Controller:
        self.map_file()
        return self._state.live_controller()

    def _open(self) -> tuple[GatedOutputs, int] | None:
        """The outputs, and the count of disarmings so far. None if one came while they were being opened."""
        with self._state.lock:
            if self._state.cueing:
                raise EmgmlError("Nothing is sent while cues are given. Pause or finish them first.")
            mapping, disarmings = self.map_file().mapping, self._disarmings
            if self._outputs:
                return self._outputs, disarmings
            targets, source = self.settings.targets_for(mapping), self.source()
        if not targets:
            if KEYS in self.settings.targets and mapping.gestures:
                raise EmgmlError("No gesture has a key yet. Give one a key in the map, such as space.")
            raise EmgmlError("There is nowhere to send to. Switch on OSC or MIDI under “Send to”.")
        self._wait_until_closed()  # or a port might still be taken
        outputs, kept = GatedOutputs(mapping, source[0] if source else "", lambda: bool(self._state.cueing)), False
        try:
            for target in targets:
                outputs.start(target)
            with self._state.lock:
                if kept := disarmings == self._disarmings:
                    self._outputs = outputs
        finally:
            if not kept:
                outputs.close()
        return (outputs, disarmings) if kept else None

    def _wait_until_closed(self) -> None:
        with self._state.lock:
            closing, self._closing = self._closing, []
        for thread in closing:
            thread.join()
