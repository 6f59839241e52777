"""What the dashboard has in hand: a source, a model, and the cues being followed. It outlives any page."""

import threading
from collections import deque
from pathlib import Path
from typing import Any, Literal

from emgml.calibration.plan import Plan
from emgml.calibration.session import Session
from emgml.calibration.steps import Cued
from emgml.calibration.trial import Trial
from emgml.dashboard.channels import ChannelSwitches
from emgml.dashboard.feed import Feed
from emgml.dashboard.from_files import FromFiles
from emgml.dashboard.notices import Notices
from emgml.dashboard.questions import Question
from emgml.dashboard.recorder import Recorder
from emgml.dashboard.results import FileScore, Latest
from emgml.dashboard.stream import Stream
from emgml.errors import EmgmlError
from emgml.formats.request import Request
from emgml.formats.writing import stamp
from emgml.model.model import Model
from emgml.model.regressor import Regressor
from emgml.model.scores import LiveScore, RegressionScore
from emgml.outputs.controller import Controller
from emgml.quality.faults import is_fault_of
from emgml.sources.simulation.scenes import Scene

MOST_EVENTS = 200
NO_MODEL = "There is no model yet. Teach some gestures, or open a saved model."
NO_SIGNAL = "No signal is coming in. Connect a source first."


class SharedState:
    """Hold `lock` to touch anything here, and never for long: the feed's thread takes it for each chunk."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.version = 0  # goes up whenever what the page shows, apart from the plots, has changed
        self.feed: Feed | None = None
        self.source: tuple[str, Request] | None = None  # the latest, and how the user asked for it to be read
        self.replayed: Path | None = None  # the feed's file, if it is a recording
        self.scene: Scene | None = None  # the feed's, if it is the simulator
        self.stream: Stream | None = None
        self.loaded: Model | Regressor | None = None
        self.model_path: Path | None = None
        self.saved = True
        self.mismatch = ""
        self.busy = ""
        self.controller: Controller | None = None
        self.session: Session | None = None  # the calibration that is kept under the model's name
        self.exercise: Session | Trial | None = None  # that, a test, or a session in memory that adapts the model
        self.once_taught: Literal["", "retrain", "save"] = ""  # what follows the session's last cue
        self.agreed: list[str] = []  # the questions that the page has answered, for the command in hand
        # By `subject`: a cued test's score for each gesture, a score against the bar, or a score on a file.
        self.tested = Latest[dict[str, LiveScore] | RegressionScore | FileScore]()
        self.origin = Latest[FromFiles | Literal["adapted"]]()  # by model: how it came about
        self.events: deque[dict[str, Any]] = deque(maxlen=MOST_EVENTS)
        self.notices, self.switches, self.recorder = Notices(), ChannelSwitches(), Recorder(self.tell)

    @property
    def model(self) -> Model | None:
        """What is loaded, if it is a model of gestures."""
        return self.loaded if isinstance(self.loaded, Model) else None

    @property
    def regressor(self) -> Regressor | None:
        return self.loaded if isinstance(self.loaded, Regressor) else None

    @property
    def model_name(self) -> str:
        return self.model_path.stem if self.loaded and self.model_path else ""

    @property
    def subject(self) -> object:
        """What a result must have come from to be shown: this very model, on this source, read in this way."""
        return self.loaded, self.source, self.replayed and stamp(self.replayed)

    @property
    def from_files(self) -> FromFiles | None:
        """How the model was trained, if from recordings."""
        return origin if isinstance(origin := self.origin.of(self.loaded), FromFiles) else None

    @property
    def cued(self) -> Cued | None:
        return self.exercise.routine if isinstance(self.exercise, Session) else self.exercise

    @property
    def cueing(self) -> Cued | None:
        """The exercise's cues, while they are being given."""
        return cued if (cued := self.cued) and cued.running else None

    @property
    def taught(self) -> Plan:
        """It is empty if there is no calibration."""
        return self.session.teaching.plan if self.session else Plan()

    def take_up(self, model_path: Path | None, session: Session | None) -> None:
        with self.lock:
            self.model_path, self.session, self.exercise, self.once_taught = model_path, session, session, ""

    def ask(self, text: str, yes: str, savable: bool = False) -> None:
        """Stop the command, unless the page has agreed to this."""
        if text not in self.agreed:
            raise Question(text, yes, savable)

    def ask_to_discard(self, lost: str = "Your work on it") -> None:
        if self.loaded and not self.saved:
            self.ask(f"The open model, {self.model_name}, is not saved. {lost} would be lost.", "Discard", savable=True)

    def live_controller(self) -> Controller:
        if self.feed is None or self.feed.state != "live" or self.controller is None:
            raise EmgmlError(self.mismatch or NO_SIGNAL)
        return self.controller

    def touch(self) -> None:
        with self.lock:
            self.version += 1

    def tell(self, text: str, while_silent: bool = False) -> None:
        with self.lock:
            # A fault that the signal check finds stands beside its channel instead, for as long as it lasts.
            if not (self.stream and any(is_fault_of(name, text) for name in self.stream.channels)):
                self.notices.add(text, while_silent)
                self.touch()
