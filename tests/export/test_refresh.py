"""The exported C refreshes itself. It is compiled with sanitizers, and the signals are simulated."""

import zlib
from dataclasses import replace

import numpy as np
import pytest
from board_signals import GRIPS, next_day, performance, trained
from exported_c import ALIKE, FAILING, INCOMPLETE, INTERRUPTED, NO_ROOM, REFRESHED, Exported
from hypothesis import given, settings
from hypothesis import strategies as st

import emgml
from emgml import EmgmlWarning, Span
from emgml.model.boards import BOARDS
from emgml.model.footprint import refresh_axes

SIGNAL = (4, 200, True)
TEACHING, USE = (next_day(performance(*SIGNAL, count, seed, 2.5, 2.5)) for count, seed in ((1, 5), (2, 6)))


@pytest.fixture(scope="module")
def compiled(tmp_path_factory, need_tool):
    need_tool("gcc")
    with Exported(trained(*SIGNAL), tmp_path_factory.mktemp("refresh")) as board:
        yield board


@pytest.fixture
def board(compiled):
    compiled.init()
    return compiled


def gestures(board, recording=USE):
    board.interrupt()
    return [event.label for event in board.push(recording.samples) if event.kind == "gesture"]


def refreshed(board, recording=TEACHING):
    assert board.follow([recording]) == []
    assert board.refresh() == REFRESHED
    return board.save()


def with_gesture(label, samples_of):
    """The teaching, with other samples during one gesture's cue and the lingering after it."""
    samples, span = TEACHING.samples.copy(), next(each for each in TEACHING.spans if each.label == label)
    rows = slice(span.start - 40, span.stop + 40)
    samples[rows] = np.resize(samples_of, samples[rows].shape)
    return replace(TEACHING, samples=samples)


def test_a_refresh_mends_a_shift_and_outlasts_a_restart_and_a_gap(board):
    assert sum(map(str.__eq__, gestures(board), GRIPS * 2)) < 5
    memory = refreshed(board)
    assert gestures(board) == list(GRIPS * 2)
    board.init()
    assert board.save() != memory and board.restore(memory)
    assert gestures(board) == list(GRIPS * 2)


def test_cues_may_come_before_the_muscles_answer(board):
    """The muscles start 0.9 s after each cue, and stop 0.9 s after its end."""
    early = [Span(max(0, each.start - 180), each.stop - 180, each.label) for each in TEACHING.spans]
    refreshed(board, replace(TEACHING, spans=early))
    assert gestures(board) == list(GRIPS * 2)
    assert gestures(board, replace(USE, samples=np.tile(USE.samples[:190], (10, 1)), spans=())) == []


def test_strength_follows_the_new_gain(board):
    def weaker(recording):
        return replace(recording, samples=20 + (recording.samples - 20) / 3)

    refreshed(board, weaker(TEACHING))
    strengths = [event.strength for event in board.push(weaker(USE).samples) if event.kind == "gesture"]
    assert len(strengths) == 10 and 0.5 < np.median(strengths) < 1


def test_a_gesture_that_is_cued_again_replaces_its_first_try(board):
    pinch = next(each for each in TEACHING.spans if each.label == "pinch")
    board.cue("power")
    board.push(TEACHING.samples[pinch.start : pinch.stop])
    board.cue(-1)
    board.push(TEACHING.samples[pinch.stop :][:400])
    refreshed(board)
    assert gestures(board) == list(GRIPS * 2)


POWER, RESTING = TEACHING.samples[250:650], TEACHING.samples[20:150]
BAD = {
    "nothing": (replace(TEACHING, spans=()), INCOMPLETE),
    "a gesture is not cued": (replace(TEACHING, spans=TEACHING.spans[:-2]), INCOMPLETE),
    "no rest is cued": (replace(TEACHING, spans=TEACHING.spans[1::2]), INCOMPLETE),
    "a gesture is not made": (with_gesture("point", RESTING), INCOMPLETE),
    "the arm never rests": (replace(TEACHING, samples=np.resize(POWER, TEACHING.samples.shape)), INCOMPLETE),
    "a flat signal": (replace(TEACHING, samples=np.zeros_like(TEACHING.samples)), INCOMPLETE),
    "an electrode at the rail": (with_gesture("point", [30, 5000, 30, 30]), FAILING),
    "one gesture for every cue": (next_day(performance(*SIGNAL, 5, 5, 2.5, 2.5, GRIPS[:1])), ALIKE),
    "one gesture twice": (with_gesture("point", TEACHING.samples[160:740]), ALIKE),
}


@pytest.mark.parametrize("fault", BAD)
def test_a_bad_refresh_is_refused_and_the_earlier_one_stays(board, fault):
    memory, (recording, why) = refreshed(board), BAD[fault]
    if fault == "one gesture for every cue":
        recording = replace(recording, spans=TEACHING.spans)
    board.follow([recording])
    assert (board.refresh(), board.save()) == (why, memory)
    assert gestures(board) == list(GRIPS * 2)


def test_an_interrupted_refresh_is_refused_and_the_next_is_taken(board):
    exported = board.save()
    board.follow([TEACHING])
    board.interrupt()
    assert (board.refresh(), board.save()) == (INTERRUPTED, exported)
    assert refreshed(board) != exported


def test_nothing_is_held_during_a_cue_and_the_release_still_comes(board):
    samples = performance(*SIGNAL, 1, 1).samples
    assert [event.kind for event in board.push(samples[:450])] == ["gesture"] and board.held() == 1
    board.cue("rest")
    assert (board.held(), board.push(samples[450:700])) == (-1, [])
    board.cue(99)  # no label, so it ends the cue
    assert [(event.kind, event.label) for event in board.push(samples[700:790])] == [("release", "power")]


def test_the_checksum_is_a_crc_32_from_the_fingerprint(board):
    memory, header = refreshed(board), (board.args[0].parent / "hand/emgml_model.h").read_text()
    fingerprint = int(header.partition("EMGML_FINGERPRINT ")[2][:10], 16)
    assert zlib.crc32(memory[:-4], fingerprint ^ 0xFFFFFFFF) ^ 0xFFFFFFFF == int.from_bytes(memory[-4:], "little")
    assert 1 + 2 * len(memory) <= 1024


def test_blank_or_damaged_memory_is_ignored(board):
    memory = refreshed(board)

    @settings(max_examples=200, derandomize=True, deadline=None)
    @given(st.dictionaries(st.integers(0, len(memory) - 1), st.integers(1, 255), min_size=1, max_size=3))
    def damage(flips):
        assert not board.restore(bytes(byte ^ flips.get(at, 0) for at, byte in enumerate(memory)))

    damage()
    assert not board.restore(bytes(len(memory))) and not board.restore(b"\xff" * len(memory))
    assert board.save() == memory


def test_memory_is_of_one_model_whatever_its_sensitivity(board, tmp_path):
    memory = refreshed(board)
    with Exported(replace(trained(*SIGNAL), sensitivity=0.7, pace="quick"), tmp_path) as same:
        assert same.restore(memory)
    with Exported(emgml.train(performance(*SIGNAL, 4, seed=9), board="uno"), tmp_path) as other:
        assert len(other.save()) == len(memory) and not other.restore(memory)


@pytest.mark.filterwarnings("ignore::emgml.EmgmlWarning")
@pytest.mark.parametrize(("classifier", "rest"), [("thresholds", True), ("lda", False)])
def test_other_models_refresh_too(tmp_path, need_tool, classifier, rest):
    def kept(recording):
        return replace(recording, spans=[each for each in recording.spans if rest or each.label != "rest"])

    need_tool("gcc")
    with Exported(emgml.train(kept(performance(*SIGNAL, 4, 0)), classifier, board="esp32"), tmp_path) as board:
        for span in TEACHING.spans:
            board.cue(span.label if span.label in board.labels else -1)
            board.push(TEACHING.samples[span.start : span.stop])
        assert board.refresh() == REFRESHED
        assert gestures(board) == list(GRIPS * 2)


def test_many_gestures_get_fewer_axes_so_that_two_refreshes_fit_the_eeprom(monkeypatch):
    monkeypatch.setitem(BOARDS, "uno", replace(BOARDS["uno"], eeprom=300))
    assert refresh_axes(trained(*SIGNAL)) == 4  # 1 + 2 (6 (5 x 4 + 1) + 5) = 263 bytes, and 5 axes would take 323


def test_a_model_with_no_room_for_a_refresh_says_so_and_still_runs(tmp_path, need_tool, monkeypatch):
    need_tool("gcc")
    monkeypatch.setattr("emgml.model.footprint.REFRESH_RAM", 1000)
    model = trained(*SIGNAL)
    with pytest.warns(EmgmlWarning, match="no room for a refresh"), Exported(model, tmp_path) as board:
        assert board.follow([TEACHING]) == [] and board.refresh() == NO_ROOM and board.restore(board.save())
        assert gestures(board, performance(*SIGNAL, 1, 1)) == list(GRIPS)
