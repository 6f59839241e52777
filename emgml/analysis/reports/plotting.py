"""The look that every figure shares. Importing this loads matplotlib."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from emgml.recording import Recording, Span

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#000000", "#999933")
MARKERS = "os^Dv<>P"
GREY = "#7a8491"
STYLE = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "font.size": 9,
    "legend.frameon": False,
    "text.parse_math": False,  # a label with dollar signs is no formula
    "axes.formatter.use_mathtext": False,
}
WIDTH_INCHES = 9.5
MOST_CHANNELS = 8
COLUMNS_OF_PIXELS = 2000


def new_figure(rows: int = 1, columns: int = 1, row_inches: float = 3.2, **options: Any) -> tuple[Figure, np.ndarray]:
    """A figure, and its axes as a flat array."""
    figure = Figure(figsize=(WIDTH_INCHES, rows * row_inches + 0.5), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options).ravel()


def plain_log_axis(axis: Any) -> None:
    """Plain numbers on a logarithmic axis. The usual powers of ten need the formulas that STYLE turns off."""
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")


def unit_of(unit: str) -> str:
    return unit or "units as saved"


def signal_figure(recording: Recording, spans: Sequence[Span]) -> Figure:
    """The first channels, with the spans shaded. A span that is labelled with a channel's name marks that one only."""
    names = recording.channels[:MOST_CHANNELS]
    figure, axes = new_figure(len(names), row_inches=max(0.8, 2.6 / len(names)), sharex=True)
    size = max(1, len(recording.samples) // COLUMNS_OF_PIXELS)
    starts = np.arange(0, len(recording.samples), size)
    low, high = (extreme.reduceat(recording.samples[:, : len(names)], starts) for extreme in (np.fmin, np.fmax))
    for number, (plot, name) in enumerate(zip(axes, names, strict=True)):
        strokes = np.c_[low[:, number], high[:, number]].ravel()
        plot.plot(np.repeat(starts, 2) / recording.rate, strokes, linewidth=0.5)
        own = [span for span in spans if span.label == name or span.label not in recording.channels]
        extents = [(span.start / recording.rate, (span.stop - span.start) / recording.rate) for span in own]
        across = plot.get_xaxis_transform()
        plot.broken_barh(extents, (0, 1), transform=across, color=COLOURS[1], alpha=0.25, linewidth=0)
        plot.vlines([start for start, _ in extents], 0, 1, transform=across, color=COLOURS[3], linewidth=0.9)
        plot.set(ylabel=name[:16], xlim=(0, recording.seconds))
    axes[-1].set_xlabel("Time (s)")
    figure.supylabel(f"Signal ({unit_of(recording.unit)})", fontsize=9)
    return figure
