"""The live loop: samples in, events out."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from emgml.detection.interface import BEGAN, SCORE
from emgml.quality.electrodes import SOUND
from emgml.quality.monitor import SignalMonitor
from emgml.quality.recordings import as_chunk, warn_of_missing
from emgml.recording import Floats, Recording
from emgml.runtime.decision import CLASS, CONFIDENCE, IS_GESTURE, START, STRENGTH
from emgml.runtime.drift import Placement
from emgml.runtime.events import Event, Status
from emgml.runtime.inference import Inference, LivePath
from emgml.runtime.pipeline import Frames, Stream
from emgml.runtime.regression import RegressionStream

REPORT_S = 0.5
# On real wrists, the share of unnamed movements stays under 0.15 until the electrodes are moved.
MOSTLY_UNNAMED = 0.4
_FLOAT = np.dtype(np.float64)


class Recognizer:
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

    def __init__(self, path: LivePath) -> None:
        self._path = path
        front_end = path.pipeline.front_end
        self._decimation = front_end.decimation
        self._channels = len(path.channels)
        self._watch = SignalMonitor(front_end, path.channels, "the signal", path.pipeline.usual_scale)
        self._seen = self._bridged = self._bridged_reported = self._next_report = 0
        self._inference = Inference(path)
        # One silent window loads every kernel now, rather than in the middle of the first gesture.
        self._restart()
        self._inference.warm_up(self._stream.push(np.zeros((path.pipeline.extractor.window_samples, self._channels))))
        self._restart()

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
        samples = self._checked(chunk)
        count, stream = len(samples), self._stream
        if count > stream.block:
            blocks = (samples[start : start + stream.block] for start in range(0, count, stream.block))
            events = [event for block in blocks for event in self._advance(stream.push(block))]
        else:
            events = self._advance(stream.push(samples)) if count else []
        self._watch.push(samples)
        self._seen += count
        if self._seen >= self._next_report:
            self._report()
        return events

    def interrupt(self) -> list[Event]:
        """Say that the stream broke off. Later samples start afresh, and the count of samples goes on.

        Returns
        -------
        list of Event
            The release of the gesture that was held, if any.
        """
        holding = self._inference.decider.holding
        events = [] if holding is None else [self._event(holding, self._seen - 1)]
        self._bridged += self._stream.conditioner.bridged
        self._restart()
        return events

    def finish(self) -> list[Event]:
        """Say that the stream has ended.

        Returns
        -------
        list of Event
            The release of the gesture that was still held, if any.
        """
        events = self.interrupt()
        self._watch.finish()
        self._report_bridged()
        self._report()
        return events

    @property
    def status(self) -> Status:
        """The state after the latest sample, as a `Status`."""
        gate, labels, holding = self._path.pipeline.gate, self._path.labels, self._inference.decider.holding
        trace = self._stream.trace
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

    def _restart(self) -> None:
        self._stream = Stream(self._path.pipeline)
        self._inference.restart()
        self._origin = self._seen

    def _checked(self, chunk: ArrayLike) -> Floats:
        if type(chunk) is np.ndarray and chunk.dtype is _FLOAT and chunk.shape[1:] == (self._channels,):
            return chunk
        return as_chunk(chunk, self._channels)

    def _advance(self, frames: Frames | None) -> list[Event]:
        if frames is None:
            return []
        if max(frames.failing.tolist()) != SOUND:
            rows, step = self._origin + frames.ends * self._decimation - 1, self._path.pipeline.framing.step
            self._watch.note_held(rows, frames.failing, step * self._decimation)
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

    def _report(self) -> None:
        self._next_report = self._seen + round(REPORT_S * self._path.pipeline.front_end.rate)
        if not self._bridged_reported:
            self._report_bridged()
        self._watch.note_unfamiliar(self._inference.decider.unnamed > MOSTLY_UNNAMED)

    def _report_bridged(self) -> None:
        total = self._bridged + self._stream.conditioner.bridged
        if total > self._bridged_reported:
            warn_of_missing(total, "the signal so far")
            self._bridged_reported = total


def state_of(recognizer: Recognizer) -> tuple[LivePath, Placement | None]:
    """What it runs, and what it has learnt."""
    return recognizer._path, recognizer._inference.learner.placement


def monitor_of(stream: Recognizer | RegressionStream) -> SignalMonitor:
    return stream._watch


def unbroken(recording: Recording) -> Iterator[Floats | None]:
    """A recording's samples as a live stream brings them, with None at each gap."""
    start = 0
    for gap in sorted(recording.gaps):
        yield from (recording.samples[start:gap], None)
        start = gap
    yield recording.samples[start:]


def replay(recognizer: Recognizer, recording: Recording) -> list[Event]:
    """The events of a whole recording, as they would have come live."""
    pushed = (recognizer.interrupt() if each is None else recognizer.push(each) for each in unbroken(recording))
    return [event for events in pushed for event in events] + recognizer.finish()
