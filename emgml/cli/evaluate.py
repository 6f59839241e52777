"""emgml evaluate"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from emgml.cli import options, reporting, teaching
from emgml.cli.console import progress, say, stdout, tell
from emgml.cli.summaries import print_score, score_fields, table
from emgml.errors import EmgmlError

if TYPE_CHECKING:
    from emgml.model.scores import Evaluation

COMPARED = ("auto", "lda", "svm", "distance", "thresholds")


def evaluate(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="[MODEL] FILE_OR_FOLDER...", help="Labelled recordings, after a model if any."),
    ],
    rate: options.Rate = None,
    columns: options.Columns = None,
    label: options.Label = None,
    rest: options.Rest = None,
    classifier: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help=f"Which to compare, from {teaching.CLASSIFIERS}.")
    ] = None,
    preset: Annotated[list[str] | None, typer.Option(metavar="LIST", help=f"Also {teaching.PRESETS}.")] = None,
    by: Annotated[
        str | None, typer.Option(metavar="UNIT", help="Hold out by repetition (the default), recording or person.")
    ] = None,
    features: teaching.Features = None,
    window_ms: teaching.WindowMs = 200,
    step_ms: teaching.StepMs = 25,
    signal: teaching.Signal = "auto",
    report: reporting.Page = None,
    csv: reporting.Csv = None,
    as_json: options.Json = False,
) -> None:
    """Score a model on new files, or compare classifiers."""
    from emgml.analysis import evaluation
    from emgml.analysis.reports.models import comparison_report, model_report
    from emgml.model.model import load
    from emgml.model.storage import is_model

    settings = teaching.Settings(features, window_ms, step_ms, signal=signal)
    destinations = reporting.Destinations(report, csv)
    if is_model(files[0]):
        if len(files) == 1 or classifier or preset or by or settings != teaching.Settings():
            raise EmgmlError(
                "A model is scored as it is, on the recordings that follow it: emgml evaluate MODEL FILE... "
                "To compare ways of training, leave the model out."
            )
        model = load(files[0])
        score = evaluation.assess(model, options.read_files(files[1:], rate, columns, label, rest, model=model))
        destinations.write(model_report(f"Evaluation of {files[0]}", model, score, "on these recordings"))
        if as_json:
            print(json.dumps({"model": str(files[0]), **score_fields(score)}))
        else:
            print_score(score, "on these recordings")
        return

    by = by or "repetition"
    usual = () if preset else COMPARED[: -1 if features else None]  # thresholds takes no features
    trainers = {name: settings.trainer(name) for name in _names(classifier) or usual}
    trainers |= {name: settings.trainer("auto", name) for name in _names(preset)}
    recordings = options.read_files(files, rate, columns, label, rest)
    evaluation.review(recordings, signal)
    folds = evaluation.split(recordings, by)
    if by == "person":
        tell(f"People, from the folder names: {', '.join(sorted(set(evaluation.people_of(recordings))))}.")
    scores = {}
    with progress("Cross-validating", len(trainers) * len(folds)) as advance:
        for name, trainer in trainers.items():
            parts = []
            for part in evaluation.cross_validate(folds, trainer):
                parts.append(part)
                advance()
            scores[name] = evaluation.pooled(parts)
    destinations.write(comparison_report(scores, f"cross-validated by {by}"))
    if as_json:
        for name, score in scores.items():
            print(json.dumps({"classifier": name, "by": by, **score_fields(score)}))
    elif len(scores) == 1:
        print_score(next(iter(scores.values())), f"cross-validated by {by}")
    else:
        say(f"Cross-validated by {by}, in {len(folds)} folds. Accuracy is of windows; the rest are live gestures.")
        _print_comparison(scores)


def _names(lists: list[str] | None) -> list[str]:
    return " ".join(lists or []).replace(",", " ").split()


def _print_comparison(scores: "dict[str, Evaluation]") -> None:
    grid = table("classifier", "accuracy", "right", "wrong", "missed", "extra", "delay")
    for name, score in scores.items():
        fields = score_fields(score)
        accuracy = "" if score.accuracy is None else f"{score.accuracy:.1f}%"
        delay = "" if fields["delay_ms"] is None else f"{fields['delay_ms']:.0f} ms"
        grid.add_row(name, accuracy, *(str(fields[key]) for key in ("right", "wrong", "missed", "extra")), delay)
    stdout().print(grid)
