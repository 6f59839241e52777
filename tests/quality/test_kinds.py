"""Only EMG is checked, searched and analysed."""

import warnings
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import emgml
from emgml import EmgmlError, Recording, Span
from emgml.origin import Layout, Origin
from emgml.quality.conforming import conformed
from emgml.quality.dead_channels import DeadChannelWatch
from emgml.recording import of_kinds

SPANS = [Span(2000 * at, 2000 * at + 2000, "fist" if at % 2 else "rest") for at in range(5)]
SIZES = np.repeat([1, 20, 1, 20, 1], 2000)[:, None]
EMG = Recording(np.random.default_rng(0).normal(size=(10_000, 2)) * SIZES, 1000, SPANS, channels=["a", "b"])
# As EMG, the first would pass for a label and the second is on a rail.
OTHERS = np.c_[np.repeat([0, 90, 3, 50], 2500), np.full(10_000, 1023)]
KINDS = ["motion", "other", "emg", "emg"]
MIXED = replace(EMG, samples=np.c_[OTHERS, EMG.samples], channels=["tilt", "load", "a", "b"], kinds=KINDS)


@pytest.mark.parametrize("each_channel", [False, True])
def test_detect(each_channel):
    assert emgml.detect(MIXED, each_channel=each_channel) == emgml.detect(EMG, each_channel=each_channel) != []


@pytest.mark.parametrize("command", [["analyze"], ["analyze", "detectors", "--method", "auto"]])
def test_analyses(command, run, tmp_path):
    results = []
    for recording in (EMG, MIXED):
        recording.save(tmp_path / "a.csv", overwrite=True)
        results.append(run(*command, tmp_path / "a.csv", "--json"))
    assert results[0] == results[1]
    assert results[0][0] == 0


def test_inspect_and_the_watch(run, tmp_path):
    MIXED.save(tmp_path / "a.csv")
    MIXED.save(tmp_path / "b.csv")
    for path in (tmp_path / "a.csv", tmp_path):
        assert "It looks like raw EMG. Every EMG channel looks sound." in run("inspect", path)[1]
    MIXED.pick("tilt").save(tmp_path / "c.csv")
    assert "It has no EMG to check." in run("inspect", tmp_path / "c.csv")[1]
    watch = DeadChannelWatch()
    with warnings.catch_warnings(action="error"):
        watch.push(MIXED)
        watch.finish()


def test_the_plot_shows_every_kind():
    figure = MIXED.plot()
    assert [plot.get_ylabel() for plot in figure.axes] == ["a", "b", "tilt\n(motion)", "load\n(other)"]


def test_conforming_picks_the_kinds_and_converts_only_the_emg():
    given = replace(MIXED, unit="V", origin=Origin(layout=Layout((0, 1, 2, 3), 4)))
    model = SimpleNamespace(channels=("b", "a", "tilt"), unit="mV")
    found = conformed(given, model, ("emg", "emg", "motion"))
    assert (found.channels, found.kinds) == (model.channels, ("emg", "emg", "motion"))
    np.testing.assert_allclose(found.samples, MIXED.samples[:, [3, 2, 0]] * [1000, 1000, 1])
    assert conformed(given, SimpleNamespace(channels=("a", "b"), unit="V")).channels == ("a", "b")


def test_a_bare_array_takes_the_kinds_of_the_model():
    model = SimpleNamespace(channels=("ch2", "ch3", "ch1"), unit="", kinds=("emg", "emg", "motion"))
    found = conformed(Recording([[1, 2, 3]], 200), model)
    assert (found.kinds, found.samples.tolist()) == (model.kinds, [[2, 3, 1]])
    with pytest.raises(EmgmlError, match="no channel of the kind 'motion'"):
        conformed(Recording([[1, 2, 3]], 200, channels=["x", "y", "z"]), model)
    with pytest.raises(EmgmlError, match="2 of them should be EMG"):
        conformed(Recording([[1, 2, 3]], 200, kinds=["emg", "motion", "motion"]), model)


def test_kinds_follow_their_channels():
    assert MIXED.crop(1, 2).kinds == tuple(KINDS)
    assert MIXED.pick(["b", "tilt"]).kinds == ("emg", "motion")
    assert of_kinds(MIXED, "emg", "motion").channels == ("a", "b", "tilt")
    assert of_kinds(EMG, "emg") is EMG
    assert "4 channels (2 emg, 1 motion, 1 other)," in repr(MIXED)


@pytest.mark.parametrize("kinds", ["emg", ["emg"], ["emg", "imu"]])
def test_wrong_kinds_are_refused(kinds):
    with pytest.raises(EmgmlError, match="kind"):
        replace(EMG, kinds=kinds)
