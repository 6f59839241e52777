"""What a page is told of the cues, the repetitions and the test."""

from functools import lru_cache

from emgml.analysis.advice import advise_after_test, advise_after_tracking
from emgml.calibration.routine import Routine
from emgml.calibration.session import Session
from emgml.calibration.steps import Cued
from emgml.calibration.takes import Take
from emgml.calibration.trial import Trial
from emgml.dashboard.results import FileScore
from emgml.dashboard.state import DashboardState
from emgml.dashboard.views.values import Json, short
from emgml.model.model import Model, parts_of
from emgml.model.scores import LiveScore, RegressionScore
from emgml.recording import MYO_CHANNELS, REST

OUTLINE_POINTS = 60


def teaching_state(state: DashboardState) -> Json:
    tested = None if isinstance(state.exercise, Trial) else state.tested.of(state.subject)
    return {
        "exercise": state.cued and _exercise(state.cued) | {"purpose": _purpose(state)},
        "teaching": state.session
        and _teaching(state.session) | {"trained": bool(state.loaded) and state.session.is_trained},
        "trial": _trial(tested) if isinstance(tested, dict) else None,
        "file_score": _file_score(tested) if isinstance(tested, FileScore) else None,
        "axis_score": _axis_score(tested) if isinstance(tested, RegressionScore) else None,
        "replayed": state.replayed and state.replayed.name,
        "trained_with": state.model and _trained_with(state.model),
        "adapted": state.origin.of(state.loaded) == "adapted",
    }


def teaching_frame(state: DashboardState) -> Json:
    cued = state.cueing
    return {"remaining_s": cued and cued.remaining_s, "positions": list(cued.positions.values()) if cued else []}


def _trained_with(model: Model) -> Json:
    settings = parts_of(model).settings
    return {"classifier": settings.classifier, "ring": bool(settings.ring), "board": settings.board, "pace": model.pace}


def _trial(scores: dict[str, LiveScore]) -> Json:
    total = sum(scores.values(), LiveScore())
    advice, remedy = advise_after_test(scores)
    return _counts(total) | {"advice": advice, "remedy": remedy}


def _counts(live: LiveScore) -> Json:
    return {name: getattr(live, name) for name in ("gestures", "right", "wrong", "missed", "extra", "delay_ms")}


def _file_score(scored: FileScore) -> Json:
    score, about = scored.score, {"learnt": scored.learnt, "untested": scored.untested}
    if isinstance(score, RegressionScore):
        return about | {"scores": _axis_score(score)["scores"]}
    return (
        _counts(score.live or LiveScore())
        | about
        | {
            "accuracy": score.accuracy,
            "confusion": score.confusion.tolist(),
            "moved": score.placement_changed,
        }
    )


def _axis_score(score: RegressionScore) -> Json:
    advice, remedy = advise_after_tracking(score)
    return {"scores": [{"name": name, "r2": r2} for name, r2 in score.r2.items()], "advice": advice, "remedy": remedy}


def _axes(cued: Cued) -> list[Json]:
    return [{"name": axis.name, "movements": axis.movements, "text": str(axis)} for axis in cued.axes]


def _purpose(state: DashboardState) -> str:
    if not isinstance(exercise := state.exercise, Session):
        return "test"
    return "adapt" if exercise is not state.session else "refresh" if exercise.refreshing else "teach"


def _exercise(cued: Cued) -> Json:
    done, planned = cued.progress
    return vars(cued.step) | {
        "running": cued.running,
        "done": done,
        "planned": planned,
        "complete": cued.step.kind == "done" or (isinstance(cued, Routine) and cued.is_complete),
        "axes": _axes(cued),
    }


def _teaching(session: Session) -> Json:
    routine = session.teaching
    takes = [
        {key: getattr(each, key) for key in ("number", "gesture", "posture", "day")} | {"outline": _outline(each)}
        for each in routine.takes
        if each.gesture != REST
    ]
    done, planned = routine.progress
    plan = ("gestures", "repetitions", "short", "postures", "chores", "quick", "movements")
    return {key: getattr(routine.plan, key) for key in plan} | {
        "axes": _axes(routine),
        "done": done,
        "planned": planned,
        "days": len({each.day for each in routine.takes}),
        "has_chores": routine.has_chores,
        "ring": any(tuple(each.recording.channels) == MYO_CHANNELS for each in routine.takes[:1]),
        "takes": takes,
    }


@lru_cache(maxsize=512)
def _outline(take: Take) -> list[float]:
    return short(take.outline(OUTLINE_POINTS))
