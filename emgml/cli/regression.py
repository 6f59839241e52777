"""What `train`, `evaluate`, `adapt` and `inspect` do for continuous targets."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emgml.cli import options, reporting, teaching
from emgml.cli.console import plain, progress, say, stdout
from emgml.cli.summaries import footprint_sentence, print_by_recording, signal_sentence, table
from emgml.errors import EmgmlError
from emgml.shell import quoted

if TYPE_CHECKING:
    from emgml.model.regressor import Regressor
    from emgml.model.scores import RegressionScore
    from emgml.recording import Recording

CROSS_VALIDATED = "cross-validated by blocks of time"
# --rate, --columns, --label and --rest
Reading = tuple[float | None, str | None, str | None, str | None]


def refuse_gesture_flags(**flags: object) -> None:
    for flag, value in flags.items():
        if value is not None:
            raise EmgmlError(f"--{flag.replace('_', '-')} is for gestures, and a regressor has none. Leave it out.")


def fit(
    recordings: "Sequence[Recording]",
    signal: str,
    cancel: str | None,
    out: Path | None,
    destinations: reporting.Destinations,
    as_json: bool,
    board: str | None = None,
) -> None:
    """With no `out`, only the cross-validated score is wanted."""
    from emgml.analysis.reports.regression import regression_report
    from emgml.training.regression import train_regressor

    with progress("Training"):
        regressor = train_regressor(recordings, signal=signal, cancel=cancel, board=board)
    if out:
        teaching.save(regressor, out)
    title = f"Training of {out}" if out else "Cross-validation of a regressor"
    destinations.write(regression_report(title, regressor, regressor.evaluation, recordings, True))
    if as_json:
        print(json.dumps(({"model": str(out)} if out else {}) | score_fields(regressor.evaluation)))
    elif out:
        print_regressor(regressor)
        say()
        if board:
            say(f"On the board it takes {footprint_sentence(regressor)}.")
        say(f"Saved {out}. Try it with: emgml live {quoted(out)} --source PORT")
    else:
        print_score(regressor.evaluation, CROSS_VALIDATED)


def evaluate(
    files: Sequence[Path],
    reading: Reading,
    arrangement: options.Arrangement,
    signal: str,
    destinations: reporting.Destinations,
    as_json: bool,
) -> None:
    """Score the regressor that comes first among `files`, or else cross-validate one."""
    from emgml.analysis.regression import assess_regressor
    from emgml.analysis.reports.regression import regression_report
    from emgml.model.loading import load
    from emgml.model.regressor import Regressor
    from emgml.model.storage import is_model

    if not is_model(files[0]):
        fit(options.read_files(files, *reading, arrangement), signal, None, None, destinations, as_json)
        return
    if not isinstance(regressor := load(files[0]), Regressor):
        raise EmgmlError(f"{files[0]} is not a regressor. Leave out --target, or train one with it.")
    if len(files) == 1:
        raise EmgmlError("A regressor is scored on the recordings that follow it: emgml evaluate MODEL FILE...")
    recordings = _read_for(regressor, files[1:], reading, arrangement)
    score = assess_regressor(regressor, recordings)
    destinations.write(regression_report(f"Evaluation of {files[0]}", regressor, score, recordings, False))
    if as_json:
        print(json.dumps({"model": str(files[0])} | score_fields(score)))
    else:
        print_score(score, "on these recordings")


def adapt(
    regressor: "Regressor", files: Sequence[Path], reading: Reading, arrangement: options.Arrangement, out: Path
) -> None:
    recordings = _read_for(regressor, files, reading, arrangement)
    with progress("Adapting"):
        adapted = regressor.adapt(recordings)
    teaching.save(adapted, out)
    say(f"Adapted from {sum(each.seconds for each in recordings if each.targets):.0f} s of signal.")
    print_score(adapted.evaluation, CROSS_VALIDATED)
    say(f"Saved {out}.")


def _read_for(
    regressor: "Regressor", files: Sequence[Path], reading: Reading, arrangement: options.Arrangement
) -> "list[Recording]":
    from emgml.analysis.regression import read_for
    from emgml.formats.typed_columns import parse_targets

    def read(columns: tuple[str | int, ...]) -> "list[Recording]":
        target = ",".join(each if isinstance(each, str) else str(each + 1) for each in columns)
        return options.read_files(files, *reading, replace(arrangement, target=target), model=regressor)

    return read_for(regressor, read, parse_targets(arrangement.target or ""))


def score_fields(score: "RegressionScore") -> dict[str, Any]:
    each = {name: {"r2": score.r2[name], "rmse": score.rmse[name], "mae": score.mae[name]} for name in score.targets}
    return {"r2": score.overall_r2, "targets": each, "by_recording": score.by_recording}


def print_score(score: "RegressionScore", held_out: str) -> None:
    say(f"Scores, {held_out}. R² is the share of the variance that is explained.")
    grid = table("target", "R²", "RMSE", "MAE")
    for name, r2 in score.r2.items():
        grid.add_row(
            plain(name), "" if r2 is None else f"{r2:.1f}%", f"{score.rmse[name]:.3g}", f"{score.mae[name]:.3g}"
        )
    if len(score.targets) > 1 and score.overall_r2 is not None:
        grid.add_row("(mean)", f"{score.overall_r2:.1f}%", "", "")
    stdout().print(grid)
    if score.by_recording:
        say()
        print_by_recording(score.by_recording, "R²")


def print_regressor(regressor: "Regressor") -> None:
    from emgml.model.regressor import path_of

    say(f"Channels:   {len(regressor.channels)} at {regressor.rate:g} Hz: {', '.join(regressor.channels)}")
    say(f"Signal:     {signal_sentence(path_of(regressor).front_end, regressor.channels)}")
    if regressor.taps is not None:
        say(f"Gain taps:  {', '.join(map(str, regressor.taps))}")
    say()
    grid = table("target", "lowest", "neutral", "highest", "lag")
    for name, (low, high) in regressor.ranges.items():
        figures = (f"{each:.4g}" for each in (low, regressor.neutral[name], high))
        grid.add_row(plain(name), *figures, f"{regressor.lag_ms[name]:.0f} ms")
    stdout().print(grid)
    say()
    print_score(regressor.evaluation, CROSS_VALIDATED)
