from contextlib import nullcontext

import numpy as np
import pytest

from emgml import EmgmlError, EmgmlWarning, Span, read

pytestmark = pytest.mark.filterwarnings("error")
EMG = np.random.default_rng(2).normal(0, 900, (1000, 2)).round(2)


@pytest.fixture
def read_rows(tmp_path):
    def read_rows(top, form, end="", encoding="utf-8", **options):
        text = top + "".join(form(i, *row) + "\n" for i, row in enumerate(EMG)) + end
        (tmp_path / "a.log").write_bytes(text.encode(encoding))
        return read(tmp_path / "a.log", **options)

    return read_rows


def clock(index):
    seconds = (86_399 + index / 250) % 86_400  # across midnight
    return f"{seconds // 3600:02.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:06.3f}"


FORMS = {
    "Serial Monitor": ("23:59:58.000 -> Ready\n", lambda i, a, b: f"{clock(i // 5 * 5)} -> left:{a} right:{b}"),
    "a name to a line": ("Ready\n", lambda i, a, b: f"{clock(i)} -> left: {a}\n{clock(i)} -> right: {b}"),
    "CoolTerm": ("", lambda i, a, b: f"2024-05-02 {clock(i + 100)[:8]}\t{a},{b}"),
    "CoolTerm, time and milliseconds": (f"{clock(0)}\ta,b\n", lambda i, a, b: f"{clock(i // 5 * 5)}\t{a},{b}"),
    "CoolTerm, a Mac's local format": ("", lambda i, a, b: f"5/2/24, 2:03:{7 + i // 250:02}\u202fPM\t{a},{b}"),
    "seconds before a tab": ("", lambda i, a, b: f"{i / 250:.3f}\t{a},{b}"),
    "force and angle": ("t,a (mV),b (mV),grip (N),elbow [deg]\n", lambda i, a, b: f"{i / 250},{a},{b},{a},{b}"),
    "PuTTY": ("=~=~= PuTTY log 2024.05.02 11:03:16 =~=~=\nms,a,b\n", lambda i, a, b: f"\x1b[0m{4 * i},{a},{b}"),
    "ISO dates": ("when,a,b\n", lambda i, a, b: f"2024-05-02T{clock(i)}Z,{a},{b}"),
    "local dates": ("ZEIT;a;b\n", lambda i, a, b: f"02.05.2024 {clock(i)};{a};{b}"),
    "units row": ("Subject,3,\nTime,a,b\nms,mV,mV\n,,\n", lambda i, a, b: f"{4 * i},{a},{b}"),
    "rate in a title": ("Sampling rate: 0.25 kHz\na|b\n", lambda i, a, b: f"{a}|{b}"),
    "other columns": ("t,packet,a,b,AccX,gyro_z,Marker\n", lambda i, a, b: f"{i / 250},{i % 9},{a},{b},1,2,0"),
    "unnamed counter and time": ("", lambda i, a, b: f"{i % 256},{a},{b},{1.7e9 + i / 250}"),
    "spaces and decimal commas": ("Time (s)  a  b\n", lambda i, a, b: f"{i / 250} {a} {b}".replace(".", ",")),
    "quoted decimal commas": ("t,a,b\n", lambda i, a, b: ",".join(f'"{v}"'.replace(".", ",") for v in (i / 250, a, b))),
    "thousands": ("ms\ta\tb\n", lambda i, a, b: f"{4 * i:,}\t{a:,}\t{b:,}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_same_signal_however_it_was_saved(read_rows, form):
    recording = read_rows(*FORMS[form])
    assert np.array_equal(recording.samples, EMG)
    assert recording.rate == 250


@pytest.mark.parametrize(
    ("encoding", "label"),
    [("utf-16-le", "poing"), ("utf-32", "poing"), ("cp1252", "cœur"), ("cp1251", "сжатие кулака"), ("cp932", "にぎる")],
)
def test_encodings(read_rows, encoding, label):
    with pytest.warns(EmgmlWarning, match=encoding) if encoding in ("cp1251", "cp932") else nullcontext():
        recording = read_rows("a,b,label\n", lambda i, a, b: f"{a},{b},{label}", encoding=encoding, rate=100)
    assert recording.spans == (Span(0, 1000, label),)


@pytest.mark.parametrize(
    ("encoding", "language", "labels"),
    [
        ("gb18030", "en_US", ["握拳", "张开"]),
        ("gb18030", "zh_CN", ["拳", "捏"]),  # these bytes are everyday Korean too
        ("cp949", "en_US", ["주먹", "펴기"]),
        ("big5", "en_US", ["握拳", "張開"]),
        ("cp932", "zh_CN", ["握る", "安静"]),
    ],
)
def test_a_few_east_asian_labels_tell_their_code_page(read_rows, monkeypatch, encoding, language, labels):
    monkeypatch.setenv("LANG", language)
    with pytest.warns(EmgmlWarning, match=encoding):
        recording = read_rows("a,label\n", lambda i, a, b: f"{a},{labels[i // 500]}", encoding=encoding, rate=100)
    assert [span.label for span in recording.spans] == labels


@pytest.mark.parametrize("label", ["Größe", "flexão", "été", "µV °C"])
def test_western_accents_are_no_other_script(read_rows, label):
    recording = read_rows("a,label\n", lambda i, a, b: f"{a},{label}", encoding="cp1252", rate=100)
    assert recording.spans == (Span(0, 1000, label),)


def test_a_closing_stop_or_a_second_space_makes_no_new_gesture(read_rows):
    typed = ["rest.", "Idle;", "open hand", "Open  hand.", "握拳", "握拳。", "wrist+", "wrist-", ".", "..."]
    with pytest.warns(EmgmlWarning) as caught:
        recording = read_rows("a,label\n", lambda i, a, b: f"{a},{typed[i // 100]}", rate=100)
    assert [str(each.message).partition(" is read as ")[0] for each in caught] == [
        "The label 'Open  hand.'",
        "The label '握拳。'",
    ]
    assert [span.label for span in recording.spans] == ["rest", "open hand", "握拳", "wrist+", "wrist-", ".", "..."]


def test_whole_numbers_after_seconds_and_a_tab_are_not_one_number(read_rows):
    recording = read_rows("", lambda i, a, b: f"{i / 250:.3f}\t{500 + i % 7},{400 + i % 3}")
    assert (recording.rate, recording.samples[:2].tolist()) == (250, [[500, 400], [501, 401]])


@pytest.mark.parametrize("line_end", ["", "\n"])
def test_stamps_that_cut_numbers_in_two_are_refused(tmp_path, line_end):
    text = "".join(f"{value}\n" for value in EMG[:, 0])
    blocks = [f"{clock(at)}\t{text[at : at + 64]}{line_end}" for at in range(0, len(text), 64)]
    (tmp_path / "a.txt").write_text("".join(blocks))
    with pytest.raises(EmgmlError, match="Wait for termination string"):
        read(tmp_path / "a.txt", rate=250)


def test_one_column_of_decimal_commas_is_one_channel(read_rows):
    assert np.array_equal(read_rows("", lambda i, a, b: f"{a}".replace(".", ","), rate=100).samples, EMG[:, :1])


def test_a_quoted_label_may_hold_a_line_break(read_rows):
    recording = read_rows("a,b,label\n", lambda i, a, b: f'{a},{b},"big,\nfist"', rate=100)
    assert recording.spans == (Span(0, 1000, "big,\nfist"),)


@pytest.mark.parametrize(("label", "end"), [(",fist", "1.00,2"), (",fist", "1.00,2.00,fi"), ("", "1.00,2")])
def test_a_cut_last_line_is_left_out(read_rows, label, end):
    with pytest.warns(EmgmlWarning, match="cut short"):
        recording = read_rows(f"a,b{label and ',label'}\n", lambda i, a, b: f"{a:.2f},{b:.2f}{label}", end, rate=100)
    assert np.array_equal(recording.samples, EMG)


@pytest.mark.parametrize(
    ("top", "form", "message"),
    [
        ("time,a\n", lambda i, a, b: f"{i},{a}", "counts in ones.*rate="),
        ("Time (us),a\n", lambda i, a, b: f"{i},{a}", "limit is 192000"),
        ("Baud rate: 9600\n", lambda i, a, b: f"{a}", "rate="),
        ("", lambda i, a, b: f"{a:,.0f};{b:,.0f}", "thousands or decimals"),
    ],
)
def test_what_is_unclear_is_refused(read_rows, top, form, message):
    with pytest.raises(EmgmlError, match=message):
        read_rows(top, form)


def test_points_among_decimal_commas_mark_thousands(read_rows):
    recording = read_rows("a;b\n", lambda i, a, b: f"{a};".replace(".", ",") + f"{b:,.0f}".replace(",", "."), rate=100)
    assert np.array_equal(recording.samples[:, 1], EMG[:, 1].round())


def test_a_damaged_first_row_is_no_header(read_rows):
    recording = read_rows("a,b,c\nabout 1,2,3\n", lambda i, a, b: f"{a},{b},5", rate=100)
    assert (recording.channels, len(recording.samples)) == (("a", "b", "c"), 1000)
    assert "Lines skipped above the table: 1." in recording.origin.notes
