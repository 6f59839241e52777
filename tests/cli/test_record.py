import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import emgml
from emgml.cli import main
from emgml.sources.opening import SIMULATED_SEED
from emgml.sources.simulator import simulate


def record(*arguments):
    with pytest.raises(SystemExit) as ending:
        main(["record", *map(str, arguments)])
    return ending.value.code


def test_the_simulator_is_saved_with_its_cues(tmp_path):
    assert record("--source", "sim:arm", "--fast", "--seconds", 4.5, "--out", tmp_path / "a.csv") == 0
    saved, made = emgml.read(tmp_path / "a.csv"), simulate("arm", 1, SIMULATED_SEED)
    assert np.array_equal(saved.samples, made.samples[:4500])
    assert (saved.spans, saved.channels, saved.unit) == (made.spans[:3], made.channels, "mV")


def test_a_file_is_replaced_only_when_asked_and_only_by_samples(tmp_path):
    out = tmp_path / "a.csv"
    out.write_text("1\n2\n")
    sim = ("--source", "sim", "--fast", "--seconds", 0.1, "--out", out)
    assert record(*sim) == 2
    assert record("--source", "sim:leg", "--out", out, "--overwrite") == 2
    assert record("--source", out, "--rate", 100, "--out", out, "--overwrite") == 2
    assert out.read_text() == "1\n2\n"
    assert record(*sim, "--overwrite") == 0
    assert len(emgml.read(out).samples) == 100


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -9), ("SIGINT", 0), ("SIGTERM", 0)])
def test_what_was_received_survives_a_signal(tmp_path, name, status):
    out = tmp_path / "a.csv"
    command = [sys.executable, "-m", "emgml", "record", "--source", "-", "--rate", "100", "--out", out]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdin.write(b"".join(b"%d,7\n" % index for index in range(50)))
        process.stdin.flush()
        for _ in range(3000):
            if process.poll() is not None or (out.exists() and out.read_text().endswith("49,7,\n")):
                break
            time.sleep(0.02)
        process.send_signal(getattr(signal, name))
        assert process.wait(60) == status
        assert b"Traceback" not in process.stderr.read()
    assert emgml.read(out).samples[:, 0].tolist() == list(range(50))
