"""Recording to a file, and training from files."""

from emgml.dashboard.commands.base import BaseCommands, warmed_up
from emgml.dashboard.from_files import FromFiles, summed_up, trained_on, within
from emgml.errors import EmgmlError, message_of
from emgml.formats.chunks import split_trials
from emgml.formats.collection import read_each
from emgml.formats.request import Request


class FileCommands(BaseCommands):
    def record(self, name: str) -> None:
        state, path = self._state, self._workspace.new_recording_path(name)
        with state.lock:
            self._live_board()
            if state.model_path == path.with_suffix(".emgml"):
                raise EmgmlError(
                    f"{path.name} is where the model {path.stem} keeps its repetitions. Choose another name."
                )
            state.recorder.start(path)
            state.touch()

    def stop_recording(self) -> None:
        with self._state.lock:
            self._state.recorder.stop()
        self.refresh()

    def train_files(
        self,
        name: str,
        files: list,
        classifier: str = "auto",
        rate: float = 0.0,
        label: str = "",
        rest: str = "",
        columns: str = "",
        targets: str = "",
    ) -> None:
        """A name among `files` that ends with / stands for all the recordings listed in that folder."""
        state, workspace = self._state, self._workspace
        path, paths = workspace.new_model_path(name), workspace.chosen_recordings(files)
        if state.cueing:
            raise EmgmlError("Cues are being given. Pause or finish them first.")
        request = self._reading(Request(), rate, label, rest, columns, targets)
        state.ask_to_discard()
        with self._working("Training from files"), state.notices.collected() as said:
            try:
                whole = [trial for each in read_each(paths, request) for trial in split_trials(each)]
                recordings = [state.switches.without_off(each) for each in whole]
                model = warmed_up(trained_on(recordings, classifier, bool(request.targets)))
            except EmgmlError as error:  # the warnings often say what to do about it
                lines = [within(workspace.folder, message_of(error)), *summed_up(said, workspace.folder)]
                raise EmgmlError(" ".join(lines)) from error
        left_out = [each for each in whole[0].channels if each not in recordings[0].channels]
        seconds = sum(each.seconds for each in recordings)
        with state.lock:
            state.open(model, path, None, saved=False)
            state.origin.keep(model, FromFiles(paths, seconds, left_out, summed_up(said, workspace.folder)))
        if state.feed:
            self.reconnect()
