"""A made-up ring of six electrodes: four gestures to teach, two to leave untaught, and ways for them to move."""

import numpy as np

from emgml import Recording, Span

RATE = 200
GAINS = {
    "rest": [1, 1, 1, 1, 1, 1],
    "fist": [16, 9, 3, 2, 2, 5],
    "open": [2, 2, 12, 15, 9, 3],
    "wave": [3, 14, 14, 3, 2, 2],
    "point": [9, 2, 2, 6, 3, 12],
    "pinch": [2, 12, 2, 2, 14, 2],
    "shrug": [12, 2, 14, 2, 9, 2],
}
TAUGHT = ["fist", "open", "wave", "point"]
MOVED = np.array([2.0, 0.6, 1.0, 1.8, 0.5, 1.3])


def made(gestures, gains=1.0, turn=0, seed=1):
    labels = ["rest", *(label for gesture in gestures for label in (gesture, "rest"))]
    random, size = np.random.default_rng(seed), 3 * RATE // 2
    parts = [random.normal(size=(size, 6)) * GAINS[label] * random.uniform(0.9, 1.1, 6) for label in labels]
    spans = [Span(at * size, (at + 1) * size, label) for at, label in enumerate(labels)]
    return Recording(np.roll(np.concatenate(parts), turn, axis=1) * gains, RATE, spans)
