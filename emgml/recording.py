"""Samples, their rate, and the labelled spans in them.

The conveniences of `Recording` that need the layers above it import their work when they are called.
"""

import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from emgml.errors import EmgmlError, unknown_name
from emgml.origin import Layout, Origin
from emgml.sequences import abridged, several

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from emgml.analysis.plots import Mark

Names = Iterable[str | int] | str | int
Floats = NDArray[np.float64]
Indices = NDArray[np.int64]

REST = "rest"
KINDS = ("emg", "motion", "other")
MAX_CHANNELS = 256
MAX_CLASSES = 256
# A file keeps these names, so a recording from the myo source is known to be of a ring.
MYO_CHANNELS = tuple(f"myo_pod{number}" for number in range(1, 9))
MAX_RATE = 192_000
# A rate worked out from a time column is about this exact.
RATE_TOLERANCE = 0.03
# A sketch that is paced by delay() is this slow or slower, and its rate varies by this factor with what it prints.
SLOW_RATE, SLOW_RATE_FACTOR = 60.0, 1.5
_NO_ORIGIN = Origin()


@dataclass(frozen=True)
class Span:
    """A labelled stretch of a recording.

    Parameters
    ----------
    start : int
        The first sample, counted from 0.
    stop : int
        The sample after the last, as in a slice.
    label : str
        The gesture's name. ``"rest"`` means no gesture.

    Examples
    --------
    >>> import emgml
    >>> emgml.Span(1000, 2500, "fist")
    Span(start=1000, stop=2500, label='fist')
    """

    start: int
    stop: int
    label: str

    def __post_init__(self) -> None:
        whole = all(isinstance(edge, Real) and float(edge).is_integer() for edge in (self.start, self.stop))
        if not whole or not 0 <= self.start < self.stop:
            raise EmgmlError(
                f"A span cannot run from {self.start!r} to {self.stop!r}. "
                "Give whole sample numbers, not seconds, with 0 <= start < stop."
            )
        object.__setattr__(self, "start", int(self.start))
        object.__setattr__(self, "stop", int(self.stop))
        object.__setattr__(self, "label", str(self.label))


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Recording:
    """Samples, their rate, and the labelled spans in them.

    Parameters up to `labels` are also attributes, which cannot be set. ``dataclasses.replace`` makes a changed copy.

    Parameters
    ----------
    samples : array-like of shape (n_samples, n_channels) or (n_samples,)
        Raw EMG or envelopes, in any unit and with any offset. NaN is a missing value. They are kept as float64 of
        shape (n_samples, n_channels).
    rate : float
        The sampling rate, in Hz.
    spans : sequence of Span, default=()
        The labels. Spans must not overlap, and are kept in order of time. A sample outside every span is unlabelled.
    channels : sequence of str, default=()
        A name for each channel. By default they are ``"ch1"``, ``"ch2"`` and so on.
    kinds : sequence of {"emg", "motion", "other"}, default=()
        What each channel measures. By default all are EMG. "motion" is for accelerometers, gyroscopes and the like,
        and "other" for force, ECG and the rest. These are saved and plotted, but never filtered, gated or checked as
        EMG. They change no event, unless ``emgml.train(..., motion=True)`` asks for the motion channels' features.
    unit : str, default=""
        The unit of the EMG, such as ``"mV"``.
    gaps : sequence of int, default=()
        Each sample that follows a break in the stream, such as an unplugged board.
    origin : Origin, optional
        What a reader understood of the file: its ``path``, its ``format``, and ``notes`` on what was skipped or mended.
    targets : mapping of str to array-like of shape (n_samples,), optional
        Continuous values to learn, such as a force or an angle, by name. NaN is a value that is not known.
    labels : array-like of shape (n_samples,), optional
        A number or a name for each sample, in place of `spans`. As in a file, 0, rest, idle, neutral and relax mean
        rest. None or NaN leaves a sample unlabelled.
    rest, unlabelled, no_rest : optional
        Which of `labels` mean rest or nothing, as in `emgml.read`.
    person : str, optional
        Whose recording it is, for ``emgml.evaluate(recordings, by="person")`` and `emgml.compare`.
    conditions : mapping of str to str or number, optional
        How it was recorded, such as ``{"posture": 2, "session": 1}``, for `emgml.compare` to hold out. They are an
        attribute too. `save` keeps neither them nor the person.

    Examples
    --------
    >>> import numpy as np
    >>> import emgml
    >>> recording = emgml.Recording(np.zeros((2500, 2)), 1000, labels=[0] * 1000 + ["fist"] * 1500)
    >>> recording.spans[1]
    Span(start=1000, stop=2500, label='fist')
    >>> recording
    Recording(2500 samples, 2 channels, 1000 Hz, 2.5 s, 2 spans: rest, fist)
    >>> recording.channels, recording.seconds
    (('ch1', 'ch2'), 2.5)
    >>> emgml.Recording(np.zeros((400, 11)), 200, kinds=["emg"] * 8 + ["motion"] * 3)
    Recording(400 samples, 11 channels (8 emg, 3 motion), 200 Hz, 2 s)
    """

    samples: Floats
    rate: float
    spans: Sequence[Span] = ()
    channels: Sequence[str] = field(default=(), kw_only=True)
    kinds: Sequence[str] = field(default=(), kw_only=True)
    unit: str = field(default="", kw_only=True)
    gaps: Sequence[int] = field(default=(), kw_only=True)
    origin: Origin = field(default=_NO_ORIGIN, kw_only=True)
    targets: Mapping[str, Floats] = field(default_factory=dict, kw_only=True)
    conditions: Mapping[str, str | float] = field(default_factory=dict, kw_only=True)

    # `labels` is no field, so that `dataclasses.replace` carries the spans alone.
    def __init__(
        self,
        samples: ArrayLike,
        rate: float,
        spans: Sequence[Span] = (),
        *,
        channels: Sequence[str] = (),
        kinds: Sequence[str] = (),
        unit: str = "",
        gaps: Sequence[int] = (),
        origin: Origin = _NO_ORIGIN,
        targets: Mapping[str, ArrayLike] | None = None,
        labels: ArrayLike | None = None,
        rest: str | int | None = None,
        unlabelled: Names = (),
        no_rest: bool = False,
        person: str | None = None,
        conditions: Mapping[str, str | float] | None = None,
    ) -> None:
        samples = as_samples(samples)
        spans = _checked_spans(spans, len(samples))
        if labels is not None or rest is not None or no_rest or not isinstance(unlabelled, tuple) or unlabelled:
            from emgml.formats.label_arrays import label_options, spans_from

            spans, origin = spans_from(labels, len(samples), label_options(rest, unlabelled, no_rest), origin, spans)
        vars(self).update(
            samples=samples,
            rate=checked_rate(rate),
            spans=spans,
            channels=_checked_names(channels, samples.shape[1]),
            kinds=_checked_kinds(kinds, samples.shape[1]),
            unit=unit,
            gaps=tuple(int(gap) for gap in gaps),
            origin=origin if person is None else replace(origin, person=str(person)),
            targets=_checked_targets({} if targets is None else targets, len(samples)),
            conditions=_checked_conditions({} if conditions is None else conditions),
        )

    @property
    def labels(self) -> NDArray[np.object_]:
        """Each sample's label as a model names it, such as "rest" or "1", or None where it has none."""
        labels = np.full(len(self.samples), None, dtype=object)
        for span in self.spans:
            labels[span.start : span.stop] = span.label
        return labels

    @property
    def seconds(self) -> float:
        """The length in seconds, without the time lost in gaps."""
        return len(self.samples) / self.rate

    @property
    def name(self) -> str:
        """What a message calls this recording: its path, if it has one."""
        return self.origin.path or "the recording"

    def __repr__(self) -> str:
        length, channels = self.samples.shape
        size = f"{length} samples, {channels} channels{tally_of_kinds(self)}"
        parts = [f"{size}, {self.rate:g} Hz, {round(self.seconds, 2):g} s"]
        parts += [f"{len(self.gaps)} gap{'s' * (len(self.gaps) > 1)}"] * bool(self.gaps)
        parts += [f"{len(self.spans)} spans: {abridged(dict.fromkeys(s.label for s in self.spans))}"] * bool(self.spans)
        return f"Recording({', '.join(parts + [f'targets: {abridged(self.targets)}'] * bool(self.targets))})"

    def crop(self, start: float = 0, stop: float | None = None) -> "Recording":
        """Keep a stretch of time, with its spans, gaps and targets.

        Parameters
        ----------
        start, stop : float, optional
            In seconds from the first sample. By default they are the two ends. The sample at `stop` is left out.

        Returns
        -------
        Recording
            A new one, whose time starts at 0.

        Examples
        --------
        >>> import emgml
        >>> emgml.Recording([1, 2, 3, 4], 2, labels=[0, 0, 0, "fist"]).crop(1).labels
        array(['rest', 'fist'], dtype=object)
        """
        times = (start, self.seconds if stop is None else stop)
        are_times = all(isinstance(each, Real) and math.isfinite(each) for each in times)
        first, last = (round(each * self.rate) if are_times else 0 for each in times)
        if not 0 <= first < last <= len(self.samples):
            raise EmgmlError(
                f"The stretch from {times[0]!r} to {times[1]!r} is not within the {self.seconds:g} s of "
                f"{self.name}. Give seconds, not samples, with the start before the stop."
            )
        from emgml.formats.chunks import cut

        part = cut(self, first, last)
        return replace(part, gaps=[gap for gap in part.gaps if gap])

    def pick(self, channels: Names) -> "Recording":
        """Keep some of the channels, with their kinds, in the order given.

        Parameters
        ----------
        channels : str, int or iterable of them
            Each by its name or its index from 0.

        Returns
        -------
        Recording
            A new one.

        Examples
        --------
        >>> import emgml
        >>> emgml.Recording([[1, 2, 3]], 1000).pick(["ch3", 0]).samples
        array([[3., 1.]])
        """
        if not (numbers := channel_numbers(channels, self.channels)):
            raise EmgmlError("No channel was picked. Give one or more, by name or by index from 0.")
        return with_channels(self, numbers)

    def plot(self, events: "Iterable[Mark]" = ()) -> "Figure":
        """Draw the channels of every kind and the targets over time, with the spans shaded.

        Parameters
        ----------
        events : iterable of Event or Span, default=()
            What a recognizer announced for these samples, or the bursts of `emgml.detect`. They get a row of
            their own.

        Returns
        -------
        matplotlib.figure.Figure
            A pyplot figure. Keep it with its ``savefig``, or show it with ``matplotlib.pyplot.show``.
        """
        from emgml.analysis.plots import plot_recording

        return plot_recording(self, events)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a file that `emgml.read` opens, and warn of whatever its format cannot keep.

        Parameters
        ----------
        path : str or path
            Ends in ".csv", which keeps values exactly, or in ".edf", which holds no targets.
        overwrite : bool, default=False
            Whether to replace a file that is there. A failed save leaves that file whole.
        """
        from emgml.formats.saving import save_recording

        save_recording(self, path, overwrite)

    def to_dataframe(self) -> Any:
        """Make a pandas DataFrame, with a row for each sample.

        Returns
        -------
        pandas.DataFrame
            Its index is the time in seconds. Its columns are the channels and the targets, then "label" if there are
            spans, and "gap" if there are gaps. Its ``attrs`` hold the rate, the unit, the channels' kinds and the
            targets' names.
        """
        from emgml.formats.dataframes import dataframe_of

        return dataframe_of(self)

    @staticmethod
    def from_dataframe(
        frame: Any,
        rate: float | None = None,
        columns: Names | None = None,
        label: str | int | None = None,
        *,
        targets: Names | None = None,
        unit: str | None = None,
        rest: str | int | None = None,
        unlabelled: Names = (),
        no_rest: bool = False,
    ) -> "Recording":
        """Make a recording from a pandas DataFrame, whose columns are understood as a file's are.

        Parameters
        ----------
        frame : pandas.DataFrame
            A row for each sample. Where its times or row numbers jump, the recording gets a gap.
        rate : float, optional
            The sampling rate in Hz. By default it comes from an index or a column of times.
        columns : str, int or iterable of them, optional
            The channels. By default they are all columns of numbers but times, counters, other sensors, the label
            and the targets. A frame from `to_dataframe` keeps all of its channels, with their kinds.
        label : str or int, optional
            The column of labels. By default it is the one named label, labels, gesture or class.
        targets : str, int or iterable of them, optional
            The columns of continuous targets.
        unit : str, optional
            The unit of the channels.
        rest, unlabelled, no_rest : optional
            Which labels mean rest or nothing, as in `emgml.read`.

        Returns
        -------
        Recording
            Its ``origin.notes`` name the columns that were not used.
        """
        from emgml.formats.dataframes import recording_of
        from emgml.formats.label_arrays import label_options

        return recording_of(frame, rate, columns, label, targets, unit, label_options(rest, unlabelled, no_rest))

    def to_mne(self) -> Any:
        """Make an MNE-Python ``Raw``, in volts.

        Returns
        -------
        mne.io.RawArray
            EMG has the type "emg". Targets and the other kinds are "misc", keep their values, and are told apart by
            ``info["description"]``. Spans are annotations, and each gap is an "EDGE boundary".
        """
        from emgml.formats.mne_raw import raw_of

        return raw_of(self)

    @staticmethod
    def from_mne(
        raw: Any,
        channels: Names | None = None,
        label: str | None = None,
        *,
        targets: Names | None = None,
        rest: str | int | None = None,
        unlabelled: Names = (),
        no_rest: bool = False,
    ) -> "Recording":
        """Make a recording from an MNE-Python ``Raw``, with its annotations as spans.

        An annotation with no duration lasts until the next, and one that starts inside another interrupts it. A "BAD"
        stretch is left unlabelled, and a boundary becomes a gap.

        Parameters
        ----------
        raw : mne.io.BaseRaw
            It need not be loaded, and is not changed.
        channels : str, int or iterable of them, optional
            By default they are those of type "emg", or else the other electrodes, less those in ``info["bads"]``.
            A Raw from `to_mne` keeps its other kinds too.
        label : str, optional
            A stim channel to take the labels from. By default the only one is used, if no annotation is a label.
        targets : str, int or iterable of them, optional
            The channels that are continuous targets.
        rest, unlabelled, no_rest : optional
            Which labels mean rest or nothing, as in `emgml.read`.

        Returns
        -------
        Recording
            Its first sample is the first of `raw`, whatever its ``first_samp``.
        """
        from emgml.formats.label_arrays import label_options
        from emgml.formats.mne_raw import recording_of

        return recording_of(raw, channels, label, targets, label_options(rest, unlabelled, no_rest))


def of_kinds(recording: Recording, *kinds: str) -> Recording:
    """The channels of these kinds, kind by kind. Each step picks those that it is for.

    There must be one of each kind. If they are all of its channels, in order, the recording itself is returned.
    """
    if missing := [kind for kind in kinds if kind not in recording.kinds]:
        raise EmgmlError(f"There is no channel of the kind {missing[0]!r} in {recording.name}. Check its kinds.")
    chosen = [number for kind in kinds for number, its in enumerate(recording.kinds) if its == kind]
    return recording if chosen == list(range(len(recording.kinds))) else with_channels(recording, chosen)


def with_channels(recording: Recording, numbers: Sequence[int]) -> Recording:
    """These channels. A model keeps the layout, to find the same columns in the next file or stream."""
    layout = recording.origin.layout
    if layout is not None:
        whole = len(layout.columns) == len(recording.channels)
        layout = Layout(tuple(layout.columns[each] for each in numbers), layout.width) if whole else None
    return replace(
        recording,
        samples=recording.samples[:, list(numbers)],
        channels=[recording.channels[each] for each in numbers],
        kinds=[recording.kinds[each] for each in numbers],
        origin=replace(recording.origin, layout=layout),
    )


def tally_of_kinds(recording: Recording) -> str:
    """Such as " (8 emg, 3 motion)", to follow the number of channels. It is empty if all are EMG."""
    counts = Counter(recording.kinds)
    tally = ", ".join(f"{counts[kind]} {kind}" for kind in KINDS if counts[kind])
    return "" if counts.keys() == {"emg"} else f" ({tally})"


def channel_numbers(wanted: Any, names: Sequence[str]) -> list[int]:
    numbers = [_channel_number(each, names) for each in several(wanted)]
    if len(set(numbers)) < len(numbers):
        raise EmgmlError("A channel is picked twice. Give each once.")
    return numbers


def _channel_number(wanted: Any, names: Sequence[str]) -> int:
    if isinstance(wanted, str):
        if wanted not in names:
            raise unknown_name("channel", wanted, names)
        if names.count(wanted) > 1:
            raise EmgmlError(f"{names.count(wanted)} channels are named {wanted!r}. Pick one by its index from 0.")
        return names.index(wanted)
    if isinstance(wanted, bool) or not isinstance(wanted, Integral) or not -len(names) <= int(wanted) < len(names):
        raise EmgmlError(f"There is no channel {wanted!r}. Give a name, or an index from 0 to {len(names) - 1}.")
    return int(wanted) % len(names)


def as_samples(values: ArrayLike) -> Floats:
    """`values` as a float array of (n, channels); a flat list is one channel."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        samples = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        remedy = "Give recording.samples." if isinstance(values, Recording) else "Give one row a sample."
        remedy += " For a DataFrame with labels or times, call Recording.from_dataframe." * hasattr(values, "columns")
        raise EmgmlError(f"The samples are not a table of numbers ({error}). {remedy}") from error
    if samples.ndim == 1:
        samples = samples[:, None]
    if samples.ndim != 2 or not 1 <= samples.shape[1] <= MAX_CHANNELS:
        raise EmgmlError(
            f"The samples have shape {samples.shape}. Give (samples, channels), with 1 to {MAX_CHANNELS} channels; "
            "if each row is a channel, transpose them."
        )
    return samples


def checked_rate(rate: Any) -> float:
    if not isinstance(rate, Real) or not math.isfinite(rate) or not 0 < float(rate) <= MAX_RATE:
        raise EmgmlError(f"{rate!r} is not a sampling rate. Give samples a second, above 0 and up to {MAX_RATE}.")
    return float(rate)


def rates_agree(first: float, second: float) -> bool:
    if max(first, second) <= SLOW_RATE:
        return 1 / SLOW_RATE_FACTOR <= first / second <= SLOW_RATE_FACTOR
    return abs(first / second - 1) <= RATE_TOLERANCE


def rest_number(labels: Sequence[str]) -> int:
    """Where rest stands among `labels`, or -1."""
    return labels.index(REST) if REST in labels else -1


def default_names(count: int) -> tuple[str, ...]:
    return tuple(f"ch{number}" for number in range(1, count + 1))


def _checked_spans(spans: Sequence[Span], length: int) -> tuple[Span, ...]:
    given = tuple(spans)
    if not all(isinstance(span, Span) for span in given):
        raise EmgmlError(
            "The spans are not all Span objects. Make each with emgml.Span(start, stop, label), "
            "or give a label for each sample: emgml.Recording(samples, rate, labels=y)."
        )
    ordered = tuple(sorted(given, key=lambda span: span.start))
    for first, second in pairwise(ordered):
        if second.start < first.stop:
            raise EmgmlError(f"{first} overlaps {second}. Give each sample one label at most.")
    if ordered and ordered[-1].stop > length:
        raise EmgmlError(f"{ordered[-1]} ends after the last of {length} samples. Count spans in samples.")
    return ordered


def _checked_targets(targets: Mapping[str, ArrayLike], length: int) -> dict[str, Floats]:
    if not hasattr(targets, "items"):
        raise EmgmlError('The targets have no names. Give a dictionary, such as targets={"force": values}.')
    checked = {}
    for name, given in targets.items():
        try:
            values = np.asarray(given, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise EmgmlError(f"The target {name!r} is not all numbers ({error}). Use NaN where unknown.") from error
        if values.shape not in ((length,), (length, 1)):
            raise EmgmlError(
                f"The target {name!r} has shape {values.shape}, and there are {length} samples. Give one value for "
                "each sample, with NaN where it was not measured."
            )
        checked[str(name)] = values.ravel()
    return checked


def _checked_conditions(conditions: Mapping[str, Any]) -> dict[str, str | float]:
    if not hasattr(conditions, "items"):
        raise EmgmlError('The conditions have no names. Give a dictionary, such as conditions={"posture": 2}.')
    checked = {str(name): each.item() if isinstance(each, np.generic) else each for name, each in conditions.items()}
    for name, value in checked.items():
        if name == "person":
            raise EmgmlError('The person is not one of the conditions. Give the Recording person="name".')
        if not (isinstance(value, str) or (isinstance(value, Real) and math.isfinite(value))):
            raise EmgmlError(
                f"The condition {name!r} cannot be {value!r:.60}. Give one name or number for the whole recording, "
                "and crop the recording where the condition changes."
            )
    return checked


def _checked_kinds(kinds: Sequence[str], count: int) -> tuple[str, ...]:
    # `dataclasses.replace` carries the kinds to samples of any width, as it did before there were kinds.
    if isinstance(kinds, tuple) and set(kinds) <= {"emg"}:
        return ("emg",) * count
    if isinstance(kinds, str) or len(kinds) not in (0, count):
        raise EmgmlError(
            f"{kinds!r} is not a kind for each of {count} channels. Give a list, such as ['emg'] * {count}."
        )
    for kind in kinds:
        if kind not in KINDS:
            raise unknown_name("kind of channel", kind, KINDS)
    return tuple(map(str, kinds)) or ("emg",) * count


def _checked_names(names: Sequence[str], count: int) -> tuple[str, ...]:
    if len(names) not in (0, count):
        raise EmgmlError(f"There are {len(names)} channel names for {count} channels. Give one name to each.")
    return tuple(str(name) for name in names) or default_names(count)
