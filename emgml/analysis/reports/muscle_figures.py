"""The figures of `analyze`. Importing this loads matplotlib."""

from pathlib import PurePath

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import spectrogram as short_spectra

from emgml.analysis.contractions import Movement, Study, Trial
from emgml.analysis.fatigue import Fatigue
from emgml.analysis.force import Fit
from emgml.analysis.reports import plotting
from emgml.analysis.reports.plotting import COLOURS, GREY, MOST_CHANNELS, new_figure, unit_of
from emgml.analysis.spectra import Spectrum, segment_length
from emgml.recording import Floats, Recording

MOST_TICKS = 32
MOST_POINTS = 4000
RANGE_DB = 50


def signal(study: Study, trial: Trial) -> Figure:
    recording = Recording(trial.signal.T, study.rate, channels=study.channels, unit=study.unit)
    return plotting.signal_figure(recording, trial.contractions)


def amplitudes(study: Study, moves: list[Movement]) -> Figure:
    figure, (plot,) = new_figure(row_inches=min(7, 1.2 + 0.3 * len(moves)))
    image = plot.imshow([each.amplitudes[0] for each in moves], aspect="auto", cmap="cividis", vmin=0)
    plot.scatter([each.dominant for each in moves], range(len(moves)), c="white", edgecolors="black")
    for axis, names in ((plot.xaxis, study.channels), (plot.yaxis, [each.label for each in moves])):
        ticks = range(0, len(names), -(-len(names) // MOST_TICKS))
        axis.set_ticks(ticks, [names[tick][:24] for tick in ticks])
    plot.tick_params("x", rotation=90 * (len(study.channels) > 12))
    plot.set(xlabel="Channel (a dot marks the dominant one)", ylabel="Movement")
    figure.colorbar(image, label=f"RMS\n({unit_of(study.unit)})")
    return figure


def spectra(study: Study, welch: Spectrum, model: Spectrum, rest: Spectrum | None) -> Figure:
    strongest = np.sort(np.argsort(-welch.density.sum(axis=1))[:MOST_CHANNELS])
    figure, axes = _panels(len(strongest), sharey=True)
    kept = (welch.frequencies > 0) & (welch.frequencies < study.band[1])
    curves = ((welch, "Welch", COLOURS[0], "-"), (model, "Autoregressive", COLOURS[3], "--"), (rest, "Rest", GREY, ":"))
    for plot, channel in zip(axes, strongest, strict=True):
        for each, name, colour, style in curves:
            if each:
                plot.plot(each.frequencies[kept], _decibels(each.density[channel, kept]), style, c=colour, label=name)
        plot.set_title(study.channels[channel][:24])
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    figure.supxlabel("Frequency (Hz)", fontsize=9)
    figure.supylabel(_density_label(study), fontsize=9)
    return figure


def spectrogram(study: Study, samples: Floats) -> Figure:
    length = min(len(samples), segment_length(study.rate))
    frequencies, times, power = short_spectra(samples, study.rate, "hann", length, length // 2)
    size = -(-len(times) // plotting.COLUMNS_OF_PIXELS)
    levels = _decibels(power[:, : len(times) // size * size].reshape(len(power), -1, size).mean(axis=2))
    top = np.nanmax(levels) if np.isfinite(levels).any() else 0.0
    figure, (plot,) = new_figure()
    half = frequencies[1] / 2
    extent = (0, len(samples) / study.rate, -half, frequencies[-1] + half)
    look = {"origin": "lower", "aspect": "auto", "cmap": "cividis", "vmin": top - RANGE_DB, "vmax": top}
    image = plot.imshow(np.fmax(levels, top - RANGE_DB), extent=extent, **look)
    plot.set(xlabel="Time (s)", ylabel="Frequency (Hz)", ylim=(0, study.band[1]))
    figure.colorbar(image, label=_density_label(study))
    return figure


def fatigue(study: Study, trends: list[Fatigue]) -> Figure:
    shown = sorted(trends, key=lambda each: not each.shows)[:MOST_CHANNELS]
    figure, axes = _panels(len(shown))
    for plot, each in zip(axes, shown, strict=True):
        for line, name, colour, marker in ((each.mean, "Mean", 0, "o"), (each.median, "Median", 1, "s")):
            plot.plot(each.times, line.hertz, marker, c=COLOURS[colour], markersize=3, label=name)
            plot.plot(each.times, line.intercept + line.slope * each.times, c=COLOURS[colour])
        channel = study.channels[each.movement.dominant]
        plot.set_title(f"{PurePath(each.recording).name[-28:]}\n{each.movement.label[:14]} on {channel[:12]}", size=8)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    figure.supxlabel("Time (s)", fontsize=9)
    figure.supylabel("Frequency (Hz)", fontsize=9)
    return figure


def fit(study: Study, found: Fit, measure: str) -> Figure:
    figure, (plot,) = new_figure()
    best, every = found.best, -(-len(found.values) // MOST_POINTS)
    ends = np.array([found.values.min(), found.values.max()])
    plot.plot(found.values[::every], found.amplitudes[::every, best], "o", markersize=3, alpha=0.5)
    plot.plot(ends, found.intercepts[best] + found.slopes[best] * ends, c=COLOURS[3])
    plot.set(xlabel=f"{found.name} (units as saved)", ylabel=f"{measure} ({unit_of(study.unit)})")
    plot.set_title(study.channels[best])
    return figure


def _panels(count: int, sharey: bool = False) -> tuple[Figure, np.ndarray]:
    columns = min(count, 4)
    figure, axes = new_figure(-(-count // columns), columns, 2.2 if count > 4 else 3.0, sharey=sharey)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def _decibels(power: Floats) -> Floats:
    return 10 * np.log10(np.where(power > 0, power, np.nan))


def _density_label(study: Study) -> str:
    return f"Power (dB re 1 {study.unit or 'unit'}²/Hz)"
