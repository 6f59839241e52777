"""Keep the file that a save is about to replace, as NAME-old1, NAME-old2 and so on."""

import filecmp
import os
import shutil
import tempfile
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from emgml.errors import EmgmlError

REMEDY = "Make its folder writable and check that it has room, or use another place or a shorter name."


def old_names(path: Path) -> Iterator[Path]:
    return (path.with_stem(f"{path.stem}-old{number}") for number in count(1))


def back_up(path: Path, trial: bool = False) -> Path | None:
    """Copy the file, if there is one, to the first free old name, unless one holds it already. Returns that name.

    A `trial` removes the copy again.
    """
    if not path.is_file() or not path.stat().st_size:
        return None
    for backup in old_names(path):
        try:
            if not os.path.lexists(backup):
                _copy(path, backup, keep=not trial)
            elif not (backup.is_file() and not backup.is_symlink() and filecmp.cmp(path, backup, shallow=False)):
                continue
        except OSError as error:
            raise EmgmlError(
                f"{path} could not be kept as {backup.name}, so it was left alone: {error.strerror}. {REMEDY}"
            ) from error
        break
    return backup


def check_replaceable(path: Path) -> None:
    """Refuse, before the work, a file that could not be backed up and then replaced. Nothing is left behind."""
    if not os.access(path, os.W_OK):
        raise EmgmlError(f"{path} is read-only, so it cannot be saved. Make it writable, or use a copy of it.")
    try:
        tempfile.TemporaryFile(dir=path.resolve().parent).close()  # a save is drafted there, and then renamed
    except OSError as error:
        raise EmgmlError(f"{path.resolve()} cannot be saved: {error.strerror}. {REMEDY}") from error
    back_up(path, trial=True)


def _copy(path: Path, backup: Path, keep: bool) -> None:
    """A copy that was cut short is removed, so that nobody takes it for the earlier file."""
    kept = False
    try:
        shutil.copy2(path, backup)
        kept = keep
    finally:
        if not kept:
            backup.unlink(missing_ok=True)
