import pytest

import emgml


@pytest.fixture
def path(trained, tmp_path):
    trained("thresholds").save(tmp_path / "hand.emgml")
    return tmp_path / "hand.emgml"


def test_bands_are_shown(run, path):
    status, out, err = run("bands", path)
    assert (status, err) == (0, "")
    assert "{:.3g} to {:.3g}".format(*emgml.load(path).bands["fist"]["ch2"]) in out


def test_an_edit_is_saved_and_an_overlap_is_warned_of(run, path):
    assert run("bands", path, "--set", "fist", "ch1", 2, 20)[::2] == (0, "")
    assert emgml.load(path).bands["fist"]["ch1"] == (2, 20)
    assert "'fist' and 'open'" in run("bands", path, "--set", "fist", "ch2", 2, 20)[2]


def test_a_wrong_edit_changes_nothing(run, path):
    before = path.read_bytes()
    status, _, err = run("bands", path, "--set", "fist", "ch1", 5, 2)
    assert (status, path.read_bytes()) == (2, before)
    assert "lower <= upper" in err


def test_another_classifier_has_no_bands(run, trained, path):
    trained("lda").save(path)
    status, _, err = run("bands", path)
    assert status == 2
    assert "--classifier thresholds" in err
