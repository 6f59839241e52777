import threading
import time
from contextlib import closing, contextmanager
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from emgml.errors import EmgmlError, EmgmlWarning, SilenceWarning
from emgml.formats.chunks import join
from emgml.formats.request import Request
from emgml.sources.devices import device
from emgml.sources.devices.device import Block, Breaks, Signal, read_device

ONE = Signal(100.0, ("a",), patience=0.2)


def counting(start, stop):
    return Block(np.arange(start, stop, dtype=float)[:, None])


def source_of(*connections):
    remaining = iter(connections)

    @contextmanager
    def connect():
        connection = next(remaining)
        if isinstance(connection, Exception):
            raise connection
        yield connection

    return read_device(connect, Request(), "the device", "Plug it in.")


def test_reading_goes_on_while_nothing_is_taken_and_an_overrun_is_marked():
    go, flooded, drained = threading.Event(), threading.Event(), threading.Event()

    def blocks():
        go.wait(30)
        yield from (counting(start, start + 100) for start in range(0, 10_000, 100))
        flooded.set()
        drained.wait(30)
        yield counting(10_000, 10_100)

    with closing(source_of((ONE, blocks()))) as source, pytest.warns(EmgmlWarning, match="Overrun") as caught:
        assert next(source) is None
        go.set()
        assert flooded.wait(30)
        chunks = list(iter(source.__next__, None))
        drained.set()
        whole = join([*chunks, *filter(None, source)])
    assert whole.samples[:, 0].tolist() == [*range(3000), *range(10_000, 10_100)]
    assert whole.gaps == (3000,)
    assert sum("Overrun" in str(each.message) for each in caught) == 1


def test_a_stalled_device_is_opened_again_until_it_answers():
    def stalling():
        yield counting(0, 5)
        while True:
            yield None

    source = source_of((ONE, stalling()), OSError("gone"), (ONE, iter([counting(5, 9)])))
    with pytest.warns(SilenceWarning, match="was lost") as caught:
        whole = join(list(filter(None, source)))
    assert (whole.samples[:, 0].tolist(), whole.gaps, len(caught)) == (list(range(9)), (5,), 1)


def test_a_device_that_comes_back_changed_ends_the_stream_after_its_samples():
    def failing():
        yield counting(0, 5)
        raise OSError("gone")

    chunks = filter(None, source_of((ONE, failing()), (Signal(200.0, ("a",)), iter([counting(5, 9)]))))
    assert len(next(chunks).samples) == 5
    with pytest.warns(EmgmlWarning), pytest.raises(EmgmlError, match="another rate"):
        next(chunks)


def test_lumpy_time_stamps_are_no_break():
    breaks = Breaks()
    assert [breaks.among(np.array(each)) for each in ([7, 7, 7.5, 7.5], [9, 9.1, 11])] == [(), (0, 2)]


@pytest.fixture
def timed(monkeypatch):
    """Blocks of 20 samples that come at a rate, by a clock that only they move."""
    clock = SimpleNamespace(now=0.0, sleep=time.sleep)
    clock.perf_counter = lambda: clock.now if threading.current_thread().daemon else 0.0
    monkeypatch.setattr(device, "time", clock)

    def timed(rate, seconds, losing=lambda start: 0):
        start = 0
        while start < rate * seconds:
            lost = losing(start)
            start += lost + 20
            clock.now = start / rate
            yield replace(counting(start - 20, start), lost=lost)

    return timed


def test_a_device_that_sends_four_times_its_stated_rate_is_found_out(timed):
    with pytest.warns(EmgmlWarning, match="about 1000 samples a second.*250 Hz.*rate=1000") as caught:
        list(source_of((Signal(250.0, ("a",)), timed(1000, 6))))
    assert len(caught) == 1


def test_a_rate_that_is_not_stated_is_measured_and_no_sample_is_lost_meanwhile(timed, recwarn):
    whole = join(list(filter(None, source_of((Signal(None, ("a",)), timed(500, 4))))))
    assert (whole.rate, whole.samples[:, 0].tolist(), len(recwarn)) == (500, list(range(2000)), 0)
    with pytest.raises(EmgmlError, match="Pass rate="):
        list(source_of((Signal(None, ("a",)), timed(500, 0.1))))


def test_losses_are_counted_and_only_a_long_one_is_a_gap(timed):
    losing = {20: 10, 50: 10, 80: 10, 110: 100}
    with pytest.warns(EmgmlWarning) as caught:
        whole = join(
            list(filter(None, source_of((Signal(200.0, ("a",)), timed(200, 4, lambda at: losing.get(at, 0))))))
        )
    assert whole.gaps == (80,)
    assert [str(each.message)[:30] for each in caught] == [
        "the device is losing samples; ",
        "the device: Lost samples: 130.",
    ]
