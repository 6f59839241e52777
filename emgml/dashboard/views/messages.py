"""The messages that a page gets: a `state` whenever something changes, and `frame`s for the plots."""

from functools import lru_cache
from itertools import islice

import numpy as np

from emgml.analysis.advice import advise
from emgml.analysis.scope import HISTORY_S, Scope
from emgml.classifiers import CLASSIFIERS
from emgml.dashboard.from_files import within
from emgml.dashboard.state import DashboardState
from emgml.dashboard.terms import for_page
from emgml.dashboard.views.signal import signal_frame, signal_state
from emgml.dashboard.views.teaching import teaching_frame, teaching_state
from emgml.dashboard.views.using import using_state
from emgml.dashboard.views.values import Json, short
from emgml.model.model import Model, parts_of
from emgml.model.regressor import Regressor
from emgml.model.shipped_models import is_among_shipped

MOST_CHANNELS = 16


def state_message(state: DashboardState, choices: Json) -> Json:
    """Names are always values, never keys, since a gesture may be called anything."""
    with state.lock:
        feed, folder = state.feed, state.sending.settings.folder
        message = {
            "type": "state",
            "choices": choices | {"classifiers": sorted(CLASSIFIERS)},
            "source": feed and {"name": feed.name, "state": feed.state, "problem": within(folder, feed.problem)},
            **signal_state(state),
            "model": state.model and _model(state.model) | {"saved": state.saved, "mismatch": state.mismatch},
            "regressor": state.regressor
            and _regressor(state.regressor) | {"saved": state.saved, "mismatch": state.mismatch},
            "axes": [vars(axis) | {"name": name} for name, axis in state.controller.axes.items()]
            if state.controller
            else [],
            "name": state.model_path and state.model_path.stem,
            "shipped": state.model_path and is_among_shipped(state.model_path),
            "model_name": state.model_name,
            "from_files": _from_files(state),
            "busy": state.busy,
            **teaching_state(state),
            "sending": using_state(state),
            "playing": state.playing.view(state.sending.settings.preferences),
            "events": list(state.events),
            "notices": [{"id": number, "text": text} for number, text in state.notices],
        }
        return dict(for_page(message))


class FrameMaker:
    """One page's frames. Each holds the columns that the page has not had, however long ago its last one was."""

    def __init__(self, state: DashboardState) -> None:
        self._state = state
        self._scope: Scope | None = None
        self._sent = 0

    def next(self) -> Json | None:
        state = self._state
        with state.lock:
            if state.stream is None or (gate := (scope := state.stream.scope).gate_settings) is None:
                return None
            fresh = scope is not self._scope
            count = min(len(scope.columns), scope.count - (0 if fresh else self._sent))
            if not count:
                return None
            self._scope, self._sent = scope, scope.count
            columns = list(islice(reversed(scope.columns), count))[::-1]
            controller = state.controller
            status = controller.recognizer.status if controller and controller.recognizer else None
            step_hz, decibels = scope.spectrum()
            frame = {
                "type": "frame",
                "fresh": fresh,
                "first": scope.count - count,
                "column_s": scope.column_s,
                "history_s": HISTORY_S,
                "arrived": state.stream.arrived,
                "values": list(controller.values.values()) if controller else [],  # in the order of the state's axes
                "targets": [state.stream.targets.get(name) for name in controller.axes] if controller else [],
                "rms": scope.rms().tolist(),
                **signal_frame(state, state.stream),
                **teaching_frame(state),
                "playing": state.playing.frame(),
            }
        return frame | {
            "low": short([column.low[:MOST_CHANNELS] for column in columns]),
            "high": short([column.high[:MOST_CHANNELS] for column in columns]),
            "level": short([column.level for column in columns]),
            "opens": short([column.floor * gate.threshold for column in columns]),
            "closes": short([column.floor * gate.closes for column in columns]),
            "active": [column.active for column in columns],
            "spectrum": {"step_hz": step_hz, "db": np.round(decibels, 1).tolist()},
            "probabilities": status and [round(each, 3) for each in status.probabilities.values()],
            "held": status and status.held,
            "strength": round(status.strength, 3) if status else 0,
        }


@lru_cache(maxsize=2)
def _model(model: Model) -> Json:
    score, bands = model.evaluation, None
    if parts_of(model).settings.uses_bands:
        bands = [[each[name] for name in model.channels] for each in model.bands.values()]
    return {
        "labels": model.labels,
        "channels": model.channels,
        "classifier": model.classifier,
        "sensitivity": model.sensitivity,
        "bands": bands,
        "score": score
        and {
            "accuracy": score.accuracy,
            "confusion": score.confusion.tolist(),
            "advice": advise(score),
            "method": score.method,
            "by_time": score.by_time,
            "chance": score.chance if score.is_near_chance else None,
        },
    }


def _regressor(regressor: Regressor) -> Json:
    score = regressor.evaluation
    scores = [{"name": name, "r2": r2, "rmse": score.rmse[name]} for name, r2 in score.r2.items()]
    return {"targets": regressor.targets, "channels": regressor.channels, "scores": scores}


def _from_files(state: DashboardState) -> Json | None:
    if (trained := state.from_files) is None:
        return None
    return {"files": len(trained.paths)} | {key: getattr(trained, key) for key in ("seconds", "left_out", "warnings")}
