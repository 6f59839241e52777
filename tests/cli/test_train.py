import inspect
from dataclasses import replace

import pytest
from signals import GESTURES, announced, one_gesture, save_csv, session
from typer.main import get_command

import emgml
from emgml.cli.app import app


@pytest.fixture
def train(run, tmp_path):
    return lambda *arguments, out="hand.emgml": run("train", *arguments, "--rate", 500, "--out", tmp_path / out)


def test_it_ends_with_a_score_a_confusion_table_and_advice(train, tmp_path):
    status, out, err = train(save_csv(tmp_path / "a.csv", session(2)))
    assert (status, err) == (0, "")
    assert "100.0% of windows, cross-validated by repetition" in out
    assert ["fist", ".", "100", "."] in [line.split() for line in out.splitlines()]
    assert "Too few repetitions: 'fist' has 2, 'open' has 2" in out
    assert announced(emgml.load(tmp_path / "hand.emgml"), session(1, seed=1)) == GESTURES


def test_it_says_which_two_gestures_are_confused(train, tmp_path):
    twin = session(seed=1)
    twin = replace(twin, spans=[replace(span, label=span.label.replace("fist", "grip")) for span in twin.spans])
    _, out, _ = train(save_csv(tmp_path / "a.csv", session()), save_csv(tmp_path / "b.csv", twin))
    assert "'fist' is taken for 'grip'" in out or "'grip' is taken for 'fist'" in out


@pytest.mark.parametrize(("by", "pattern"), [("file", "{}.csv"), ("folder", "{}/take.csv")])
def test_one_gesture_to_a_file_or_folder(train, tmp_path, by, pattern):
    for seed, label in enumerate(["rest", *GESTURES]):
        save_csv(tmp_path / "data" / pattern.format(label), one_gesture(label, 4, seed=seed), labelled=False)
    status, out, _ = train(tmp_path / "data", "--label", by)
    assert status == 0
    assert "blocks of time" in out and "optimistic" in out
    assert announced(emgml.load(tmp_path / "hand.emgml"), session(1, seed=5)) == GESTURES


def test_options_reach_the_model(train, tmp_path):
    train(save_csv(tmp_path / "a.csv", session(2)), "--classifier", "lda", "--features", "mav,wl", "--window-ms", 150)
    model = emgml.load(tmp_path / "hand.emgml")
    assert (model.classifier, model.features, model.window_ms) == ("lda", ("mav", "wl"), 150)


@pytest.mark.parametrize(
    ("options", "out", "words"),
    [
        (["--classifier", "svn"], "hand.emgml", "Did you mean 'svm'"),
        (["--classifier", "lda", "--preset", "gupta"], "hand.emgml", "not both"),
        (["--label", "file", "--columns", "1-2"], "hand.emgml", "one class only"),
        ([], "a.csv", "left alone"),
        ([], "none/hand.emgml", "does not exist"),
        ([], ".", "is a folder"),
    ],
)
def test_a_mistake_gets_a_message_and_changes_no_file(train, tmp_path, options, out, words):
    file = save_csv(tmp_path / "a.csv", session(1))
    before = file.read_bytes()
    status, printed, err = train(file, *options, out=out)
    assert (status, printed) == (2, "")
    assert words in err
    assert {each: each.read_bytes() for each in tmp_path.iterdir()} == {file: before}


def test_python_takes_each_of_the_commands_settings():
    """But for those that read files or write results, and --target, for which there is `train_regressor`."""
    commands = get_command(app).commands
    reading = {each.name for each in commands["inspect"].params}
    settings = {each.name for each in commands["train"].params} - reading - {"files", "out", "report", "csv", "as_json"}
    assert settings == set(inspect.signature(emgml.train).parameters) - {"recordings"}


@pytest.mark.parametrize("board", [None, "uno"])
def test_the_command_and_python_give_a_model_the_same_pace(train, tmp_path, board):
    file, later = save_csv(tmp_path / "a.csv", session(2)), session(1, seed=1).samples
    assert train(file, "--classifier", "lda", "--pace", "quick", *(["--board", board] if board else []))[0] == 0
    saved, model = (
        emgml.load(tmp_path / "hand.emgml"),
        emgml.train(emgml.read(file, rate=500), "lda", board=board, pace="quick"),
    )
    assert saved.pace == model.pace == "quick"
    assert (
        saved.recognizer().push(later) == model.recognizer().push(later) != model.recognizer(pace="steady").push(later)
    )


def test_a_wrong_pace_is_refused_before_the_work(train, tmp_path):
    status, _, err = train(tmp_path / "absent.csv", "--pace", "quik")
    assert (status, "Did you mean 'quick'" in err) == (2, True)
    with pytest.raises(emgml.EmgmlError, match="Did you mean 'quick'"):
        emgml.train([], pace="quik")
