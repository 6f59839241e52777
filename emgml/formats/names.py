"""What file names say: labels with counters after them, or fields that a pattern picks out."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from emgml.errors import EmgmlError, warn
from emgml.formats.cells import REST_NAMES, is_among
from emgml.remedies import Setting, remedy
from emgml.sequences import abridged

FIELDS = ("label", "person", "repetition")
WILDCARD = re.compile(r"(\{[^{}]*\}|\*+)")
MOST_WILDCARDS = 10
_COPY = re.compile(r"(.+?)(?: ?\(\d+\)|(?: -)? copy(?: \(?\d+\)?)?)", re.IGNORECASE)
_COUNTED = re.compile(r"(.*?[^-_ .#])(?:[-_ .]+(?:take|trial|rep|run|sample))?[-_ .#]*(?<!\d)\d+", re.IGNORECASE)


@dataclass(frozen=True)
class Match:
    fields: dict[str, str]
    stars: tuple[str, ...]


class Pattern:
    """It matches the end of a path, with or without the suffix. A field takes as little as it can."""

    def __init__(self, text: str) -> None:
        self.text = text.replace("\\", "/").removeprefix("./")
        self._parts = WILDCARD.split(self.text)
        self._slots = [part.strip("{}") for part in self._parts[1::2]]
        unknown = [slot for slot in self._slots if slot not in FIELDS and not slot.startswith("*")]
        if unknown or re.search("[{}]", "".join(self._parts[::2])) or len(self._slots) > MOST_WILDCARDS:
            raise EmgmlError(
                f"The pattern {text} cannot be read.",
                remedy(
                    "Use {{label}}, {{person}}, {{repetition}} and *, up to {} in all, such as {pattern}.",
                    MOST_WILDCARDS,
                    pattern="{person}_{label}_{repetition}",
                ),
            )
        self.has_label = "label" in self._slots
        # A repetition is a number if it can be, so that wrist_up_1 divides after "up".
        self._forms = [self._compiled(repetition) for repetition in (r"\d+", "[^/]+?")]

    def match(self, path: Path) -> Match | None:
        tail = "/".join(path.absolute().parts[-1 - self.text.count("/") :])
        for form in self._forms:
            if found := form.fullmatch(tail.removesuffix(path.suffix)) or form.fullmatch(tail):
                stars = tuple(found[f"star{at}"] for at, slot in enumerate(self._slots) if slot not in FIELDS)
                return Match({slot: found[slot] for slot in self._slots if slot in FIELDS}, stars)
        return None

    def _compiled(self, repetition: str) -> re.Pattern[str]:
        pieces = [re.escape(self._parts[0])]
        for at, (slot, after) in enumerate(zip(self._slots, self._parts[2::2], strict=True)):
            if slot not in FIELDS:
                pieces.append(f"(?P<star{at}>[^/]*?)")
            elif slot in self._slots[:at]:
                pieces.append(f"(?P={slot})")
            else:
                pieces.append(f"(?P<{slot}>{repetition if slot == 'repetition' else '[^/]+?'})")
            pieces.append(re.escape(after))
        return re.compile("".join(pieces), re.IGNORECASE)


def labels_of_stems(stems: Sequence[str], known: Sequence[str] = ()) -> list[str]:
    """Each file's label. Counters go if several gestures have them, or if what is left is a label in `known`."""
    plain = {stem: copy[1] if (copy := _COPY.fullmatch(stem)) else stem for stem in stems}
    bases = {name: _without_counter(name) for name in plain.values()}
    sizes = Counter(base.casefold() for base in bases.values())
    coded = _coded(list(bases))
    repeated = [base for base, size in sizes.items() if size > 1]
    counted = len(repeated) > 1 or (len(sizes) > 1 and all(base != name for name, base in bases.items()))
    if known:
        chosen = {
            name: base if is_among(base, known) and not is_among(name, known) else name for name, base in bases.items()
        }
        counted = counted and not any(is_among(name, known) for name, base in bases.items() if name != base)
    else:
        chosen = {name: name for name in bases}
    if counted and not coded:
        chosen = bases
    labels = [chosen[plain[stem]] for stem in stems]
    if labels != list(stems):
        tell_of(
            "Labels, from the file names less their counters",
            labels,
            remedy(" To keep them, {pass pattern}.", pattern="{label}"),
        )
    labels = without_shared_words(labels, known)
    if known and all(is_among(label, known) for label in labels):
        return labels
    alike = [name for name, base in bases.items() if base.casefold() in repeated and not counted]
    heads = {re.split(r"[-_ .]", label)[0] for label in labels}
    if coded:
        warn(
            f"The file names look coded, such as {stems[0]}, and each is taken as a gesture of its own.",
            remedy("Say which part is the gesture with {pattern}, such as {}.", Setting("pattern", coded)),
        )
    elif alike and len(set(labels)) > len(sizes):
        warn(
            f"{listed(alike)} are taken as different gestures.",
            remedy(
                "If the numbers count repetitions of one, number the other gestures' files too, or pass a {pattern} "
                "such as '{{label}}_{{repetition}}'."
            ),
        )
    elif len(set(labels)) >= max(6, 2 * len(heads)) and sum(bool(re.search(r"\d", each)) for each in set(labels)) > 3:
        warn(
            f"The file names give {len(set(labels))} gestures: {listed(labels)}.",
            remedy(
                "If only a part of each name is the gesture, say which with {pattern}, such as {} or "
                "'{{person}}_{{label}}_{{repetition}}'.",
                Setting("pattern", "{label}_*"),
            ),
        )
    return labels


def without_shared_words(labels: list[str], known: Sequence[str] = ()) -> list[str]:
    """Words that start or end every name go, if that uncovers rest or a model's labels, as in emg_rest and emg_fist."""
    words = {label: re.split(r"([-_ .]+)", label) for label in labels}
    if len(words) < 2 or any(is_among(label, known) for label in words):
        return labels
    for end in (0, -1):
        while len({each[end].casefold() for each in words.values()}) == 1 and min(map(len, words.values())) > 2:
            words = {label: each[2:] if end == 0 else each[:-2] for label, each in words.items()}
    bare = ["".join(words[label]) for label in labels]
    if bare == labels or not any(is_among(each, known or REST_NAMES - {"0"}) for each in bare):
        return labels
    tell_of("Labels, less the words that all names share", bare)
    return bare


def tell_of(what: str, values: Sequence[str], more: str = "") -> None:
    """Print each value with its number of files."""
    counts = [f"{value} ({count})" for value, count in Counter(values).items()]
    logging.getLogger("emgml").info(_Message(f"{what}: {listed(counts, 30)}." + more))


@dataclass(frozen=True)
class _Message:
    """Logging calls `str` on its message, which would drop the terms of a bare remedy."""

    text: str

    def __str__(self) -> str:
        return self.text


def listed(items: Iterable[object], most: int = 6) -> str:
    return abridged(dict.fromkeys(map(str, items)), most)


def _without_counter(name: str) -> str:
    found = _COUNTED.fullmatch(name)
    return found[1] if found else name


def _coded(names: Sequence[str]) -> str:
    """A pattern to suggest, if the names differ only in their numbers, and in several of those."""
    parts = [re.split(r"(\d+)", name) for name in names]
    if len({tuple(each[::2]) for each in parts}) != 1:
        return ""
    varying = [at for at in range(1, len(parts[0]), 2) if len({each[at] for each in parts}) > 1]
    if len(varying) < 2:
        return ""
    fields = dict.fromkeys(varying, "*") | {varying[-2]: "{label}", varying[-1]: "{repetition}"}
    return "".join(fields.get(at, part) for at, part in enumerate(parts[0]))
