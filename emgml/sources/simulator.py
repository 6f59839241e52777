"""Seeded EMG with no hardware: a simulated person's motor units, plus amplifier noise and mains hum."""

import math
from collections.abc import Iterator, Mapping
from itertools import cycle, islice

import numpy as np

from emgml.errors import EmgmlError
from emgml.origin import Origin
from emgml.recording import REST, Floats, Recording, Span, checked_rate
from emgml.sources.simulation.motor_units import GainDrift, MotorUnits
from emgml.sources.simulation.person import Person
from emgml.sources.simulation.scenes import scene_named

HOLD_SECONDS = 1.5
REST_SECONDS = 1.5
NOISE_MV = 0.005
HUM_MV = 0.004
MAINS_HZ = 50.0
# The signal is made in fixed blocks, so the sizes of reads cannot change it. A block is shorter than any reaction
# time, so a cue never concerns samples that are already made.
BLOCK_SECONDS = 0.2
TICKS_PER_BLOCK = 40
DRIVEN_BLOCK_SECONDS = 0.02  # levels that are driven live have no reaction time to hide a block in


class Simulator:
    """An endless signal that follows `cue`. The seed picks the performance and the noise, not the anatomy."""

    def __init__(self, scene: str = "fingers", seed: int = 0, rate: float = 1000.0) -> None:
        self._block_s = BLOCK_SECONDS
        self.scene = scene_named(scene)
        self.rate = checked_rate(rate)
        performance, firing, self._noise, contact = np.random.default_rng(seed).spawn(4)
        self._person = Person(self.scene, performance)
        self._units = MotorUnits(self.scene, self.rate, firing)
        self._drift = GainDrift(self.scene, contact)
        self._hum_phase = self._noise.uniform(0, 2 * np.pi)
        self._made = 0
        self._unread: Floats = np.empty((0, len(self.scene.muscles)))

    def cue(self, label: str, short: bool = False) -> None:
        """Ask for a gesture, or for "rest", as of the next sample to be read. A `short` gesture is not held."""
        self._person.cue(label, self.seconds, short)

    def drive(self, levels: Mapping[str, float], tracked: bool = False) -> None:
        """Hold a level from 0 to 1 for each gesture that is named, and 0 for the others, until the next call.

        The muscles answer at once, or after a reaction time if the levels are `tracked`, as a moving bar is.
        """
        self._person.drive(levels, self.seconds, tracked)
        if not tracked:
            self._block_s = DRIVEN_BLOCK_SECONDS

    def fidget(self) -> None:
        """Ask for one light movement that is no gesture."""
        self._person.fidget(self.seconds)

    @property
    def seconds(self) -> float:
        """How much has been read."""
        return (self._made - len(self._unread)) / self.rate

    def read(self, count: int) -> Floats:
        """The next `count` samples, in millivolts."""
        blocks, end = [self._unread], self._made - len(self._unread) + count
        while self._made < end:
            blocks.append(self._next_block())
        samples = np.concatenate(blocks)
        self._unread = samples[count:]
        return samples[:count]

    def _next_block(self) -> Floats:
        length, count = math.ceil(self._block_s * self.rate), round(TICKS_PER_BLOCK * self._block_s / BLOCK_SECONDS)
        ticks = (self._made + np.arange(count) * length / count) / self.rate
        muscle = self._units.render(self._person.effort(ticks), length)
        times = (self._made + np.arange(length)) / self.rate
        hum = HUM_MV * np.sin(2 * np.pi * MAINS_HZ * times + self._hum_phase)
        self._made += length
        return muscle * self._drift.gains(times) + hum[:, None] + self._noise.normal(0, NOISE_MV, muscle.shape)


def perform(scene: str = "fingers", seed: int = 0, rate: float = 1000.0) -> Iterator[Recording]:
    """Rest, a gesture, rest, the next gesture, and so on for ever: one labelled recording for each cue."""
    simulator = Simulator(scene, seed, rate)
    origin = Origin(path=f"sim:{scene}", format="simulated")
    for gesture in cycle(simulator.scene.gestures):
        for label, seconds in ((REST, REST_SECONDS), (gesture, HOLD_SECONDS)):
            simulator.cue(label)
            samples = simulator.read(math.ceil(seconds * rate))
            spans = [Span(0, len(samples), label)]
            yield Recording(samples, rate, spans, channels=simulator.scene.muscles, unit="mV", origin=origin)


def simulate(scene: str = "fingers", repetitions: int = 5, seed: int = 0, rate: float = 1000.0) -> Recording:
    """Simulate a labelled recording: each gesture of a scene in turn, with rest before, between and after.

    The signal is a sum of motor unit action potentials, with amplifier noise and mains hum. Each cue lasts 1.5 s.

    Parameters
    ----------
    scene : {"fingers", "arm"}, default="fingers"
        Five fingers on five channels, or four movements of the arm on four.
    repetitions : int, default=5
        How often each gesture is made.
    seed : int, default=0
        Picks the performance and the noise. The anatomy is the same for every seed.
    rate : float, default=1000.0
        The sampling rate, in Hz.

    Returns
    -------
    Recording
        Millivolts, of shape (n_samples, n_channels). The spans follow the cues, so the muscles start and stop 0.3 to
        0.55 s after them.

    Examples
    --------
    >>> from emgml.sources.simulator import simulate
    >>> recording = simulate("arm", repetitions=1)
    >>> recording
    Recording(13500 samples, 4 channels, 1000 Hz, 13.5 s, 9 spans: rest, flexion, extension, pronation, supination)
    >>> [span.label for span in recording.spans[:4]]
    ['rest', 'flexion', 'rest', 'extension']
    """
    if repetitions < 1:
        raise EmgmlError(f"Cannot simulate {repetitions} repetitions. Ask for at least one.")
    cues = list(islice(perform(scene, seed, rate), 2 * repetitions * len(scene_named(scene).gestures) + 1))
    edges = np.cumsum([0, *(len(cue.samples) for cue in cues)])
    spans = [Span(edges[index], edges[index + 1], cue.spans[0].label) for index, cue in enumerate(cues)]
    samples = np.concatenate([cue.samples for cue in cues])
    return Recording(samples, rate, spans, channels=cues[0].channels, unit="mV", origin=cues[0].origin)
