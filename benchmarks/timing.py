"""How the benchmarks measure time and memory."""

import os
import resource
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import TypeVar

Found = TypeVar("Found")


def best_seconds(
    *actions: Callable[[], object],
    turns: int = 5,
    budget: float = 10,
    clock: Callable[[], float] = time.process_time,
) -> list[float]:
    """The least time of each. They take turns, so that all meet the same load on the machine.

    No further turn begins once they have spent the budget, in seconds.
    """
    times: list[list[float]] = [[] for _ in actions]
    for _ in range(turns):
        for action, own in zip(actions, times, strict=True):
            start = clock()
            action()
            own.append(clock() - start)
        if sum(map(sum, times)) > budget:
            break
    return [min(own) for own in times]


def keep_to_one_core() -> None:
    """Long resampling would otherwise start a thread for each. Later processes inherit it."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def peak_megabytes() -> float:
    """Of this process so far."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6


def allocated_megabytes(action: Callable[[], object]) -> float:
    """The most that it holds at once. A process's peak would hide a small action's in its own."""
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def in_own_process(action: Callable[[], Found]) -> Found:
    """So that the peak of memory is that of this action alone."""
    with ProcessPoolExecutor(1, get_context("forkserver")) as pool:
        return pool.submit(action).result()
