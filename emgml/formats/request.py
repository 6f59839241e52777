"""What the caller knows about a file or a stream before it is read."""

from dataclasses import dataclass

from emgml.errors import EmgmlError, warn
from emgml.recording import RATE_TOLERANCE, Layout, checked_rate

Column = str | int


@dataclass(frozen=True)
class Expected:
    """The input that a model was trained on. It fills in whatever a file or a stream does not state."""

    rate: float
    channels: tuple[str, ...]
    layout: Layout | None = None


@dataclass(frozen=True)
class Request:
    """The arguments of `read`, with columns counted from 0."""

    rate: float | None = None
    columns: tuple[Column, ...] | None = None
    label: Column | None = None
    rest: str | None = None
    expected: Expected | None = None

    def __post_init__(self) -> None:
        if self.rate is not None:
            checked_rate(self.rate)

    def settle_rate(self, stated: float | None, name: str) -> float:
        """The user's word comes first, then the file's, then the model's."""
        if self.rate is not None:
            if stated is not None and abs(stated / self.rate - 1) > RATE_TOLERANCE:
                warn(f"{name} gives its rate as {stated:g} Hz, but is read at {self.rate:g} Hz, as --rate asks.")
            return self.rate
        if stated is not None:
            return stated
        if self.expected is not None:
            return self.expected.rate
        raise EmgmlError(
            f"{name} has no time column and does not state its sampling rate. Pass it with --rate, such as --rate 1000."
        )
