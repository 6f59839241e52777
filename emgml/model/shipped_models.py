"""The models that ship with emgml, by name."""

import os
from pathlib import Path

NAMES = ("demo", "myo-starter")
DEMO_SIGNAL = ("fingers", 6)  # the simulator's scene, and the repetitions
# In a wheel they lie beside this file, and in a checkout in models/.
_FOLDERS = (Path(__file__).parent / "shipped", Path(__file__).parents[2] / "models")


def located(path: str | os.PathLike[str]) -> str | os.PathLike[str]:
    """The shipped model of this name, unless a file has the name; otherwise `path` itself."""
    if os.fspath(path) not in NAMES or Path(path).exists():
        return path
    return shipped(os.fspath(path)) or path


def shipped(name: str) -> Path | None:
    return next((file for folder in _FOLDERS if (file := folder / f"{name}.emgml").is_file()), None)


def is_among_shipped(path: Path) -> bool:
    """Whether a file lies where the shipped models do."""
    return any(path.resolve().parent == folder.resolve() for folder in _FOLDERS)
