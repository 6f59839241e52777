"""The options of the commands that make a model."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from emgml.errors import EmgmlError, EmgmlWarning

if TYPE_CHECKING:
    from emgml.model.model import Model
    from emgml.model.regressor import Regressor
    from emgml.recording import Recording

CLASSIFIERS = "auto, lda, svm, svm-linear, mlp, network, distance, thresholds or thresholds-literal"
PRESETS = "seguna, polsley or gupta"

Files = Annotated[list[Path], typer.Argument(metavar="FILE_OR_FOLDER...", help="Recordings, or folders of them.")]
Out = Annotated[Path, typer.Option("--out", metavar="MODEL", help="Where to save the model, such as mine.emgml.")]
Classifier = Annotated[str, typer.Option("--classifier", metavar="NAME", help=f"{CLASSIFIERS}.")]
Features = Annotated[str | None, typer.Option("--features", metavar="LIST", help="Feature names, such as mav,wl.")]
WindowMs = Annotated[
    float | None, typer.Option("--window-ms", metavar="MS", help="The length of a window: 200, or a preset's.")
]
StepMs = Annotated[
    float | None, typer.Option("--step-ms", metavar="MS", help="From one window to the next: 25, or a preset's.")
]
Ring = Annotated[
    bool | None,
    typer.Option("--ring/--no-ring", help="The electrodes lie evenly round the arm, in order, as a Myo's do."),
]
Signal = Annotated[str, typer.Option("--signal", metavar="KIND", help="raw or envelope, if auto gets it wrong.")]
Seed = Annotated[int, typer.Option("--seed", metavar="N", min=0, help="Seeds the mlp and the network.")]
Board = Annotated[
    str | None, typer.Option("--board", metavar="NAME", help="uno or esp32: make a model that fits such a board.")
]
Motion = Annotated[bool, typer.Option("--motion", help="Also learn from motion channels, such as an accelerometer.")]
Cancel = Annotated[
    str | None,
    typer.Option("--cancel", metavar="hum|CHANNEL", help="Subtract hum, or a reference channel's noise, by LMS."),
]


@dataclass(frozen=True)
class Settings:
    features: str | None = None
    window_ms: float | None = None
    step_ms: float | None = None
    ring: bool | None = None
    signal: str = "auto"
    seed: int = 0
    detector: str = "gate"
    cancel: str | None = None
    board: str | None = None
    motion: bool = False
    pace: str | None = None

    def trainer(self, classifier: str, preset: str | None = None) -> "Callable[[list[Recording]], Model]":
        """`emgml.train` with these settings. A wrong name is refused now, before any file is read."""
        from emgml.model.parts import check_pace
        from emgml.model.settings import TrainingSettings, choose_settings
        from emgml.training.fitting import train

        features = None if self.features is None else self.features.replace(",", " ").split()
        check_pace(self.pace)
        asked = TrainingSettings(classifier, detector=self.detector, board=self.board)
        choose_settings(asked, preset, features, cancel=self.cancel, motion=self.motion)
        settings: dict[str, Any] = vars(self) | {"features": features}
        given = {name: value for name, value in settings.items() if value is not None}
        return partial(train, classifier=classifier, preset=preset, **given)


def full_model(recordings: "list[Recording]", ring: bool | None, signal: str = "auto") -> "Model":
    """The default model, to set beside a board's. Its warnings have been given once already."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EmgmlWarning)
        return Settings(ring=ring, signal=signal).trainer("auto")(recordings)


def check_out(out: Path) -> None:
    """Refuse, before the work, a place where the model cannot go or would destroy something else."""
    from emgml.formats.writing import check_place
    from emgml.model.storage import is_model

    check_place(out)
    if out.exists() and out.stat().st_size and not is_model(out):
        raise EmgmlError(f"{out} exists and is not a model, so it was left alone. Give --out another name.")


def save(model: "Model | Regressor", out: Path) -> None:
    """The model that it replaces is kept as a backup."""
    from emgml.model.storage import write

    write(model, out, keep_earlier=True)
