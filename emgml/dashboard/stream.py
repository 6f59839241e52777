"""What is known of the present source's signal: its plots, its faults, and the labels or targets that it carries."""

from collections import deque
from dataclasses import dataclass, field

import numpy as np

from emgml.analysis.scope import Scope
from emgml.quality.standing import StandingFaults
from emgml.recording import Recording

MOST_LABELS = 200


@dataclass
class Labelled:
    """A stretch that the source labels, in seconds from its start."""

    start: float
    stop: float
    label: str


@dataclass
class Stream:
    rate: float
    channels: list[str]
    unit: str
    scope: Scope
    samples: int = 0
    arrived: float = 0.0
    checks: StandingFaults = field(default_factory=StandingFaults)
    labels: deque[Labelled] = field(default_factory=lambda: deque(maxlen=MOST_LABELS))
    targets: dict[str, float] = field(default_factory=dict)  # the latest value of each

    @property
    def seconds(self) -> float:
        return self.samples / self.rate

    def note_labels(self, chunk: Recording) -> bool:
        """Call it before the chunk is counted. Says whether a new stretch has begun."""
        begun = False
        for span in chunk.spans:
            start, stop = ((self.samples + edge) / self.rate for edge in (span.start, span.stop))
            if self.labels and (self.labels[-1].stop, self.labels[-1].label) == (start, span.label):
                self.labels[-1].stop = stop
            else:
                self.labels.append(Labelled(start, stop, span.label))
                begun = True
        return begun

    def note_targets(self, chunk: Recording) -> bool:
        """Says whether one has shown for the first time."""
        before = len(self.targets)
        for name, values in chunk.targets.items():
            if len(known := values[np.isfinite(values)]):
                self.targets[name] = float(known[-1])
        return len(self.targets) > before

    def label_at(self, seconds: float) -> str | None:
        return next((each.label for each in reversed(self.labels) if each.start <= seconds < each.stop), None)
