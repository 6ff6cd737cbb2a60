"""The distinct times in order, and each row's place among them."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray
from didperm.methods.kernels.sorting import renumbered
from didperm.reading.columns import Column
from didperm.text import spell

_EVEN = 1.15
"""Months, quarters and years differ in their days by less than this ratio."""


@dataclass(frozen=True, eq=False)
class Periods:
    kind: str
    times: list[Any]
    """The distinct times in order, as `Trend` holds them."""
    post: BoolArray
    """For each time."""
    rank: IntArray
    """Each row's place in `times`."""
    ordered: bool
    """False for labels that only `post` puts in some order."""
    positions: FloatArray | None = None
    """Where each time lies on a scale of equal steps, if it has one."""

    @classmethod
    def of(cls, column: Column, kind: str, keys: list[tuple[Any, bool]], names: list[Any]) -> Self:
        """For each distinct value, `keys` holds what it sorts by and whether it is post."""
        spelt: list[Any] = [name if kind == "number" else spell(name) for name in names]
        # Of a time's spellings, the same one is kept whatever the order of the rows.
        times = dict(sorted(zip(keys, spelt, strict=True)))
        ranks = {key: rank for rank, key in enumerate(times)}
        return cls(
            kind,
            [int(t) if kind == "number" and t.is_integer() else t for t in times.values()],
            np.array([is_post for _, is_post in times], dtype=bool),
            column.spread([ranks[key] for key in keys]),
            ordered=True,
        )

    def take(self, rows: BoolArray) -> tuple[Self, IntArray]:
        """The periods of these rows, and the place that each of their times had."""
        rank = self.rank[rows]
        seen = np.flatnonzero(np.bincount(rank))
        periods = replace(
            self,
            times=[self.times[place] for place in seen],
            post=self.post[seen],
            rank=renumbered(rank),
            positions=None if self.positions is None else self.positions[seen],
        )
        return periods, seen

    @property
    def is_uneven(self) -> bool:
        if self.positions is None:
            return False
        steps = np.diff(self.positions)
        return bool(steps.max() > _EVEN * steps.min())
