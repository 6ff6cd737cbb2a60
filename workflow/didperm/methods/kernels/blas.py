"""Keeping the linear algebra library to one thread.

Its own threads would crowd ours. They also split a long sum by their number, so that its last bits
would depend on the number of cores.
"""

import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
"""For the environment of a new process."""
_LINKED = "numpy.linalg._umath_linalg", "scipy.special._ufuncs"
"""The wheels of NumPy and SciPy each bring a library. It is found through a module that uses it."""
_NAMES = (
    "scipy_openblas_{}_num_threads64_",
    "scipy_openblas_{}_num_threads",
    "openblas_{}_num_threads",
)

_lock = threading.Lock()
_holders = 0
_threads_before: list[tuple[Callable[[int], None], int]] = []


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The setting is the whole process's, so it is put back when the last holder leaves.

    Libraries other than OpenBLAS are left as they are.
    """
    global _holders
    try:
        with _lock:
            _holders += 1
            for module in filter(sys.modules.__contains__, _LINKED):
                for get_threads, set_threads in _controls(module):
                    if (threads := get_threads()) > 1:
                        _threads_before.append((set_threads, threads))
                        set_threads(1)
        yield
    finally:
        with _lock:
            _holders -= 1
            while _threads_before and not _holders:
                set_threads, threads = _threads_before.pop()
                set_threads(threads)


@cache
def _controls(module: str) -> list[tuple[Callable[[], int], Callable[[int], None]]]:
    found: list[tuple[Callable[[], int], Callable[[int], None]]] = []
    for name in _NAMES:
        with suppress(OSError, AttributeError):
            library = ctypes.CDLL(sys.modules[module].__file__)
            found.append((library[name.format("get")], library[name.format("set")]))
    return found
