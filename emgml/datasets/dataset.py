"""A copy of a public set on this computer."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from emgml.datasets.catalogue import Card, card_of
from emgml.datasets.entry import Entry
from emgml.errors import EmgmlError, unknown_name


@dataclass(frozen=True)
class Dataset:
    """Made by `load`. It holds no samples: a person's files are read each time that they are asked for."""

    name: str
    folder: Path
    people: tuple[str, ...]
    ring: bool  # the electrodes lie evenly round the arm
    continuous: bool  # entries hold rest and a gesture, so live events can be scored
    cue_lag_s: float  # labels follow a cue, so windows this soon after a change should not be scored
    window_ms: int  # the window with which the set is usually scored

    def entries(self, person: str) -> list[Entry]:
        card = card_of(self.name)
        if person not in self.people:
            raise unknown_name(f"person in {self.name}", person, self.people)
        places = [path for path in card.places(self.folder) if card.person(path) == person]
        if not places:
            raise EmgmlError(f"The files of {person} are no longer in {self.folder}. Load the data set again.")
        return list(card.read(places, card.rate))

    def __iter__(self) -> Iterator[Entry]:
        for person in self.people:
            yield from self.entries(person)


def load(name: str, root: str | os.PathLike[str] | None = None) -> Dataset:
    """Open a public set. `root` is its folder, or one that holds it under its name; by default, the cache.

    Nothing is downloaded here, so that nobody gets a set without seeing its licence.
    """
    card = card_of(name)
    base = base_folder(root)
    dataset = find(card, base)
    if dataset is None:
        expected = Path(card.within, card.pattern)
        raise EmgmlError(f"There is no copy of {name} in {base}: nothing matches {expected}. {how_to_get(card)}")
    return dataset


def find(card: Card, base: Path) -> Dataset | None:
    for folder in (base / card.name / card.within, base / card.name, base / card.within, base):
        if people := tuple(dict.fromkeys(card.person(path) for path in card.places(folder))):
            return Dataset(card.name, folder, people, card.ring, card.continuous, card.cue_lag_s, card.window_ms)
    return None


def base_folder(root: str | os.PathLike[str] | None) -> Path:
    return cache_folder() if root is None else Path(root).expanduser().absolute()


def cache_folder() -> Path:
    if chosen := os.environ.get("EMGML_DATA"):
        return Path(chosen).expanduser().absolute()
    import pooch

    return Path(pooch.os_cache("emgml")) / "datasets"


def how_to_get(card: Card) -> str:
    if card.commit:
        return f"Download it with `emgml datasets fetch {card.name}`, or give the folder of your copy as the root."
    return (
        f"Its authors offer it at {card.source}. Put each {card.pattern.replace('[0-9]', '')} "
        f"in {cache_folder() / card.name}, or give the folder of your copy as the root."
    )
