"""Replications come in blocks, each with streams of its own, so no split changes a result."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.random import Generator

from didperm.errors import InputError
from didperm.methods.dispatch import method_for
from didperm.methods.estimators.cell_means import Batch
from didperm.methods.estimators.panel_batch import PanelBatch
from didperm.methods.kernels.arrays import FloatArray, IntArray
from didperm.methods.kernels.streams import stream
from didperm.progress import portion, steps, unreported

_BLOCK_REPLICATIONS = 2500
_BLOCK_VALUES = 1 << 21
"""The most that a block holds: of samples, and of their rows in all."""
_MOST_REDRAWS_PER_SAMPLE = 100
_SPARE_REDRAWS = 1000
"""So that a small block does not fail by chance."""

Samples = TypeVar("Samples", bound=Batch | PanelBatch)


@dataclass(frozen=True)
class Experiment(Generic[Samples]):
    """A source of samples with n rows. Every method meets the same ones."""

    name: tuple[str | int, ...]
    """What its random streams depend on, beside the seed."""
    n: int
    samples: Callable[[Generator, int], Samples]
    """Draws so many samples."""

    @property
    def block(self) -> int:
        """How many samples are held at once."""
        return max(1, min(_BLOCK_REPLICATIONS, _BLOCK_VALUES // self.n))

    def p_values(
        self,
        method: str,
        effects: FloatArray,
        *,
        replications: int,
        draws: int,
        seed: int,
        part: range | None = None,
    ) -> FloatArray:
        """P-values of shape (effects, replications), or of the blocks that start within `part`."""
        size = self.block
        starts = [start for start in range(0, replications, size) if part is None or start in part]
        counts = [min(size, replications - start) for start in starts]
        p_values = [np.empty((len(effects), 0))]
        for start, count in steps(list(zip(starts, counts, strict=True)), counts):
            with unreported():
                block = self.samples(stream(seed, *self.name, start), count)
            rng, done = stream(seed, *self.name, start, method), 0
            for batch in block.each_fitted():
                with portion(done, len(batch), count):
                    p_values.append(method_for(method, batch).p_values(batch, effects, draws, rng))
                done += len(batch)
        return np.hstack(p_values)


def with_every_cell(draw: Callable[[int], IntArray], cell_of: IntArray, count: int) -> IntArray:
    """Samples as sorted indices into `cell_of`, none with an empty cell. Shape: (count, n).

    `draw` gives so many samples of indices. One with an empty cell is drawn again.
    """
    drawn, redrawn = draw(count), 0
    while redrawn < _MOST_REDRAWS_PER_SAMPLE * count + _SPARE_REDRAWS:
        cells = cell_of[drawn]
        again = ~np.all([(cells == cell).any(axis=1) for cell in range(4)], axis=0)
        if not again.any():
            return np.sort(drawn, axis=1)
        drawn[again] = draw(int(again.sum()))
        redrawn += again.sum()
    raise InputError(f"Almost every sample of {drawn.shape[1]} rows has an empty cell: take more.")
