"""Models and scores, as tables and sentences."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from emgml.cli.console import plain, print_wide, say, stdout
from emgml.shell import quoted

if TYPE_CHECKING:
    from rich.table import Table

    from emgml.frontend.conditioner import FrontEnd
    from emgml.model.model import Model
    from emgml.model.regressor import Regressor
    from emgml.model.scores import Evaluation, LiveScore

MOST_RECORDINGS, LOWEST_SHOWN = 8, 3


def table(first: str, *figures: str) -> "Table":
    """A borderless table: a column of names, then columns of figures."""
    from rich.table import Column, Table

    columns = [Column(heading, justify="right", overflow="fold") for heading in map(plain, figures)]
    return Table(Column(first, overflow="fold"), *columns, box=None, pad_edge=False)


def signal_sentence(front_end: "FrontEnd", channels: Sequence[str]) -> str:
    signal = "an envelope" if front_end.envelope else "raw EMG, kept from {:g} to {:g} Hz".format(*front_end.band)
    hum = f", with {front_end.mains} Hz hum notched" if front_end.mains else ""
    if front_end.reference is not None:
        hum += f", less the noise in {channels[front_end.reference]}"
    elif front_end.cancellation:
        hum = f", with hum at {', '.join(f'{line:g}' for line in front_end.cancellation.lines)} Hz cancelled"
    return signal + hum


def print_model(model: "Model") -> None:
    from emgml.model.model import parts_of
    from emgml.model.trained import emg_channels

    extractor, settings = parts_of(model).pipeline.extractor, parts_of(model).settings
    count = len(model.channels)
    windows = "one from each onset" if settings.from_onset else f"every {extractor.settings.step_ms:g} ms"
    say(f"Classes:    {', '.join(model.labels)}")
    say(f"Channels:   {count} at {model.rate:g} Hz{', in a ring' * settings.ring}: {', '.join(model.channels)}")
    say(f"Signal:     {signal_sentence(extractor.front_end, emg_channels(model))}")
    say(f"Windows:    {model.window_ms:g} ms, {windows}")
    if settings.detector != "gate":
        say(f"Detector:   {settings.detector}")
    say(f"Features:   {', '.join(model.features)}{', and the motion' * bool(extractor.motion)}")
    say(f"Classifier: {model.classifier}")
    if short := [label for label, is_short in zip(model.labels, parts_of(model).short, strict=True) if is_short]:
        say(f"Short:      {', '.join(short)}")
    if settings.board:
        say(f"Board:      {settings.board}, {footprint_sentence(model)}")
    if model.pace != "steady":
        say(f"Pace:       {model.pace}")
    if parts_of(model).placement:
        say(f"Learnt:     how the gestures {'shifted' if parts_of(model).moved else 'crept'} during use")
    if model.taps is not None:
        say(f"Gain taps:  {', '.join(map(str, model.taps))}")
    if settings.uses_bands:
        say()
        print_bands(model)
    if model.evaluation is not None:
        say()
        print_evaluation(model.evaluation)


def footprint_sentence(model: "Model | Regressor") -> str:
    from emgml.model.footprint import footprint, smallest_board

    taken = footprint(model)
    sizes = f"about {taken.flash / 1000:.0f} kB of flash and {taken.ram / 1000:.1f} kB of RAM"
    return f"{sizes}, and {taken.load:.0%} of an Uno's cycles" if smallest_board(model).small else sizes


def print_beside_full(model: "Model | Regressor", full: "Model | Regressor") -> None:
    """What fitting on a board has cost."""
    from emgml.model.scores import headline

    scores = [score for each in (model, full) if (score := headline(each.evaluation))]
    if len(scores) == 2:
        say("The board's model scores {:.1f}%, and the full model would score {:.1f}%.".format(*scores))


def next_step(model: "Model", out: object, source: str = "SOURCE") -> str:
    if model.evaluation is not None and model.evaluation.is_near_chance:
        return "It is no use as it is."
    return f"Try it: emgml live {quoted(out)} --source {quoted(source)}"


def print_bands(model: "Model") -> None:
    bands = model.bands
    say(f"RMS bands{f', in {model.unit}' if model.unit else ''}:")
    for first in range(0, len(model.labels), 4):
        labels = model.labels[first : first + 4]
        grid = table("channel", *labels)
        for channel in model.channels:
            grid.add_row(plain(channel), *("{:.3g} to {:.3g}".format(*bands[label][channel]) for label in labels))
        stdout().print(grid)


def print_evaluation(score: "Evaluation") -> None:
    """The score after training: accuracy, the confusion table, and advice."""
    from emgml.analysis.advice import advise

    print_score(score, score.method)
    for line in advise(score):
        say(line)


def print_score(score: "Evaluation", held_out: str) -> None:
    if score.accuracy is None:
        say("There is no score: cross-validation needs two repetitions or more of a gesture.")
    else:
        say(f"Accuracy: {score.accuracy:.1f}% of windows, {held_out}.")
    if score.is_near_chance:
        say(f"That is near chance: guessing would score {score.chance:.0f}%.")
    if score.live is not None:
        say(f"Live: {_live_sentence(score.live)}")
    if score.accuracy is not None:
        say()
        say("Percent of each class's windows (rows) given each answer (columns):")
        print_wide(_confusion_table(score), 24 + 5 * len(score.labels))
        say()
    if score.by_recording:
        print_by_recording(score.by_recording, "accuracy")
        say()


def print_by_recording(scores: Mapping[str, float | None], heading: str) -> None:
    """Of many recordings, only the lowest scores are shown."""
    known = {name: score for name, score in scores.items() if score is not None}
    many = len(known) > MOST_RECORDINGS
    grid = table(f"lowest of {len(known)} recordings" if many else "recording", heading)
    for name in sorted(known, key=known.__getitem__)[:LOWEST_SHOWN] if many else known:
        grid.add_row(plain(name), f"{known[name]:.1f}%")
    stdout().print(grid)


def score_fields(score: "Evaluation") -> dict[str, Any]:
    """A score for --json."""
    fields = {"accuracy": score.accuracy, "labels": score.labels, "confusion": score.confusion.tolist()}
    fields |= {"near_chance": score.is_near_chance, "by_time": score.by_time, "by_recording": score.by_recording}
    if score.live is None:
        return fields
    counts = {name: getattr(score.live, name) for name in ("right", "wrong", "missed", "extra", "errors", "delay_ms")}
    return fields | counts


def _live_sentence(live: "LiveScore") -> str:
    delay = "" if live.delay_ms is None else f" Median delay from the muscle's onset: {live.delay_ms:.0f} ms."
    return (
        f"{live.right} of {live.gestures} gestures right, {live.wrong} wrong, {live.missed} missed, "
        f"{live.extra} false activation{'s' * (live.extra != 1)}.{delay}"
    )


def _confusion_table(score: "Evaluation") -> "Table":
    # Where the names would not fit across the screen, the columns take the rows' numbers.
    numbered = sum(max(len(label), 3) + 2 for label in score.labels) + max(map(len, score.labels)) > stdout().width
    headings = [f"#{number}" for number in range(1, len(score.labels) + 1)] if numbered else score.labels
    grid = table("", *headings)
    for label, heading, row in zip(score.labels, headings, score.confusion, strict=True):
        if row.any():
            shares = [round(100 * count / row.sum()) for count in row]
            grid.add_row(plain(f"{heading} {label}" if numbered else label), *(str(share or ".") for share in shares))
    return grid
