"""What the caller knows about a file or a stream before it is read."""

from dataclasses import dataclass, field, replace
from numbers import Integral

from emgml.errors import EmgmlError, unknown_name, warn
from emgml.formats.cells import is_among, label_of
from emgml.origin import Layout, Reading
from emgml.recording import RATE_TOLERANCE, REST, checked_rate
from emgml.remedies import remedy

Column = str | int
ROWS = ("trials", "channels")


@dataclass(frozen=True)
class Expected:
    """The input that a model was trained on. It fills in whatever a file or a stream does not state."""

    rate: float
    channels: tuple[str, ...]
    layout: Layout | None = None
    labels: tuple[str, ...] = ()
    reading: Reading = field(default_factory=Reading)
    # Each channel's kind. With none, all are EMG.
    kinds: tuple[str, ...] = ()

    @property
    def channel_kinds(self) -> tuple[str, ...]:
        return self.kinds or ("emg",) * len(self.channels)

    @property
    def emg_channels(self) -> tuple[str, ...]:
        return tuple(name for name, kind in zip(self.channels, self.channel_kinds, strict=True) if kind == "emg")


@dataclass(frozen=True)
class Request:
    """The arguments of `read`, with columns counted from 0.

    `named` is the label that the file's path gives, once the other files' names have been weighed.
    """

    rate: float | None = None
    columns: tuple[Column, ...] | None = None
    label: Column | None = None
    rest: str | None = None
    expected: Expected | None = None
    one_hot: tuple[Column, ...] = ()
    unlabelled: tuple[str, ...] = ()
    no_rest: bool = False
    samples_per_row: int | None = None
    rows: str | None = None
    pattern: str | None = None
    labels_from: str | None = None
    named: str | None = None
    targets: tuple[Column, ...] = ()
    all_kinds: bool = False

    def __post_init__(self) -> None:
        if self.rate is not None:
            checked_rate(self.rate)
        if self.rows is not None and self.rows not in ROWS:
            raise unknown_name("kind of row", self.rows, ROWS)
        count = self.samples_per_row
        if count is not None and (not isinstance(count, Integral) or count < 1):
            raise EmgmlError(
                f"A row cannot hold {count!r} samples.", remedy("Give {samples_per_row} a whole number from 1.")
            )
        if self.rows == "channels" and (count or 1) > 1:
            raise EmgmlError(
                remedy("With {rows:channels}, a row holds all of a channel's samples. {Leave out samples_per_row}.")
            )
        if self.no_rest and self.rest is not None:
            raise EmgmlError(
                remedy("{rest} names a label for rest, and {no_rest} says that there is none. Give one of them.")
            )
        if self.rest is not None and is_among(self.rest, self.unlabelled):
            raise EmgmlError(remedy("{} is given to both {rest} and {unlabelled}. Give it to one of them.", self.rest))

    def label_of(self, cell: str) -> str | None:
        """The label that a cell stands for, or None if it leaves its sample unlabelled."""
        if self.unlabelled and is_among(cell, self.unlabelled):
            return None
        return label_of(cell, REST if self.no_rest else self.rest)

    @property
    def wants_other_kinds(self) -> bool:
        """A model's word comes first. Other sensors can be told apart only where a row is one sample."""
        wanted = set(self.expected.channel_kinds) - {"emg"} if self.expected else self.all_kinds
        return bool(wanted) and self.rows != "trials" and (self.samples_per_row or 1) == 1

    @property
    def remembered(self) -> Reading:
        return self.expected.reading if self.expected else Reading()

    def with_remembered_labels(self) -> "Request":
        """What labels meant in training, unless the user now says otherwise."""
        known, said = self.remembered, self.rest is not None or self.no_rest
        dropped = known.rest is not None and is_among(known.rest, self.unlabelled)
        kept = tuple(each for each in known.unlabelled if self.rest is None or not is_among(self.rest, [each]))
        return replace(
            self,
            rest=self.rest if said or dropped else known.rest,
            no_rest=self.no_rest if said else known.no_rest,
            unlabelled=self.unlabelled or kept,
        )

    def with_remembered_label_column(self) -> "Request":
        columns: tuple[Column, ...] = (*self.remembered.label_names, *self.remembered.label_numbers)
        if self.label is not None or not columns:
            return self
        if len(columns) == 1:
            return replace(self, label=columns[0])
        return replace(self, label=",".join(map(str, columns)), one_hot=columns)

    def to_remember(self) -> Reading:
        """A plain label column is left out, so that `adapt` takes labels only when it is told to."""
        count = int(self.samples_per_row or 1)
        single = (count > 1 or self.rows) and self.label not in (None, "file", "folder")
        columns = self.one_hot or ((self.label,) if single and self.label is not None else ())
        names = tuple(each for each in columns if isinstance(each, str))
        numbers = tuple(int(each) for each in columns if not isinstance(each, str))
        return Reading(self.rest, self.unlabelled, bool(self.no_rest), count, self.rows, names, numbers)

    def settle_rate(self, stated: float | None, name: str) -> float:
        """The user's word comes first, then the file's, then the model's."""
        if self.rate is not None:
            if stated is not None and abs(stated / self.rate - 1) > RATE_TOLERANCE:
                warn(
                    remedy(
                        "{} gives its rate as {:g} Hz, but is read at {:g} Hz, as {rate} asks.", name, stated, self.rate
                    )
                )
            return self.rate
        if stated is not None:
            return stated
        if self.expected is not None:
            return self.expected.rate
        raise EmgmlError(
            f"{name} has no time column and does not state its sampling rate.",
            remedy("Pass it with {rate}, such as {rate:1000}."),
        )
