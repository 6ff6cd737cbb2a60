"""A panel's design in as few rows as a regression needs: one for each pattern and period.

See pools.py for pools, patterns and kinds. Here the units of a pool also have the same doses and
covariates. Shapes are given with n rows, G clusters of H kinds, and k rows of the patterns.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from didperm.methods.designs.panel import Panel, is_constant_in
from didperm.methods.designs.pools import Pools
from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray
from didperm.methods.kernels.equal_rows import equal_rows

_FEWEST_SEEN = 0.1
"""Pools take a table of units by periods, which is not worth making if less of it is filled."""
_WIDEST_TABLE = 8
"""A table by cluster may be so many times as large as the rows, or as that table by kind."""


@dataclass(frozen=True, eq=False)
class Patterns:
    whole: Panel
    panel: Panel
    """Its units are the patterns and its clusters the kinds. A row has the weight of one pool."""
    of_row: IntArray | None
    """(n,) the row that stands for each of the whole panel's. None if each stands for itself."""
    row_weight: FloatArray
    """(k,) Σ w² / Σ w over the rows of one pool in one period."""
    cluster_kinds: IntArray
    """(G,)"""

    @classmethod
    def of(cls, whole: Panel) -> Self:
        if (pools := _pools(whole)) is None:
            return cls(whole, whole, None, whole.weight, np.arange(whole.cluster_rows.size))
        seen = pools.weight > 0
        places = seen.cumsum().reshape(seen.shape) - 1
        of_row = places[pools.pattern[pools.pool][whole.unit], whole.period]
        pattern, weight = np.nonzero(seen)[0], pools.weight[seen]
        one_of_each = np.empty(pattern.size, dtype=np.intp)
        one_of_each[of_row] = np.arange(whole.n)
        labels: dict[str, Any] = {"unit": pattern, "cluster": pools.kind[pattern], "stratum": None}
        panel = replace(whole.take(one_of_each), weight=weight, **labels)
        return cls(whole, panel, of_row, pools.variance[seen] * weight, pools.cluster_kinds)

    def weighing_only(self, rows_of: Callable[[Panel], BoolArray]) -> Self:
        """With no weight on the other rows. The rule must treat the units of a pool alike."""
        whole, panel = (
            replace(one, weight=one.weight * rows_of(one)) for one in (self.whole, self.panel)
        )
        return replace(self, whole=whole, panel=panel)

    @cached_property
    def copies(self) -> FloatArray:
        """(H,) how many clusters are of each kind."""
        return np.bincount(self.cluster_kinds).astype(np.float64)

    @cached_property
    def total_weight(self) -> FloatArray:
        """(k,) that of all the rows that each stands for."""
        if self.panel.cluster is None:
            return self.panel.weight
        return self.panel.weight * self.copies[self.panel.cluster]

    def has_room_by_cluster(self, columns: int) -> bool:
        """For a table of so many. The limits of size count only the kinds, and so allow more."""
        already_held = max(self.whole.n, self.copies.size * columns)
        return self.cluster_kinds.size * columns <= _WIDEST_TABLE * already_held

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """(·, k) to (·, n)"""
        return values if self.of_row is None else values.take(self.of_row, axis=-1)

    def sums(self, values: FloatArray) -> FloatArray:
        """(R, n) to (R, k)"""
        return values if self.of_row is None else values @ self._adding

    @cached_property
    def _adding(self) -> sparse.csr_array:
        n = self.whole.n
        return sparse.csr_array((np.ones(n), self.of_row, np.arange(n + 1)))


def _pools(panel: Panel) -> Pools | None:
    """None where there are no units, or doses and covariates tell them all apart."""
    if panel.unit is None or panel.n < _FEWEST_SEEN * panel.unit_rows.size * panel.periods:
        return None
    columns: list[NDArray[Any]] = [] if panel.dose is None else [panel.dose]
    columns += [one.values for one in panel.covariates]
    columns += [one.slope_of for one in panel.covariates if one.slope_of is not None]
    if not columns:
        return panel.pools
    means = panel.unit_means
    alike = means.start
    for values in columns:
        if not is_constant_in(means.place, values):
            return None
        table = np.zeros(means.weight.size)
        table[means.place] = values
        firsts, alike = equal_rows(alike, table.reshape(means.weight.shape))
        if firsts.size == alike.size:
            return None
    # To Pools a start is only a label, which the units of a pool share.
    return Pools.of(replace(means, start=alike))
