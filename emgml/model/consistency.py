"""Whether the parts of a stored model fit one another."""

from typing import TYPE_CHECKING

from emgml.errors import EmgmlError
from emgml.recording import MAX_CHANNELS, MAX_CLASSES, REST, Layout

if TYPE_CHECKING:
    from emgml.model.model import Model


def check_consistent(model: "Model", sizes: dict[str, int]) -> None:
    classes, channels = len(model.labels), len(model.channels)
    if not (2 <= classes == len(set(model.labels)) <= MAX_CLASSES and 1 <= channels <= MAX_CHANNELS):
        raise EmgmlError("it has too many or too few classes or channels")
    parts = model._parts
    columns = parts.pipeline.extractor.column_count()
    if (sizes["classes"], sizes["channels"], sizes["columns"]) != (classes, channels, columns):
        raise EmgmlError("its arrays do not fit its labels, channels or features")
    if set(parts.examples.classes.tolist()) != set(range(classes)):
        raise EmgmlError("its examples do not fit its labels")
    rates = {each.rate for each in (parts.pipeline.gate, parts.pipeline.detector) if each}
    if rates != {parts.pipeline.front_end.output_rate}:
        raise EmgmlError("its detectors do not fit its rate")
    gestures = [number for number, label in enumerate(model.labels) if label != REST]
    if parts.patterns and parts.patterns.gestures.tolist() != gestures:
        raise EmgmlError("its patterns do not fit its labels")
    if parts.placement and not (parts.patterns and parts.placement.turn < len(parts.patterns.orders)):
        raise EmgmlError("what it has learnt during use does not fit its gestures")
    if not taps_possible(model.taps):
        raise EmgmlError("its gain taps are impossible")
    score = model.evaluation
    if score and not (score.labels == model.labels and sizes["scored"] == len(score.repetitions) == classes):
        raise EmgmlError("its score does not fit its labels")
    if not layout_fits(model.layout, channels):
        raise EmgmlError("its columns do not fit its channels")


def taps_possible(taps: tuple[int, ...] | None) -> bool:
    return all(0 <= tap < 100 for tap in taps or ())


def layout_fits(layout: Layout | None, channels: int) -> bool:
    if layout is None:
        return True
    return len(layout.columns) == channels and all(0 <= each < layout.width for each in layout.columns)
