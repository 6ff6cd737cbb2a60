"""Sharing long work among processes, where it holds Python's lock so that threads would not help.

`multiprocessing` would run the user's script again in each, or else fork a process with threads.
"""

import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Generic, TypeVar

from didperm.methods.kernels.blas import ONE_THREAD
from didperm.methods.kernels.cores import workers_for

_SECONDS_EACH = 1.5
"""The least work for which a process is started."""
_BYTES_EACH = 1 << 26
"""About what one needs for its libraries."""

Item = TypeVar("Item")
Value = TypeVar("Value")


def in_processes(
    function: Callable[[Item], Value], items: Sequence[Item]
) -> Generator[Value, None, None]:
    """As `map`, of one or more items that take about equally long. All must be fit to pickle."""
    began, rest = time.perf_counter(), items[1:]
    first = function(items[0])
    seconds = (time.perf_counter() - began) * len(rest)
    yield first
    count = min(len(rest), int(seconds / _SECONDS_EACH))
    if count < 2 or (count := min(count, workers_for(_BYTES_EACH))) < 2 or not _can_start():
        yield from map(function, rest)
        return
    with ExitStack() as ending:
        workers = [_Worker(function, ending) for _ in range(count)]
        for worker, item in zip(workers, rest, strict=False):
            worker.give(item)
        for place in range(len(rest)):
            worker = workers[place % count]
            value = worker.value()
            if place + count < len(rest):
                worker.give(rest[place + count])
            yield value


def _can_start() -> bool:
    """Inside another program, such as Stata, the executable may be that program."""
    return Path(sys.executable or "").name.lower().startswith("python")


class _Worker(Generic[Item, Value]):
    """If its process cannot start or fails, the caller does the work, and so meets any error."""

    def __init__(self, function: Callable[[Item], Value], ending: ExitStack) -> None:
        self._function = function
        self._process: subprocess.Popen[bytes] | None = None
        with suppress(OSError):
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            )
        ending.callback(self._end)

    def give(self, item: Item) -> None:
        self._item = item
        if self._process and self._process.stdin:
            task = pickle.dumps((self._function, item))
            with suppress(OSError):
                # Wrapped, it is read whole before its imports begin, and so holds nobody up.
                pickle.dump(task, self._process.stdin)
                self._process.stdin.flush()

    def value(self) -> Value:
        if self._process and self._process.stdout:
            with suppress(EOFError, pickle.UnpicklingError):
                return pickle.load(self._process.stdout)
            self._end()
        return self._function(self._item)

    def _end(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(OSError), process:  # Leaving it closes the pipes, and waits.
                process.kill()


def _serve() -> None:
    """Until the caller ends it, or has ended."""
    while True:
        function, item = pickle.loads(pickle.load(sys.stdin.buffer))
        pickle.dump(function(item), sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
