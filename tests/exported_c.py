"""An exported recognizer, compiled for this computer and called from Python. benchmarks/refresh.py uses this too."""

import struct
import subprocess
from pathlib import Path

import numpy as np

from emgml import Event

STRICT = ["-O1", "-Wall", "-Wextra", "-Werror", "-pedantic", "-Wshadow", "-Wdouble-promotion"]
SANITIZED = ["-std=c99", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
INIT, PUSH, CUE, REFRESH, INTERRUPT, SAVE, RESTORE, HELD = range(8)
REFRESHED, INCOMPLETE, INTERRUPTED, FAILING, ALIKE, NO_ROOM = range(6)


def compiled(model, folder, main, compiler=("gcc", *SANITIZED)):
    model.export(folder / "hand")
    sources = [main, *folder.glob("hand/*.c")]
    command = [*compiler, *STRICT, "-I", folder / "hand", *sources, "-lm", "-o", folder / "run"]
    built = subprocess.run(command, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    return folder / "run"


class Exported(subprocess.Popen):
    """Each method is the C function of that name. An event's sample counts from the start of its push."""

    def __init__(self, model, folder, compiler=("gcc", *SANITIZED)):
        self.labels = model.labels
        program = compiled(model, folder, Path(__file__).parent / "export/driver.c", compiler)
        super().__init__([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def init(self):
        self._call(INIT)

    def push(self, samples):
        return self._events(self._call(PUSH, len(samples), np.asarray(samples, np.float32).tobytes()))

    def cue(self, label):
        self._call(CUE, self.labels.index(label) if isinstance(label, str) else label)

    def refresh(self):
        return int(self._call(REFRESH))

    def interrupt(self):
        return self._events(self._call(INTERRUPT))

    def save(self):
        return bytes.fromhex(self._call(SAVE))

    def restore(self, memory):
        return self._call(RESTORE, 0, memory) == "1"

    def held(self):
        return int(self._call(HELD))

    def follow(self, recordings):
        """Cue each span in turn. Returns any events."""
        events = []
        for recording in recordings:
            for span in recording.spans:
                self.cue(span.label)
                events += self.push(recording.samples[span.start : span.stop])
        return events

    def _call(self, call, argument=0, data=b""):
        self.stdin.write(struct.pack("=ii", call, argument) + data)
        self.stdin.flush()
        line = self.stdout.readline().decode()
        assert line.endswith("\n"), "the program has stopped"
        return line.strip()

    def _events(self, line):
        return [
            Event(("gesture", "release")[int(kind)], self.labels[int(label)], 1.0, int(at), int(at), float(strength))
            for at, kind, label, strength in (each.split(",") for each in line.split())
        ]
