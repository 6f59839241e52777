from dataclasses import replace

import pytest
from board_signals import gripping, performance, trained

import emgml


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
        (["--out", "hand."], "cannot open a sketch named 'hand.'"),
        (["--out", "Aux"], "Windows reserves"),
        (["--out", "com1.old"], "Windows reserves"),
        (["--out", "NUL.ino"], "Windows reserves"),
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
    assert "could not be saved" in run("firmware", "--out", tmp_path / "notes", "--overwrite")[2]
    assert sorted(path.read_text() for path in tmp_path.iterdir()) == ["blink", "notes"]


@pytest.fixture
def with_model(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def with_model(model, *arguments):
        model.save("hand.emgml")
        status, said, warned = run("firmware", "--model", "hand.emgml", *arguments)
        assert (tmp_path / "emgml_board").exists() or status == 2
        return status, " ".join((said + warned).split())

    return with_model


def test_a_model_gets_a_sketch_its_files_and_a_table_of_pins(with_model, tmp_path):
    model = trained(4, 500, True)
    status, said = with_model(model, "--channels", 4, "--rate", 500)
    gestures = [label for label in model.labels if label != "rest"]
    assert status == 0 and " ".join(f"D{2 + number} {label}" for number, label in enumerate(gestures)) in said
    (tmp_path / "emgml_board/emgml_board.ino").unlink()
    (edited := tmp_path / "emgml_board/emgml_model.c").write_text("my changes")
    assert (with_model(model)[0], edited.read_text()) == (2, "my changes")
    assert f"D2 (GPIO18) {gestures[0]}" in with_model(model, "--overwrite", "--portable", "--bits", 12)[1]


def test_the_makers_own_file_is_written_once_and_an_edited_sketch_is_kept(with_model, run, tmp_path):
    folder = tmp_path / "emgml_board"
    assert "join D12 to GND" in with_model(trained(4, 500, True))[1]
    (folder / "actions.h").write_text(mine := (folder / "actions.h").read_text() + "// mine")
    assert run("firmware", "--overwrite")[0] == with_model(trained(2, 500, False), "--overwrite")[0] == 0
    assert (folder / "actions.h").read_text() == mine and not list(folder.glob("*old*"))

    (folder / "emgml_board.ino").write_text(edited := "// mine\n" + (folder / "emgml_board.ino").read_text())
    assert with_model(trained(4, 500, True), "--overwrite")[0] == 0
    assert (folder / "emgml_board-old1.ino.txt").read_text() == edited

    regressor = emgml.train_regressor(gripping(200, 20, 0), board="uno")
    status, said = with_model(regressor, "--overwrite")
    assert status == 2 and "has no function onValues" in said and (folder / "actions.h").read_text() == mine
    (folder / "actions.h").unlink()
    assert with_model(regressor, "--overwrite")[0] == 0 and not (folder / "emgml_decision.c").exists()


def test_the_button_never_takes_a_gestures_pin(with_model):
    said = with_model(replace(trained(4, 500, True), taps=(1, 2, 3, 4)))[1]
    assert "D12 open" in said and "join A5 to GND" in said


@pytest.mark.parametrize("name", ["auxiliary", "com10", "hand.v2"])
def test_a_name_that_only_looks_reserved_is_taken(run, tmp_path, name):
    assert run("firmware", "--out", tmp_path / name)[0] == 0


def test_gestures_beyond_the_last_pin_are_named(with_model, monkeypatch):
    monkeypatch.setattr("emgml.export.standalone.PINS", range(2, 12))
    model = replace(trained(4, 500, True), taps=(1, 2, 3, 4))
    status, said = with_model(model)
    last = [label for label in model.labels if label != "rest"][-1]
    assert status == 0 and f"none {last} There are more gestures than pins" in said and "taps: 1, 2, 3, 4" in said


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--channels", 1], "4 channels, not 1"),
        (["--rate", 1000], "500 Hz, not 1000"),
        (["--auto-gain"], "no gain taps"),
        (["--bits", 12], "pass --portable"),
        (["--portable", "--bits", 17], "--bits 8 to 16"),
        (["--portable", "--bits", 8], "8-bit ADC stops at 255"),
        (["--baud", 9600], "--baud 115200 or 500000"),
    ],
)
def test_flags_that_contradict_the_model_are_refused(with_model, tmp_path, arguments, message):
    status, said = with_model(trained(4, 500, True), *arguments)
    assert status == 2 and message in said and not (tmp_path / "emgml_board").exists()


def test_a_model_that_does_not_suit_the_adc_is_refused(with_model):
    counts = performance(2, 500, False, 3, seed=0)
    in_volts = emgml.train(replace(counts, samples=counts.samples * 5 / 1023), board="uno")
    too_fast = emgml.train(performance(2, 4100, False, 3, seed=0, hold_s=1, rest_s=1), board="esp32")
    for model, message in [
        (replace(trained(4, 500, True), unit="mV"), "trained on samples in mV"),
        (in_volts, "cannot have been trained on ADC counts"),
        (too_fast, "4000 Hz or less"),
        (trained(8, 1000, False, "esp32"), "8 channels, and the sketch reads up to 6"),
        (trained(2, 500, False, "esp32"), "Pass --portable"),
        (trained(2, 500, False, None), "cannot be exported"),
        (emgml.train(counts, classifier="lda", features=["logamp"], step_ms=10), "of the cycles of an Uno"),
    ]:
        status, said = with_model(model)
        assert status == 2 and message in said
    status, said = with_model(trained(8, 1000, False, "esp32"), "--portable")
    assert status == 0 and "A7 (GPIO14)" in said and "`late` lines" in said
