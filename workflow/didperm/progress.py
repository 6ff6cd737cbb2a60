"""Telling a caller how far the work has come, from however deep it is done.

The work in hand owns a stretch of the whole, which a loop divides among its steps. So no code needs
to know what it is a part of, and where nobody listens a report costs next to nothing.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from didperm.errors import InputError

Progress = Callable[[int, int], None]
"""Told how much of the work is done, and how much there is."""

_TOTAL = 10_000

Step = TypeVar("Step")


@dataclass
class _Listener:
    progress: Progress
    total: int
    stretch: tuple[float, float] = 0.0, 1.0
    """The shares of the whole at which the work in hand begins and ends."""
    done: int = 0

    def reach(self, share: float) -> None:
        # The total is kept for the very end.
        if self.done < (done := min(int(share * self.total), self.total - 1)):
            self.done = done
            self.progress(done, self.total)


_listener: ContextVar[_Listener | None] = ContextVar("listener", default=None)


@contextmanager
def reporting(progress: Progress | None, total: int = _TOTAL) -> Iterator[None]:
    """Tell `progress` of the work inside: 0 at first, then ever more, and `total` at the end.

    With None, that work is part of whatever is being reported already.
    """
    if not callable(progress):
        if progress:
            raise InputError(
                f"progress must be a function of the work done and the total, not {progress!r}."
            )
        yield
        return
    progress(0, total)
    token = _listener.set(_Listener(progress, total))
    try:
        yield
    finally:
        _listener.reset(token)
    progress(total, total)


def report(done: float, total: float) -> None:
    """So much of the work in hand is done."""
    if listener := _listener.get():
        begin, end = listener.stretch
        listener.reach(begin + (end - begin) * done / total)


def steps(items: Sequence[Step], costs: Sequence[float] | None = None) -> Iterator[Step]:
    """The items, for a loop that is all the work in hand. With no costs, they take equally long."""
    costs = [1] * len(items) if costs is None else costs
    before, total = 0.0, sum(costs)
    for item, cost in zip(items, costs, strict=True):
        with portion(before, cost, total):
            yield item
        before += cost


class Stages:
    """The work in hand as stages, in order, each with its cost: `with stages("name"):` runs one."""

    def __init__(self, **costs: float) -> None:
        self._costs = costs

    def __call__(self, name: str) -> AbstractContextManager[None]:
        place, costs = list(self._costs).index(name), list(self._costs.values())
        return portion(sum(costs[:place]), costs[place], sum(costs))


def unreported() -> AbstractContextManager[None]:
    """For what comes before the work in hand is divided, and would otherwise pass for all of it."""
    return portion(0, 0, 1)


@contextmanager
def portion(before: float, own: float, total: float) -> Iterator[None]:
    """Make the work inside the work in hand. So much of the present work came before it."""
    if (listener := _listener.get()) is None or not total:
        yield
        return
    begin, end = whole = listener.stretch
    unit = (end - begin) / total
    listener.stretch = begin + unit * before, begin + unit * (before + own)
    try:
        yield
    finally:
        listener.stretch = whole
    report(before + own, total)
