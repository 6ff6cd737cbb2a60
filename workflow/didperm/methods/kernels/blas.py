"""Keeping the linear algebra library to one thread.

Its own threads would crowd ours. They also split a long sum by their number, so that its last bits
would depend on the number of cores.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
"""For the environment of a new process."""
_LINKED = "numpy", "scipy.special", "scipy.linalg"
"""The wheels of NumPy and SciPy each bring a library, which these modules load."""

_lock, _limits, _holders = threading.Lock(), ExitStack(), 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The setting is the whole process's, so it is put back when the last holder leaves."""
    global _holders
    try:
        with _lock:
            _holders += 1
            libraries = _libraries(tuple(filter(sys.modules.__contains__, _LINKED)))
            if any(library["num_threads"] != 1 for library in libraries.info()):
                _limits.enter_context(libraries.limit(limits=1))
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limits.close()


@cache
def _libraries(loaded: tuple[str, ...]) -> ThreadpoolController:
    """Looking for them takes milliseconds, and so is done again only when more may be loaded."""
    return ThreadpoolController().select(user_api="blas")
