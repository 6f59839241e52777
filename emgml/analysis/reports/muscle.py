"""The report of `analyze`."""

from collections.abc import Callable
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from emgml.analysis.contractions import AMPLITUDES, Movement, Study, amplitudes, movements, resting_rms
from emgml.analysis.fatigue import Fatigue, fatigue_trends
from emgml.analysis.force import Fit
from emgml.analysis.reports.report import Cell, Report, Section, Table
from emgml.analysis.spectra import AR_ORDER, autoregressive_spectrum, welch_spectrum
from emgml.recording import REST, Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NO_SPECTRUM = "The signal is an envelope, so it has no spectrum worth showing, and fatigue cannot be read from it."


def muscle_report(study: Study, fit: Fit | None = None, curves: bool = False) -> Report:
    """With `curves`, the spectra's own points are a table too."""
    measured, rest = amplitudes(study), resting_rms(study)
    moves = movements(study, measured, rest)
    shown = max(study.trials, key=lambda trial: len(trial.contractions))
    source = "the labels, moved to when the muscle acted" if shown.labelled else "the auto detector"
    text = f"{PurePath(shown.name).name}, filtered. The shaded contractions come from {source}."
    findings, sections = [_summary(study, moves)], [Section("Signal", text, _drawn("signal", study, shown))]
    if fit:
        finding, section = _fit(study, fit)
        findings.insert(0, finding)
        sections.insert(0, section)
    if moves:
        sections += _by_movement(study, moves, rest)
    if study.envelope:
        findings.append(NO_SPECTRUM)
    else:
        sections += _spectra(study, curves)
        channel = int(shown.signal.std(axis=1).argmax())
        text = f"{study.channels[channel]}, the strongest channel of {PurePath(shown.name).name}."
        sections.append(Section("Spectrogram", text, _drawn("spectrogram", study, shown.signal[channel])))
        if trends := fatigue_trends(study, moves):
            sections.append(_fatigue(study, trends))
        if moves:
            findings.append(_fatigue_finding(trends))
    sections.append(_each_contraction(study, measured))
    more = f" and {len(study.trials) - 1} more" * (len(study.trials) > 1)
    return Report(f"Muscle activity in {PurePath(study.trials[0].name).name}{more}", " ".join(findings), sections)


def _drawn(name: str, *arguments: Any) -> "Callable[[], Figure]":
    def figure() -> "Figure":
        from emgml.analysis.reports import muscle_figures  # matplotlib is slow to import

        drawn: Figure = getattr(muscle_figures, name)(*arguments)
        return drawn

    return figure


def _short_names(study: Study) -> dict[str, str]:
    """The files' names without the folders that they all share."""
    paths = {trial.name: PurePath(trial.name) for trial in study.trials}
    shared = set.intersection(*(set(path.parents) for path in paths.values()))
    depth = max((len(folder.parts) for folder in shared), default=0)
    return {name: str(PurePath(*path.parts[depth:])) for name, path in paths.items()}


def _summary(study: Study, moves: list[Movement]) -> str:
    seconds = sum(trial.signal.shape[1] for trial in study.trials) / study.rate
    if not moves:
        return f"No contraction was found in {seconds:.1f} s."
    count, top = sum(each.count for each in moves), max(moves, key=lambda each: each.amplitudes[0].max())
    snr = top.snr_db[top.dominant]
    kinds, during = (f" of {len(moves)} movements", f" during {top.label!r}") if len(moves) > 1 else ("", "")
    above = f", {snr:.0f} dB above rest" if np.isfinite(snr) else ", with no resting noise to compare it with"
    return (
        f"{count} contraction{'s' * (count > 1)}{kinds} in {seconds:.1f} s. "
        f"The strongest signal is on {study.channels[top.dominant]}{during}{above}."
    )


def _by_movement(study: Study, moves: list[Movement], rest: Floats) -> list[Section]:
    brief = [
        (
            m.label,
            m.count,
            m.seconds,
            study.channels[m.dominant],
            m.amplitudes[0, m.dominant],
            m.snr_db[m.dominant],
            None if m.clearest is None else study.channels[m.clearest],
        )
        for m in moves
    ]
    rows: list[tuple[Cell, ...]] = [
        (m.label, name, *m.amplitudes[:, number], m.snr_db[number])
        for m in moves
        for number, name in enumerate(study.channels)
    ]
    if np.isfinite(rest).all():
        rows += [(REST, name, rms, *[None] * len(AMPLITUDES)) for name, rms in zip(study.channels, rest, strict=True)]
    return [
        Section(
            "Movements",
            "The dominant channel has the highest RMS, and the signal-to-noise ratio is that over its RMS at rest. "
            "The clearest has the highest such ratio and is the better guide if an electrode is noisy.",
            _drawn("amplitudes", study, moves),
            Table("movements", ("movement", "count", "duration_s", "dominant", "rms", "snr_db", "clearest"), brief),
        ),
        Section(
            "By movement and channel",
            f"Means over the contractions, in {study.unit or 'units as saved'}. IEMG and SSI are sums over samples "
            f"at {study.rate:g} Hz, and SSI is in the unit squared.",
            table=Table("channels", ("movement", "channel", *AMPLITUDES, "snr_db"), rows),
        ),
    ]


def _each_contraction(study: Study, measured: Floats) -> Section:
    files = _short_names(study)
    rows: list[tuple[Cell, ...]] = []
    for (trial, span), values in zip(study.contractions(), measured, strict=True):
        file, times = files[trial.name], (span.start / study.rate, (span.stop - span.start) / study.rate)
        rows += [(file, span.label, *times, name, *values[:, number]) for number, name in enumerate(study.channels)]
    columns = ("file", "movement", "onset_s", "duration_s", "channel", *AMPLITUDES)
    return Section("Contractions", "" if rows else "There are none.", table=Table("contractions", columns, rows))


def _spectra(study: Study, curves: bool) -> list[Section]:
    parts, of = study.active(), "the contractions"
    if (welch := welch_spectrum(parts, study.rate)) is None:
        parts, of = [trial.signal for trial in study.trials], "the whole signal"
        if (welch := welch_spectrum(parts, study.rate)) is None:
            return []
    model = autoregressive_spectrum(parts, study.rate, welch.frequencies)
    rows = [(name, *welch.landmarks(number)) for number, name in enumerate(study.channels)]
    text = (
        f"Of {of}, by Welch's method and by an autoregressive model of order {AR_ORDER}. "
        f"The filters keep {study.band[0]:g} to {study.band[1]:g} Hz, and leave a dip where they took out hum."
    )
    figure = _drawn("spectra", study, welch, model, welch_spectrum(study.resting(), study.rate))
    sections = [
        Section("Spectra", text, figure, Table("spectra", ("channel", "peak_hz", "mean_hz", "median_hz"), rows))
    ]
    if curves:
        points = [
            (name, *point)
            for number, name in enumerate(study.channels)
            for point in zip(welch.frequencies, welch.density[number], model.density[number], strict=True)
        ]
        table = Table("densities", ("channel", "frequency_hz", "welch", "autoregressive"), points)
        sections.append(Section("Power densities", "In the signal's unit squared per Hz.", table=table))
    return sections


def _fatigue(study: Study, trends: list[Fatigue]) -> Section:
    rows, files = [], _short_names(study)
    for each in trends:
        where = (files[each.recording], each.movement.label, study.channels[each.movement.dominant])
        for name, line in (("mean", each.mean), ("median", each.median)):
            start = line.intercept + line.slope * each.times[0]
            rows.append((*where, name, start, 60 * line.slope, 60 * line.margin, line.verdict))
    columns = ("file", "movement", "channel", "frequency", "start_hz", "hz_per_min", "margin", "trend")
    text = (
        "A tiring muscle's frequencies fall, but so they may when the force or the joint's angle changes. "
        "A slope within its margin (in Hz a minute, at 95% confidence, over all files and movements together) "
        "cannot be told from none."
    )
    return Section("Fatigue", text, _drawn("fatigue", study, trends), Table("fatigue", columns, rows))


def _fatigue_finding(trends: list[Fatigue]) -> str:
    if not trends:
        return "The contractions are too few and too short to show fatigue."
    if tired := [each for each in trends if each.shows]:
        worst = min(tired, key=lambda each: each.median.slope)
        share = f" in {len(tired)} of {len(trends)} series, most for {worst.movement.label!r}" * (len(trends) > 1)
        return (
            f"Mean and median frequency fall, as in fatigue{share}: the median by "
            f"{-60 * worst.median.slope:.1f} ± {60 * worst.median.margin:.1f} Hz a minute."
        )
    if all(each.mean.verdict == each.median.verdict == "unclear" for each in trends):
        return "No sign of fatigue: the trend in frequency is not distinguishable from none."
    return "No clear sign of fatigue: mean and median frequency do not both fall."


def _fit(study: Study, fit: Fit) -> tuple[str, Section]:
    measure = "RMS" if fit.band is None else "RMS from {:g} to {:g} Hz".format(*fit.band)
    finding = (
        f"A straight line in {fit.name} explains {fit.r_squared[fit.best]:.0%} of the variance of the {measure} "
        f"on {study.channels[fit.best]}{', the best channel' * (len(study.channels) > 1)}."
    )
    rows = list(zip(study.channels, fit.slopes, fit.intercepts, fit.r_squared, strict=True))
    table = Table("fit", ("channel", "slope", "intercept", "r_squared"), rows)
    text = f"{measure} = intercept + slope x {fit.name}, over {len(fit.values)} windows, scored on those same windows."
    return finding, Section(f"Fit to {fit.name}", text, _drawn("fit", study, fit, measure), table)
