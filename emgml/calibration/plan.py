"""What a calibration is to record."""

from collections.abc import Sequence
from dataclasses import dataclass

from emgml.errors import EmgmlError
from emgml.recording import MAX_CLASSES, REST

MOST_REPETITIONS = 100
LONGEST_NAME = 60
RESTING_NAMES = (REST, "0", "idle", "neutral", "relax")


@dataclass(frozen=True)
class Plan:
    """With no `gestures`, the routine picks as many common ones as the channels can tell apart."""

    gestures: tuple[str, ...] = ()
    repetitions: int = 4

    def __post_init__(self) -> None:
        for name in self.gestures:
            if not 0 < len(name) <= LONGEST_NAME or name.casefold() in RESTING_NAMES:
                raise EmgmlError(
                    f"{name!r} cannot name a gesture. Use 1 to {LONGEST_NAME} characters, and none of "
                    f"{', '.join(RESTING_NAMES)}: rest is always recorded."
                )
        if len(self.gestures) >= MAX_CLASSES or not 1 <= self.repetitions <= MOST_REPETITIONS:
            raise EmgmlError(f"Ask for 1 to {MOST_REPETITIONS} repetitions of fewer than {MAX_CLASSES} gestures.")

    def extended(self, gestures: Sequence[str], repetitions: int | None = None) -> "Plan":
        """The plan with further gestures, whatever their letter case, or with another number of repetitions."""
        names: dict[str, str] = {}
        for name in (*self.gestures, *gestures):
            names.setdefault(name.strip().casefold(), name.strip())
        return Plan(tuple(names.values()), self.repetitions if repetitions is None else repetitions)


def common_gestures(channels: int) -> tuple[str, ...]:
    return ("fist", "open", "bend wrist in", "bend wrist out")[: 1 if channels == 1 else 2 if channels < 4 else 4]
