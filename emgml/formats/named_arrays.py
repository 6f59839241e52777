"""The arrays of a MAT, npz, HDF5 or JSON file, named "parent.leaf", and what their names say of them."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from emgml.errors import EmgmlError
from emgml.formats.binary.arrays import ROWS_TO_JUDGE, rate_of_stamps
from emgml.formats.bookkeeping import DATE, ROWS_TO_KNOW_A_CLOCK, TIMER, bookkeeping_in
from emgml.formats.cells import number
from emgml.formats.request import Request
from emgml.formats.sensors import Place, sensor_named
from emgml.formats.timing import is_time_name
from emgml.remedies import remedy
from emgml.sequences import abridged

# None stands for a value of a kind that is not read.
Variables = dict[str, np.ndarray | None]
MAX_VARIABLES = 1_000_000
MOST_LISTED = 20
FEWEST_SAMPLES = 16
RATE = re.compile(
    r"(emg)?(fs|sr|hz|s?rate|sfreq|fsamp(le)?|freq(uency)?|samp(le|ling)?(rate|freq(uency)?))(emg)?(in)?(hz|hertz)?"
    r"|(samp(le|ling))?(interval|period|dt)(?P<unit>ms|us|s)"
)
CHANNEL_NAMES = re.compile(
    r"(ch|chan|channel|column|sensor)(s|names|labels)|labels?|names|muscles|headers?|descriptions?"
)
_IN_A_SECOND = {"s": 1, "ms": 1e3, "us": 1e6}
_HEADER = re.compile(r"hdr|head|info|meta|param|setting")
_NOT_SAMPLING = re.compile(r"filter|notch|mains|line|pass|stim|video|camera", re.IGNORECASE)


def leaf(key: str) -> str:
    return key.rpartition(".")[2]


def parent(key: str) -> str:
    return key.removesuffix(leaf(key))


def word(key: str) -> str:
    """The leaf without its case, its punctuation or its number in a cell array."""
    return re.sub(r"\{\d+\}|[\W_]", "", leaf(key).lower())


def is_other_sensor(key: str) -> bool:
    return sensor_named(key, Place.KEY) is not None


def narrowed(keys: list[str], *tests: Callable[[str], object]) -> list[str]:
    """The keys that pass each test in turn. A test that none passes is passed over."""
    for test in tests:
        keys = list(filter(test, keys)) or keys
    return keys


def check_count(count: int, name: str, limit: int = MAX_VARIABLES) -> None:
    if count > limit:
        raise EmgmlError(f"{name} holds more than {limit} arrays, which is the limit. Save the signal alone.")


@dataclass
class Arrays:
    """In a `workspace`, arrays side by side are a program's variables. Elsewhere they are a table's columns.

    `pieces` has the length of each part of an array that was joined from records or trials. In an array with
    `pieces` or `headings`, each row is known to be a sample, however few there are.
    """

    name: str
    values: dict[str, np.ndarray] = field(default_factory=dict)
    workspace: bool = False
    headings: dict[str, list[str]] = field(default_factory=dict)
    pieces: dict[str, list[int]] = field(default_factory=dict)
    unread: Sequence[str] = ()

    @cached_property
    def series(self) -> list[str]:
        """The arrays of numbers that could be a signal of some kind."""

        def numeric(array: np.ndarray) -> bool:
            mixed = array.dtype.kind == "O" and array.ndim == 2
            return array.dtype.kind in "iuf" or (mixed and any(isinstance(cell, float) for cell in array[0]))

        return [key for key, array in self.values.items() if array.size > 1 and array.ndim <= 3 and numeric(array)]

    def listed(self, keys: Iterable[str]) -> str:
        return abridged([f"{key} {self.values[key].shape}".strip() for key in keys], MOST_LISTED)

    @cached_property
    def _name_lists(self) -> dict[int, list[str]]:
        lists: dict[int, list[str]] = {}
        for key, names in self.values.items():
            if names.ndim == 1 and names.dtype.kind in "OU" and not is_other_sensor(key):
                own = word(re.sub(r"(?<=s)\.(name|label)$", "", key))  # as in "sensors": [{"name": ...}]
                of_trials = own == "label" and not self.workspace
                if CHANNEL_NAMES.fullmatch(own) and not of_trials and (self.workspace or len(set(names)) == len(names)):
                    lists.setdefault(len(names), []).append(key)
        # Each array looks through these, so there must be few. A description is the last resort.
        return {width: sorted(keys[:100], key=lambda key: "desc" in word(key)) for width, keys in lists.items()}

    def names(self, key: str, width: int) -> list[str]:
        """The names of the array's columns, if the file gives them."""
        if len(self.headings.get(key, ())) == width:
            return self.headings[key]
        found = self._name_lists.get(width, [])
        if self.workspace:
            found = [each for each in found if parent(each) == parent(key) or _HEADER.search(parent(each))]
        # One text is a remark, unless it ends in a unit.
        found = [each for each in found if width > 1 or "desc" not in word(each) or "[" in self.values[each][0]]
        return [str(name).strip() for name in self.values[found[0]]] if found else []

    def units(self, key: str, width: int) -> list[str]:
        for other, units in self.values.items():
            beside = parent(other) in (parent(key), f"{parent(key)}sensors.")
            if beside and units.dtype.kind in "OU" and word(other) in ("unit", "units"):
                texts = [str(unit).strip().replace("N/A", "") for unit in units.flat]
                return texts if len(texts) == width else [texts[0] if len(set(texts)) == 1 else ""] * width
        return [""] * width

    def clock(self, key: str) -> str | None:
        """What kind of clock or counter the array is, by its name or its values."""
        array = self.values[key]
        if array.ndim == 1 and is_time_name(leaf(key)):
            return TIMER
        if array.ndim != 1 or array.dtype.kind not in "iuf" or len(array) < ROWS_TO_KNOW_A_CLOCK:
            return None
        # Beside an empty column, since one that stands alone is taken for the signal.
        return bookkeeping_in({0: array[:ROWS_TO_JUDGE].astype(float), 1: np.empty(0)}, (leaf(key), "")).get(0)

    def stated_rate(self, keys: list[str], request: Request) -> tuple[float | None, str]:
        """The rate that the file states for these arrays, and the key that states it."""
        rates: dict[str, set[float]] = {}
        for key, array in self.values.items():
            # "rate": {"emg": 200, "imu": 50}
            match = RATE.fullmatch(word(parent(key)[:-1]) if word(key) == "emg" else word(key))
            if match and len(cells := set(array.flat)) <= 4:  # more would be the axis of a spectrum
                found = [each for cell in cells if (each := number(str(cell).lower().removesuffix("hz")) or 0) > 0]
                step = match["unit"]
                rates[key] = {float(f"{_IN_A_SECOND[step] / each:.7g}") if step else each for each in found}
        near = self._nearest([key for key in rates if rates[key]], keys)
        near = narrowed(near, lambda key: word(key) not in ("frequency", "freq", "hz"))  # they may be the mains'
        near = narrowed(near, lambda key: not parent(key) if self.workspace else "samp" in word(key))
        sources = {rate: key for key in near for rate in rates[key]}
        if len(sources) > 1 and request.rate is None:
            listed = abridged([f"{key} ({rate:g} Hz)" for rate, key in sources.items()], MOST_LISTED)
            raise EmgmlError(f"{self.name} states several rates: {listed}.", remedy("Pass the signal's with {rate}."))
        return next(iter(sources.items())) if len(sources) == 1 else (None, "")

    def rate(self, keys: list[str], length: int, request: Request) -> tuple[float | None, str]:
        """The stated rate, or else that of a clock of this length."""
        rate, source = self.stated_rate(keys, request)
        if rate is not None:
            return rate, source
        clocks = [key for key, array in self.values.items() if array.size == length and key not in keys]
        clocks = [key for key in clocks if self.clock(key) in (DATE, TIMER)]
        for key in narrowed(self._nearest(clocks, keys), lambda key: is_time_name(leaf(key)))[:1]:
            rate, source = rate_of_stamps(self.values[key], leaf(key), request, self.name), key
        return rate, source if rate else ""

    def _nearest(self, found: list[str], keys: list[str]) -> list[str]:
        """A rate or a clock that lies with a filter, another sensor or another signal is not this signal's."""
        own, about = set(map(parent, keys)), set(found)
        long = (key for key in self.series if self.values[key].size >= FEWEST_SAMPLES and key not in about)
        others = {parent(key) for key in long if not self.clock(key)} if found else set()

        def is_foreign(key: str) -> bool:
            if parent(key) in own or keys[0].startswith(parent(key)):
                return False
            if not _HEADER.search(parent(key)) and parent(key) in others:
                return True
            return is_other_sensor(key) or _NOT_SAMPLING.search(key) is not None

        near = [key for key in found if not is_foreign(key)]
        return narrowed(near, lambda key: parent(key) and parent(key) in own, lambda key: "emg" in key.lower())
