"""Reading a long CSV against numpy.loadtxt, on simulated samples: python benchmarks/reading.py

Time is processor time, so that other programs do not count. Memory is the peak that tracemalloc sees.
"""

import io
import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from emgml import EmgmlError, read

RATE, CHANNELS, MINUTES = 1000, 8, 60
PAST_THE_LIMITS = {
    "one endless line": ("1,", 25_000_000),
    "30,000 channels": ("1," * 30_000 + "1\n", 800),
    "257 channels": ("1," * 256 + "1\n", 100_000),
}


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def refuse(path: Path) -> None:
    try:
        read(path, RATE)
    except EmgmlError:
        return
    sys.exit("A file past the limits was read.")


def measure(path: Path) -> list[tuple[str, float, float]]:
    minute = io.StringIO()
    np.savetxt(minute, np.random.default_rng(0).normal(0, 50, (60 * RATE, CHANNELS)), "%.2f", ",")
    path.write_text(minute.getvalue() * (MINUTES // 10))
    tenth = min(seconds(lambda: read(path, RATE)) for _ in range(2))
    path.write_text(minute.getvalue() * MINUTES)
    hour = seconds(lambda: read(path, RATE))
    array_bytes = MINUTES * 60 * RATE * CHANNELS * 8
    figures = [
        ("An hour: time over loadtxt's", hour / seconds(lambda: np.loadtxt(path, delimiter=",")), 1.5),
        ("An hour: time over a tenth's", hour / tenth, 13),
        ("An hour: memory over the array's", peak_bytes(lambda: read(path, RATE)) / array_bytes, 3),
    ]
    for name, (text, times) in PAST_THE_LIMITS.items():
        path.write_text(text * times)
        figures.append((f"Refusing {name}: seconds", seconds(lambda: refuse(path)), 5))
        figures.append((f"Refusing {name}: MB", peak_bytes(lambda: refuse(path)) / 1e6, 100))
    return figures


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        results = measure(Path(folder) / "emg.csv")
    for title, figure, target in results:
        print(f"{title}: {figure:.2f} (at most {target})")
    sys.exit(any(figure > target for _, figure, target in results))
