"""How the dashboard's state changes, as a source gives samples and as sources and models come and go."""

import threading
import time
from dataclasses import replace
from pathlib import Path

from emgml.analysis.scope import Scope
from emgml.calibration.session import Session
from emgml.dashboard.feed import Feed
from emgml.dashboard.playing import Playing
from emgml.dashboard.replay import read_whole
from emgml.dashboard.sending import Sending
from emgml.dashboard.shared import SharedState
from emgml.dashboard.simulated import SimulatedPerson
from emgml.dashboard.stream import Stream
from emgml.errors import EmgmlError, message_of
from emgml.model.model import Model, parts_of
from emgml.model.regressor import Regressor
from emgml.model.trained import expected_by
from emgml.outputs.output import Shown
from emgml.quality.standing import StandingFaults
from emgml.recording import Recording, of_kinds
from emgml.sources.board import Board
from emgml.sources.opening import SourceSettings, open_source
from emgml.sources.simulation.following import scene_for
from emgml.sources.source import Source, paced


class DashboardState(SharedState):
    def __init__(self) -> None:
        super().__init__()
        self.sending, self.playing = Sending(self), Playing(self)
        self._controller_began_s = 0.0

    def connect(self, name: str, source: str, settings: SourceSettings) -> None:
        """The model, if there is one, supplies the rate and the columns where the source does not state them."""
        self.disconnect()
        with self.lock:
            if self.source != (source, settings.request):
                self.exercise = self.session  # a paused test must not be finished on another source
            model, self.source = self.loaded, (source, settings.request)
            self.replayed = replayed = Path(source) if Path(source).is_file() else None
            expected = None if model is None else expected_by(model)
            board = Board(wanted_taps=None if model is None else model.taps)
            settings = replace(
                settings, request=replace(settings.request, expected=expected), board=board, stop=threading.Event()
            )
            self.scene = scene = scene_for(source, (), settings.request)

            def opened() -> Source:
                if replayed and isinstance(model, Regressor):
                    try:
                        return paced([read_whole(model, replayed, settings.request)])
                    except EmgmlError:  # it can be replayed without targets, unless some were asked for
                        if settings.request.targets:
                            raise
                if scene is None:
                    return open_source(source, settings)
                return paced(SimulatedPerson(self, scene, lambda: self.playing.efforts).chunks(settings.request))

            self.feed = Feed(name, settings, opened, self._take, self._feed_changed)
            self.switches.connect(source, settings.request)
            self.events.clear()
            self.touch()
            self.feed.start()

    def disconnect(self) -> None:
        with self.lock:
            feed, self.feed, self.replayed, self.scene = self.feed, None, None, None
            self._stop_listening()
            self.stream, self.mismatch = None, ""
            self.notices.drop_stale()
            self.recorder.source_ended()
            self.pause()
        if feed:
            feed.stop()

    def open(self, model: Model | Regressor | None, path: Path | None, session: Session | None, saved: bool) -> None:
        """Put another model, or none, in the place of the open one. Ask first too, if work or changes lead up to it."""
        with self.lock:
            self.ask_to_discard()
            self.pause()
            self.take_up(path, session)
            self.use(model, saved)

    def use(self, model: Model | Regressor | None, saved: bool) -> None:
        """Recognise from now on with this model, which has been made from the open one or from its calibration."""
        with self.lock:
            self._stop_listening()
            before, self.loaded, self.saved = self.model, model, saved
            same_filters = before and self.model and parts_of(before).pipeline is parts_of(self.model).pipeline
            self.notices.drop_stale()
            if model:
                self.sending.map_file()  # now, so that the map knows each model's gestures in turn
            if self.stream:
                self._start_listening(self.stream, keep_scope=bool(same_filters))
            self.touch()

    def switch_channel(self, name: str, on: bool) -> None:
        """The plots and the checks start afresh. Only with no model, whose channels are fixed."""
        with self.lock:
            if stream := self.stream:
                self.switches.switch(name, on)
                stream.channels = [each for each in self.switches.offered if each not in self.switches.off]
                stream.scope, stream.checks = Scope(stream.rate, None), StandingFaults()
                self.notices.drop_stale()
                self.touch()

    def pause(self) -> None:
        with self.lock:
            if cued := self.cueing:
                cued.paused = True
            self.touch()

    def unattended(self) -> None:
        """The last page has closed, so nobody can see the cues or what is sent."""
        with self.lock:
            self.pause()
            self.sending.unattended()
            self.playing.unattended()

    def listen_afresh(self) -> None:
        """Make a new controller for the same model, because its axes have changed."""
        with self.lock:
            if self.stream and self.controller:
                self._stop_listening()
                self._start_listening(self.stream, keep_scope=True)

    def check_signal(self) -> None:
        """Look for faults in the last few seconds. The feed is not held up meanwhile."""
        with self.lock:
            stream, feed = self.stream, self.feed
            if not stream or not feed or feed.state != "live" or stream.seconds < 1.5:
                return
            scope, channels = stream.scope, stream.channels
            if not scope.count:
                return
            recent = scope.recent()
        corrected = scope.corrected(recent)
        with self.lock:
            if stream.scope is scope:
                stream.scope = corrected
        found = corrected.faults(recent, channels, feed.settings.board.adc_range)
        with self.lock:
            monitor = self.controller.monitor if self.controller else None
            if stream.checks.update(found, stream.seconds, channels, monitor):
                self.touch()

    def _take(self, feed: Feed, chunk: Recording | None) -> None:
        arrived = time.time()
        with self.lock:
            if feed is not self.feed:
                return
            whole = chunk
            if chunk is not None:
                chunk = self.switches.apply(of_kinds(chunk, "emg"))
                if self.stream is None:
                    self.stream = Stream(chunk.rate, list(chunk.channels), chunk.unit, Scope(chunk.rate, None))
                    self._start_listening(self.stream)
                if self.stream.note_labels(chunk) | self.stream.note_targets(chunk) | self.notices.end_silence():
                    self.touch()
            if self.controller:
                self.controller.push(whole if self.loaded and "motion" in self.loaded.kinds else chunk)
            self.playing.push(chunk)
            self._give_cues(chunk)
            if chunk is None or self.stream is None or not len(chunk.samples):
                return
            self.recorder.push(chunk)
            self.stream.scope.push(chunk.samples)
            self.stream.samples += len(chunk.samples)
            self.stream.arrived = arrived

    def _give_cues(self, chunk: Recording | None) -> None:
        if not (self.exercise and (cued := self.cueing)):
            return
        step = cued.step
        try:
            news = self.exercise.push(chunk)
        except (EmgmlError, OSError) as error:
            cued.paused, news = True, [message_of(error)]
        for line in news:
            self.tell(line)
        if cued.step is not step:
            self.touch()

    def _feed_changed(self, feed: Feed) -> None:
        with self.lock:
            if feed is self.feed and feed.state in ("failed", "ended"):
                self._stop_listening()
                self.recorder.source_ended()
                self.pause()
            elif feed is self.feed and feed.state == "stalled":
                self.recorder.note_stall()
            self.sending.feed_changed()
            self.touch()

    def _start_listening(self, stream: Stream, keep_scope: bool = False) -> None:
        model, self.mismatch = self.loaded, ""
        if model is not None:
            try:
                model.check(stream.rate, len(stream.channels) + model.kinds.count("motion"), "The source")
            except EmgmlError as error:
                model, self.mismatch = None, message_of(error)
        if not keep_scope:
            stream.scope = Scope(stream.rate, model if isinstance(model, Model) else None)
        if model is not None:
            self.controller, self._controller_began_s = self.sending.controller(model, self._log), stream.seconds
            self.controller.monitor.displayed = True
        self.touch()

    def _stop_listening(self) -> None:
        if self.controller:
            self.controller.finish()
        self.controller = None
        self.sending.stopped()
        self.playing.stopped()

    def _log(self, event: Shown) -> None:
        self.playing.show(event)
        if self.stream and event.kind in ("gesture", "release"):
            seconds = self._controller_began_s + event.sample / self.stream.rate
            self.events.append(vars(event) | {"seconds": seconds, "labelled": self.stream.label_at(seconds)})
            self.touch()
