"""Weighted means by unit and period. Shapes are given with n rows, U units and T periods."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from didperm.methods.kernels.arrays import FloatArray, IntArray
from didperm.methods.kernels.sorting import first_rows


@dataclass(frozen=True, eq=False)
class UnitMeans:
    """How an arranged panel's rows make up those means."""

    place: IntArray
    """(n,) each row's mean, as unit × T + period. The rows of one mean lie together."""
    row_weight: FloatArray
    periods: int
    start: IntArray
    cluster: IntArray
    """Each is (U,)."""

    @cached_property
    def weight(self) -> FloatArray:
        """(U, T) the total weight of each mean's rows. Zero where a unit is not seen."""
        return self._sum(self.row_weight)

    @cached_property
    def share(self) -> FloatArray:
        """(n,) each row's part in its mean."""
        return self.row_weight / self.weight.ravel()[self.place]

    @cached_property
    def variance(self) -> FloatArray:
        """(U, T) that of each mean, were the rows independent with variance 1."""
        return self._sum(self.share**2)

    def of(self, values: FloatArray) -> FloatArray:
        """(·, n) to (·, U, T)"""
        return self._sum(values * self.share)

    def on_rows(self, on_means: FloatArray) -> FloatArray:
        """Weights on the means as weights on the rows: (·, U, T) to (·, n)."""
        return on_means.reshape(*on_means.shape[:-2], -1)[..., self.place] * self.share

    def _sum(self, values: FloatArray) -> FloatArray:
        first, leading = self._first_rows, values.shape[:-1]
        if first.size < self.place.size:
            values = np.add.reduceat(values, first, axis=-1)
        if first.size == self.cluster.size * self.periods:
            return values.reshape(*leading, -1, self.periods)
        sums = np.zeros((*leading, self.cluster.size * self.periods))
        sums[..., self.place[first]] = values
        return sums.reshape(*leading, -1, self.periods)

    @cached_property
    def _first_rows(self) -> IntArray:
        return first_rows(self.place)
