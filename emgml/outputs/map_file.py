"""Edit a map's file setting by setting, and keep whatever else it holds."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from emgml.errors import EmgmlError, message_of
from emgml.formats.writing import back_up
from emgml.outputs.mapping import Mapping, as_document, as_text, from_document, read_mapping, write_mapping

# By the path of a setting, such as ("gestures", "fist", "key"). None removes it.
Edits = dict[tuple[str, ...], Any]


class MapFile:
    """`mapping` is the file's, with the edits that are not saved yet. `problem` says why the file cannot be read.

    `kept` is the copy that saving has just made, if any. It is `outgrown` if the only problem is a gesture that has
    since been renamed or removed. The file's other settings then live on among the edits.
    """

    def __init__(self, path: Path, defaults: Mapping) -> None:
        self.path = path
        self.kept: Path | None = None
        self._edits: Edits = {}
        self.mapping, self.problem, self.outgrown = defaults, "", False
        self.reopen(defaults)

    @property
    def saved(self) -> bool:
        return self.mapping == self._stored

    def reopen(self, defaults: Mapping, renamed: tuple[str, str] | None = None) -> None:
        """Read the file again, perhaps for another model. The edits that still suit are kept.

        `renamed` has a gesture's old name and the new one, which takes over its settings.
        """
        if set(self.mapping.gestures) - set(defaults.gestures):
            self._edits |= _settings(as_document(self.mapping))
            self.outgrown |= not self.problem
        if renamed:
            self._edits = _renamed(self._edits, *renamed)
        self.defaults, self.problem = defaults, ""
        try:
            self._check_place()
            self._stored = read_mapping(self.path if self.path.exists() else None, defaults)
        except (EmgmlError, OSError) as error:
            self._stored, self.problem = defaults, message_of(error)
        self.outgrown &= bool(self.problem)
        edits, self._edits, self.mapping = self._edits, {}, self._stored
        try:
            self.edit(edits)
        except EmgmlError:
            for where, value in edits.items():
                with suppress(EmgmlError):
                    self.edit({where: value})

    def revert(self) -> None:
        self._edits, self.outgrown = {}, False
        self.reopen(self.defaults)

    def edited(self, edits: Edits) -> Mapping:
        """What the mapping would become. A wrong setting is refused."""
        document: dict[str, Any] = {}
        for (*tables, setting), value in (_settings(as_document(self.mapping)) | edits).items():
            if value is not None:
                table = document
                for name in tables:
                    table = table.setdefault(name, {})
                table[setting] = value
        return from_document(document, self.defaults)

    def edit(self, edits: Edits) -> None:
        self.mapping = self.edited(edits)
        self._edits, self.kept = self._edits | edits, None

    def move(self, path: Path) -> None:
        """Save to a new file from now on. The old one is left."""
        self.path, self._edits = path, _settings(as_document(self.mapping))
        self.reopen(self.defaults)

    def save(self) -> None:
        """The edits are laid over the file as it is now, since someone may have changed it meanwhile.

        A file with comments, or one that cannot be read, is copied first.
        """
        self._check_place()
        self.reopen(self.defaults)
        if self.path.exists() and self.saved and not self.problem:
            self._edits = {}
            return
        by_hand = self.path.exists() and self.path.read_text("utf-8", "replace") != as_text(self._stored)
        copy = back_up(self.path) if by_hand else None
        write_mapping(self.path, self.mapping)
        self.revert()
        self.kept = copy

    def follow_model(self) -> None:
        """The model has been saved. A file that it has outgrown is saved too, or it could not be opened with it."""
        if self.outgrown:
            self.save()

    def _check_place(self) -> None:
        if self.path.is_symlink():
            raise EmgmlError(
                f"{self.path.name} is a link to another file, so it is left alone. Put a copy in its place."
            )


def _settings(table: dict[str, Any], where: tuple[str, ...] = ()) -> Edits:
    found: Edits = {}
    for name, value in table.items():
        found |= _settings(value, (*where, name)) if isinstance(value, dict) else {(*where, name): value}
    return found


def _renamed(edits: Edits, old: str, new: str) -> Edits:
    renamed: Edits = {}
    for where, value in edits.items():
        place = ("gestures", new, where[-1]) if where[:2] == ("gestures", old) else where
        renamed[place] = [new if each == old else each for each in value] if isinstance(value, list) else value
    return renamed
