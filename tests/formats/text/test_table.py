import warnings
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emgml import EmgmlError, EmgmlWarning, Span, read
from emgml.formats.chunks import join
from emgml.formats.request import Expected, Request
from emgml.formats.text.table import TableDecoder
from emgml.origin import Layout

pytestmark = pytest.mark.filterwarnings("error")
SIGNAL = np.random.default_rng(0).normal(0, 50, (300, 3)).round(2)


@pytest.fixture
def read_text(tmp_path):
    def read_text(text, *arguments, encoding="utf-8", **options):
        (tmp_path / "emg.txt").write_bytes(text.encode(encoding))
        return read(tmp_path / "emg.txt", *arguments, **options)

    return read_text


def table(rows, separator=",", end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in rows)


def decode(data, request, cuts=()):
    decoder = TableDecoder("stream", request, live=True)
    pieces = [data[start:stop] for start, stop in pairwise([0, *sorted(cuts), None])]
    return join([chunk for piece in pieces for chunk in decoder.feed(piece)] + decoder.finish())


@pytest.mark.parametrize("separator", [",", ", ", "\t", ";", " ", "   "])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("header", [[], [["a", "b", "c"]]])
def test_plain_tables(read_text, separator, end, header):
    recording = read_text(table([*header, *SIGNAL], separator, end).rstrip(), 200)
    assert np.array_equal(recording.samples, SIGNAL)
    assert recording.channels == (("a", "b", "c") if header else ("ch1", "ch2", "ch3"))


@pytest.mark.parametrize(
    "text",
    [
        table(SIGNAL, ";").replace(".", ","),
        table(SIGNAL, ",", ",\n"),
        "My session, 2 May\n\n" + table([["a", "b", "c"], ["mV"] * 3, *SIGNAL]),
        table([[0, 1, 2], *SIGNAL]),
        table([["", "a", "b", "c"], *([index, *row] for index, row in enumerate(SIGNAL))]),
        table([f'"{value}"' for value in row] for row in SIGNAL),
        "Ready 1\n" + "".join(f"Raw A: {a}, b={b} c:{c}\n" for a, b, c in SIGNAL),
    ],
    ids=["decimal commas", "trailing commas", "title and units", "numbered", "row index", "quoted", "tagged"],
)
def test_other_ways_to_write_the_same_table(read_text, text):
    assert np.array_equal(read_text(text, 200).samples, SIGNAL)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_encodings(read_text, encoding):
    assert read_text(table([["é", "b", "c"], *SIGNAL]), 200, encoding=encoding).channels[0] == "é"


@pytest.mark.parametrize(
    ("heading", "stamps"),
    [
        ("time", np.arange(300) / 250),
        ("Time (ms)", np.arange(300) * 4),
        ("micros", np.arange(300) * 4000),
        ("timestamp", 1_700_000_000_000 + np.arange(300) // 5 * 20),
        ("t", np.arange(300) / 250 + 60 * (np.arange(300) > 99)),
        (None, np.arange(300) / 250),
    ],
    ids=["seconds", "ms", "us", "batches", "pause", "no header"],
)
def test_the_time_column_gives_the_rate(read_text, heading, stamps):
    header = [[heading, "a", "b", "c"]] if heading else []
    recording = read_text(table([*header, *np.column_stack([stamps, SIGNAL])]))
    assert recording.rate == 250
    assert np.array_equal(recording.samples, SIGNAL)


def test_a_time_unit_that_is_assumed_is_reported(read_text):
    text = table([["time", "a"], *([4 * index, 1] for index in range(50))])
    with pytest.warns(EmgmlWarning, match="read as milliseconds"):
        assert read_text(text).rate == 250
    assert read_text(text, 100).rate == 100


def test_label_rules(read_text):
    text = table([index, label] for index, label in enumerate(["0", "0.0", "IDLE", "3", "3.0", "", " fist ", "2"]))
    assert read_text(text, 10, label="last").spans == (
        Span(0, 3, "rest"),
        Span(3, 5, "3"),
        Span(6, 7, "fist"),
        Span(7, 8, "2"),
    )
    assert [span.label for span in read_text(text, 10, label=1, rest=2).spans] == ["0", "IDLE", "3", "fist", "rest"]


def test_columns_by_name_or_index_and_a_label_column_is_never_a_channel(read_text):
    text = "a,b,Label,note\n1,2,7,x\n3,4,7,y\n"
    assert read_text(text, 10).channels == ("a", "b")
    recording = read_text(text, 10, ["B", 0])
    assert (recording.samples.tolist(), recording.spans) == ([[2, 1], [4, 3]], (Span(0, 2, "7"),))
    assert recording.origin.layout == Layout((1, 0), 4)


def test_malformed_rows_keep_their_place_and_their_label(read_text):
    rows = [[*row, 1] for row in SIGNAL]
    rows[100], rows[250], rows[260][1] = [1, 2], [1, 2, 3, 4, 5, 6], "oops"
    rows.insert(270, ["Battery at 20%"])
    with pytest.warns(EmgmlWarning, match=r"missing samples: 2 \(first: sample 101\).*skipped.*: 1.*values: 1"):
        recording = read_text(table(rows), 200, label="last")
    expected = SIGNAL.copy()
    expected[[100, 250]] = expected[260, 1] = np.nan
    np.testing.assert_equal(recording.samples, expected)
    assert recording.spans == (Span(0, 300, "1"),)
    assert len(recording.origin.notes) == 3


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("1,2\n3,4\n", {"rate": None}, "Pass it with rate="),
        ("", {}, "no rows of numbers"),
        ("a,b\n", {}, "no rows of numbers"),
        ("1,2\n", {"columns": [2]}, "has 2 columns"),
        ("left,b\n1,2\n", {"columns": ["lefty"]}, "Did you mean 'left'"),
        ("1,2\n", {"label": "gesture"}, "no header"),
        ("1,2\n", {"label": 1, "columns": [0, 1]}, "is the label"),
        (table(SIGNAL), {"label": "last"}, "looks like a signal"),
        ("1," * 300 + "1\n", {}, "transpose"),
        ("1 " * 40_000, {}, "line of more than"),
        ("\0\1" * 40, {}, "neither a text table"),
    ],
    ids=range(11),
)
def test_errors_give_cause_and_remedy(read_text, text, options, message):
    with pytest.raises(EmgmlError, match=message):
        read_text(text, **{"rate": 100, **options})


def test_a_model_supplies_the_rate_and_the_columns():
    def first_row(text, channels, layout):
        recording = decode(text.encode(), Request(expected=Expected(200, channels, layout)))
        assert recording.rate == 200
        return recording.samples[0].tolist()

    unnamed, named = (("ch1", "ch2"), Layout((0, 1), 3)), (("left", "right"), Layout((1, 2), 3))
    assert first_row("5,6,7\n", *unnamed) == first_row("5,6\n", *unnamed) == [5, 6]
    assert first_row("right,x,y,left\n5,6,7,8\n", *named) == [8, 5]
    with pytest.raises(EmgmlError, match="has 4 channels, but the model was trained on 2"):
        first_row("ch1,ch2,ch3,ch4\n5,6,7,8\n", *unnamed)
    with pytest.raises(EmgmlError, match=r"lacks channels.*right"):
        first_row("left,other\n5,6\n", *named)


def test_a_junk_first_byte_is_no_header():
    recording = decode(b"\xff385\r\n" + b"512\r\n" * 30, Request(100))
    assert (recording.channels, recording.samples.ravel().tolist()) == (("ch1",), [512] * 30)


cells = st.sampled_from(["1", "-2.5", "3e2", "", " ", "nan", "inf", "x", '"', '"4"', "é", "#", "a:1", "time", "1_0"])
junk = st.lists(st.lists(cells, min_size=1, max_size=4), max_size=12)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(junk, st.sampled_from(",;\t "), st.integers(0, 90), st.lists(st.integers(0, 2000), max_size=8), st.booleans())
def test_how_bytes_are_cut_does_not_matter(rows, separator, place, cuts, labelled):
    data = table([*SIGNAL[:place], *rows, *SIGNAL[place:120]], separator, "\r\n").encode()
    request = Request(100, label="last" if labelled else None)
    with warnings.catch_warnings(action="ignore", category=EmgmlWarning):
        whole, pieces = decode(data, request), decode(data, request, cuts)
    np.testing.assert_equal(pieces.samples, whole.samples)
    assert (pieces.spans, pieces.origin) == (whole.spans, whole.origin)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.binary(max_size=80) | st.builds(table, junk, st.sampled_from(",;\t ")).map(str.encode),
    st.sampled_from([None, 100]),
)
def test_any_bytes_give_samples_or_our_own_error(data, rate):
    with warnings.catch_warnings(action="ignore", category=EmgmlWarning):
        try:
            assert len(decode(data, Request(rate)).samples) > 0
        except EmgmlError as error:
            assert "stream" in str(error)
