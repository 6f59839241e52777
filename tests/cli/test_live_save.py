import os
import shutil
import tempfile
from pathlib import Path
from unittest.mock import Mock

import pytest
from signals import save_csv, session

import emgml


@pytest.fixture
def live(run, trained, tmp_path):
    file = save_csv(tmp_path / "in" / "use.csv", session(1, seed=1), labelled=False)
    trained().save(tmp_path / "m.emgml")
    return lambda *flags, name="m.emgml": run("live", tmp_path / name, "--source", file, "--fast", "--save", *flags)


def models(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_each_save_keeps_the_earlier_model(live, tmp_path):
    first = models(tmp_path)["m.emgml"]
    status, _, err = live("--pace", "quick")
    assert (status, "The earlier m.emgml is kept as" in err) == (0, True)
    second = models(tmp_path)["m.emgml"]
    assert live("--sensitivity", 0.7)[0] == 0
    assert emgml.load(tmp_path / "m.emgml").sensitivity == 0.7
    assert models(tmp_path) | {"m.emgml": b""} == {"m.emgml": b"", "m-old1.emgml": first, "m-old2.emgml": second}


def fill_the_disk(_, backup):
    Path(backup).write_bytes(b"cut")
    raise OSError(28, "No space left on device")


# The faults are made up, since permissions do not bind root, who runs the tests in CI.
@pytest.mark.parametrize(
    ("module", "name", "fault", "words"),
    [
        (os, "access", lambda _, mode, **options: mode != os.W_OK, "is read-only"),
        (tempfile, "TemporaryFile", Mock(side_effect=OSError(13, "Permission denied")), "Permission denied"),
        (shutil, "copy2", fill_the_disk, "could not be kept as m-old1.emgml"),
    ],
)
def test_what_cannot_be_written_is_refused_before_listening(live, tmp_path, monkeypatch, module, name, fault, words):
    before = models(tmp_path)
    monkeypatch.setattr(module, name, fault)
    status, out, err = live()
    assert (status, out, words in " ".join(err.split()), models(tmp_path)) == (2, "", True, before)


def test_a_name_with_no_room_for_its_backup_is_refused_before_listening(live, tmp_path):
    name = (tmp_path / "m.emgml").rename(tmp_path / ("m" * 249 + ".emgml")).name
    status, out, err = live(name=name)
    assert (status, out, "a shorter name" in " ".join(err.split())) == (2, "", True)


def test_a_session_that_never_starts_leaves_no_backup(live, tmp_path):
    (tmp_path / "in" / "use.csv").unlink()
    assert (live()[0], list(models(tmp_path))) == (2, ["m.emgml"])
