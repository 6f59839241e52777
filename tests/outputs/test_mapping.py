from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgml.errors import EmgmlError
from emgml.outputs.mapping import read_mapping


def test_the_example_is_read():
    mapping = read_mapping(Path(__file__).parents[2] / "examples/map.toml", ("index", "middle", "rest", "thumb"))
    assert mapping.gestures == ("index", "middle", "thumb")
    assert (mapping.notes["thumb"], mapping.keys["index"], mapping.midi_channel) == (36, "left", 10)
    assert mapping.addresses == {"thumb": "/drum/kick"}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[gestures.fsit]", "Did you mean 'fist'"),
        ("[gesture.fist]", "Did you mean 'gestures'"),
        ("[gestures.fist]\nnotes = 3", "Did you mean 'note'"),
        ("[gestures.fist]\nnote = 128", "from 0 to 127"),
        ("[gestures.fist]\nnote = true", "from 0 to 127"),
        ("[gestures.fist]\nkey = 1", "in quotes"),
        ("[gestures.fist]\naddress = 'kick'", "OSC address"),
        ("[gestures.fist]\naddress = '/a/*'", "OSC address"),
        ("[gestures]\nfist = 'a'", r"as a section, \[gestures.fist\]"),
        ("[midi]\nchannel = 0", "from 1 to 16"),
        ("[serial]\nbaud = 1200", "from 2400"),
        ("key = space", "not TOML.*line 1"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, words):
    (tmp_path / "map.toml").write_text(text)
    with pytest.raises(EmgmlError, match=f"map.toml.*{words}"):
        read_mapping(tmp_path / "map.toml", ("fist", "rest"))


@given(st.sampled_from(["note", "key", "address"]), st.sampled_from(["1", "1.5", "[]", "{}", "''", "'/a'"]) | st.text())
def test_any_value_is_refused_or_usable(tmp_path_factory, name, value):
    path = tmp_path_factory.mktemp("map") / "map.toml"
    path.write_text(f"[gestures.3]\n{name} = {value}", encoding="utf-8-sig")
    with suppress(EmgmlError):
        mapping = read_mapping(path, ("3",))
        assert mapping.notes.get("3", 0) in range(128)
        assert mapping.addresses.get("3", "/").startswith("/")
        assert isinstance(mapping.keys.get("3", ""), str)
