import tracemalloc

import pytest

from emgml import EmgmlError, EmgmlWarning, Span, read
from emgml.formats import files
from emgml.formats.files import find_recordings, read_chunks
from emgml.formats.request import Request


def test_labels_from_the_file_or_folder_name(tmp_path):
    (tmp_path / "fist").mkdir()
    path = tmp_path / "fist" / "Relax.csv"
    path.write_text("1\n2\n")
    assert read(path, 100, label="folder").spans == (Span(0, 2, "fist"),)
    assert read(path, 100, label="file").spans == (Span(0, 2, "rest"),)


def test_folders_give_their_recordings_once_and_in_order(tmp_path):
    (tmp_path / "sub").mkdir()
    for name in ("take10.csv", "take2.CSV", "sub/a.txt", ".hidden.csv", "README.txt", "plot.png"):
        (tmp_path / name).write_text("1,2\n")
    (tmp_path / "notes.txt").write_text("The band slipped in take 2 of the day.\n")
    with pytest.warns(EmgmlWarning, match=r"notes\.txt"):
        found = find_recordings([tmp_path, tmp_path / "take10.csv"])
    assert [path.name for path in found] == ["a.txt", "take2.CSV", "take10.csv"]


def test_missing_files_and_empty_folders(tmp_path):
    with pytest.raises(EmgmlError, match="no recording in"):
        find_recordings([tmp_path])
    with pytest.raises(EmgmlError, match="no file or folder"):
        read(tmp_path / "absent.csv")


def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "BYTES_AT_ONCE", 8192)
    peaks = []
    for rows in (5000, 50_000):
        (tmp_path / "a.csv").write_text("1,2,3,4\n" * rows)
        tracemalloc.start()
        assert sum(len(chunk.samples) for chunk in read_chunks(tmp_path / "a.csv", Request(100))) == rows
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.5 * peaks[0]
