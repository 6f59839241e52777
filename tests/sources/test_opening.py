import io
import os
import socket
import sys
import threading
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from emgml import EmgmlError, EmgmlWarning
from emgml.formats.chunks import join
from emgml.formats.request import Expected, Request
from emgml.sources import source as source_module
from emgml.sources import wire
from emgml.sources.opening import SourceSettings, open_source
from emgml.sources.scenes import SCENES

SIGNAL = np.random.default_rng(0).integers(0, 1024, (200, 2))
LINES = "".join(f"{a},{b}\r\n" for a, b in SIGNAL).encode()
AT_100_HZ = SourceSettings(Request(100))


def everything(source):
    return join([chunk for chunk in source if chunk is not None])


@pytest.fixture
def board():
    """A pseudo-terminal: the board's end, and the port's name."""
    pty = pytest.importorskip("pty")
    near, far = pty.openpty()
    with os.fdopen(near, "wb", buffering=0) as end:
        yield end, os.ttyname(far)
    os.close(far)


def test_a_file_is_replayed_at_its_own_pace(tmp_path, monkeypatch):
    clock = SimpleNamespace(now=5.0)
    fake = SimpleNamespace(monotonic=lambda: clock.now, sleep=lambda wait: setattr(clock, "now", clock.now + wait))
    monkeypatch.setattr(source_module, "time", fake)
    (tmp_path / "a.csv").write_bytes(LINES)
    count = 0
    for chunk in open_source(str(tmp_path / "a.csv"), AT_100_HZ):
        assert np.array_equal(chunk.samples, SIGNAL[count : count + 2])
        count += 2
        assert clock.now == pytest.approx(5 + count / 100)
    assert count == 200


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(LINES)))
    assert np.array_equal(everything(open_source("-", AT_100_HZ)).samples, SIGNAL)


def test_damage_is_reported_even_if_the_stream_is_left_early(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"1,2\n" * 30 + b"3\n" + LINES)))
    with pytest.warns(EmgmlWarning, match="first: sample 31"):
        assert len(everything(open_source("-", SourceSettings(Request(100), seconds=1))).samples) == 100


def test_a_serial_port_with_a_banner_and_split_lines(board):
    end, name = board
    source = open_source(name, SourceSettings(Request(100), seconds=2))
    assert next(source) is None  # the port is open now
    data = b"\xffEMG shield v2 ready\r\n" + LINES
    for start in range(0, len(data), 7):
        end.write(data[start : start + 7])
    assert np.array_equal(everything(source).samples, SIGNAL)


def test_unplugging_ends_the_stream_with_a_warning(board):
    end, name = board
    source = open_source(name, AT_100_HZ)
    next(source)
    end.write(LINES)
    count = 0
    while count < 200:
        count += 0 if (chunk := next(source)) is None else len(chunk.samples)
    end.close()
    with pytest.warns(EmgmlWarning, match="disconnected"):
        assert len(everything(source).samples) == 0


def test_a_silent_port_gets_a_warning_and_seconds_still_ends_it(board, monkeypatch):
    monkeypatch.setattr(wire, "PATIENCE_SECONDS", 0)
    monkeypatch.setattr(source_module, "PATIENCE_SECONDS", 0)
    with pytest.warns(EmgmlWarning, match="still waiting"):
        assert set(open_source(board[1], SourceSettings(Request(100), seconds=1))) == {None}


def test_a_socket_url_loses_nothing_when_the_server_closes():
    opened = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as server:

        def serve():
            with server.accept()[0] as connection:
                opened.wait(30)
                connection.sendall(LINES)

        threading.Thread(target=serve, daemon=True).start()
        source = open_source(f"socket://127.0.0.1:{server.getsockname()[1]}", AT_100_HZ)
        next(source)
        opened.set()
        with pytest.warns(EmgmlWarning, match="disconnected"):
            assert np.array_equal(everything(source).samples, SIGNAL)


def test_sim_follows_the_model_and_carries_its_cues():
    request = Request(expected=Expected(500, SCENES["arm"].muscles))
    recording = everything(open_source("sim", SourceSettings(request, fast=True, seconds=5)))
    assert recording.samples.shape == (2500, 4)
    assert [span.label for span in recording.spans] == ["rest", "flexion", "rest", "extension"]


def test_sources_that_cannot_be_opened(tmp_path, board):
    for name, baud, message in [
        (str(tmp_path / "absent.csv"), 9600, "no file or port"),
        ("sim:leg", 9600, "no simulated scene"),
        ("nonsense://", 9600, "Cannot open"),
        (board[1], 1200, "bootloader"),
    ]:
        with pytest.raises(EmgmlError, match=message), closing(open_source(name, SourceSettings(Request(), baud))) as s:
            next(s)
