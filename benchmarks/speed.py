"""Speed and memory, on simulated signals: python benchmarks/speed.py

Each time is the best of several runs, with the kernel cache warm. Peak memory is measured on Linux and macOS only.
"""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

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


def main() -> None:
    short, long = session(120), session(600)
    print(f"Features of 10 minutes: {1000 * best_seconds(lambda: emgml.features.extract(long, HUDGINS)):.0f} ms")
    tracemalloc.start()
    emgml.features.extract(long, HUDGINS)
    print(f"  peak memory: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
    tracemalloc.stop()
    print(f"Live step, four features and LDA: {step_us(emgml.train(short, 'lda', HUDGINS), short):.0f} us")
    model = emgml.train(short)
    print(f"Live step, default model: {step_us(model, short):.0f} us")
    print(f"Training on two minutes: {best_seconds(lambda: emgml.train(short), 2):.1f} s")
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


if __name__ == "__main__":
    main()
