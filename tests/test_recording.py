import numpy as np
import pytest

from emgml import EmgmlError, Recording, Span
from emgml.sequences import runs

SAMPLES = np.zeros((10, 2))


def test_a_flat_list_is_one_channel():
    recording = Recording([1, 2, 3, 4], 8)
    assert recording.samples.tolist() == [[1.0], [2.0], [3.0], [4.0]]
    assert (recording.seconds, recording.channels) == (0.5, ("ch1",))


def test_spans_are_put_in_order_and_labels_are_text():
    recording = Recording(SAMPLES, 10, [Span(np.int64(5), 10.0, 3), Span(0, 5, "rest")])
    assert recording.spans == (Span(0, 5, "rest"), Span(5, 10, "3"))


@pytest.mark.parametrize("edges", [(0.5, 2), (3, 3), (4, 2), (-1, 2), (0, np.nan), (0, np.inf), ("0", 2)])
def test_an_impossible_span(edges):
    with pytest.raises(EmgmlError, match="whole sample numbers"):
        Span(*edges, "fist")


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"samples": np.zeros((2, 1000))}, "transpose"),
        ({"samples": np.zeros((2, 2, 2))}, "shape"),
        ({"samples": [[1, 2], [3]]}, "table of numbers"),
        ({"samples": [1j]}, "complex"),
        *(({"rate": rate}, "not a sampling rate") for rate in (0, -1, np.nan, np.inf, "200", None)),
        ({"spans": [Span(0, 6, "a"), Span(5, 9, "b")]}, "overlaps"),
        ({"spans": [Span(0, 11, "a")]}, "ends after"),
        ({"spans": [(0, 5, "a")]}, "emgml.Span"),
        ({"channels": ["left"]}, "1 channel names for 2"),
    ],
)
def test_an_impossible_recording(fields, words):
    with pytest.raises(EmgmlError, match=words):
        Recording(**{"samples": SAMPLES, "rate": 10} | fields)


def test_runs():
    assert runs([1, 1, 0, 0, 1, 0, 1]) == [(0, 2), (4, 5), (6, 7)]
    assert runs([]) == runs([0, 0]) == []
