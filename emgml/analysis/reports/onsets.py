"""The report of `detect`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from emgml.analysis.reports.report import Report, Section, Table
from emgml.recording import Recording, Span

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def onset_report(recording: Recording, spans: Sequence[Span], method: str) -> Report:
    rate = recording.rate
    rows = [(s.label, s.start / rate, s.stop / rate, (s.stop - s.start) / rate, s.start, s.stop) for s in spans]
    table = Table("bursts", ("label", "onset_s", "offset_s", "duration_s", "start", "stop"), rows)
    finding = f"No contraction was found in {recording.seconds:.1f} s."
    if spans:
        durations = [row[3] for row in rows]
        finding = (
            f"{len(spans)} burst{'s' * (len(spans) > 1)} in {recording.seconds:.1f} s, "
            f"the first at {rows[0][1]:.3f} s. The median one lasts {np.median(durations):.2f} s."
        )

    def figure() -> "Figure":
        from emgml.analysis.reports.plotting import signal_figure

        return signal_figure(recording, spans)

    text = f"Found by the {method} detector. A line marks each onset, and the shading runs to the offset."
    sections = [Section("Signal and onsets", text, figure), Section("Bursts", table=table)]
    return Report(f"Onsets in {recording.name}", finding, sections)
