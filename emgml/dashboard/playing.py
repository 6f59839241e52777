"""The drum pad's hits, and the target-reaching task on the live signal."""

from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from emgml.analysis.reaching import ReachingTask, score_of
from emgml.dashboard.controls import Control, controls_of, suggested_steering
from emgml.dashboard.preferences import Preferences
from emgml.dashboard.reaching_file import ReachingFile
from emgml.dashboard.shared import SharedState
from emgml.dashboard.simulated import movements_of
from emgml.errors import EmgmlError
from emgml.outputs.output import Arming, Shown, Values
from emgml.recording import Recording

MOST_HITS = 16
# A side of an axis hits its drum on rising to the first effort, and not again until it has fallen to the second.
HIT_EFFORT, REARM_EFFORT = 0.4, 0.2
# Every push is alike as it passes those, so the hit waits until this long after the second, and is as loud as the peak.
RISE_S = 0.25


@dataclass
class Reaching:
    """`steering` has a control's number for each direction. The task began at the controller's `first` sample.

    `subject` is the state's at that time.
    """

    task: ReachingTask
    steering: dict[str, int]
    file: ReachingFile
    first: int
    subject: object
    running: bool = True


class Playing:
    """Its methods are called with the state's lock held."""

    def __init__(self, state: SharedState) -> None:
        self._state = state
        self.efforts: dict[str, float] | None = None  # by gesture, while the keyboard moves the simulated arm
        self.reaching: Reaching | None = None
        self._controls: list[Control] | None = None
        self._levels: dict[int, float] = {}
        self._struck: set[int] = set()
        self._pushes: dict[int, tuple[int, float]] = {}  # the sample at which each side left rest, and its peak since
        self._hits: deque[dict[str, float]] = deque(maxlen=MOST_HITS)

    @property
    def controls(self) -> list[Control]:
        state = self._state
        if self._controls is None or state.controller is None:
            self._controls = controls_of(state.loaded, state.taught.axes)
        return self._controls

    @property
    def refusal(self) -> str:
        """Why the task cannot be played with this source, if it cannot."""
        if file := self._state.replayed:
            return f"{file.name} is a recording, which cannot aim at targets. Connect a board or the simulator."
        return ""

    def show(self, message: Shown) -> None:
        # A model of gestures has values too if its map has axes, and one of those may share a gesture's name.
        if isinstance(message, Arming) or (isinstance(message, Values) and self._state.model):
            return
        self._advance(message.sample + 1)
        for number, control in enumerate(self.controls):
            if (effort := control.effort(message)) is None:
                continue
            self._levels[number] = effort
            if isinstance(message, Values):
                self._follow_side(number, effort, message.sample)
            elif message.kind == "gesture":
                self._hit(number, effort)

    def push(self, chunk: Recording | None) -> None:
        """After the controller has had the chunk."""
        state, reaching = self._state, self.reaching
        if not (reaching and reaching.running and state.controller and state.feed):
            return
        if state.cueing:
            self.stop_reaching()
        elif state.feed.state == "stalled" or (chunk is not None and chunk.gaps):
            reaching.task.restart_trial()
        self._advance(state.controller.samples)

    def stop_reaching(self) -> None:
        if self.reaching and self.reaching.running:
            self.reaching.running = False
            self._state.touch()

    def stopped(self) -> None:
        """The controller has finished, because the source or the model has gone or changed."""
        self.stop_reaching()
        self._controls, self._levels, self._struck, self._pushes = None, {}, set(), {}

    def unattended(self) -> None:
        self.stop_reaching()
        self.efforts = None

    def view(self, preferences: Preferences) -> dict[str, Any]:
        names, reaching = [control.name for control in self.controls], self.reaching
        steering = suggested_steering(self.controls, by_axis=self._state.regressor is not None)
        if preferences.steering and set(preferences.steering.values()) <= {"", *names}:
            steering = {way: names.index(name) for way, name in preferences.steering.items() if name}
        if (
            reaching
            and not reaching.running
            and (reaching.subject, reaching.steering) != (self._state.subject, steering)
        ):
            reaching = None
        return {
            "controls": names,
            "steering": steering,
            "sounds": [preferences.sounds.get(name) for name in names],
            "movements": self._movements(),
            "refusal": self.refusal,
            "hits": list(self._hits),
            "keyboard": self.efforts is not None,
            "reaching": reaching
            and {
                "running": reaching.running,
                "planned": len(reaching.task.targets),
                "score": vars(score_of(reaching.task.reaches)) if reaching.task.reaches else None,
                "file": reaching.file.path.name if reaching.file.path and reaching.file.rows else None,
            },
        }

    def frame(self) -> dict[str, Any]:
        task = self.reaching.task if self.reaching and self.reaching.running else None
        return {
            "efforts": [round(self._levels.get(number, 0.0), 3) for number in range(len(self.controls))],
            "field": task and {"cursor": task.cursor, "target": task.target and vars(task.target), "dwelt": task.dwelt},
        }

    def _movements(self) -> list[str]:
        """What the simulated arm can be asked for, if it is the source."""
        state = self._state
        with suppress(EmgmlError):  # too many gestures for the scene, which the source itself reports
            return list(movements_of(state, state.scene)) if state.scene and state.controller else []
        return []

    def _follow_side(self, number: int, effort: float, sample: int) -> None:
        assert self._state.loaded
        began, peak = self._pushes.get(number, (sample, 0.0))
        peak, over = max(peak, effort), effort <= REARM_EFFORT
        risen = over or sample - began >= RISE_S * self._state.loaded.rate
        if risen and peak >= HIT_EFFORT and number not in self._struck:
            self._struck.add(number)
            self._hit(number, peak)
        self._pushes[number] = began, peak
        if over:
            del self._pushes[number]
            self._struck.discard(number)

    def _hit(self, control: int, strength: float) -> None:
        self._state.touch()
        self._hits.append({"number": self._state.version, "control": control, "strength": strength})

    def _advance(self, samples: int) -> None:
        reaching, controller = self.reaching, self._state.controller
        if not (reaching and reaching.running and controller):
            return
        efforts = {direction: self._levels.get(number, 0.0) for direction, number in reaching.steering.items()}
        reaching.task.advance((samples - reaching.first) / controller.rate, efforts)
        try:
            for reach in reaching.task.reaches[reaching.file.rows :]:
                reaching.file.add(reach)
                self._state.touch()
        except OSError as error:
            self.stop_reaching()
            self._state.tell(f"The task has stopped, since its trials cannot be saved: {error}. Check the folder.")
        if reaching.task.done:
            self.stop_reaching()
