"""Telling a long job's log how far it has come."""

import sys
from contextlib import AbstractContextManager

from didperm.progress import reporting


def logged_progress() -> AbstractContextManager[None]:
    """A line for each tenth of the work inside."""
    return reporting(_print, total=10)


def _print(done: int, total: int) -> None:
    print(f"{done / total:.0%} done", file=sys.stderr, flush=True)
