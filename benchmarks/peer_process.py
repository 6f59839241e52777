"""Installs LibEMG in an environment of its own, since it needs an older NumPy than emgml, and calls it there."""

import json
import os
import subprocess
import sys
import tempfile
import venv
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from emgml import EmgmlError

REQUIREMENTS = ("libemg==2.0.3", "numpy==1.26.4", "scipy==1.17.1", "scikit-learn==1.9.1", "PyWavelets==1.9.0")

Peer = Callable[..., Any]  # takes the name of a job of peer_worker.py and its arguments, and gives its answer


def install(folder: Path) -> Path:
    """The environment's Python. An install that was cut short is taken up again."""
    python, done = folder / ("Scripts" if os.name == "nt" else "bin") / "python", folder / "installed.txt"
    if done.exists() and tuple(done.read_text().split()) == REQUIREMENTS:
        return python
    if sys.version_info >= (3, 13):
        raise EmgmlError("LibEMG needs NumPy 1, which ends at Python 3.12. Run this with Python 3.11 or 3.12.")
    print(f"Installing LibEMG in {folder}.", file=sys.stderr)
    venv.create(folder, with_pip=True)
    if subprocess.run([python, "-I", "-m", "pip", "install", "--quiet", *REQUIREMENTS], stdout=sys.stderr).returncode:
        raise EmgmlError("pip could not install LibEMG. Mend the cause that it gives above, and run this again.")
    done.write_text("\n".join(REQUIREMENTS))
    return python


@contextmanager
def open_peer(python: Path) -> Iterator[Peer]:
    command = [python, "-I", Path(__file__).with_name("peer_worker.py")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as worker:

        def call(job: str, **arguments: Any) -> Any:
            with tempfile.TemporaryDirectory() as folder:
                request, numbers = Path(folder, "job.json"), count()

                def saved(array: np.ndarray) -> str:
                    np.save(path := Path(folder, f"{next(numbers)}.npy"), array)
                    return str(path)

                request.write_text(json.dumps([job, arguments], default=saved))
                print(request, file=worker.stdin, flush=True)
                if not worker.stdout.readline():
                    raise EmgmlError("LibEMG stopped. Its own message is above.")
                return json.loads(request.read_text())

        yield call
