"""What every group of commands has in hand."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from emgml.dashboard.shared import NO_MODEL, NO_SIGNAL
from emgml.dashboard.state import DashboardState
from emgml.dashboard.workspace import Workspace
from emgml.errors import EmgmlError
from emgml.formats.request import Request
from emgml.formats.typed_columns import parse_columns, parse_label, parse_targets
from emgml.model.model import Model
from emgml.model.regressor import Regressor
from emgml.sources.board import Board
from emgml.sources.opening import SourceSettings
from emgml.sources.serial.port import list_ports
from emgml.sources.simulation.scenes import SCENES

LONGEST_TEXT = 200


class BaseCommands:
    """`given` is the --source of the command line: the one source that the page need not find in a list."""

    def __init__(
        self, state: DashboardState, workspace: Workspace, settings: SourceSettings, given: str | None
    ) -> None:
        self._state, self._workspace, self._settings, self._given = state, workspace, settings, given
        self._last: tuple[str, str, SourceSettings] | None = None
        self._devices: dict[str, str] = {}
        self.choices: dict[str, Any] = {}
        self.refresh()

    def refresh(self) -> None:
        self.choices = {
            "given": self._given,
            "ports": [{"port": port["port"], "description": port["description"]} for port in list_ports()],
            "devices": [{"source": source, "description": text} for source, text in self._devices.items()],
            "scenes": list(SCENES),
            "recordings": self._workspace.recordings(),
            "models": self._workspace.models(),
        }
        self._state.touch()

    def reconnect(self) -> None:
        if self._last:
            self._state.connect(*self._last)

    def dismiss(self, up_to: int) -> None:
        """Remove the notices up to this number."""
        with self._state.lock:
            self._state.notices.dismiss(up_to)
            self._state.touch()

    @staticmethod
    def _reading(request: Request, rate: float, label: str, rest: str, columns: str, targets: str) -> Request:
        """The request, with whichever of the page's fields are filled in."""
        request = replace(request, rate=rate or request.rate, rest=rest.strip() or request.rest)
        request = replace(request, targets=parse_targets(targets.strip()))
        if label.strip():
            column, one_hot = parse_label(label.strip())
            request = replace(request, label=column, one_hot=one_hot)
        return replace(request, columns=parse_columns(columns)) if columns.strip() else request

    def _live_board(self) -> Board:
        feed = self._state.feed
        if feed is None or feed.state != "live":
            raise EmgmlError(NO_SIGNAL)
        return feed.settings.board

    def _loaded(self) -> Model | Regressor:
        return self._state.regressor or self._model()

    def _model(self) -> Model:
        if self._state.regressor:
            raise EmgmlError("The open model estimates axes and has no gestures. Open or teach one that has.")
        if self._state.model is None:
            raise EmgmlError(NO_MODEL)
        return self._state.model

    @contextmanager
    def _working(self, what: str) -> Iterator[None]:
        self._state.busy = what
        self._state.notices.begin_work()
        self._state.touch()
        try:
            yield
        finally:
            self._state.busy = ""
            self._state.touch()


def checked_text(text: str) -> str:
    if len(text) > LONGEST_TEXT or not text.isprintable():
        raise EmgmlError(f"Type up to {LONGEST_TEXT} printable characters.")
    return text.strip()


def warmed_up(model: Model | Regressor) -> Model | Regressor:
    """Load its kernels now, so that the feed's thread need not."""
    _ = model.stream() if isinstance(model, Regressor) else model.recognizer()
    return model
