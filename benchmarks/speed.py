"""Speed and memory, on simulated signals: python benchmarks/speed.py [CHECKOUT]

With the folder of another checkout of emgml, `predict` is also timed beside that one's.
Each time is the best of several runs, with the kernel cache warm. Peak memory is measured on Linux and macOS only.
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d

import emgml

COMMAND = [sys.executable, "-m", "emgml"]
HUDGINS = ["mav", "zc", "ssc", "wl"]
# A fresh parent for each child, since a parent's figure is the largest of all its children's.
PEAK_MEMORY = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], capture_output=True, check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (2**20 if sys.platform == 'darwin' else 2**10))"
)


def session(seconds: int, channels: int = 8, rate: int = 1000) -> emgml.Recording:
    """Two seconds of rest, then two of each of six gestures in turn."""
    random = np.random.default_rng(0)
    gains = np.vstack([np.ones(channels), random.uniform(3, 20, (6, channels))])
    cues = [cue // 2 % 6 + 1 if cue % 2 else 0 for cue in range(seconds // 2)]
    samples = random.normal(size=(seconds * rate, channels)) * np.repeat(gains[cues], 2 * rate, axis=0)
    spans = [emgml.Span(2 * rate * at, 2 * rate * (at + 1), str(cue or "rest")) for at, cue in enumerate(cues)]
    return emgml.Recording(samples, rate, spans)


def best_seconds(job: Callable[[], object], runs: int = 4) -> float:
    times = []
    for _ in range(runs):
        started = time.perf_counter()
        job()
        times.append(time.perf_counter() - started)
    return min(times)


def features_cost(recording: emgml.Recording) -> dict[str, float]:
    extract = partial(emgml.features.extract, recording, HUDGINS)
    seconds = best_seconds(extract)
    tracemalloc.start()
    extract()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {"features_ms": 1000 * seconds, "features_mb": peak / 1e6}


def step_us(model: emgml.Model, recording: emgml.Recording) -> float:
    recognizer, size = model.recognizer(), round(recording.rate / 40)
    chunks = np.split(recording.samples[: 800 * size], 800)
    return 1e6 * best_seconds(lambda: [recognizer.push(chunk) for chunk in chunks]) / len(chunks)


def until_listening(model: Path) -> float:
    started = time.perf_counter()
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, "live", model, "--source", "-"], **pipes) as live:
        next(line for line in live.stderr if "Listening" in line)
        elapsed = time.perf_counter() - started
        live.kill()
    return elapsed


def envelopes_of(recording: emgml.Recording) -> emgml.Recording:
    return replace(recording, samples=uniform_filter1d(np.abs(recording.samples), round(recording.rate / 10), axis=0))


def compare_predict(other: Path, training: emgml.Recording, folder: Path) -> None:
    """Each checkout trains its own model, and they take turns. The first turn warms the kernels."""
    taught, used = folder / "taught.csv", folder / "long.csv"
    labels = [span.label for span in training.spans for _ in range(span.start, span.stop)]
    header = ",".join([*training.channels, "label"])
    np.savetxt(taught, np.c_[training.samples.round(2), labels], "%s", ",", header=header, comments="")
    np.savetxt(used, session(1200).samples, "%.2f", ",")
    commands = []
    for number, checkout in enumerate((Path(emgml.__file__).parents[1], other.resolve())):
        model, place = folder / f"{number}.emgml", os.environ | {"PYTHONPATH": str(checkout)}
        run = partial(subprocess.run, cwd=checkout, env=place, capture_output=True, check=True)
        run([*COMMAND, "train", taught, "--rate", "1000", "--out", model])
        commands.append(partial(run, [*COMMAND, "predict", model, used]))
    ours, theirs = np.min([[best_seconds(command, 1) for command in commands] for _ in range(4)], axis=0)
    print(f"predict on 1200 s: {ours:.1f} s, which is {ours / theirs:.2f} of the {theirs:.1f} s that {other} takes")


def main() -> None:
    short, long = session(120), session(600)
    print("Features of 10 minutes: {features_ms:.0f} ms, {features_mb:.0f} MB".format(**features_cost(long)))
    print(f"Live step, four features and LDA: {step_us(emgml.train(short, 'lda', HUDGINS), short):.0f} us")
    model = emgml.train(short)
    print(f"Live step, default model: {step_us(model, short):.0f} us")
    raw, smooth = (best_seconds(partial(emgml.train, each), 3) for each in (short, envelopes_of(short)))
    print(f"Training on two minutes: {raw:.1f} s for raw EMG, {smooth:.1f} s for envelopes")
    wide = session(72, 64, 2000)
    print(f"64 channels at 2 kHz, live: {step_us(emgml.train(wide), wide) / 25_000:.1%} of a core")
    print(f"emgml --help: {best_seconds(lambda: subprocess.check_output([*COMMAND, '--help']), 8):.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        saved, file = Path(folder, "model.emgml"), Path(folder, "use.csv")
        model.save(saved)
        print(f"live is listening after {min(until_listening(saved) for _ in range(4)):.2f} s")
        for seconds in (120, 1200) if sys.platform != "win32" else ():
            np.savetxt(file, session(seconds).samples, "%.2f", ",")
            for command in (["predict", saved, file], ["live", saved, "--source", file, "--fast"]):
                started = time.perf_counter()
                peak = float(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, *COMMAND, *command]))
                print(f"{command[0]} on {seconds} s: {time.perf_counter() - started:.1f} s, {peak:.0f} MB")
        for other in sys.argv[1:]:
            compare_predict(Path(other), short, Path(folder))


if __name__ == "__main__":
    main()
