"""emgml adapt"""

from typing import Annotated

import typer

from emgml.cli import options, regression, teaching
from emgml.cli.console import plain, progress, say
from emgml.errors import EmgmlError


@options.with_arrangement(targets=True)
def adapt(
    model_path: options.ModelPath,
    files: teaching.Files,
    out: teaching.Out,
    only_labelled: Annotated[
        bool, typer.Option("--only-labelled", help="Drop the gestures that the files do not label.")
    ] = False,
    rate: options.Rate = None,
    columns: options.Columns = None,
    label: options.Label = None,
    rest: options.Rest = None,
    arrangement: options.Arrangement = options.PLAIN,
) -> None:
    """Update a model after the electrodes have shifted, or add a gesture.

    Give one labelled repetition of each gesture, or half a minute of unlabelled use.
    For a regressor, give a short recording with its targets.
    """
    from emgml.model.loading import load
    from emgml.model.model import parts_of
    from emgml.model.regressor import Regressor
    from emgml.model.trained import emg_channels

    teaching.check_out(out)
    if isinstance(model := load(model_path), Regressor):
        regression.refuse_gesture_flags(only_labelled=only_labelled or None)
        regression.adapt(model, files, (rate, columns, label, rest), arrangement, out)
        return
    if arrangement.target:
        raise EmgmlError(f"{model_path} is not a regressor. Leave out --target, or train one with it.")
    recordings = options.read_files(files, rate, columns, label, rest, arrangement, model=model)
    labelled = sum(each.seconds for each in recordings if each.spans)
    unlabelled = sum(each.seconds for each in recordings if not each.spans)
    with progress("Adapting"):
        adapted = model.adapt(recordings, only_labelled=only_labelled)
    teaching.save(adapted, out)
    if adapted is not model:
        say(f"Adapted from {labelled:.0f} s of labelled and {unlabelled:.0f} s of unlabelled signal.")
    for verb, one, other in (("Added", adapted, model), ("Dropped", model, adapted)):
        if changed := [label for label in one.labels if label not in other.labels]:
            say(f"{verb}: {', '.join(map(plain, changed))}.")
    before, after = (parts_of(each).pipeline.front_end.order.tolist() for each in (model, adapted))
    if before != after:
        channels = emg_channels(model)
        say(f"The ring has shifted: {channels[after[0]]} now lies where {channels[before[0]]} was.")
    say(f"Saved {out}{'' if adapted is not model else ', unchanged'}.")
