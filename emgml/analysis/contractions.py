"""Contractions and their amplitudes, one by one and by movement (Gupta, 2012)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emgml.detection.offline.bursts import detect
from emgml.features.registry import FeatureSet
from emgml.formats.chunks import without_channel
from emgml.frontend.conditioner import Conditioner, bridged
from emgml.frontend.windows import SHORTEST_WINDOW, Windows, quiet_amplitudes
from emgml.quality.misreading import warn_of_misreadings
from emgml.quality.recordings import check_length, check_match, warn_of_faults
from emgml.quality.survey import design_cancelling
from emgml.recording import Floats, Recording, Span, of_kinds
from emgml.sequences import runs
from emgml.training import checks
from emgml.training.alignment import LINGERING_S, Timeline

AMPLITUDES = ("rms", "mav", "iemg", "ssi", "std")
REST_BLOCK_S = 0.2


@dataclass(frozen=True)
class Trial:
    """One recording after the front end: `signal` is (channels, n), and `quiet` marks its rest."""

    name: str
    signal: Floats
    contractions: list[Span]
    quiet: np.ndarray
    labelled: bool


@dataclass(frozen=True)
class Study:
    """Recordings from one set-up. `rate` and `band` are those of the conditioned signal."""

    trials: list[Trial]
    channels: Sequence[str]
    rate: float
    unit: str
    envelope: bool
    band: tuple[float, float]

    def contractions(self) -> list[tuple[Trial, Span]]:
        return [(trial, span) for trial in self.trials for span in trial.contractions]

    def active(self) -> list[Floats]:
        return [trial.signal[:, span.start : span.stop] for trial, span in self.contractions()]

    def resting(self) -> list[Floats]:
        return [trial.signal[:, start:stop] for trial in self.trials for start, stop in runs(trial.quiet)]

    def windows(self, signal: Floats, length: int) -> Windows:
        """As many windows as fit side by side in the middle of `signal`.

        Their quiet level is that of `signal` alone, so they suit amplitudes and spectra, but not `share` and its like.
        """
        count, spare = divmod(signal.shape[1], length)
        starts = spare // 2 + length * np.arange(count, dtype=np.int64)
        return Windows(np.ascontiguousarray(signal), starts, length, self.rate, quiet_amplitudes([signal], self.rate))


@dataclass(frozen=True)
class Movement:
    """Means over a movement's contractions. `amplitudes` is (AMPLITUDES, channels)."""

    label: str
    count: int
    seconds: float
    amplitudes: Floats
    snr_db: Floats

    @property
    def dominant(self) -> int:
        return int(self.amplitudes[0].argmax())

    @property
    def clearest(self) -> int | None:
        known = np.isfinite(self.snr_db)
        return int(np.where(known, self.snr_db, -np.inf).argmax()) if known.any() else None


def study_of(recordings: Sequence[Recording], cancel: str | None = None, kind: str = "auto") -> Study:
    """Labels are moved to muscle time. A recording with none is searched by the `auto` detector."""
    given = checks.as_recordings([of_kinds(each, "emg") for each in recordings])
    warn_of_misreadings(given)
    first = given[0]
    for each in given:
        check_match(each.rate, len(each.channels), each.name, (first.rate, len(first.channels)), first.name)
        check_length(len(each.samples), each.rate, each.name, max(8, round(REST_BLOCK_S * each.rate)))
    front_end = design_cancelling([each.samples for each in given], first.rate, kind, cancel, first.channels)
    reference, rate, factor = front_end.reference, front_end.output_rate, front_end.decimation
    muscles = [without_channel(each, reference) for each in given]
    warn_of_faults(given, front_end)
    kept = [number for number in range(len(first.channels)) if number != reference]
    signals = [Conditioner(front_end).push(each.samples)[kept] for each in given]
    noise, margin, trials = quiet_amplitudes(signals, rate), round(LINGERING_S * rate), []
    for recording, signal in zip(muscles, signals, strict=True):
        quiet = np.full(signal.shape[1], not recording.spans)
        if recording.spans:
            timeline = Timeline.of(recording, signal, front_end, noise)
            spans = [(each.start, each.stop, each.label) for each in timeline.contractions]
            for span in timeline.rests:
                quiet[span.start : span.stop] = True
        elif reference is None:
            bursts = detect(replace(recording, samples=bridged(recording.samples)))
            spans = [(each.start // factor, each.stop // factor, each.label) for each in bursts]
        else:
            spans = [(each.start, each.stop, each.label) for each in detect(Recording(signal.T, rate))]
        for start, stop, _ in spans:
            quiet[max(0, start - margin // 4) : stop + margin] = False
        quiet[: round(front_end.settling_s * rate)] = False
        found = [Span(start, stop, label) for start, stop, label in spans if stop - start >= SHORTEST_WINDOW]
        trials.append(Trial(recording.name, signal, found, quiet, bool(recording.spans)))
    return Study(trials, muscles[0].channels, rate, first.unit, front_end.envelope, front_end.band)


def amplitudes(study: Study) -> Floats:
    """(contractions, AMPLITUDES, channels)."""
    features = FeatureSet(AMPLITUDES)
    rows = [features(study.windows(part, part.shape[1])) for part in study.active()]
    return np.array(rows).reshape(len(rows), len(AMPLITUDES), len(study.channels))


def resting_rms(study: Study) -> Floats:
    """Each channel's median RMS over blocks of rest, which a twitch does not move. NaN if there is no rest."""
    size, rms = max(SHORTEST_WINDOW, round(REST_BLOCK_S * study.rate)), FeatureSet(["rms"])
    blocks = [rms(study.windows(part, size)) for part in study.resting() if part.shape[1] >= size]
    return np.median(np.concatenate(blocks), axis=0) if blocks else np.full(len(study.channels), np.nan)


def movements(study: Study, measured: Floats, rest: Floats) -> list[Movement]:
    """`measured` is from `amplitudes`, and `rest` from `resting_rms`."""
    spans, found = [span for _, span in study.contractions()], []
    for label in dict.fromkeys(span.label for span in spans):
        own = [number for number, span in enumerate(spans) if span.label == label]
        means = measured[own].mean(axis=0)
        seconds = float(np.mean([spans[number].stop - spans[number].start for number in own])) / study.rate
        with np.errstate(divide="ignore", invalid="ignore"):
            found.append(Movement(label, len(own), seconds, means, 20 * np.log10(means[0] / rest)))
    return found
