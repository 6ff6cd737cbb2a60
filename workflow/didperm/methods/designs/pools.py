"""The units and clusters that a comparison of mean changes cannot tell apart.

A cluster's units with one start, whose weights keep one ratio over time, act as a single unit: a
pool. Clusters that are each one pool, with the same start and weights, differ only in their
outcomes: they are of one kind. What depends on the design alone is then worked out for the first
cluster of each kind, whose pools are the patterns.

Shapes are given with U units, B pools, Q patterns, G clusters, H kinds and T periods.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from didperm.methods.designs.unit_means import UnitMeans
from didperm.methods.kernels.arrays import FloatArray, IntArray
from didperm.methods.kernels.equal_rows import equal_rows
from didperm.methods.kernels.sorting import first_rows


@dataclass(frozen=True, eq=False)
class Pools:
    """Pools, patterns and kinds are numbered in the order in which they first come."""

    units: UnitMeans
    pool: IntArray
    share: FloatArray
    """(U,) each unit's pool, and its part in that pool's means."""
    pattern: IntArray
    cluster: IntArray
    """(B,)"""
    start: IntArray
    kind: IntArray
    """(Q,)"""
    weight: FloatArray
    variance: FloatArray
    """(Q, T) those of the means of one such pool."""

    @classmethod
    def of(cls, units: UnitMeans) -> Self:
        scale = units.weight.max(axis=1)
        first_units, pool = equal_rows(units.cluster, units.start, units.weight / scale[:, None])
        share = scale / np.bincount(pool, scale)[pool]
        weight, variance = _sums(pool, units.weight), _sums(pool, units.variance, share**2)
        start, cluster = units.start[first_units], units.cluster[first_units]
        # The pools of a cluster that has several are like no others.
        apart = np.where(np.bincount(cluster)[cluster] > 1, np.arange(cluster.size), -1)
        first, pattern = equal_rows(apart, start, weight, variance)
        kind = equal_rows(cluster[first])[1]
        of_patterns = start[first], kind, weight[first], variance[first]
        return cls(units, pool, share, pattern, cluster, *of_patterns)

    @classmethod
    def of_single_units(cls, units: UnitMeans) -> Self:
        """For where covariates tell all the units apart."""
        own, of_patterns = np.arange(units.start.size), (units.weight, units.variance)
        ones = np.ones(own.size)
        return cls(units, own, ones, own, units.cluster, units.start, units.cluster, *of_patterns)

    @cached_property
    def cluster_kinds(self) -> IntArray:
        """(G,)"""
        return self.kind[self.pattern[self._first_pools]]

    @cached_property
    def copies(self) -> FloatArray:
        """(Q,) how many pools have each pattern."""
        return np.bincount(self.pattern).astype(np.float64)

    def means(self, of_units: FloatArray) -> FloatArray:
        """(R, U, ·) to (R, B, ·)"""
        return _sums(self.pool, of_units.swapaxes(0, 1), self.share).swapaxes(0, 1)

    def on_units(self, on_patterns: FloatArray) -> FloatArray:
        """Weights on the pools' means as weights on the units': (·, Q, T) to (·, U, T)."""
        return on_patterns[..., self.pattern[self.pool], :] * self.share[:, None]

    def of_kinds(self, values: FloatArray) -> FloatArray:
        """(H, …) to (Q, …)"""
        return values if len(values) == self.kind.size else values[self.kind]

    def of_patterns(self, values: FloatArray) -> FloatArray:
        """(Q, …) to (B, …)"""
        return values if len(values) == self.pattern.size else values[self.pattern]

    def sum_by_pattern(self, of_pools: FloatArray) -> FloatArray:
        """(R, B, ·) to (R, Q, ·)"""
        return _sums(self.pattern, of_pools.swapaxes(0, 1)).swapaxes(0, 1)

    def sum_by_cluster(self, of_pools: FloatArray) -> FloatArray:
        """(R, B, …) to (R, G, …)"""
        return _sums_of_runs(self._first_pools, of_pools, axis=1)

    def sum_by_kind(self, of_patterns: FloatArray) -> FloatArray:
        """For one cluster of each kind: (Q, …) to (H, …)."""
        return _sums_of_runs(self._first_patterns, of_patterns, axis=0)

    @cached_property
    def _first_pools(self) -> IntArray:
        return first_rows(self.cluster)

    @cached_property
    def _first_patterns(self) -> IntArray:
        return first_rows(self.kind)


def _sums(label: IntArray, values: FloatArray, times: FloatArray | None = None) -> FloatArray:
    """Along the first axis. Where no two have one label, the values are their own sums."""
    if label[-1] + 1 == label.size:
        return values
    from scipy import sparse  # Slow to load, and the tables of a study need only `Panel`.

    times = np.ones(label.size) if times is None else times
    adding = sparse.csc_array((times, label, np.arange(label.size + 1)))
    return (adding @ values.reshape(label.size, -1)).reshape(-1, *values.shape[1:])


def _sums_of_runs(firsts: IntArray, values: FloatArray, axis: int) -> FloatArray:
    if firsts.size == values.shape[axis]:
        return values
    return np.add.reduceat(values, firsts, axis=axis)
