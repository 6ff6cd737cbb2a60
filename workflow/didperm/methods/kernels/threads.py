"""Sharing long work among the cores, with the results that one core would give."""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future
from functools import partial
from itertools import chain
from typing import Generic, TypeVar

import numpy as np

from didperm.methods.kernels.cores import workers_for

_SHORT = 0.05
"""In seconds. Work that takes no longer stays on one thread."""

Item = TypeVar("Item")
Value = TypeVar("Value")


def in_order(
    function: Callable[[Item], Value], items: Iterable[Item], bytes_each: int = 1
) -> Generator[Value, None, None]:
    """As `map`, but once that proves slow, with `function` on several threads.

    The items are made by the caller's thread alone, and so may come from one random stream. They
    are asked for ahead of the values, by at most one for each core. `bytes_each` is about what the
    function needs for one.
    """
    items, began = iter(items), time.perf_counter()
    for item in items:
        if time.perf_counter() - began > _SHORT:
            rest, threads = chain([item], items), workers_for(bytes_each)
            yield from map(function, rest) if threads == 1 else _on_threads(function, rest, threads)
            return
        yield function(item)


def stop_if_unwanted() -> None:
    """For a long loop to call, so that an interrupt need not wait for the other threads' items."""
    if isinstance(thread := threading.current_thread(), _Task) and not thread.is_wanted:
        raise InterruptedError


def _on_threads(
    function: Callable[[Item], Value], items: Iterator[Item], threads: int
) -> Iterator[Value]:
    """The caller's thread works only while a core is free, so it is not one more."""
    pending: deque[_Task[Value]] = deque()
    try:
        for item in items:
            pending.append(_Task(partial(function, item)))
            try:
                pending[-1].start()
            except RuntimeError:  # The system allows no more threads, as under `ulimit`.
                pending[-1].run()
            del item
            if len(pending) == threads:
                yield _next_value(pending)
        while pending:
            yield _next_value(pending)
    finally:
        for task in pending:
            task.is_wanted = False
        for task in filter(_Task.is_alive, pending):
            task.join()


class _Task(threading.Thread, Generic[Value]):
    """A thread for one item. A pool's would stay for as long as a traceback held the loop."""

    def __init__(self, work: Callable[[], Value]) -> None:
        super().__init__(name="didperm")
        self._work, self._float_errors = work, np.geterr()  # Each thread has its own.
        self.is_wanted = True
        self.outcome: Future[Value] = Future()

    def run(self) -> None:
        try:
            with np.errstate(**self._float_errors):
                self.outcome.set_result(self._work())
        except BaseException as error:
            self.outcome.set_exception(error)


def _next_value(pending: deque[_Task[Value]]) -> Value:
    # Not `join` alone: before Python 3.13, a thread seems ended once that is interrupted.
    value = pending[0].outcome.result()
    if (task := pending.popleft()).is_alive():
        task.join()
    return value
