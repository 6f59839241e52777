import pytest


def test_the_sketch_is_named_after_its_folder_and_kept_unless_asked(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "emgml_board" / "emgml_board.ino"
    status, said, _ = run("firmware", "--channels", 3, "--auto-gain")
    assert status == 0
    assert "3 channels at 1000 Hz, 500000 baud" in said and "CS to D4, D5, D6." in said
    path.write_text("my changes")
    status, _, said = run("firmware")
    assert (status, path.read_text()) == (2, "my changes") and "--overwrite" in said
    assert "115200 baud" in run("firmware", "--overwrite", "--out", path)[1]
    assert "CHANNELS = 1;" in path.read_text()
    assert run("firmware", "--out", "arm.ino")[0] == 0 and (tmp_path / "arm" / "arm.ino").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--channels", 7], "--channels 1 to 6"),
        (["--channels", 0], "--channels 1 to 6"),
        (["--channels", 6, "--rate", 1334], "ADC cannot convert 6 channels at 1334 Hz. Give --rate 1333 or less"),
        (["--channels", 6, "--baud", 115200], "Give --rate 485 or less, or --baud 500000"),
        (["--rate", 5000], "500000 baud cannot carry 1 channel at 5000 Hz"),
        (["--rate", "nan"], "--rate 20 or more"),
        (["--rate", 0], "--rate 20 or more"),
        (["--baud", 1200], "--baud 115200 or 500000"),
        (["--out", "my sketch"], "letters, digits and underscores"),
    ],
)
def test_what_cannot_work_is_refused(run, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    status, _, said = run("firmware", *arguments)
    assert status == 2 and message in " ".join(said.split())
    assert not list(tmp_path.iterdir())


def test_another_sketch_or_a_file_is_left_alone(run, tmp_path):
    (tmp_path / "blink.ino").write_text("blink")
    (tmp_path / "notes").write_text("notes")
    assert "blink.ino" in run("firmware", "--out", tmp_path, "--overwrite")[2]
    assert "Cannot write" in run("firmware", "--out", tmp_path / "notes", "--overwrite")[2]
    assert sorted(path.read_text() for path in tmp_path.iterdir()) == ["blink", "notes"]
