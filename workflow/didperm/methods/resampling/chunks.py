"""Working through a test's draws a chunk at a time, on every core, and telling how far it is.

The sizes of the chunks are part of the random stream, and so never depend on the cores.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.random import Generator

from didperm.errors import Undefined
from didperm.methods.kernels.arrays import IntArray
from didperm.methods.kernels.heap import keep_freed_memory
from didperm.methods.kernels.threads import in_order
from didperm.progress import report

_MOST_TRIES_PER_VALID_DRAW = 100
_TRIES_BEFORE_GIVING_UP = 2000

Chunk = TypeVar("Chunk")


@dataclass(frozen=True)
class Chunks(Generic[Chunk]):
    evaluate: Callable[[Any], Chunk]
    """From some draws' labels. It is called on several threads at once."""
    size: int
    """How many draws a whole chunk has."""
    bytes_per_draw: int
    """About what `evaluate` needs."""

    def of(self, labels: Iterable[Any], draws: float) -> Iterator[Chunk]:
        """For labels that come in chunks already, with so many draws in all."""
        for done, chunk in enumerate(self._in_order(self.evaluate, labels), 1):
            report(min(done * self.size, draws), draws)
            yield chunk

    def until_valid(
        self,
        draw: Callable[[Generator, int], Any],
        rng: Generator,
        draws: int,
        *,
        count_valid: Callable[[Chunk], IntArray | int],
        fault: str,
        fewest: int = 1,
    ) -> Iterator[tuple[Chunk, IntArray]]:
        """Random chunks until each sample has `draws` valid ones, each with how many it lacked.

        A chunk has at least `fewest` draws, if a whole one does. `fault` is what an invalid draw
        does, and completes "almost every draw".
        """

        def size_for(lacking: int) -> int:
            return min(self.size, max(lacking, fewest))

        def evaluated(drawn: tuple[Any, Any]) -> tuple[Chunk, Any]:
            labels, state_after = drawn
            return self.evaluate(labels), state_after

        wanted, tried, state = np.array([draws]), 0, rng.bit_generator.state
        while (lacking := int(wanted.max())) > 0:
            # To keep the cores busy, chunks are drawn ahead as if every draw were valid.
            sizes = [size_for(left) for left in range(lacking, 0, -self.size)]
            ahead = ((draw(rng, size), rng.bit_generator.state) for size in sizes)
            with closing(self._in_order(evaluated, ahead)) as chunks:
                for size in sizes:
                    if size != size_for(lacking):  # Not all were: take back what was drawn since.
                        rng.bit_generator.state = state
                        break
                    if _hardly_ever_valid(draws - lacking, tried):
                        raise Undefined(f"almost every draw {fault}")
                    chunk, state = next(chunks)
                    yield chunk, wanted
                    wanted, tried = np.maximum(wanted - count_valid(chunk), 0), tried + size
                    lacking = int(wanted.max())
                    report(draws - lacking, draws)

    def _in_order(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Any:
        keep_freed_memory()
        return in_order(function, items, self.size * self.bytes_per_draw)


def _hardly_ever_valid(valid: int, tried: int) -> bool:
    """Whether so few of the draws tried were valid that drawing should stop."""
    return tried > _TRIES_BEFORE_GIVING_UP and _MOST_TRIES_PER_VALID_DRAW * valid < tried
