"""Mean onset error and false onsets a minute, for every detector.

    python benchmarks/detectors.py FILE.npz

The file holds one-channel signals at 1 kHz: `trials`, each with a contraction that starts at the sample given in
`onsets`, and `rests`, which have none. The first half second of each is known to be rest.
"""

import argparse

import numpy as np

import emgml
from emgml.detection.methods import DETECTORS

RATE = 1000
REST_S = 0.5
# A miss counts as this much, and so does any worse error.
WORST_MS = 200


def onsets_s(signal: np.ndarray, method: str) -> np.ndarray:
    spans = emgml.detect(emgml.Recording(signal.astype(float)[:, None], RATE), method, rest=(0, REST_S))
    starts = np.array([span.start for span in spans]) / RATE
    return starts[starts >= REST_S]


def error_ms(found: np.ndarray, true_s: float) -> float:
    return min(1000 * abs(found[0] - true_s), WORST_MS) if len(found) else WORST_MS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file")
    with np.load(parser.parse_args().file) as data:
        trials, onsets, rests = data["trials"], data["onsets"] / RATE, data["rests"]
    minutes = len(rests) * (rests.shape[1] / RATE - REST_S) / 60
    print(f"{len(trials)} trials, {minutes:.1f} minutes of rest\n")
    print("| Detector | Mean error, ms | False onsets a minute |\n|---|---|---|")
    for method in DETECTORS:
        error = np.mean([error_ms(onsets_s(trial, method), true) for trial, true in zip(trials, onsets, strict=True)])
        false = sum(len(onsets_s(rest, method)) for rest in rests)
        print(f"| `{method}` | {error:.1f} | {false / minutes:.1f} |", flush=True)


if __name__ == "__main__":
    main()
