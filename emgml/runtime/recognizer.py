"""The live loop: samples in, events out."""

from numpy.typing import ArrayLike

from emgml.detection.interface import BEGAN, SCORE
from emgml.recording import Floats, Indices, Recording
from emgml.runtime.decision import CLASS, CONFIDENCE, IS_GESTURE, START, STRENGTH
from emgml.runtime.drift import Placement
from emgml.runtime.events import Event, Status
from emgml.runtime.inference import Inference, LivePath
from emgml.runtime.pipeline import Framer
from emgml.runtime.stream import LIVE, Input, Stream, unbroken

# On real wrists, the share of unnamed movements stays under 0.15 until the electrodes shift.
MOSTLY_UNNAMED = 0.4


class Recognizer(Stream[Event]):
    """One stream's state, made by `Model.recognizer`. The events do not depend on how the samples are chunked.

    Examples
    --------
    >>> import emgml
    >>> from emgml.sources.simulator import simulate
    >>> recognizer = emgml.load("demo").recognizer()
    >>> events = recognizer.push(simulate("fingers", repetitions=1).samples) + recognizer.finish()
    >>> [(event.kind, event.label) for event in events[:2]]
    [('gesture', 'thumb'), ('release', 'thumb')]
    """

    def __init__(self, given: Input, path: LivePath) -> None:
        self._path, self._inference, extractor = path, Inference(path), path.pipeline.extractor
        self._step = extractor.framing.step
        super().__init__(given, LIVE, extractor.window_samples, extractor.block * given.front_end.decimation)

    def push(self, chunk: ArrayLike) -> list[Event]:
        """Take the next samples of the stream.

        Parameters
        ----------
        chunk : array_like of shape (n_samples, n_channels)
            Any number of samples, in the unit and at the rate of training. One sample may be a flat list.

        Returns
        -------
        list of Event
            The gestures and releases that these samples settle, in order.
        """
        return self._take(chunk)

    def interrupt(self) -> list[Event]:
        """Say that the stream broke off. Later samples start afresh, and the count of samples goes on.

        Returns
        -------
        list of Event
            The release of the gesture that was held, if any.
        """
        holding = self._inference.decider.holding
        events = [] if holding is None else [self._event(holding, self._seen - 1)]
        self._break()
        return events

    def finish(self) -> list[Event]:
        """Say that the stream has ended.

        Returns
        -------
        list of Event
            The release of the gesture that was still held, if any.
        """
        events = self.interrupt()
        self._end()
        return events

    @property
    def status(self) -> Status:
        """The state after the latest sample, as a `Status`."""
        gate, labels, holding = self._path.pipeline.gate, self._path.labels, self._inference.decider.holding
        trace = self._framer.trace
        level, active = (trace[-1, SCORE], trace[-1, BEGAN] >= 0) if len(trace) else (0.0, False)
        return Status(
            level=float(level),
            opens_at=gate.threshold,
            closes_at=gate.closes,
            active=bool(active),
            probabilities=dict(zip(labels, self._inference.probabilities[-1].tolist(), strict=True)),
            held=None if holding is None else labels[int(holding[CLASS])],
            strength=0.0 if holding is None else float(holding[STRENGTH]),
        )

    def _start(self) -> None:
        self._framer = Framer(self._path.pipeline)
        self._inference.restart()

    def _answer(self, signal: Floats, failing: Indices, motion: Floats | None) -> list[Event]:
        if (frames := self._framer.push(signal, failing, motion)) is None:
            return []
        self._note_failing(frames.ends, frames.failing, self._step)
        if not (decisions := self._inference.push(frames)):
            return []
        return [self._event(decision, self._origin + end * self._decimation - 1) for end, decision in decisions]

    def _event(self, decision: Floats, sample: int) -> Event:
        return Event(
            kind="gesture" if decision[IS_GESTURE] else "release",
            label=self._path.labels[int(decision[CLASS])],
            confidence=round(float(decision[CONFIDENCE]), 4),
            sample=sample,
            onset=self._origin + int(decision[START]) * self._decimation,
            strength=round(float(decision[STRENGTH]), 4) if decision[IS_GESTURE] else 0.0,
        )

    def _report(self, final: bool = False) -> None:
        super()._report(final)
        self._watch.note_unfamiliar(self._inference.decider.unnamed > MOSTLY_UNNAMED)


def state_of(recognizer: Recognizer) -> tuple[LivePath, Placement | None]:
    """What it runs, and what it has learnt."""
    return recognizer._path, recognizer._inference.learner.placement


def replay(recognizer: Recognizer, recording: Recording) -> list[Event]:
    """The events of a whole recording, as they would have come live."""
    pushed = (recognizer.interrupt() if each is None else recognizer.push(each) for each in unbroken(recording))
    return [event for events in pushed for event in events] + recognizer.finish()
