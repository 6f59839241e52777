"""What the live recognizer says."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Event:
    """A gesture, announced once for each contraction, or its release.

    Parameters
    ----------
    kind : {"gesture", "release"}
        Each gesture is released before the next is announced.
    label : str
        The gesture's name, also in its release.
    confidence : float
        From 0 to 1: the probability that the announcement is right.
    sample : int
        The last sample that the decision used, counted from 0 at the start of the stream.
    onset : int
        The sample at which the muscle started.
    strength : float, default=0.0
        From 0 at rest to 1 at the level that the gesture reached in training. It is 0 in a release.
    """

    kind: Literal["gesture", "release"]
    label: str
    confidence: float
    sample: int
    onset: int
    strength: float = 0.0


@dataclass(frozen=True)
class Status:
    """The recognizer's state after the latest sample, for a display or for proportional control.

    Attributes
    ----------
    level, opens_at, closes_at : float
        The muscles' level, and the gate's two thresholds, as multiples of the level at rest.
    active : bool
        Whether the gate is open.
    probabilities : dict of str to float
        The latest window's probability for each label.
    held : str or None
        The announced gesture that has not been released yet.
    strength : float
        The held gesture's strength, from 0 to 1.
    """

    level: float
    opens_at: float
    closes_at: float
    active: bool
    probabilities: dict[str, float]
    held: str | None
    strength: float
