"""A recording that is the source: reading it for the open model, and scoring the model on it."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from emgml.analysis.overlap import has_learnt_from
from emgml.analysis.regression import assess_regressor, read_for
from emgml.analysis.scoring import score_model
from emgml.dashboard.results import FileScore
from emgml.errors import EmgmlError
from emgml.formats.chunks import split_trials
from emgml.formats.collection import read_one
from emgml.formats.request import Request
from emgml.model.model import Model
from emgml.model.regressor import Regressor
from emgml.model.trained import expected_by
from emgml.recording import REST, Recording


def read_whole(model: Model | Regressor, path: Path, request: Request) -> Recording:
    """For a regressor, it has the targets too."""
    request = replace(request, expected=expected_by(model))
    if isinstance(model, Model):
        return read_one(path, request)
    return read_for(model, lambda columns: [read_one(path, replace(request, targets=columns))], request.targets)[0]


def score_file(model: Model | Regressor, path: Path, request: Request, trained_on: Collection[Path]) -> FileScore:
    """As `emgml evaluate` does. `trained_on` are the files that the model is known to have learnt from."""
    whole, learnt = read_whole(model, path, request), path.resolve() in trained_on
    recordings = split_trials(whole)
    if isinstance(model, Regressor):
        fit = assess_regressor(model, recordings)
        return FileScore(fit, learnt, [name for name in model.targets if fit.r2.get(name) is None])
    if not {span.label for span in whole.spans} & set(model.labels):
        raise EmgmlError(
            f"{path.name} has none of the model's labels ({', '.join(model.labels)}), so it cannot be scored. "
            "If a column holds them, name it under “Labels” in Connect, and connect again."
        )
    score = score_model(model, recordings)
    untested = [name for name, row in zip(model.labels, score.confusion, strict=True) if name != REST and not row.any()]
    return FileScore(score, learnt or has_learnt_from(model, recordings), untested)
