"""Where a recording came from, and how its file was read."""

from dataclasses import dataclass

from emgml.registry import stored


@stored("layout")
@dataclass(frozen=True)
class Layout:
    """Where the channels lie among the `width` columns of a table or a stream of text lines, counted from 0."""

    columns: tuple[int, ...]
    width: int


@stored("reading")
@dataclass(frozen=True)
class Reading:
    """The options with which a file was read, as far as a model needs them to read the next one."""

    rest: str | None = None
    unlabelled: tuple[str, ...] = ()
    no_rest: bool = False
    samples_per_row: int = 1
    rows: str | None = None
    # The label's column or one-hot columns: those given by name, and those by number.
    label_names: tuple[str, ...] = ()
    label_numbers: tuple[int, ...] = ()


@dataclass(frozen=True)
class OtherColumns:
    """A table's columns that are not channels. `time` counts from 0, and the others are as --label takes them."""

    time: int | None = None
    label: str = ""
    text: tuple[str, ...] = ()
    # Those that the file itself marks as continuous targets.
    targets: tuple[int, ...] = ()


@dataclass(frozen=True)
class Origin:
    """What a reader understood of a file. `notes` say, in plain words, what it skipped or mended."""

    path: str = ""
    format: str = ""
    layout: Layout | None = None
    notes: tuple[str, ...] = ()
    # The file held separate trials. They are laid end to end, and each gap starts the next.
    trials: bool = False
    # A label 0 was taken as rest, although nobody said that it is.
    zero_is_rest: bool = False
    reading: Reading = Reading()
    others: OtherColumns = OtherColumns()
    person: str = ""
