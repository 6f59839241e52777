import csv
import io

import numpy as np
import pytest
from signals import session

import emgml

AWKWARD = {"fist": '=HYPERLINK("x"),\n../[red]a', "open": "\x07\x9b2J<b>+1;@2"}


@pytest.fixture
def awkward(tmp_path):
    """A user's quoted CSV, with names that are trouble for spreadsheets, paths and terminals."""
    recording, text = session(), io.StringIO()
    labels = [AWKWARD.get(span.label, "rest") for span in recording.spans for _ in range(span.start, span.stop)]
    rows = [
        [index / 500, *row, label] for index, (row, label) in enumerate(zip(recording.samples, labels, strict=True))
    ]
    csv.writer(text).writerows([["time", "=A1", "../b, [bold]c", "label"], *rows])
    (tmp_path / "in.csv").write_text(text.getvalue(), newline="")
    return tmp_path / "in.csv"


def test_text_stays_text_through_convert_train_and_predict(awkward, run, tmp_path):
    assert run("convert", awkward, "--out", tmp_path / "out.csv")[0] == 0
    converted = emgml.read(tmp_path / "out.csv")
    np.testing.assert_array_equal(converted.samples, session().samples)
    assert converted.channels == ("=A1", "../b, [bold]c")
    assert [span.label for span in converted.spans] == [AWKWARD.get(span.label, "rest") for span in session().spans]
    with (tmp_path / "out.csv").open(newline="") as file:
        assert not [cell for row in csv.reader(file) for cell in row if cell.startswith(("=", "+", "@"))]

    model = tmp_path / "m.emgml"
    commands = [("train", tmp_path / "out.csv", "--out", model), ("predict", model, awkward), ("inspect", awkward)]
    for status, out, _ in (run(*command) for command in commands):
        assert status == 0
        assert "../[red]a" in out
        assert not {"\x07", "\x9b"} & set(out)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.csv", "m.emgml", "out.csv"]


def test_edf(run, tmp_path):
    np.save(tmp_path / "fist.npy", session().samples)
    assert run("convert", tmp_path / "fist.npy", "--rate", 500, "--label", "file", "--out", tmp_path / "a.edf")[0] == 0
    back = emgml.read(tmp_path / "a.edf")
    np.testing.assert_allclose(back.samples, session().samples, atol=0.005)
    assert (back.rate, back.spans) == (500, (emgml.Span(0, len(back.samples), "fist"),))


@pytest.mark.parametrize(
    ("out", "words"), [("in.csv", "itself"), ("kept.csv", "--overwrite"), ("a.xls", ".csv or .edf")]
)
def test_refusals_lose_nothing(awkward, run, tmp_path, out, words):
    (tmp_path / "kept.csv").write_text("precious")
    status, _, err = run("convert", awkward, "--out", tmp_path / out)
    assert (status, words in err, (tmp_path / "kept.csv").read_text()) == (2, True, "precious")


def test_a_failed_conversion_leaves_the_old_file(run, tmp_path):
    (tmp_path / "in.txt").write_text("1\n5\n2\n")
    (tmp_path / "kept.csv").write_text("precious")
    assert run("convert", tmp_path / "in.txt", "--out", tmp_path / "kept.csv", "--overwrite")[0] == 2
    assert sorted(path.read_text() for path in tmp_path.iterdir()) == ["1\n5\n2\n", "precious"]
