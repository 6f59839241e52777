import json

import numpy as np
import pytest
from scipy import signal, stats

import emgml
from emgml.analysis.contractions import Study, Trial, amplitudes, movements, resting_rms, study_of
from emgml.analysis.fatigue import fit_trend
from emgml.analysis.reports.muscle import muscle_report
from emgml.analysis.spectra import autoregressive_spectrum, welch_spectrum

RATE = 1000


def holds(centres):
    """A 2 s hold of RMS 10 on the second channel round each centre frequency, cued 0.4 s early, over noise of 1."""
    rng = np.random.default_rng(0)
    samples, spans = rng.normal(size=(4000 * len(centres) + 2000, 2)), []
    for number, centre in enumerate(centres):
        at = 4000 * number
        band = signal.butter(2, [centre - 30, centre + 30], "band", fs=RATE, output="sos")
        burst = signal.sosfilt(band, rng.normal(size=2000))
        samples[at + 2000 : at + 4000, 1] = 10 * burst / burst.std()
        spans += [emgml.Span(at, at + 1600, "rest"), emgml.Span(at + 1600, at + 3600, "grip")]
    return emgml.Recording(samples, RATE, [*spans, emgml.Span(spans[-1].stop, len(samples), "rest")])


def test_amplitudes_worked_by_hand():
    x = np.array([[0.5, -0.5, 0.5, -0.5, 1, -1, 7, -7]])
    trial = Trial("x", x, [emgml.Span(4, 8, "grip")], np.arange(8) < 4, True)
    study = Study([trial], ["a"], 20, "", False, (0, 10))
    np.testing.assert_allclose(amplitudes(study).ravel(), [5, 4, 16, 100, (100 / 3) ** 0.5])
    assert movements(study, amplitudes(study), resting_rms(study))[0].snr_db == pytest.approx([20])


@pytest.mark.parametrize("labelled", [True, False])
def test_contractions_are_in_muscle_time(labelled):
    recording = holds([150] * 4)
    study = study_of([recording if labelled else emgml.Recording(recording.samples, RATE)])
    edges = [(span.start, span.stop) for _, span in study.contractions()]
    np.testing.assert_allclose(edges, [(2000 + 4000 * n, 4000 + 4000 * n) for n in range(4)], atol=150)
    (movement,) = movements(study, amplitudes(study), resting_rms(study))
    assert movement.dominant == movement.clearest == 1
    assert movement.snr_db == pytest.approx([0, 20], abs=0.7)


def test_spectra_match_a_known_process():
    x = signal.lfilter([1], [1, -0.9, 0.5], np.random.default_rng(0).normal(size=(1, 200_000)))
    welch = welch_spectrum([x[:, :50_000], x[:, 50_000:], x[:, :9]], RATE)
    truth = 2 / RATE * np.abs(signal.freqz([1], [1, -0.9, 0.5], welch.frequencies, fs=RATE)[1]) ** 2
    np.testing.assert_allclose(welch.density[0, 2:-1], truth[2:-1], rtol=0.12)
    np.testing.assert_allclose(autoregressive_spectrum([x], RATE, welch.frequencies).density[0], truth, rtol=0.08)


def test_margin_is_the_usual_one_unless_residuals_follow_one_another():
    times = np.arange(20.0)
    zigzag, wave = times + (-1) ** times, times + np.sin(times / 2)
    assert fit_trend(times, zigzag).margin == pytest.approx(2.101 * stats.linregress(times, zigzag).stderr, 1e-3)
    assert fit_trend(times, wave).margin > 4 * stats.linregress(times, wave).stderr


def test_fatigue_is_told_from_none():
    tired = muscle_report(study_of([holds(np.linspace(170, 114, 8))]))  # 8 Hz every 4 s
    rows = next(list(table.records()) for table in tired.tables if table.name == "fatigue")
    assert [row["hz_per_min"] for row in rows] == pytest.approx([-120, -120], rel=0.15)
    assert "as in fatigue" in tired.finding
    assert "not distinguishable from none" in muscle_report(study_of([holds([150] * 8)])).finding


@pytest.mark.parametrize(("channels", "kind"), [([1], "auto"), ([0, 1], "envelope")])
def test_an_envelope_has_no_spectrum(channels, kind):
    level = signal.lfilter([0.01], [1, -0.99], np.abs(holds([150] * 3).samples), axis=0)
    report = muscle_report(study_of([emgml.Recording(level[::10, channels], 100)], kind=kind))
    assert "no spectrum" in report.finding
    assert [table.name for table in report.tables] == ["movements", "channels", "contractions"]


@pytest.mark.parametrize(("options", "slope"), [([], 5), (["--band", 80, 120], 3), (["--band", 200, 300], 4)])
def test_fit_to_force(run, tmp_path, options, slope):
    times = np.arange(20 * RATE) / RATE
    force = 1.1 + np.sin(times)
    tones = 2**0.5 * (3 * np.sin(2 * np.pi * 100 * times) + 4 * np.sin(2 * np.pi * 240 * times))
    file, page = tmp_path / "grip.csv", tmp_path / "grip.html"
    np.savetxt(file, np.c_[force, force * tones], delimiter=",", header="<b>load,arm", comments="")
    status, out, _ = run("analyze", file, "--rate", RATE, "--against", "<b>load", "--json", "--report", page, *options)
    (row,) = [row for row in map(json.loads, out.splitlines()) if row["table"] == "fit"]
    assert (status, row["channel"]) == (0, "arm")
    assert (row["slope"], row["r_squared"]) == pytest.approx((slope, 1), rel=0.02)
    assert "<b>load" not in page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "arguments", [["--method", "auto"], ["--false-alarms", 0], ["--band", 1, 9], ["detectors", "--cancel", "hum"]]
)
def test_options_of_the_other_mode_are_refused(run, arguments):
    status, _, error = run("analyze", *arguments, "none.csv")
    assert status == 2
    assert "Leave it out" in " ".join(error.split())
