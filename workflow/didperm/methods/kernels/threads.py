"""Sharing long work among the cores, with the results that one core would give."""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import TypeVar

import numpy as np

from didperm.methods.kernels.blas import one_blas_thread
from didperm.methods.kernels.cores import usable_cores

_SHORT = 0.05
"""In seconds. Work that takes no longer stays on one thread."""
_LAST_WAIT = 0.25
"""In seconds: how long an interrupt waits for the threads. They take no more items."""
_MOST_BYTES = 1 << 30
"""What the items in hand may need together, if there are more than two."""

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
    items, spent = iter(items), 0.0
    for item in items:
        began = time.perf_counter()
        value = function(item)
        spent += time.perf_counter() - began
        del item
        yield value
        if spent > _SHORT:
            break
    else:
        return
    threads = min(usable_cores(), max(2, _MOST_BYTES // bytes_each))
    yield from map(function, items) if threads == 1 else _on_threads(function, items, threads)


def _on_threads(
    function: Callable[[Item], Value], items: Iterator[Item], threads: int
) -> Iterator[Value]:
    """The caller's thread works only while one of the others is idle, so it is not one more."""
    handling = np.geterr()  # Each thread has its own.

    def value_of(item: Item) -> Value:
        with np.errstate(**handling):
            return function(item)

    pool = ThreadPoolExecutor(threads, "didperm")
    pending: deque[Future[Value]] = deque()

    def start(count: int) -> None:
        pending.extend(pool.submit(value_of, item) for item in islice(items, count))

    with one_blas_thread():
        try:
            start(threads)
            while pending:
                yield pending[0].result()
                pending.popleft()
                start(1)
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            if not wait([task for task in pending if task.running()], _LAST_WAIT).not_done:
                pool.shutdown()
