"""The one folder in which the dashboard reads and writes. The page names files only by what this lists."""

import os
import re
from collections.abc import Collection
from pathlib import Path

from emgml.errors import EmgmlError
from emgml.formats.files import SUFFIXES

MODEL_SUFFIX = ".emgml"
DEEPEST = 2
MOST_FILES = 500
MOST_FOLDERS = 200
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()

    def recordings(self) -> list[str]:
        return self._listed(SUFFIXES)

    def models(self) -> list[str]:
        return self._listed([MODEL_SUFFIX])

    def existing(self, name: str, among: list[str]) -> Path:
        if name not in among:
            raise EmgmlError("That file is not in the dashboard's folder. Choose one from the list.")
        return self.folder / name

    def model_path(self, name: str) -> Path:
        """Where a model of this name goes, with its recording and its plan beside it."""
        name = name.strip().removesuffix(MODEL_SUFFIX)
        if not re.fullmatch(r"\w[\w -]{0,59}", name) or _RESERVED.fullmatch(name):
            raise EmgmlError("Name the model with up to 60 letters, digits, spaces, hyphens and underscores.")
        path = self.folder / f"{name}{MODEL_SUFFIX}"
        if any(path.with_suffix(suffix).is_symlink() for suffix in (MODEL_SUFFIX, ".csv", ".calibration.json")):
            raise EmgmlError(f"{name} is a link to a file elsewhere, so it is left alone. Choose another name.")
        return path

    def _listed(self, suffixes: Collection[str]) -> list[str]:
        names = []
        for visited, (parent, folders, files) in enumerate(os.walk(self.folder)):
            here = Path(parent)
            descend = len(here.relative_to(self.folder).parts) < DEEPEST and visited < MOST_FOLDERS
            folders[:] = sorted(name for name in folders if descend and not name.startswith((".", "__")))
            paths = (here / name for name in sorted(files) if not name.startswith("."))
            names += [
                path.relative_to(self.folder).as_posix()
                for path in paths
                if path.suffix.lower() in suffixes and path.is_file() and path.resolve().is_relative_to(self.folder)
            ]
            if len(names) >= MOST_FILES:
                break
        return names[:MOST_FILES]
