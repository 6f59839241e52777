"""The one folder in which the dashboard reads and writes. The page names files only by what this lists."""

import os
import re
from collections.abc import Collection, Sequence
from pathlib import Path

from emgml.errors import EmgmlError
from emgml.formats.files import SUFFIXES

MODEL_SUFFIX = ".emgml"
TRIALS_SUFFIX = ".trials.csv"
DEEPEST = 2
MOST_FILES = 500
MOST_FOLDERS = 200
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()

    def recordings(self) -> list[str]:
        return [name for name in self._listed(SUFFIXES) if not name.endswith((TRIALS_SUFFIX, ".calibration.json"))]

    def models(self) -> list[str]:
        return self._listed([MODEL_SUFFIX])

    def existing(self, name: str, among: list[str]) -> Path:
        if name not in among:
            raise EmgmlError("That file is not in the dashboard's folder. Choose one from the list.")
        return self.folder / name

    def chosen_recordings(self, names: Sequence[object]) -> list[Path]:
        """A name that ends with / stands for all that are listed in that folder."""
        listed, chosen = self.recordings(), []
        for name in map(str, names):
            inside = [each for each in listed if each.rpartition("/")[0] + "/" == name]
            chosen += [self.existing(each, listed) for each in inside or [name]]
        if not chosen:
            raise EmgmlError("No recording is chosen. Tick one or more in the list.")
        return list(dict.fromkeys(chosen))

    def new_recording_path(self, name: str) -> Path:
        path = self._named(name, ".csv", "recording")
        if path.exists() or path.is_symlink():
            raise EmgmlError(f"There is already a file named {path.name}, and it is left alone. Choose another name.")
        return path

    def new_model_path(self, name: str) -> Path:
        path = self.model_path(name)
        if path.exists() or path.with_suffix(".calibration.json").exists():
            raise EmgmlError(f"There is already a model named {path.stem}. Choose another name.")
        return path

    def model_path(self, name: str) -> Path:
        """Where a model of this name goes, with its recording and its plan beside it."""
        path = self._named(name, MODEL_SUFFIX, "model")
        if any(path.with_suffix(suffix).is_symlink() for suffix in (MODEL_SUFFIX, ".csv", ".calibration.json")):
            raise EmgmlError(f"{path.stem} is a link to a file elsewhere, so it is left alone. Choose another name.")
        return path

    def _named(self, name: str, suffix: str, kind: str) -> Path:
        name = name.strip().removesuffix(suffix)
        if not re.fullmatch(r"\w[\w -]{0,59}", name) or _RESERVED.fullmatch(name):
            raise EmgmlError(f"Name the {kind} with up to 60 letters, digits, spaces, hyphens and underscores.")
        return self.folder / f"{name}{suffix}"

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
