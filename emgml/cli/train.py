"""emgml train"""

import json
from dataclasses import replace
from typing import Annotated

import typer

from emgml.cli import options, regression, reporting, teaching
from emgml.cli.console import progress, say
from emgml.cli.summaries import next_step, print_beside_full, print_model, score_fields


@options.with_arrangement(targets=True)
def train(
    files: teaching.Files,
    out: teaching.Out,
    rate: options.Rate = None,
    columns: options.Columns = None,
    label: options.Label = None,
    rest: options.Rest = None,
    arrangement: options.Arrangement = options.PLAIN,
    classifier: teaching.Classifier = "auto",
    preset: Annotated[str | None, typer.Option(metavar="NAME", help=f"A paper's pipeline: {teaching.PRESETS}.")] = None,
    features: teaching.Features = None,
    window_ms: teaching.WindowMs = None,
    step_ms: teaching.StepMs = None,
    ring: teaching.Ring = None,
    signal: teaching.Signal = "auto",
    seed: teaching.Seed = 0,
    detector: Annotated[str, typer.Option(metavar="NAME", help="An onset detector to use as the gate.")] = "gate",
    cancel: teaching.Cancel = None,
    board: teaching.Board = None,
    motion: teaching.Motion = False,
    pace: options.Pace = None,
    report: reporting.Page = None,
    csv: reporting.Csv = None,
    as_json: options.Json = False,
) -> None:
    """Learn gestures from labelled recordings, or continuous values with --target."""
    from emgml.analysis.reports.models import model_report
    from emgml.model.footprint import footprint
    from emgml.quality.misreading import refuse_misread
    from emgml.training.targets import have_only_targets

    teaching.check_out(out)
    destinations = reporting.Destinations(report, csv, [*files, arrangement.labels_from])
    settings = teaching.Settings(
        features, window_ms, step_ms, ring, signal, seed, detector, cancel, board, motion, pace
    )
    trainer = settings.trainer(classifier, preset)
    recordings = options.read_files(files, rate, columns, label, rest, replace(arrangement, all_kinds=motion))
    if arrangement.target or have_only_targets(recordings):
        chosen: dict[str, object] = {
            "classifier": None if classifier == "auto" else classifier,
            "preset": preset,
            "features": features,
        }
        chosen |= {
            "detector": None if detector == "gate" else detector,
            "pace": pace,
            "motion": motion or None,
        }
        regression.refuse_gesture_flags(**chosen, window_ms=window_ms, step_ms=step_ms, ring=ring, seed=seed or None)
        regression.fit(recordings, signal, cancel, out, destinations, as_json, board)
        return
    refuse_misread(recordings, signal)
    with progress("Training"):
        model = trainer(recordings)
        full = teaching.full_model(recordings, ring, signal) if board else None
    teaching.save(model, out)
    destinations.write(
        model_report(f"Training of {out}", model, model.evaluation, model.evaluation.method if model.evaluation else "")
    )
    if as_json:
        fields = {"model": str(out), **(score_fields(model.evaluation) if model.evaluation else {})}
        if full:
            fields |= vars(footprint(model)) | {"full_accuracy": full.evaluation and full.evaluation.accuracy}
        print(json.dumps(fields))
        return
    print_model(model)
    if full:
        print_beside_full(model, full)
    say()
    say(f"Saved {out}. {next_step(model, out)}")
