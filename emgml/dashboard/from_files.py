"""Training from recordings in the folder, as `emgml train` does."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from emgml.dashboard.terms import for_page
from emgml.digest import Digest
from emgml.model.model import Model
from emgml.model.regressor import Regressor
from emgml.quality.misreading import refuse_misread
from emgml.recording import Recording
from emgml.training.fitting import train
from emgml.training.regression import train_regressor
from emgml.training.targets import have_only_targets


@dataclass(frozen=True)
class FromFiles:
    """`left_out` are the files' channels that were switched off."""

    paths: list[Path]
    seconds: float
    left_out: list[str]
    warnings: list[str]


def trained_on(recordings: Sequence[Recording], classifier: str, targets_named: bool) -> Model | Regressor:
    if targets_named or have_only_targets(recordings):
        return train_regressor(recordings)
    refuse_misread(recordings, "auto")
    return train(recordings, classifier)


def summed_up(warnings: Sequence[str], folder: Path) -> list[str]:
    """One line for warnings that differ only in their file."""
    digest = Digest()
    lines = [each for each in dict.fromkeys(warnings) if not digest.hold(each, wait=True)]
    return [within(folder, line) for line in digest.release() + lines]


def within(folder: Path, text: str) -> str:
    """The text in the page's words, with files named as the page lists them."""
    words: str = for_page(text)
    return words.replace(str(folder / "_")[:-1], "") if folder.name else words
