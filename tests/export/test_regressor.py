"""An exported regressor, compiled with sanitizers, against the same one in Python. The signals are simulated."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest
from board_signals import gripping, trained
from exported_c import SANITIZED, compiled
from scipy.ndimage import uniform_filter1d

import emgml
from emgml import EmgmlError, EmgmlWarning
from emgml.model.regressor import path_of

MAIN = r"""
#include <stdio.h>
#include <stdlib.h>
#include "emgml_model.h"
int main(int argc, char **argv) {
  static emgml_state state;
  float sample[EMGML_CHANNELS], values[EMGML_TARGETS];
  emgml_init(&state);
  for (long at = 1; fread(sample, sizeof sample, 1, stdin); at++) {
    if (argc > 1 && at == atol(argv[1]) + 1 && emgml_interrupt(&state, values)) {
      printf("%ld %.9g %.9g\n", at - 1, (double)values[0], (double)values[1]);
    }
    if (emgml_push(&state, sample, values)) printf("%ld %.9g %.9g\n", at, (double)values[0], (double)values[1]);
  }
  return 0;
}
"""


def signal(kind, seconds, seed):
    recording = gripping(400, seconds, seed)
    envelope = 20 + 5 * uniform_filter1d(np.abs(recording.samples - 512), 40, axis=0)
    return replace(recording, samples=envelope) if kind == "envelope" else recording


@pytest.mark.filterwarnings("ignore::emgml.EmgmlWarning")
@pytest.mark.parametrize(
    ("kind", "board", "compiler"),
    [
        ("raw", None, ("gcc", *SANITIZED)),
        ("envelope", "uno", ("gcc", *SANITIZED)),
        ("raw", "uno", ("g++", "-x", "c++")),
    ],
)
def test_the_c_gives_pythons_values_through_faults_and_a_gap(tmp_path, need_tool, kind, board, compiler):
    need_tool(compiler[0])
    regressor, samples = emgml.train_regressor(signal(kind, 60, 0), board=board), signal(kind, 20, 1).samples.copy()
    assert regressor.evaluation.overall_r2 > 80
    path = path_of(regressor)
    regressor = replace(regressor, _path=replace(path, smoothing=replace(path.smoothing, lags=np.array([1, 4]))))
    samples[1000:1020] = np.nan
    samples[2500:2560, 0] = samples[5000:6200, 1] = 9000  # a brief fault, and one that outlasts the hold
    (tmp_path / "main.c").write_text(MAIN)
    program = compiled(regressor, tmp_path, tmp_path / "main.c", compiler)
    ran = subprocess.run([program, "4000"], input=samples.astype(np.float32).tobytes(), capture_output=True, check=True)

    stream, rows = regressor.stream(), np.loadtxt(ran.stdout.splitlines())
    parts = [stream.push(samples[:4000]), stream.interrupt(), stream.push(samples[4000:])]
    assert rows[:, 0].tolist() == np.concatenate([each.ends for each in parts]).tolist()
    extents = np.ptp(list(regressor.ranges.values()), axis=1)
    gaps = np.abs(rows[:, 1:] - np.concatenate([each.values for each in parts])) / extents
    assert gaps[rows[:, 0] < 2500].max() < 1e-4 and gaps.max() < 1e-3  # a leap costs the filters some digits


def test_a_regressor_for_an_uno_is_compact_and_one_for_an_esp32_is_the_usual_one():
    recording = gripping(200, 40, 0)
    small, large, usual = (emgml.train_regressor(recording, board=board) for board in ("uno", "esp32", None))
    assert path_of(small).blend.points.shape == (12, 6)
    assert np.array_equal(large.estimate(recording).values, usual.estimate(recording).values)


def test_what_a_board_cannot_run_is_refused(tmp_path):
    with pytest.raises(EmgmlError, match=r"cannot cancel noise.*Leave out cancel="):
        emgml.train_regressor([], cancel="hum", board="uno")
    with pytest.raises(EmgmlError, match="cannot cancel noise"):
        emgml.train_regressor(gripping(400, 10, 0), cancel="hum").export(tmp_path)
    with pytest.warns(EmgmlWarning, match="It would fit 1 channel at 1000 Hz, or 2 channels at 500 Hz"):
        emgml.train_regressor(gripping(2000, 10, 0), board="uno")
    assert not list(tmp_path.iterdir())


def test_a_regressor_leaves_nothing_of_an_earlier_recognizer_to_be_compiled(tmp_path):
    regressor = emgml.train_regressor(gripping(200, 20, 0), board="uno")
    trained(4, 200, True).export(tmp_path / "old")
    (folder := (tmp_path / "old").rename(tmp_path / "hand")).joinpath("emgml_mine.c").write_text("int mine;")
    regressor.export(folder)
    regressor.export(fresh := tmp_path / "fresh/hand")
    assert {each.name for each in folder.iterdir()} == {each.name for each in fresh.iterdir()} | {"emgml_mine.c"}
