"""emgml train"""

from typing import Annotated

import typer

from emgml.cli import options, teaching
from emgml.cli.console import progress, say
from emgml.cli.summaries import print_model


def train(
    files: teaching.Files,
    out: teaching.Out,
    rate: options.Rate = None,
    columns: options.Columns = None,
    label: options.Label = None,
    rest: options.Rest = None,
    classifier: teaching.Classifier = "auto",
    preset: Annotated[str | None, typer.Option(metavar="NAME", help=f"A paper's pipeline: {teaching.PRESETS}.")] = None,
    features: teaching.Features = None,
    window_ms: teaching.WindowMs = 200,
    step_ms: teaching.StepMs = 25,
    ring: teaching.Ring = False,
    signal: teaching.Signal = "auto",
    seed: teaching.Seed = 0,
) -> None:
    """Learn gestures from labelled recordings."""
    teaching.check_out(out)
    trainer = teaching.Settings(features, window_ms, step_ms, ring, signal, seed).trainer(classifier, preset)
    recordings = options.read_files(files, rate, columns, label, rest)
    with progress("Training"):
        model = trainer(recordings)
    model.save(out)
    print_model(model)
    say()
    say(f"Saved {out}. Try it: emgml live {out} --source SOURCE")
