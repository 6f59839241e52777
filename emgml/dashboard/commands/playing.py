"""Playing with the model."""

from emgml.analysis.reaching import ReachingTask, targets_towards
from emgml.dashboard.commands.base import BaseCommands, checked_text
from emgml.dashboard.playing import Reaching
from emgml.dashboard.reaching_file import ReachingFile
from emgml.errors import EmgmlError


class PlayingCommands(BaseCommands):
    def reach(self, left: int = -1, right: int = -1, up: int = -1, down: int = -1) -> None:
        """Start the target-reaching task. Each direction is given the number of a control, or -1 for none."""
        state = self._state
        with state.lock:
            self._loaded()
            if state.playing.refusal:
                raise EmgmlError(state.playing.refusal)
            self._live_board()
            first = state.live_controller().samples
            assert state.feed
            asked = {"left": left, "right": right, "up": up, "down": down}
            steering = {way: number for way, number in asked.items() if number >= 0}
            if len(set(steering.values())) < len(steering):
                raise EmgmlError("One movement cannot steer in two directions. Give each direction its own, or none.")
            setup = {way: self._control(steering[way]) if way in steering else "" for way in asked}
            setup |= {"model": state.model_name, "source": state.feed.name}
            task = ReachingTask(set(steering), targets_towards(steering))
            state.pause()
            file = ReachingFile(self._workspace.folder, setup)
            state.playing.reaching = Reaching(task, steering, file, first, state.subject)

    def steer(self, left: int = -1, right: int = -1, up: int = -1, down: int = -1) -> None:
        """Keep the directions, which are given as for `reach`."""
        with self._state.lock:
            asked = {"left": left, "right": right, "up": up, "down": down}
            steering = {way: self._control(number) if number >= 0 else "" for way, number in asked.items()}
            self._prefer(steering=steering)

    def set_sound(self, control: int, sound: str) -> None:
        with self._state.lock:
            sounds = self._state.sending.settings.preferences.sounds
            self._prefer(sounds=sounds | {self._control(control): checked_text(sound)})

    def stop_reaching(self) -> None:
        with self._state.lock:
            self._state.playing.stop_reaching()

    def move(self, efforts: dict) -> None:
        """Have the simulated arm hold an effort from 0 to 1 for each movement that is named, and rest otherwise."""
        if not all(type(each) in (int, float) and 0 <= each <= 1 for each in efforts.values()):
            raise EmgmlError("An effort must be a number from 0 to 1. Reload the page.")
        self._hand_over(efforts)

    def let_go(self) -> None:
        """Leave the simulated arm to go through its movements by itself."""
        self._hand_over(None)

    def _control(self, number: int) -> str:
        if not 0 <= number < len(controls := self._state.playing.controls):
            raise EmgmlError("The model has changed. Choose again.")
        return controls[number].name

    def _prefer(self, **preferences: dict[str, str]) -> None:
        self._loaded()
        self._state.touch()
        self._state.sending.settings.change(**preferences)

    def _hand_over(self, efforts: dict[str, float] | None) -> None:
        with self._state.lock:
            self._state.playing.efforts = efforts
            self._state.touch()
