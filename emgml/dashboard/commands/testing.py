"""Testing a model, by cues or against a recording's own labels."""

from emgml.analysis.evaluation import assess
from emgml.calibration.store import Store
from emgml.calibration.trial import AxisTrial, Trial
from emgml.dashboard.commands.cues import CueCommands
from emgml.dashboard.replay import score_file
from emgml.errors import EmgmlError
from emgml.model.scores import LiveScore


class TestingCommands(CueCommands):
    def test(self) -> None:
        state = self._state
        with self._starting(self._axis_trial() if state.regressor else Trial(self._gestures(), state.taught.short)):
            pass

    def score_recording(self) -> None:
        """Score the model against the labels or the targets of the recording that is the source."""
        state, model = self._state, self._loaded()
        if state.replayed is None or state.source is None:
            raise EmgmlError("The source is not a recording. Choose a labelled one in step 1.")
        subject, own = state.subject, list(state.from_files.paths) if state.from_files else []
        if state.session and isinstance(store := state.session.store, Store):
            own += [store.day_path(take.day) for take in store.takes]
        with self._working("Scoring"):
            score = score_file(model, state.replayed, state.source[1], {each.resolve() for each in own})
            state.tested.keep(subject, score)

    def _axis_trial(self) -> AxisTrial:
        self._refuse_mismatch()
        regressor = self._state.regressor
        axes = [axis for axis in self._state.taught.axes if regressor and axis.name in regressor.targets]
        if not axes:
            raise EmgmlError(
                "This regressor was not taught by following a bar, so there are no movements to ask for. "
                "Try it in step 7, Play."
            )
        return AxisTrial(axes)

    def _score_trial(self, trial: Trial) -> None:
        state = self._state
        with self._working("Scoring"):
            if isinstance(trial, AxisTrial) and state.regressor:
                state.tested.keep(state.subject, trial.score(state.regressor))
            else:
                state.tested.keep(state.subject, {name: self._score(name, trial) for name in self._gestures()})

    def _score(self, gesture: str, trial: Trial) -> LiveScore:
        asked = [each for each in trial.recordings if any(span.label == gesture for span in each.spans)]
        return (assess(self._model(), asked).live if asked else None) or LiveScore()
