"""emgml analyze detectors"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from emgml.cli.console import progress
from emgml.errors import EmgmlError

if TYPE_CHECKING:
    from emgml.analysis.reports.report import Report
    from emgml.recording import Recording

FALSE_ALARMS = 0.05


def compare_detectors(
    files: list[Path], read: "Callable[[list[Path]], list[Recording]]", methods: list[str], false_alarms: float | None
) -> "Report":
    """With no `methods`, every detector is compared."""
    from emgml.analysis.detector_study import study_detector
    from emgml.analysis.detector_trials import make_trial
    from emgml.analysis.noise_trial import SNRS_DB, timings_in_noise
    from emgml.analysis.reports.detectors import detector_report
    from emgml.detection.methods import DETECTORS, fitter

    false_alarms = FALSE_ALARMS if false_alarms is None else false_alarms
    if not 0 < false_alarms < 1:
        raise EmgmlError(
            f"A false-alarm rate of {false_alarms:g} is impossible. Give a share of rest between 0 and 1, such as 0.05."
        )
    methods = list(dict.fromkeys(methods or DETECTORS))
    for method in methods:
        fitter(method)
    if not files:
        raise EmgmlError("There is nothing to compare the detectors on. Give labelled recordings after `detectors`.")
    recordings = read(files)
    trials = [trial for trial in map(make_trial, recordings) if trial]
    if not trials:
        raise EmgmlError(
            "No recording holds both labelled rest and a labelled gesture, so hits and false alarms cannot be counted. "
            "Name the column of labels with --label, or make a recording with `emgml record`."
        )
    studies, timings = [], []
    with progress("Comparing", len(methods) + len(SNRS_DB)) as advance:
        for method in methods:
            studies.append(study_detector(trials, method, false_alarms))
            advance()
        for snr_db in SNRS_DB:
            timings += timings_in_noise(trials, methods, snr_db)
            advance()
    return detector_report(studies, timings, false_alarms, len(trials), len(recordings) - len(trials))
