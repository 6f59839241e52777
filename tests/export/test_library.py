"""The exported C, compiled with sanitizers, against the same model in Python. The signals are simulated."""

import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from exported_c import SANITIZED, compiled
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import uniform_filter1d

import emgml
from emgml import EmgmlError, EmgmlWarning, Span
from emgml.export.c_text import c_float, c_string
from emgml.model.footprint import footprint
from emgml.model.model import parts_of
from emgml.sources.simulator import simulate

MAIN = r"""
#include <stdio.h>
#include <stdlib.h>
#include "emgml_model.h"
int main(int argc, char **argv) {
  static emgml_state state;
  float sample[EMGML_CHANNELS];
  emgml_event events[EMGML_MAX_EVENTS];
  long gap = argc > 1 ? atol(argv[1]) : -1, aged = argc > 2 ? atol(argv[2]) : -1;
  emgml_init(&state);
  for (long at = 0; fread(sample, sizeof sample, 1, stdin); at++) {
    if (at == aged) state.age = 2147483000;
    int count = at == gap ? emgml_interrupt(&state, events) : emgml_push(&state, sample, events);
    for (int i = 0; i < count; i++) {
      printf("%ld %d %f %f ", at, (int)events[i].kind, (double)events[i].confidence, (double)events[i].strength);
      for (const char *c = emgml_labels[events[i].label]; *c; c++) printf("%02x", (unsigned char)*c);
      printf("\n");
    }
  }
  return 0;
}
"""


def signal(kind, seed, repetitions):
    recording = simulate("wrist", repetitions=repetitions, seed=seed, rate=400)
    samples = recording.samples[:, ::2] if kind != "wide" else recording.samples
    if kind == "envelope":
        samples = 100 + uniform_filter1d(np.abs(samples - np.median(samples, axis=0)), 40, axis=0)
    if kind == "humming":
        samples = samples + 512 + 2 * samples[:400].std() * np.sin(np.pi / 4 * np.arange(len(samples)))[:, None]
    return emgml.Recording(samples[:, :2] if kind == "pair" else samples, 400, recording.spans)


@pytest.fixture
def build(tmp_path, need_tool):
    need_tool("g++")

    def build(model, compiler=("gcc", *SANITIZED)):
        (tmp_path / "main.c").write_text(MAIN)
        compiled(model, tmp_path, tmp_path / "main.c", compiler)

        def run(samples, *arguments):
            data = samples.astype(np.float32).tobytes()
            ran = subprocess.run([tmp_path / "run", *map(str, arguments)], input=data, capture_output=True, check=True)
            rows = [line.split() for line in ran.stdout.decode().splitlines()]
            said = [
                (int(at), ("gesture", "release")[int(kind)], bytes.fromhex(name).decode())
                for at, kind, *_, name in rows
            ]
            return said, np.array([row[2:4] for row in rows], float)

        return run

    return build


def assert_same(in_c, events):
    assert len(events) >= 4
    assert in_c[0] == [(event.sample, event.kind, event.label) for event in events]
    np.testing.assert_allclose(in_c[1], [(event.confidence, event.strength) for event in events], atol=0.005)


@pytest.fixture(scope="module")
def model():
    return emgml.train(signal("raw", 0, 3), "lda", board="esp32")


@pytest.mark.filterwarnings("ignore::emgml.EmgmlWarning")
@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("pair", {"board": "uno"}),
        ("envelope", {"board": "uno"}),
        ("wide", {"board": "esp32"}),
        ("envelope", {"board": "esp32"}),
        ("humming", {"board": "uno", "classifier": "mlp"}),
        ("raw", {"board": "uno", "classifier": "thresholds"}),
        ("raw", {"board": "uno", "classifier": "thresholds-literal"}),
        ("raw", {"board": "esp32", "classifier": "distance"}),
        ("raw", {"board": "uno", "preset": "gupta"}),
        ("raw", {"classifier": "svm-linear", "features": ["mav", "zc", "ssc", "wl", "wamp", "var"], "step_ms": 30}),
    ],
    ids=str,
)
def test_the_c_gives_pythons_events(build, kind, options, request):
    if options.get("classifier") == "mlp":
        request.getfixturevalue("torch")
    model, samples = emgml.train(signal(kind, 0, 3), **options), signal(kind, 1, 2).samples
    assert_same(build(model)(samples), model.recognizer(learn=False).push(samples))


def test_it_compiles_as_cpp_and_takes_the_pace_and_sensitivity(build, model):
    quick, samples = replace(model, pace="quick", sensitivity=0.7), signal("raw", 1, 2).samples
    assert quick.recognizer().push(samples) != model.recognizer().push(samples)
    assert_same(build(quick, ("g++", "-std=c++11", "-x", "c++"))(samples), quick.recognizer().push(samples))


@pytest.mark.filterwarnings("ignore::emgml.EmgmlWarning")
def test_faults_gaps_and_old_age_change_nothing_between_the_two(build, model):
    run, samples = build(model), signal("raw", 1, 3).samples.copy()
    clean = model.recognizer().push(samples)
    assert run(samples, -1, 1000)[0] == run(samples)[0]  # a counter that wrapped would stop the sanitizer

    gap, recognizer = clean[0].sample + 20, model.recognizer()
    events = recognizer.push(samples[: gap + 1]) + recognizer.interrupt() + recognizer.push(samples[gap + 1 :])
    assert events[1].sample == gap
    assert_same(run(samples, gap), events)

    first, second, third = (event.onset for event in [each for each in clean if each.kind == "gesture"][1:6:2])
    samples[first - 100 : first + 900, 0] += 30 * samples.std()  # a leap of the baseline
    samples[second - 100 : second + 900, 1] += 3 * samples.std() * np.sin(np.pi / 4 * np.arange(1000))  # hum
    samples[third + 200 : third + 220] = np.nan
    spoilt = model.recognizer().push(samples)
    assert [event.sample for event in spoilt] != [event.sample for event in clean]
    assert_same(run(samples), spoilt)


def test_a_large_offset_and_a_corrupt_value_do_not_silence_it(build, model):
    run, samples = build(model), signal("raw", 1, 2).samples
    clean = run(samples)[0]
    assert [each[1:] for each in run(samples + 1e5 * samples.std())[0]] == [each[1:] for each in clean]
    for value in (1e10, 1e30, np.inf):
        assert run(np.vstack([samples, np.full_like(samples[:1], value), samples]))[0][-1][1:] == clean[-1][1:]


def test_labels_stay_text(build):
    names = ['say "hi"', "*/ end", "100%s\\", "grüß 手", "what??/", "a\nb1", "#x"]
    recording, labels = signal("wide", 0, 3), {"rest": "rest"}
    spans = [Span(s.start, s.stop, labels.setdefault(s.label, names[len(labels) % 7 - 1])) for s in recording.spans]
    model = emgml.train(replace(recording, spans=spans), "lda", board="esp32")
    said, _ = build(model)(recording.samples)
    assert {label for _, _, label in said} == set(model.labels) - {"rest"} != set()


@settings(max_examples=100, derandomize=True)
@given(st.text(), st.floats(-1e30, 1e30, width=64))
def test_literals_read_back(text, number):
    body = c_string(text)[1:-1]
    assert not set(body) & set('"?*/%\n')
    assert re.sub(rb"\\(\d{3})", lambda match: bytes([int(match[1], 8)]), body.encode()).decode() == text
    assert float(c_float(number)[:-1]) == pytest.approx(number, rel=2e-7, abs=1e-36)


def test_the_runtime_passes_cppcheck_and_keeps_no_state_of_its_own(model, tmp_path, need_tool):
    need_tool("cppcheck")
    model.export(tmp_path)
    sources = [each for each in tmp_path.glob("*.c") if each.name != "emgml_model.c"]
    lint = ["cppcheck", "--quiet", "--std=c99", "--enable=warning,portability", "--error-exitcode=1", "-U__AVR__"]
    assert subprocess.run([*lint, *sources]).returncode == 0
    subprocess.run(["gcc", "-c", "-fno-pic", "-fno-stack-protector", *tmp_path.glob("*.c")], cwd=tmp_path, check=True)
    symbols = [
        line.split()[-2:]
        for line in subprocess.check_output([shutil.which("nm"), *tmp_path.glob("*.o")], text=True).splitlines()
        if " " in line
    ]
    assert not [name for kind, name in symbols if kind in "bBdDC"]
    needed = {name for kind, name in symbols if kind == "U" and not name.startswith("emgml_")}
    assert needed <= {"sqrtf", "logf", "expf", "tanhf", "fabsf"}


def test_a_board_model_is_an_ordinary_one_that_does_not_learn(model, tmp_path):
    model.save(tmp_path / "hand.emgml")
    again = emgml.load(tmp_path / "hand.emgml").adapt(signal("raw", 2, 1))
    again.export(tmp_path / "hand")
    assert not parts_of(again).learns
    assert "includes=emgml_hand_model.h" in (tmp_path / "hand/library.properties").read_text()


def test_a_model_that_learns_is_exported_with_a_warning(tmp_path):
    with pytest.warns(EmgmlWarning, match="emgml live --no-learning"):
        emgml.train(signal("raw", 0, 2), "lda", ["logamp"]).export(tmp_path)


def test_what_cannot_run_on_a_board_is_refused_before_training():
    for options in ({"classifier": "svm"}, {"features": ["ar"]}, {"preset": "polsley"}, {"cancel": "hum"}):
        with pytest.raises(EmgmlError, match=r"A board cannot.*leave out board="):
            emgml.train([], board="uno", **options)
    with pytest.raises(EmgmlError, match="Did you mean 'esp32'"):
        emgml.train([], board="esp")


def test_a_model_that_is_too_much_for_an_uno_says_so(tmp_path):
    with pytest.warns(EmgmlWarning, match="does not fit"):
        model = emgml.train(simulate("wrist", repetitions=2, rate=1000), "lda", board="uno")
    assert footprint(model).load > 1
    with pytest.raises(EmgmlError, match=r"No model of 4 channels at 1000 Hz fits an Uno.*board=.esp32."):
        model.export(tmp_path)
    assert not list(tmp_path.iterdir())


def test_export_replaces_only_its_own_files(model, tmp_path):
    model.export(tmp_path / "hand")
    model.export(tmp_path / "hand")
    (tmp_path / "library.properties").write_text("mine")
    with pytest.raises(EmgmlError, match="did not write it"):
        model.export(tmp_path)
    assert (tmp_path / "library.properties").read_text() == "mine"
