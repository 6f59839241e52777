import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from signals import session

import emgml
from emgml import EmgmlError, EmgmlWarning, Recording, Span
from emgml.analysis.evaluation import assess
from emgml.formats.events import spans_of
from emgml.formats.files import find_recordings
from emgml.formats.request import Request

BIDS = "onset\tduration\ttrial_type\n1.0\t2.0\tFist\n3\t1\tidle\n5.5\t1.5\t fist \n8\t1\tn/a\n"
AUDACITY = "1,000000\t3,000000\tFist\r\n\\\t20.0\t400.0\r\n3.000000\t4.000000\trelax\r\n5.500000\t7.000000\tFIST\r\n"
EXPECTED = (Span(100, 300, "Fist"), Span(300, 400, "rest"), Span(550, 700, "Fist"))


@pytest.fixture
def take(tmp_path):
    np.savetxt(tmp_path / "sub-1_emg.csv", np.random.default_rng(0).normal(size=(1000, 2)), delimiter=",")
    return tmp_path / "sub-1_emg.csv"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("name", "text"),
    [("sub-1_events.tsv", BIDS), ("events.tsv", BIDS), ("sub-1_emg.txt", AUDACITY), ("Label Track.txt", AUDACITY)],
)
def test_a_table_beside_the_recording_labels_it(take, name, text, encoding):
    take.with_name(name).write_bytes(text.encode(encoding))
    recording = emgml.read(take, rate=100)
    assert recording.spans == EXPECTED
    assert f"The labels come from {name}." in recording.origin.notes
    assert find_recordings([take.parent]) == [take]
    assert emgml.read(take, rate=100, label="file").spans == (Span(0, 1000, "sub-1_emg"),)


def test_backyard_brains_markers_last_until_the_next_and_spikes_are_no_labels(take):
    text = (
        "# Marker IDs can be arbitrary strings.\n# Marker ID,\tTime (in s)\n2,\t6.0\n1,\t2.5\n_neuron0,\t3.1\n0,\t4\n"
    )
    take.with_name("sub-1_emg-events.txt").write_text(text)
    assert emgml.read(take, rate=100).spans == (Span(250, 400, "1"), Span(400, 600, "rest"), Span(600, 1000, "2"))


def test_a_shared_name_is_not_guessed_among_several_recordings(take):
    take.with_name("events.tsv").write_text(BIDS)
    take.with_name("other.csv").write_text(take.read_text())
    assert emgml.read(take, rate=100).spans == ()


def test_another_export_of_the_same_name_is_not_labels(take):
    np.savetxt(take.with_suffix(".txt"), np.c_[np.arange(50), np.arange(50) + 500, np.ones(50)], "%d", "\t")
    assert emgml.read(take, rate=100).spans == ()


def test_times_in_milliseconds_are_noticed(take):
    take.with_name("sub-1_events.tsv").write_text("onset\tduration\tvalue\n1000\t2000\ta\n")
    with pytest.warns(EmgmlWarning, match="Check that their times are in seconds"):
        assert emgml.read(take, rate=100).spans == ()


def test_an_event_inside_another_interrupts_it():
    spans = spans_of([(2, 1, "b"), (-1, 7, "a"), (9, 5, "c")], 10, 100, Request(), "x")
    assert spans == [Span(0, 20, "a"), Span(20, 30, "b"), Span(30, 60, "a"), Span(90, 100, "c")]


@given(st.lists(st.tuples(st.floats(), st.none() | st.floats(), st.text(max_size=3)), max_size=8))
def test_any_events_give_spans_that_fit_a_recording(events):
    spans = spans_of(events, 10, 100, Request(), "x")
    assert list(Recording(np.zeros(100), 10, spans).spans) == spans


@given(st.sampled_from([BIDS, AUDACITY]), st.integers(0, 60), st.binary(max_size=12))
def test_a_damaged_table_is_read_or_refused(tmp_path_factory, text, at, junk):
    folder = tmp_path_factory.mktemp("damaged")
    np.save(folder / "a.npy", np.arange(2000.0).reshape(-1, 2) % 7)
    (folder / "a_events.tsv").write_bytes(text.encode()[:at] + junk + text.encode()[at:])
    try:
        with warnings.catch_warnings(action="ignore"):
            assert emgml.read(folder / "a.npy", rate=100).samples.shape == (1000, 2)
    except EmgmlError as error:
        assert "events" in str(error)


def test_spellings_in_a_column_are_one_gesture(tmp_path):
    (tmp_path / "a.csv").write_text("x,label\n5,Fist\n1,fist\n7, FIST \n2,Rest\n4,fist\n")
    assert emgml.read(tmp_path / "a.csv", rate=10).spans == (Span(0, 3, "Fist"), Span(3, 4, "rest"), Span(4, 5, "Fist"))


def test_accents_and_wide_letters_are_spellings_too(tmp_path):
    (tmp_path / "a.csv").write_text("x,label\n5,ferm\u00e9\n1,ferme\u0301\n7,\uff46erm\u00e9\n", encoding="utf-8")
    assert emgml.read(tmp_path / "a.csv", rate=10).spans == (Span(0, 3, "ferm\u00e9"),)


def test_spellings_across_recordings_are_one_gesture():
    first, second = session(), session(seed=1)
    shouting = Recording(second.samples, 500, [Span(s.start, s.stop, f" {s.label.upper()}") for s in second.spans])
    model = emgml.train([first, shouting], "lda")
    assert model.labels == model.adapt(shouting).labels == ("rest", "fist", "open")
    assert assess(model, [shouting]).live.right == 6
