"""One repetition from a public set."""

from dataclasses import dataclass
from typing import Literal

from emgml.recording import Recording

Split = Literal["train", "test", "adapt", "unused"]


@dataclass(frozen=True)
class Entry:
    """`sitting` and `repetition` count from 1. `split` is the entry's part in the set's usual split."""

    recording: Recording
    person: str
    sitting: int
    repetition: int
    split: Split
