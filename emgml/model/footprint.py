"""What a model takes of a board, and how much room that leaves for a refresh."""

import math
from dataclasses import fields, replace

import numpy as np

from emgml.classifiers.compact import FEWEST_AXES, LANDMARKS_A_CLASS
from emgml.classifiers.mlp import Network
from emgml.classifiers.nystroem import NystroemRidge
from emgml.frontend.conditioner import FrontEnd
from emgml.model.boards import BOARDS, BoardClass, terms_of
from emgml.model.costs import Cost, Footprint, Signal, recognizer_cost, regressor_cost
from emgml.model.model import Model, parts_of
from emgml.model.regressor import Regressor, path_of
from emgml.quality.electrodes import Limits
from emgml.quality.hum import tracked_turns
from emgml.runtime.extraction import FeatureExtractor
from emgml.runtime.patterns import NO_FLOOR

# A resonator never holds this share of the power, so such a limit switches the check for hum off.
NO_HUM_SHARE = 2.0
PHASES = 5  # as in emgml_runtime.h
REFRESH_CODE, REFRESH_RAM = 5500, 46
FEWEST_REFRESH_AXES = 3


def block_of(extractor: FeatureExtractor) -> int:
    """The most samples of which the window, the step and each span of the history are whole multiples."""
    return math.gcd(extractor.framing.length, extractor.framing.step, *extractor.history)


def is_one_pole(front_end: FrontEnd) -> bool:
    return not front_end.sections[:, [1, 2, 5]].any()


def hum_turns(front_end: FrontEnd, limits: Limits) -> list[float]:
    checked = not front_end.envelope and limits.hum_share < NO_HUM_SHARE
    return tracked_turns(front_end.output_rate).tolist() if checked else []


def signal_of(front_end: FrontEnd, lines: int = 0) -> Signal:
    sizes = (front_end.decimation, front_end.envelope, len(front_end.sections), is_one_pole(front_end))
    return Signal(len(front_end.order), front_end.rate, *sizes, lines)


def names_of(model: Model | Regressor) -> tuple[str, ...]:
    return model.labels if isinstance(model, Model) else model.targets


def excess_of(model: Model | Regressor, board: BoardClass) -> str | None:
    """What it needs too much of, if anything. A refresh does not count, since it takes only the room that is left."""
    return cost_of(model).on(board, names_of(model)).excess(board)


def smallest_board(model: Model | Regressor) -> BoardClass:
    return BOARDS["esp32" if excess_of(model, BOARDS["uno"]) else "uno"]


def footprint(model: Model | Regressor) -> Footprint:
    """On the smallest board that it fits, with its refresh."""
    return _with_refresh(model)[1]


def refresh_axes(model: Model | Regressor) -> int:
    """The axes of the prototypes that a refresh keeps, or 0 if there is no room for one."""
    return _with_refresh(model)[0]


def _with_refresh(model: Model | Regressor) -> tuple[int, Footprint]:
    """The most axes that there is room for, and the footprint with them."""
    board = smallest_board(model)
    bare = cost_of(model).on(board, names_of(model))
    if isinstance(model, Regressor):
        return 0, bare
    classes, columns = len(model.labels), parts_of(model).pipeline.extractor.column_count()
    most = min(max(FEWEST_AXES, classes) * (1 if board.small else 2), columns)
    room = replace(board, flash=board.whole_flash, ram=board.whole_ram)
    for axes in range(most, min(most, FEWEST_REFRESH_AXES) - 1, -1):
        # Twice EMGML_MEMORY_BYTES. The EEPROM has two places, and the RAM one in use and one being gathered.
        memory = 2 * (classes * (PHASES * axes + 1) + 5)
        flash = bare.flash + REFRESH_CODE + axes * (4 * columns + LANDMARKS_A_CLASS * classes)
        whole = replace(bare, flash=flash, ram=bare.ram + REFRESH_RAM + memory + classes + 4 * axes)
        if memory < board.eeprom and not whole.excess(room):
            return axes, whole
    return 0, bare


def cost_of(model: Model | Regressor) -> Cost:
    if isinstance(model, Regressor):
        path = path_of(model)
        return regressor_cost(
            signal_of(path.front_end, len(hum_turns(path.front_end, path.limits))),
            path.step_samples / model.rate,
            targets=len(model.targets),
            columns=path.bank.column_count,
            axes=len(path.blend.shift),
            points=len(path.blend.points),
            delays=int(path.smoothing.lags.max()) + 1,
        )
    parts, channels = parts_of(model), len(model.channels)
    pipeline, classifier, patterns = parts.pipeline, parts.classifier, parts.patterns
    extractor, framing, block = pipeline.extractor, pipeline.framing, block_of(pipeline.extractor)
    arrays = (getattr(classifier, field.name) for field in fields(classifier))  # type: ignore[arg-type]
    return recognizer_cost(
        signal_of(pipeline.front_end, len(hum_turns(pipeline.front_end, pipeline.limits))),
        framing.step / framing.rate,
        classes=len(model.labels),
        terms=terms_of(model.features),
        blocks=framing.length // block,
        history_blocks=extractor.history[-1] // block,
        columns=extractor.column_count(),
        weights=sum(each.size for each in arrays if isinstance(each, np.ndarray)),
        units=_units_in(classifier),
        pattern=len(patterns.columns) if patterns else 0,
        floors=int(np.count_nonzero(patterns.floor > NO_FLOOR)) if patterns else 0,
        cells=channels * (channels + 1) // 2 * ("logcov" in model.features),
    )


def _units_in(classifier: object) -> int:
    if isinstance(classifier, Network):
        return len(classifier.hidden_bias)
    return len(classifier.points) if isinstance(classifier, NystroemRidge) else 0
