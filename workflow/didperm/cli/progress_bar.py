"""A bar on the terminal for work that turns out to be long, with the time that is left."""

import sys
import threading
import time
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager

from didperm.progress import Progress

_PATIENCE = 2.0
_REDRAWN_EVERY = 0.2
"""Both in seconds."""


class Pace:
    """The reports of some work, each with its time in seconds."""

    def __init__(self) -> None:
        self._reports: list[tuple[float, float]] = []

    def add(self, now: float, share: float) -> None:
        self._reports.append((now, share))

    @property
    def share(self) -> float:
        return self._reports[-1][1] if self._reports else 0.0

    def seconds_left(self, now: float) -> float | None:
        """At the pace of the later half of the time, since the stages of the work differ in pace.

        None if too little was reported in that half, as while a file is read.
        """
        reports = self._reports[:]
        if len(reports) < 2:
            return None
        halfway = (reports[0][0] + now) / 2
        since, share_then = reports[bisect_right(reports, (halfway, 1.0)) - 1]
        latest, share = reports[-1]
        if share == share_then:
            return None
        left = (1 - share) * (latest - since) / (share - share_then) - (now - latest)
        return left if left > 0 else None


@contextmanager
def progress_bar(description: str, at_once: bool = False) -> Iterator[Progress | None]:
    """Yield what moves the bar on a terminal, and None elsewhere. The bar leaves no trace."""
    if not sys.stderr.isatty():
        yield None
        return
    pace, finished = Pace(), threading.Event()

    def progress(done: int, total: int) -> None:
        if done:  # Until then the data are read, which says nothing of the pace.
            pace.add(time.monotonic(), done / total)

    drawing = threading.Thread(
        target=_draw, args=(description, pace, finished, at_once), daemon=True
    )
    drawing.start()
    try:
        yield progress
    finally:
        finished.set()
        drawing.join()


def _draw(description: str, pace: Pace, finished: threading.Event, at_once: bool) -> None:
    began = time.monotonic()
    if not at_once and finished.wait(_PATIENCE):
        return
    from rich.console import Console
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Column, Table

    def line() -> Table:
        now, share = time.monotonic(), pace.share
        left = pace.seconds_left(now)
        timing = f"{_clock(now - began)} so far" if left is None else f"{_clock(left + 1)} left"
        # On a narrow terminal, it is the bar that gives way.
        columns = (Column(no_wrap=fixed) for fixed in (True, False, True, True))
        row = Table.grid(*columns, padding=(0, 1))
        bar = ProgressBar(1, share, width=30, pulse=not share)
        row.add_row(description, bar, f"{int(100 * share):2}%", timing)
        return row

    live = Live(
        get_renderable=line,
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    )
    with live:
        live.refresh()
        while not finished.wait(_REDRAWN_EVERY):
            live.refresh()


def _clock(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{rest:02}" if hours else f"{minutes}:{rest:02}"
