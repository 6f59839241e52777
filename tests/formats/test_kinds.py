"""Channels keep their kinds through every format, and one chooser gives a foreign file's columns theirs."""

import json
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np
import pytest
from scipy.io import savemat

import emgml
from emgml import EmgmlError, EmgmlWarning, Recording, Span
from emgml.formats.collection import read_one
from emgml.formats.request import Expected, Request
from emgml.origin import Layout

VALUES = np.random.default_rng(0).integers(-500, 500, (400, 5)).astype(float)
KINDS = ("motion", "emg", "emg", "other", "motion")
# The names mislead, so that only the stated kinds can be right.
NAMES = ("ch1", "accX", "ch3", "emg2", "tilt")
MIXED = Recording(VALUES, 200, [Span(10, 90, "fist")], channels=NAMES, kinds=KINDS, unit="mV", gaps=[200])


def assert_same(back, recording=MIXED):
    assert (back.channels, back.kinds, back.spans) == (recording.channels, recording.kinds, recording.spans)
    np.testing.assert_allclose(back.samples, recording.samples, atol=1e-9)


def write_table(path, header, values=VALUES):
    np.savetxt(path, values, "%g", ",", header=header, comments="")
    return path


@pytest.mark.parametrize("suffix", [".csv", ".edf"])
@pytest.mark.parametrize("recording", [MIXED, MIXED.pick(["tilt"]), MIXED.crop(0, 0.775)])
def test_a_saved_recording_opens_whole(recording, suffix, tmp_path):
    recording.save(tmp_path / f"a{suffix}")
    assert_same(emgml.read(tmp_path / f"a{suffix}"), recording)


def test_convert_keeps_kinds(run, tmp_path):
    MIXED.save(tmp_path / "a.csv")
    assert run("convert", tmp_path / "a.csv", "--out", tmp_path / "b.edf")[0] == 0
    assert run("convert", tmp_path / "b.edf", "--out", tmp_path / "c.csv")[0] == 0
    assert_same(back := emgml.read(tmp_path / "c.csv"))
    assert (back.unit, back.gaps) == ("mV", (200,))
    assert emgml.read(tmp_path / "b.edf", columns=["tilt", "ch3"]).kinds == ("motion", "emg")


def test_only_other_kinds_need_the_new_version(tmp_path):
    for name, recording in {"mixed": MIXED, "plain": replace(MIXED, kinds=())}.items():
        recording.save(tmp_path / f"{name}.csv")
        recording.save(tmp_path / f"{name}.edf")
    assert (tmp_path / "plain.csv").read_text().startswith("# emgml recording: 1\n# rate: 200\n# unit: mV\nch1,")
    assert (tmp_path / "mixed.csv").read_text().startswith("# emgml recording: 3\n")
    assert edfio.read_edf(tmp_path / "plain.edf").labels == NAMES
    # Earlier releases refuse a file of their own whose signals differ in rate.
    assert [each.sampling_frequency for each in edfio.read_edf(tmp_path / "mixed.edf").signals] == [200] * 5 + [1]
    (tmp_path / "later.edf").write_bytes((tmp_path / "mixed.edf").read_bytes().replace(b"format 3", b"format 9"))
    with pytest.raises(EmgmlError, match=r"version 9.*Upgrade"):
        emgml.read(tmp_path / "later.edf")


def test_version_3_still_opens():
    stored = emgml.read(Path(__file__).with_name("version3.csv"))
    assert stored.channels == ("tilt", "flexor", "extensor", "pulse")
    assert stored.kinds == ("motion", "emg", "emg", "other")
    assert (stored.rate, stored.unit, stored.gaps, stored.targets["force"][2]) == (200, "mV", (2,), 12.5)
    assert stored.samples[3].tolist() == [0.25, -0.7, 0.2, 72]


@pytest.mark.parametrize("line", ["", "# kinds: emg\n", "# kinds: emg eeg\n"])
def test_damaged_kinds_are_refused(line, tmp_path):
    (tmp_path / "a.csv").write_text(f"# emgml recording: 3\n# rate: 200\n{line}a,b,label\n1,2,\n")
    with pytest.raises(EmgmlError, match="`kinds` line"):
        emgml.read(tmp_path / "a.csv")


def test_a_dataframe_keeps_kinds():
    frame = MIXED.to_dataframe()
    assert_same(Recording.from_dataframe(frame))
    assert Recording.from_dataframe(frame[["tilt", "ch3"]]).kinds == ("motion", "emg")


def test_mne_keeps_kinds_and_only_the_emg_goes_to_volts():
    raw = MIXED.to_mne()
    assert raw.get_channel_types() == ["misc", "emg", "emg", "misc", "misc"]
    assert_same(back := Recording.from_mne(raw), replace(MIXED, samples=VALUES * [1, 1e-3, 1e-3, 1, 1]))
    assert back.unit == "V"


def test_a_table_gives_its_other_sensors_only_when_asked(run, tmp_path):
    path = write_table(tmp_path / "a.csv", "accX,left,force,battery,gyro_z")
    assert emgml.read(path, 200).channels == ("left",)
    whole = emgml.read_all(path, 200, all_kinds=True)[0]
    assert whole.channels == ("accX", "left", "force", "gyro_z")
    assert whole.kinds == ("motion", "emg", "other", "motion")
    np.testing.assert_array_equal(whole.samples, VALUES[:, [0, 1, 2, 4]])
    assert emgml.read(path, 200, ["left", "accX"]).kinds == ("emg", "emg")
    assert emgml.read(path, 200, ["left", "accX"], all_kinds=True).kinds == ("emg", "motion")
    assert "4 channels (1 emg, 2 motion, 1 other)" in run("inspect", path, "--rate", 200, "--all-kinds")[1]
    assert run("convert", path, "--rate", 200, "--all-kinds", "--out", tmp_path / "b.csv")[0] == 0
    assert_same(emgml.read(tmp_path / "b.csv"), whole)


def test_a_knock_is_not_taken_for_glued_values(tmp_path):
    values = np.abs(VALUES[:, :2])
    values[200, 1] = 20_000
    assert (
        emgml.read(write_table(tmp_path / "a.csv", "emg,accX", values), 200, all_kinds=True).samples[200, 1] == 20_000
    )


@pytest.mark.parametrize("suffix", [".mat", ".npz", ".json"])
@pytest.mark.parametrize("width", [1, 2])
def test_named_arrays_give_their_other_sensors(suffix, width, tmp_path):
    arrays = {"emg": VALUES[:, :width], "acc": VALUES[:, 2:], "fs": np.array(200), "label": np.repeat([0, 1], 200)}
    path = tmp_path / f"a{suffix}"
    if suffix == ".json":
        path.write_text(json.dumps({key: each.tolist() for key, each in arrays.items()}))
    else:
        savemat(path, arrays) if suffix == ".mat" else np.savez(path, **arrays)
    assert emgml.read(path).kinds == ("emg",) * width
    whole = emgml.read(path, all_kinds=True)
    assert whole.kinds == ("emg",) * width + ("motion",) * 3
    assert whole.spans == (Span(0, 200, "rest"), Span(200, 400, "1"))
    np.testing.assert_array_equal(whole.samples, np.c_[arrays["emg"], arrays["acc"]])
    assert_same(read_one(path, Request(expected=Expected(200, whole.channels, kinds=whole.kinds))), whole)


def test_the_last_column_is_that_of_the_signal(tmp_path):
    np.savez(tmp_path / "a.npz", emg=np.c_[VALUES[:, :2], np.repeat([1, 2], 200)], acc=VALUES[:, 2:])
    whole = emgml.read(tmp_path / "a.npz", 200, label="last", all_kinds=True)
    assert (whole.kinds, len(whole.spans)) == (("emg",) * 2 + ("motion",) * 3, 2)


def test_a_slower_sensor_is_held_at_the_rate_of_the_emg(tmp_path):
    signals = [
        edfio.EdfSignal(VALUES[:100, 1], 50, label="Acc X", physical_dimension="g"),
        edfio.EdfSignal(VALUES[:, 0], 200, label="biceps", physical_dimension="uV"),
        edfio.EdfSignal(VALUES[:, 2], 200, label="Status"),
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    whole = emgml.read(tmp_path / "a.edf", all_kinds=True)
    assert (whole.kinds, whole.rate, whole.unit) == (("motion", "emg"), 200, "uV")
    np.testing.assert_allclose(whole.samples, np.c_[np.repeat(VALUES[:100, 1], 4), VALUES[:, 0]], atol=0.02)


def test_a_text_export_leaves_out_a_sensor_whose_rows_do_not_line_up(tmp_path):
    names = {"S 1: EMG 1": 200, "S 1: ACC X 1": 50}
    titles = "".join(f"Label: {name} Sampling frequency: {rate} Unit: V\n" for name, rate in names.items())
    path = write_table(
        tmp_path / "a.csv", f"{titles}X[s],{','.join(names)}", np.c_[np.arange(400) / 200, VALUES[:, :2]]
    )
    with pytest.warns(EmgmlWarning, match="not at the EMG's rate.*ACC X"):
        assert emgml.read(path, all_kinds=True).kinds == ("emg",)


WITH_MOTION = ("emg", "emg", "motion")


@pytest.mark.parametrize(
    ("header", "expected", "columns"),
    [
        ("accX,b,a", Expected(200, ("a", "b", "accX"), kinds=WITH_MOTION), [2, 1, 0]),
        ("accX,b,a", Expected(200, ("ch1", "ch2", "ch3"), kinds=WITH_MOTION), [1, 2, 0]),
        ("accX,b,a", Expected(200, ("ch1", "ch2")), [1, 2]),
        ("", Expected(200, ("ch2", "ch3", "ch1"), kinds=WITH_MOTION), [1, 2, 0]),
        ("", Expected(200, ("a", "b", "c"), Layout((2, 0, 1), 3), kinds=WITH_MOTION), [2, 0, 1]),
    ],
)
def test_a_model_gets_its_own_channels_and_kinds(header, expected, columns, tmp_path):
    found = read_one(write_table(tmp_path / "a.csv", header, VALUES[:, :3]), Request(expected=expected))
    assert found.kinds == expected.channel_kinds
    np.testing.assert_array_equal(found.samples, VALUES[:, columns])


def test_a_channel_of_another_kind_never_stands_in_for_a_model(tmp_path):
    Recording(VALUES[:, :3], 200, kinds=["motion", "emg", "emg"]).save(tmp_path / "a.csv")
    assert read_one(tmp_path / "a.csv", Request(expected=Expected(200, ("ch1", "ch2")))).channels == ("ch2", "ch3")
    with pytest.raises(EmgmlError, match="not of the kinds"):
        read_one(
            tmp_path / "a.csv", Request(expected=Expected(200, ("x", "y", "z"), kinds=("emg", "motion", "motion")))
        )
