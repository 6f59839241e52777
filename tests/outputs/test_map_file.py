import tomllib

import pytest

from emgml import EmgmlError
from emgml.outputs.map_file import MapFile
from emgml.outputs.mapping import Mapping

HAND = Mapping(("fist", "open"))
NOTE = {("gestures", "fist", "note"): 36}


def test_saving_keeps_what_was_written_into_the_file_meanwhile(tmp_path):
    file = MapFile(path := tmp_path / "a.toml", HAND)
    file.edit(NOTE)
    path.write_text(written := '[gestures.fist]\nkey = "a"  # jump\n[midi]\nchannel = 10\n')
    file.save()
    assert file.kept.read_text() == written
    saved = tomllib.loads(path.read_text())
    assert (saved["gestures"], saved["midi"]) == ({"fist": {"key": "a", "note": 36}}, {"channel": 10})
    file.edit({("gestures", "fist", "key"): None})
    file.save()
    assert file.kept is None  # there is nothing of the user's own to keep
    assert tomllib.loads(path.read_text())["gestures"] == {"fist": {"note": 36}}


def test_a_file_that_needs_no_change_is_not_rewritten(tmp_path):
    (path := tmp_path / "a.toml").write_text(written := "[gestures.fist]\nnote = 36  # kick\n")
    file = MapFile(path, HAND)
    file.edit(NOTE)
    file.save()
    assert (file.kept, path.read_text()) == (None, written)


@pytest.mark.parametrize("written", [b"[gestures.wave]\nnote = 1", b"[[", b"\xff"])
def test_a_file_that_cannot_be_used_is_kept(tmp_path, written):
    (path := tmp_path / "a.toml").write_bytes(written)
    (tmp_path / "a-old1.toml").write_text("earlier")
    file = MapFile(path, HAND)
    assert (bool(file.problem), file.mapping) == (True, HAND)
    file.save()
    assert (file.kept.read_bytes(), file.problem) == (written, "")
    assert (tmp_path / "a-old1.toml").read_text() == "earlier"


def test_a_link_is_neither_read_nor_replaced(tmp_path):
    (tmp_path / "other.toml").write_text("[gestures.fist]\nnote = 1")
    (path := tmp_path / "a.toml").symlink_to(tmp_path / "other.toml")
    file = MapFile(path, HAND)
    assert file.mapping == HAND
    with pytest.raises(EmgmlError, match="link"):
        file.save()


def test_edits_that_suit_another_model_are_kept(tmp_path):
    file = MapFile(tmp_path / "a.toml", HAND)
    file.edit(NOTE | {("gestures", "open", "note"): 38})
    file.reopen(Mapping(("fist",)))
    assert (file.mapping.notes, file.saved) == ({"fist": 36}, False)


def test_a_gesture_that_goes_takes_only_its_own_settings_with_it(tmp_path):
    (path := tmp_path / "a.toml").write_text(written := '[gestures.open]\nkey = "a"\n[gestures.fist]\nnote = 36\n')
    file = MapFile(path, HAND)
    file.follow_model()
    assert path.read_text() == written
    file.reopen(Mapping(("fist", "pinch")))
    file.follow_model()
    assert (tomllib.loads(path.read_text())["gestures"], file.kept.read_text()) == ({"fist": {"note": 36}}, written)


def test_a_renamed_gesture_keeps_its_settings(tmp_path):
    written = '[gestures.open]\nkey = "a"\n[axes.x]\ngestures = ["fist", "open"]\n[serial]\nbaud = 9600\n'
    (path := tmp_path / "a.toml").write_text(written)
    file = MapFile(path, HAND)
    file.reopen(Mapping(("fist", "spread")), renamed=("open", "spread"))
    assert (file.saved, path.read_text()) == (False, written)
    file.follow_model()
    assert tomllib.loads(path.read_text()) == tomllib.loads(written.replace("open", "spread")) | {
        "midi": {"channel": 1}
    }
