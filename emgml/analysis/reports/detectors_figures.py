"""The figures of `analyze detectors`. Importing this loads matplotlib."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from emgml.analysis.detector_study import OperatingPoint, Sweep
from emgml.analysis.noise_trial import Timing, error_sizes
from emgml.analysis.reports.plotting import COLOURS, GREY, MARKERS, new_figure, plain_log_axis
from emgml.analysis.roc import EXTREME_RATE
from emgml.detection.methods import DETECTORS

DOUBLE = "-double"
ACROSS = 4


def roc_figure(sweeps: dict[str, Sweep], points: dict[str, OperatingPoint]) -> Figure:
    figure, (vertical, shared) = new_figure(1, 2, row_inches=4, sharey=True)
    for method, sweep in sweeps.items():
        for plot, curve in ((vertical, sweep.vertical), (shared, sweep.by_threshold)):
            plot.plot(100 * curve.false_alarms, 100 * curve.hits, **_style(method))
    for plot, title in ((vertical, "Vertical average"), (shared, "Threshold average")):
        for method, point in points.items():
            across = 100 * max(point.false_alarms, EXTREME_RATE)
            style = _style(method) | {"linestyle": "", "marker": _marker(method)}
            plot.plot(across, 100 * point.hits, clip_on=False, **style)
        plot.set(title=title, xlabel="False alarms (% of rest)", xscale="log", xlim=(100 * EXTREME_RATE, 100))
        plain_log_axis(plot.xaxis)
    vertical.set(ylabel="Hits (% of contraction)", ylim=(0, 101))
    return _with_legend(figure)


def z_figure(sweeps: dict[str, Sweep]) -> Figure:
    figure, (measured, fitted) = new_figure(1, 2, sharex=True, sharey=True)
    ends = np.array([-3.1, 3.1])
    for method, sweep in sweeps.items():
        measured.plot(*sweep.vertical.z_scores(), **_style(method))
        fitted.plot(ends, sweep.line.d2 + sweep.line.slope * ends, **_style(method))
    for plot, title in ((measured, "z-ROC of the vertical average"), (fitted, "Fitted lines")):
        plot.plot(ends, ends, ":", color=GREY, label="chance")
        plot.set(title=title, xlabel="z of false alarms (standard deviations)", ylim=(-2, 4))
    measured.set_ylabel("z of hits (standard deviations)")
    return _with_legend(figure)


def histogram_figure(sweeps: dict[str, Sweep]) -> Figure:
    figure, panels = _panels(sweeps, "Score (times the resting level)", "Share of time (%)")
    for plot, sweep in panels:
        counts = sweep.histogram
        plot.stairs(100 * counts.noise, counts.edges, fill=True, alpha=0.6, color=COLOURS[1], label="noise (rest)")
        plot.stairs(100 * counts.contraction, counts.edges, color=COLOURS[0], linewidth=1.5, label="contraction")
    return _with_legend(figure)


def rates_figure(sweeps: dict[str, Sweep]) -> Figure:
    figure, panels = _panels(sweeps, "Threshold (times the resting level)", "Time on (%)")
    for plot, sweep in panels:
        plot.plot(sweep.thresholds, 100 * sweep.by_threshold.false_alarms, "--", color=COLOURS[1], label="false alarms")
        plot.plot(sweep.thresholds, 100 * sweep.by_threshold.hits, color=COLOURS[0], label="hits")
    return _with_legend(figure)


def noise_figure(timings: Sequence[Timing]) -> Figure:
    figure, axes = new_figure(2, 2, row_inches=2.8, sharex=True)
    for method in dict.fromkeys(timing.method for timing in timings):
        own = [timing for timing in timings if timing.method == method]
        levels = ["none" if each.snr_db is None else f"{each.snr_db:g}" for each in own]
        measures = (
            [error_sizes(each.onset_errors_ms)[0] for each in own],
            [error_sizes(each.offset_errors_ms)[0] for each in own],
            [100 * each.missed / max(1, each.missed + len(each.onset_errors_ms)) for each in own],
            [60 * each.false_bursts / each.rest_s for each in own],
        )
        for plot, values in zip(axes, measures, strict=True):
            plot.plot(levels, values, marker=_marker(method), markersize=4, **_style(method))
    names = ("Mean onset error (ms)", "Mean offset error (ms)", "Contractions missed (%)", "False bursts (per minute)")
    for plot, name, linear_to in zip(axes, names, (10, 10, 10, 1), strict=True):
        plot.set_yscale("symlog", linthresh=linear_to)
        plot.autoscale_view()
        plot.set_ylabel(name)
        plot.set_ylim(max(0, plot.get_ylim()[0]), max(linear_to, plot.get_ylim()[1]))
        plot.yaxis.get_major_locator().set_params(subs=(1, 2, 5))
        plain_log_axis(plot.yaxis)
    for plot in axes[2:]:
        plot.set_xlabel("Added noise (signal-to-noise ratio, dB)")
    return _with_legend(figure)


def _panels(sweeps: dict[str, Sweep], across: str, up: str) -> tuple[Figure, Iterable[tuple[Any, Sweep]]]:
    columns = min(ACROSS, len(sweeps))
    figure, axes = new_figure(-(-len(sweeps) // columns), columns, row_inches=2.1)
    ordered = sorted(sweeps, key=lambda method: sweeps[method].double)
    for plot, method in zip(axes, ordered, strict=False):
        sweep = sweeps[method]
        plot.axvline(sweep.recommended.threshold, color=GREY, linewidth=1)
        plot.set(xscale="log", xlim=sweep.histogram.edges[[0, -1]])
        plot.set_title(method, fontsize=9)
        plain_log_axis(plot.xaxis)
    for plot in axes[len(sweeps) :]:
        plot.remove()
    figure.supxlabel(across, fontsize=9)
    figure.supylabel(up, fontsize=9)
    return figure, zip(axes, (sweeps[method] for method in ordered), strict=False)


def _family(method: str) -> int:
    """A double threshold shares its envelope's colour, and a detector keeps its colour in every figure."""
    return [name for name in DETECTORS if not name.endswith(DOUBLE)].index(method.removesuffix(DOUBLE))


def _marker(method: str) -> str:
    return MARKERS[_family(method) % len(MARKERS)]


def _style(method: str) -> dict[str, Any]:
    colour = COLOURS[_family(method) % len(COLOURS)]
    return {"label": method, "color": colour, "linestyle": "--" if method.endswith(DOUBLE) else "-", "linewidth": 1.3}


def _with_legend(figure: Figure) -> Figure:
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=ACROSS)
    return figure
