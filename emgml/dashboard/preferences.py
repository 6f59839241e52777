"""What the page was last set to for a model. It is written at each change, to MODEL.dashboard.toml."""

import tomllib
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import tomli_w

from emgml.errors import EmgmlError, warn
from emgml.formats.writing import write_texts


@dataclass(frozen=True)
class Preferences:
    """`steering` names a control, or none, for each direction of the reaching task. `sounds` are by control."""

    targets: tuple[str, ...] = ()
    wake: str = ""
    steering: dict[str, str] = field(default_factory=dict)
    sounds: dict[str, str] = field(default_factory=dict)

    def renamed(self, old: str, new: str) -> "Preferences":
        name = {old: new}.get
        return replace(
            self,
            wake=name(self.wake, self.wake),
            steering={way: name(each, each) for way, each in self.steering.items()},
            sounds=self.sounds | ({new: self.sounds[old]} if old in self.sounds else {}),
        )

    def write(self, path: Path) -> None:
        if path.is_symlink():
            raise EmgmlError(f"{path.name} is a link, so these settings are not kept. Put a copy in its place.")
        if path.exists() or self != Preferences():
            write_texts({path: tomli_w.dumps(asdict(self))}, lambda old: _parsed(old) is not None)


def read_preferences(path: Path) -> Preferences:
    if not path.exists() or path.is_symlink():
        return Preferences()
    if (found := _parsed(path)) is None:
        warn(f"{path.name} cannot be read. Set the outputs, the wake gesture, the steering and the sounds again.")
    return found or Preferences()


def _parsed(path: Path) -> Preferences | None:
    try:
        kept = Preferences(**tomllib.loads(path.read_text(encoding="utf-8-sig")))
        texts = [*kept.targets, kept.wake, *kept.steering.values(), *kept.sounds.values()]
    except (OSError, ValueError, TypeError, AttributeError):
        return None
    return replace(kept, targets=tuple(kept.targets)) if all(isinstance(each, str) for each in texts) else None
