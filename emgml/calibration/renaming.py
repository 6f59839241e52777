"""Give a gesture another name, or remove it, in a model and in the calibration that made it."""

from collections.abc import Sequence
from dataclasses import replace

from emgml.calibration.plan import Plan
from emgml.calibration.takes import Take
from emgml.errors import EmgmlError, unknown_name
from emgml.formats.cells import is_among, label_of
from emgml.model.model import Model
from emgml.recording import REST


def check_new_name(old: str, new: str, names: Sequence[str]) -> None:
    """Names are compared as a recording's labels are: training would merge Fist with fist."""
    gestures = [name for name in dict.fromkeys(names) if name != REST]
    if old not in gestures:
        raise unknown_name("gesture", old, gestures)
    Plan((new,))
    if label_of(new) in (REST, None):
        raise EmgmlError(f"{new!r} would be read as rest, or as no label. Choose another name.")
    if "," in new:
        raise EmgmlError("A gesture's name cannot hold a comma, since commas separate the names in a list.")
    if is_among(new, [name for name in gestures if name != old]):
        raise EmgmlError(f"There is already a gesture named {new!r}. Choose another name.")


def renamed_model(model: Model, old: str, new: str) -> Model:
    if old not in model.labels:
        return model
    check_new_name(old, new, model.labels)
    labels = _swapped(model.labels, old, new)
    return replace(model, labels=labels, evaluation=model.evaluation and replace(model.evaluation, labels=labels))


def renamed_plan(plan: Plan, old: str, new: str | None) -> Plan:
    """With no `new` name, the gesture is removed."""
    return replace(
        plan,
        gestures=_swapped(plan.gestures, old, new),
        short=_swapped(plan.short, old, new),
        dropped=tuple((name, posture) for each, posture in plan.dropped for name in _swapped([each], old, new)),
        owed={name: count for each, count in plan.owed.items() for name in _swapped([each], old, new)},
    )


def renamed_take(take: Take, old: str, new: str) -> Take:
    if take.gesture != old:
        return take
    spans = [replace(span, label=new) if span.label == old else span for span in take.recording.spans]
    return replace(take, gesture=new, recording=replace(take.recording, spans=spans))


def _swapped(names: Sequence[str], old: str, new: str | None) -> tuple[str, ...]:
    return tuple(filter(None, (new if name == old else name for name in names)))
