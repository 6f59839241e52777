import json
from collections import Counter

import numpy as np
import pytest

import emgml
from emgml.calibration.session import Session


@pytest.fixture
def calibrate(run, tmp_path):
    return lambda *options: run("calibrate", "--source", "sim", "--rate", 500, "--out", tmp_path / "me.emgml", *options)


def repetitions(path):
    return Counter(span.label for span in emgml.read(path).spans if span.label != "rest")


def test_the_simulated_person_teaches_a_model_that_then_works_live(calibrate, run, tmp_path):
    status, out, err = calibrate("--gestures", "thumb,index,ring", "--repetitions", 3)
    assert status == 0
    assert "This is simulated" in err
    assert "Get ready: index" in err
    assert "cross-validated by repetition" in out
    assert repetitions(tmp_path / "me.csv") == {"thumb": 3, "index": 3, "ring": 3}
    _, out, _ = run("live", tmp_path / "me.emgml", "--source", "sim", "--fast", "--json", "--seconds", 16)
    said = [event["label"] for event in map(json.loads, out.splitlines()) if event["kind"] == "gesture"]
    assert said == ["thumb", "index", "ring"]  # the person also moves the two untaught fingers


def test_thresholds_are_shown(calibrate):
    _, out, _ = calibrate("--gestures", "thumb,index", "--repetitions", 3, "--classifier", "thresholds")
    assert "RMS bands, in mV" in out


def test_it_resumes_after_an_interruption_and_later_adds_to_itself(calibrate, tmp_path, monkeypatch):
    push = Session.push

    def crashing(session, chunk):
        if session.routine.progress[0] == 3:
            raise OSError(5, "The power failed")
        return push(session, chunk)

    with monkeypatch.context() as patch:
        patch.setattr(Session, "push", crashing)
        assert calibrate("--gestures", "=Fist,../open", "--repetitions", 3)[0] == 2
    kept = emgml.read(tmp_path / "me.csv").samples
    with (tmp_path / "me.csv").open("a") as file:
        file.write("# gap\n0.1,0.2,0.3,0.4,0.5,rest\n0.1,0.")  # as if killed while writing the next one

    status, _, err = calibrate()
    assert status == 0
    assert "holds 3 of 6 repetitions" in err
    assert err.count("NOW") == 3
    assert repetitions(tmp_path / "me.csv") == {"=Fist": 3, "../open": 3}
    np.testing.assert_array_equal(emgml.read(tmp_path / "me.csv").samples[: len(kept)], kept)

    assert calibrate("--gestures", "=fist,point", "--repetitions", 4)[0] == 0
    assert repetitions(tmp_path / "me.csv") == {"=Fist": 4, "../open": 4, "point": 4}
    assert emgml.load(tmp_path / "me.emgml").labels == ("rest", "=Fist", "../open", "point")


def test_someone_elses_file_is_never_overwritten(calibrate, tmp_path):
    (tmp_path / "me.csv").write_text("precious")
    status, _, err = calibrate()
    assert (status, "--restart" in err) == (2, True)
    assert calibrate("--restart", "--gestures", "a", "--repetitions", 2)[0] == 0
    assert (tmp_path / "me-old1.csv").read_text() == "precious"


def test_a_source_that_ends_early(run, tmp_path):
    np.savetxt(tmp_path / "short.txt", np.random.default_rng(0).normal(size=(900, 2)))
    options = ("--source", tmp_path / "short.txt", "--rate", 200, "--fast", "--out", tmp_path / "me.emgml")
    status, _, err = run("calibrate", *options)
    assert status == 2
    assert "ended before the calibration did" in err
