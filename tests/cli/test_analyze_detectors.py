import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from emgml.analysis.detector_study import study_detector
from emgml.analysis.detector_trials import make_trial
from emgml.analysis.noise_trial import Timing, with_noise
from emgml.analysis.reports.page import as_page
from emgml.cli.analyze_detectors import compare_detectors
from emgml.detection.methods import DETECTORS
from emgml.detection.offline.bursts import detect
from emgml.errors import EmgmlError
from emgml.recording import Recording, Span
from emgml.sequences import runs

TIMES = np.arange(16_000)
CUED = TIMES % 5000 >= 3000
# The muscle follows each cue by 400 ms.
ACTIVE = np.roll(CUED, 400)


def arm(gain=6.0):
    samples = np.random.default_rng(0).normal(size=len(TIMES)) * np.where(ACTIVE, gain, 1)
    spans = [Span(*run, label) for mask, label in ((CUED, "fist"), (~CUED, "rest")) for run in runs(mask)]
    return Recording(samples, 1000, spans)


def compare(recordings, methods=(), false_alarms=None):
    return compare_detectors([Path("arm.csv")], lambda _: recordings, list(methods), false_alarms)


def test_the_truth_is_in_muscle_time():
    trial = make_trial(arm())
    assert np.abs(np.subtract(trial.timed, runs(ACTIVE))).max() < 120
    assert not (trial.resting & ACTIVE).any()
    assert ACTIVE[trial.contracting].mean() > 0.99


def test_detect_gives_the_asked_false_alarms_at_the_recommended_threshold():
    recording = arm(2.0)
    finding = compare([recording], ["amon-rectified", "amon-lowpass"], 0.1).finding
    method, threshold = re.search(r"--method (\S+) --threshold ([\d.]+)", finding).groups()
    assert method == "amon-lowpass"
    on = np.zeros(len(TIMES), dtype=bool)
    for span in detect(recording, method, threshold=float(threshold)):
        on[span.start : span.stop] = True
    assert on[make_trial(recording).resting].mean() == pytest.approx(0.1, abs=0.003)


@pytest.mark.parametrize("method", [name for name in DETECTORS if name.startswith("amon-")])
def test_the_sweep_agrees_with_the_detector(method):
    sweep = study_detector([make_trial(arm(8.0))], method, 0.02).sweep
    point = sweep.recommended
    assert point.false_alarms <= 0.0201
    swept = np.interp(point.threshold, sweep.thresholds[::-1], sweep.by_threshold.hits[::-1])
    assert point.hits == pytest.approx(swept, abs=0.01)


def test_noise_is_added_at_the_stated_ratio():
    trial = make_trial(arm())
    noise = with_noise(trial, 6.0, np.random.default_rng(5)).samples - trial.recording.samples
    assert 10 * np.log10(trial.sample.signal.var() / noise.var()) == pytest.approx(6, abs=0.15)


def test_timing_worked_by_hand():
    edges = [(3400, 5400), (8400, 10400)]
    timing = Timing("any", None)
    timing.add(replace(make_trial(arm()), contractions=edges, timed=edges), [(900, 950), (3420, 4000), (4100, 5350)])
    assert (timing.onset_errors_ms, timing.offset_errors_ms) == ([20], [-50])
    assert (timing.missed, timing.pieces, timing.false_bursts) == (1, 2, 1)


@pytest.mark.parametrize(("methods", "figures"), [((), 5), (["auto"], 1)])
def test_the_page(methods, figures):
    report = compare([arm(), replace(arm(), spans=[])], methods)
    assert "1 of 2 recordings" in report.finding
    assert len(report.tables[-1].rows) == 5 * len(methods or DETECTORS)
    assert len(re.findall("<img|<svg", as_page(report))) == figures


def test_a_dead_electrode_gives_no_hits():
    report = compare([replace(arm(), samples=np.zeros(len(TIMES)))])
    assert {row["hit_rate"] for row in report.tables[0].records()} == {0}
    assert "<table" in as_page(report)


def test_bad_input_is_explained():
    with pytest.raises(EmgmlError, match="--label"):
        compare([replace(arm(), spans=[])])
    with pytest.raises(EmgmlError, match="amon-lowpass"):
        compare([arm()], ["amon-lowpas"])
    for rate in (0, 5, float("nan")):
        with pytest.raises(EmgmlError, match="between 0 and 1"):
            compare([arm()], false_alarms=rate)
