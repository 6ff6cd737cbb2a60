import threading

import numpy as np
import pytest

from didperm.methods.kernels.bits import sums
from didperm.methods.kernels.threads import in_order
from many_cores import pretend_cores, threads_at_work

PATIENCE = 60


def test_short_work_stays_on_the_callers_thread(monkeypatch):
    started = pretend_cores(monkeypatch, 4)
    monkeypatch.setattr("didperm.methods.kernels.threads._SHORT", PATIENCE)
    assert list(in_order(abs, [-1, -2, -3])) == [1, 2, 3]
    assert not started


def test_long_work_on_one_core_starts_no_thread(monkeypatch):
    started = pretend_cores(monkeypatch, 1)
    assert list(in_order(abs, [-1, -2, -3])) == [1, 2, 3]
    assert not started


def test_every_core_works_at_once_and_the_values_keep_their_order(monkeypatch):
    pretend_cores(monkeypatch, 3)
    together = threading.Barrier(3, timeout=PATIENCE)

    def square(item):
        together.wait()
        return item**2

    assert list(in_order(square, range(6))) == [0, 1, 4, 9, 16, 25]


@pytest.mark.parametrize(("bytes_each", "most"), [(1, 5), (1 << 28, 4), (1 << 40, 2)])
def test_the_items_in_hand_are_bounded_by_the_cores_and_by_memory(monkeypatch, bytes_each, most):
    pretend_cores(monkeypatch, 5)
    makers = []
    items = (makers.append(threading.current_thread()) for _ in range(30))
    in_hand = [len(makers) - done for done, _ in enumerate(in_order(str, items, bytes_each))]
    assert max(in_hand) == most
    assert set(makers) == {threading.current_thread()}


def test_a_thread_treats_a_division_by_zero_as_its_caller_does(monkeypatch):
    pretend_cores(monkeypatch, 2)
    with np.errstate(divide="ignore"):
        assert list(in_order(np.reciprocal, [1.0, 0.0])) == [1, np.inf]
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        list(in_order(np.reciprocal, [1.0, 0.0, 2.0]))
    assert not threads_at_work()


def test_an_interrupt_stops_the_threads_within_their_items(monkeypatch):
    pretend_cores(monkeypatch, 3)
    finished = []

    def add_up(times):
        for _ in range(times):
            sums(np.ones((1, 1), np.uint64), np.ones(64))
        finished.append(times)

    def items():
        yield from (1, 1_000_000, 1_000_000)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(in_order(add_up, items()))
    assert finished == [1] and not threads_at_work()


def test_where_no_thread_can_start_the_caller_does_the_work(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    pretend_cores(monkeypatch, 2)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert list(in_order(abs, [-1, -2, -3, -4])) == [1, 2, 3, 4]
