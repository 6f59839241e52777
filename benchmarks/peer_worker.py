"""The side of peer.py that runs in LibEMG's environment, where there is no emgml.

Each line of standard input names a JSON file, which holds a job's name and arguments, and receives its answer.
"""

import hashlib
import json
import os
import sys
import timeit
import tracemalloc
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

# LibEMG and its dependencies print as they load, so the replies get an output of their own.
REPLIES = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)

from libemg.emg_predictor import EMGClassifier, EMGRegressor  # noqa: E402
from libemg.feature_extractor import FeatureExtractor  # noqa: E402
from libemg.filtering import Filter  # noqa: E402
from libemg.utils import get_windows  # noqa: E402
from sklearn.ensemble import RandomForestRegressor  # noqa: E402
from sklearn.preprocessing import StandardScaler  # noqa: E402
from sklearn.svm import SVC  # noqa: E402

EXTRACTOR = FeatureExtractor()
GROUPS = {name: EXTRACTOR.get_feature_groups()[name] for name in ("HTD", "LS4")} | {"WENG": ["WENG"]}
MOST_ROWS = 3000  # for the SVM and the forest. Neighbouring windows overlap, so thinning them loses little.
L_SCALES: dict[tuple[bytes, int], np.ndarray] = {}  # LS takes most of the time, and tasks share recordings


def table_of(samples: np.ndarray, group: str, window: int, step: int, options: dict[str, float]) -> np.ndarray:
    windows, columns = get_windows(samples, window, step), []
    for name in GROUPS[group]:
        key = hashlib.sha256(samples.tobytes()).digest(), window
        known = L_SCALES if name == "LS" else {}
        if key not in known:
            known[key] = EXTRACTOR.extract_features([name], windows, options, array=True)
        columns.append(known[key])
    return np.nan_to_num(np.hstack(columns), posinf=0, neginf=0)


def learner_of(name: str, rows: np.ndarray, truth: np.ndarray) -> EMGClassifier | EMGRegressor:
    if name == "LDA":
        learner = EMGClassifier("LDA")
    elif name == "SVM":
        learner = EMGClassifier(SVC(C=10, class_weight="balanced", probability=True, random_state=0))
    elif name == "balanced LDA":
        count = len(np.unique(truth))
        learner = EMGClassifier("LDA", {"priors": np.full(count, 1 / count)})
    elif name == "balanced SVM":
        learner = EMGClassifier(SVC(C=10, class_weight="balanced"))
    elif name == "linear":
        learner = EMGRegressor("LR")
    else:
        learner = EMGRegressor(RandomForestRegressor(50, max_features=0.3, random_state=0))
    every = max(1, len(rows) // MOST_ROWS) if name.endswith(("SVM", "forest")) else 1
    learner.fit({"training_features": rows[::every], "training_labels": truth[::every]})
    return learner


def predict(
    train: Sequence[str], test: Sequence[str], truth: str, learners: Sequence[str], rate: float, window: int, step: int
) -> dict[str, list[list[list[float]]]]:
    """Each pipeline's output for each test recording. `truth` has a class or a row of targets for each training window.

    The arrays are named by their files. A class of -1 leaves its window out.
    """
    taught, used, wanted = [np.load(each) for each in train], [np.load(each) for each in test], np.load(truth)
    kept = wanted >= 0 if wanted.ndim == 1 else np.full(len(wanted), True)
    # The default threshold of WAMP suits volts, and would pass nearly every step of ADC counts.
    options = {"WENG_fs": rate, "WAMP_threshold": float(np.median(np.abs(np.concatenate(taught)))) / 2}
    answers = {}
    for group in GROUPS:
        rows = np.concatenate([table_of(each, group, window, step, options) for each in taught])[kept]
        scaler = StandardScaler().fit(rows)
        tables = [scaler.transform(table_of(each, group, window, step, options)) for each in used]
        for name in learners:
            learner = learner_of(name, scaler.transform(rows), wanted[kept])
            # LibEMG's `run` goes by probabilities, which undo the SVM's balance and favour the commonest class.
            answer = learner.model.predict if name.startswith("balanced") else learner.run
            answers[f"{group} + {name}"] = [np.asarray(answer(table)).tolist() for table in tables]
    return answers


def vote(probabilities: list[list[float]], threshold: float, votes: int) -> list[int]:
    """LibEMG's own rejection and majority vote."""

    class Given:
        predict_proba = staticmethod(np.asarray)

    classifier = EMGClassifier(Given())
    classifier.add_rejection(threshold)
    classifier.add_majority_vote(votes)
    return classifier.run(probabilities)[0].tolist()


def speed(samples: str, truth: str, rate: int, window: int, step: int) -> dict[str, float]:
    """The features of the whole signal, and then a live step, which filters its window as LibEMG's live loop does."""
    signal, classes, bank = np.load(samples), np.load(truth), Filter(rate)
    bank.install_common_filters()

    def hudgins(part: np.ndarray) -> np.ndarray:
        return EXTRACTOR.extract_feature_group("HTD", get_windows(part, window, step), array=True)

    tracemalloc.start()
    table = hudgins(signal)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    learner, starts = learner_of("LDA", table[classes >= 0], classes[classes >= 0]), range(0, 800 * step, step)

    def live() -> None:
        for start in starts:
            learner.run(hudgins(bank.filter(signal[start : start + window])))

    return {
        "features_ms": 1000 * min(timeit.repeat(lambda: hudgins(signal), number=1, repeat=4)),
        "features_mb": peak / 1e6,
        "step_us": 1e6 * min(timeit.repeat(live, number=1, repeat=4)) / len(starts),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    jobs = {each.__name__: each for each in (predict, vote, speed)}
    for line in sys.stdin:
        path = Path(line.rstrip("\n"))
        name, arguments = json.loads(path.read_text())
        path.write_text(json.dumps(jobs[name](**arguments)))
        print(file=REPLIES, flush=True)
