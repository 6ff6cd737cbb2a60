"""Each cluster's weighted mean in each period, in a design with one start.

Shapes are given with n rows, C clusters that have every period, and T periods.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from didperm.errors import Undefined
from didperm.methods.designs.panel import Panel
from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray
from didperm.methods.kernels.sorting import first_rows, renumbered


@dataclass(frozen=True, eq=False)
class ClusterMeans:
    """How a design's rows make up those means."""

    n: int
    complete: BoolArray
    """Which of all the clusters have every period. The others are left out."""
    treated: BoolArray
    """(C,)"""
    pre_periods: int
    rows: IntArray
    """The rows of the C clusters, in order of cluster and period."""
    mean_of_row: IntArray
    weight_in_mean: FloatArray
    """Each is of `rows`."""

    @classmethod
    def among(cls, panel: Panel, periods: BoolArray) -> Self:
        """In these periods alone. Raises Undefined unless whole clusters can be compared."""
        assert panel.cluster is not None
        used, count = np.flatnonzero(periods[panel.period]), int(periods.sum())
        place = panel.cluster[used] * panel.periods + panel.period[used]
        share_treated = np.bincount(panel.cluster, panel.treated) / np.bincount(panel.cluster)
        periods_seen = np.bincount(np.unique(place) // panel.periods, minlength=share_treated.size)
        complete = periods_seen == count
        _check_clusters(share_treated, complete)

        order = np.flatnonzero(complete[panel.cluster[used]])
        order = order[np.argsort(place[order], kind="stable")]
        mean_of_row, weight = renumbered(place[order]), panel.weight[used[order]]
        return cls(
            n=panel.n,
            complete=complete,
            treated=share_treated[complete] > 0,
            pre_periods=int(periods[: panel.starts[0]].sum()),
            rows=used[order],
            mean_of_row=mean_of_row,
            weight_in_mean=weight / np.bincount(mean_of_row, weight)[mean_of_row],
        )

    @property
    def left_out(self) -> int:
        """How many control clusters lack a period."""
        return int((~self.complete).sum())

    @cached_property
    def variance(self) -> FloatArray:
        """(C, T) that of each mean, were the rows independent with variance 1."""
        return self._sum(self.weight_in_mean[None] ** 2)[0]

    def of(self, y: FloatArray) -> FloatArray:
        """(R, n) to (R, C, T)"""
        return self._sum(y[:, self.rows] * self.weight_in_mean)

    def on_rows(self, on_means: FloatArray) -> FloatArray:
        """Weights on the means as weights on the rows: (·, C, T) to (·, n)."""
        flat = on_means.reshape(*on_means.shape[:-2], -1)
        weights = np.zeros((*flat.shape[:-1], self.n))
        weights[..., self.rows] = flat[..., self.mean_of_row] * self.weight_in_mean
        return weights

    def _sum(self, values: FloatArray) -> FloatArray:
        sums = np.add.reduceat(values, first_rows(self.mean_of_row), axis=1)
        return sums.reshape(len(values), self.treated.size, -1)


def _check_clusters(share_treated: FloatArray, complete: BoolArray) -> None:
    """From each cluster's share of rows that are treated, and whether it has every period."""
    if ((share_treated > 0) & (share_treated < 1)).any():
        raise Undefined("treatment varies within a cluster")
    if share_treated[~complete].any():
        raise Undefined("a treated cluster lacks a period")
    if share_treated.all():
        raise Undefined("every cluster is treated")
    if share_treated[complete].all():
        raise Undefined("every control cluster lacks a period")
