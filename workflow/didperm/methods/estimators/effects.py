"""What an estimator gives: effects that are linear in the outcome.

The weights of every effect on the n rows are combinations of r fixed columns, the basis F. So an
effect is c′F′y, where its coefficients c depend on the design alone, and leaving out a cluster
only changes c and drops that cluster's rows of F.

Clusters are of one kind if they differ only in their outcomes. The jackknife then fits without one
cluster of each kind. By default each cluster is a kind of its own.

Shapes are given with P effects, G clusters of H kinds, R outcomes and E targets.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from didperm.methods.designs.outcomes import PanelOutcomes
from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray

_KINDS_AT_ONCE = 4096


@dataclass(frozen=True)
class LeftOut:
    """E means of the effects, fitted again without a cluster of each of some kinds."""

    kinds: IntArray | slice
    coefficients: FloatArray
    """(E, kinds, r) b, which is NaN where no estimate is left."""
    own_products: FloatArray
    """(E, kinds, r) F_g′F_g·b, where F_g is the rows of the cluster left out."""

    @classmethod
    def in_chunks(cls, coefficients: FloatArray, own_products: FloatArray) -> Iterator[Self]:
        """From those of all the kinds."""
        for first in range(0, coefficients.shape[1], _KINDS_AT_ONCE):
            some = slice(first, first + _KINDS_AT_ONCE)
            yield cls(some, coefficients[:, some], own_products[:, some])


class Effects(ABC):
    @property
    @abstractmethod
    def event(self) -> IntArray:
        """(P,) each effect's time since the start."""

    @property
    @abstractmethod
    def cluster_sizes(self) -> FloatArray:
        """(H, P) one cluster's treated weight in each effect. Zero if it cannot be estimated."""

    @property
    @abstractmethod
    def coefficients(self) -> Any:
        """(P, r) c: dense, sparse, or an operator that multiplies as it would."""

    @abstractmethod
    def times_gram(self, coefficients: FloatArray) -> FloatArray:
        """(·, r) F′F·c"""

    @abstractmethod
    def on_rows(self, coefficients: FloatArray) -> FloatArray:
        """F·c: (·, r) to (·, n)."""

    @abstractmethod
    def reduce(self, outcomes: PanelOutcomes) -> FloatArray:
        """The outcomes in the form that the next three methods take as `y`."""

    @abstractmethod
    def sums(self, y: FloatArray) -> FloatArray:
        """(R, r) F′y"""

    @abstractmethod
    def own_parts(self, y: FloatArray, coefficients: FloatArray) -> FloatArray:
        """(R, G) b′F_g′y, where each kind of cluster has its own coefficients b: (H, r)."""

    @abstractmethod
    def scores(self, y: FloatArray, shares: FloatArray) -> FloatArray:
        """(R, G) the derivative of Σ share × effect in each cluster's weight, with shares held."""

    @abstractmethod
    def leave_out(self, shares: FloatArray) -> Iterator[LeftOut]:
        """Every kind, a few at a time. Without one cluster the shares are these: (E, H, P)."""

    def are_controls(self, starts: IntArray) -> BoolArray:
        """Whether any effect takes those with each start as controls, while they are untreated."""
        return np.ones(starts.size, dtype=bool)

    def own_parts_of_each(self, y: FloatArray, each: Sequence[FloatArray]) -> list[FloatArray]:
        """`own_parts` with each of several sets of coefficients, which may share their work."""
        return [self.own_parts(y, coefficients) for coefficients in each]

    @property
    def cluster_kinds(self) -> IntArray:
        """(G,)"""
        return np.arange(len(self.cluster_sizes))

    @cached_property
    def copies(self) -> FloatArray:
        """(H,) how many clusters are of each kind."""
        return np.bincount(self.cluster_kinds).astype(np.float64)

    @cached_property
    def sizes(self) -> FloatArray:
        """(P,)"""
        return self.copies @ self.cluster_sizes

    @property
    def estimable(self) -> BoolArray:
        return self.sizes > 0

    @property
    def sizes_without(self) -> FloatArray:
        """(H, P) without one cluster. Zero for an effect that is then left out of any mean."""
        return np.where(
            has_others(self.cluster_sizes, self.copies), self.sizes - self.cluster_sizes, 0
        )

    def values(self, y: FloatArray) -> FloatArray:
        """(R, P) the effects."""
        return self.sums(y) @ self.coefficients.T


def has_others(by_cluster: FloatArray, copies: FloatArray | None = None) -> BoolArray:
    """(H, ·) whether any weight is left without one cluster, of which there may be copies.

    It counts the clusters, since a difference of weights need not be exactly zero.
    """
    has_weight = by_cluster > 0
    holders = has_weight.sum(axis=0) if copies is None else np.tensordot(copies, has_weight, 1)
    return holders > has_weight
