"""What a model of gestures and a regressor have in common: the signal that they take, and their file."""

import os
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from emgml.formats.request import Expected
from emgml.frontend.conditioner import FrontEnd
from emgml.model import storage
from emgml.origin import Layout, Reading
from emgml.quality.conforming import conformed
from emgml.quality.electrodes import Limits
from emgml.quality.recordings import check_length, check_match
from emgml.quality.scale import UsualScale
from emgml.recording import KINDS, MAX_CHANNELS, Floats, Recording, with_channels
from emgml.runtime.stream import Input

Kind = TypeVar("Kind", bound="Trained")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trained(ABC):
    """`_taught_kinds` are those of the training recordings, with "other" for each channel that is not used."""

    channels: tuple[str, ...]
    unit: str
    layout: Layout | None
    taps: tuple[int, ...] | None = None
    _reading: Reading | None = None
    _taught_kinds: tuple[str, ...] = ()

    @property
    @abstractmethod
    def _front_end(self) -> FrontEnd: ...

    @property
    @abstractmethod
    def _levels(self) -> tuple[Floats, Limits, UsualScale]:
        """The quiet amplitudes, the electrode guard's limits, and the signal's usual scale."""

    @property
    @abstractmethod
    def _shortest(self) -> int:
        """The samples that its first answer takes."""

    @abstractmethod
    def _faults(self, sizes: dict[str, int]) -> dict[str, bool]:
        """Whether each way in which the stored parts might not fit one another holds."""

    @property
    def rate(self) -> float:
        """The sampling rate, in Hz."""
        return self._front_end.rate

    @property
    def kinds(self) -> tuple[str, ...]:
        """Each channel's kind: "emg", or "motion" if it was trained with that."""
        return tuple(each for each in self._taught_kinds if each != "other") or ("emg",) * len(self.channels)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the model to a file, which holds no code. A failed save leaves an earlier file whole.

        Parameters
        ----------
        path : str or path
            Usually ends in ".emgml".

        Examples
        --------
        >>> import emgml
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     emgml.load("demo").save(f"{folder}/copy.emgml")
        ...     emgml.load(f"{folder}/copy.emgml").classifier
        'lda'
        """
        storage.write(self, path)

    def check(self, rate: float | None, channel_count: int, name: str = "the signal") -> None:
        """Raise an `EmgmlError` unless a signal suits the model.

        Parameters
        ----------
        rate : float or None
            The signal's rate in Hz, if it is known.
        channel_count : int
            Its number of channels.
        name : str, default="the signal"
            What the error calls it.
        """
        check_match(rate, channel_count, name, (self.rate, len(self.channels)), "the model")

    def check_length(self, length: int, name: str = "the signal") -> None:
        """Raise an `EmgmlError` unless a signal is long enough for one answer.

        Parameters
        ----------
        length : int
            Its number of samples.
        name : str, default="the signal"
            What the error calls it.
        """
        check_length(length, self.rate, name, self._shortest)


def assemble(kind: type[Kind], like: Recording, used: tuple[str, ...] = ("emg",), **parts: Any) -> Kind:
    """A model for signals `like` this one, of which it takes the channels of the `used` kinds."""
    kinds = tuple(each if each in used else "other" for each in like.kinds)
    taken, reading = with_channels(like, [at for at, each in enumerate(kinds) if each != "other"]), like.origin.reading
    return kind(
        channels=tuple(taken.channels),
        unit=like.unit,
        layout=taken.origin.layout,
        _reading=None if reading == Reading() else reading,
        _taught_kinds=() if set(kinds) == {"emg"} else kinds,
        **parts,
    )


def emg_channels(model: Trained) -> list[str]:
    return [name for name, kind in zip(model.channels, model.kinds, strict=True) if kind == "emg"]


def input_of(model: Trained) -> Input:
    return Input(
        model._front_end,
        *model._levels,
        emg_channels(model),
        list(dict.fromkeys([model.kinds, model._taught_kinds or model.kinds])),
    )


def reading_of(model: Trained) -> Reading:
    """The options with which the training files were read."""
    return model._reading or Reading()


def expected_by(model: Trained) -> Expected:
    """What a reader takes from the model, where a file or a stream does not say."""
    return Expected(
        model.rate, tuple(model.channels), model.layout, getattr(model, "labels", ()), reading_of(model), model.kinds
    )


def fitted_to(model: Trained, recording: Recording) -> Recording:
    """The channels that the model takes, in its order and its unit. A recording that cannot suit it is refused."""
    if set(recording.kinds) == {"emg"}:  # it may not know its kinds
        taught = [each for each in (model.kinds, model._taught_kinds) if len(each) == len(recording.kinds)]
        if taught and taught[0] != recording.kinds and sorted(recording.channels) != sorted(model.channels):
            recording = replace(recording, kinds=taught[0])
    recording = conformed(recording, model)
    model.check(recording.rate, len(recording.channels), recording.name)
    return recording


def suited(model: Trained, recording: Recording) -> Recording:
    """`fitted_to`, for a whole recording."""
    recording = fitted_to(model, recording)
    model.check_length(len(recording.samples), recording.name)
    return recording


def first_fault(model: Trained, sizes: dict[str, int]) -> str | None:
    """Why the parts of a stored model do not fit one another, if they do not."""
    count, layout, kinds = len(model.channels), model.layout, model.kinds
    columns = layout and (len(layout.columns) == count and all(0 <= each < layout.width for each in layout.columns))
    faults = {
        "it has too many or too few channels": not 0 < count <= MAX_CHANNELS,
        "its kinds do not fit its channels": len(kinds) != count or not set(kinds) <= set(KINDS),
        "its arrays do not fit its channels": [sizes["channels"], sizes.get("motion", 0)]
        != [kinds.count("emg"), kinds.count("motion")],
        "its gain taps are impossible": not all(0 <= tap < 100 for tap in model.taps or ()),
        "its columns do not fit its channels": columns is False,
    }
    return next((text for text, holds in (faults | model._faults(sizes)).items() if holds), None)
