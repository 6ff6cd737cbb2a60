"""Which mean of an estimator's effects is wanted, or which weighted sum of such means.

An effect's size is the treated weight that it rests on. A target turns sizes into shares, so one
target serves the full sample, the sample without a cluster, and each draw of a permutation test.
Sizes and effects have the P effects on their last axis.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray

if TYPE_CHECKING:
    from scipy import sparse


@dataclass(frozen=True, eq=False)
class Target(ABC):
    """It combines groups' effects, each of which is the mean of its members by size."""

    members: "FloatArray | sparse.csr_array"
    """(groups, P) 1 where an effect belongs to a group. None belongs to two."""

    @abstractmethod
    def is_defined(self, sizes: FloatArray) -> BoolArray: ...

    @abstractmethod
    def _group_shares(self, sizes: FloatArray, totals: FloatArray) -> FloatArray:
        """Each group's weight in the target, given the sizes and their totals by group."""

    def shares(self, sizes: FloatArray) -> FloatArray:
        """Each effect's weight in the target. It is zero for one with no size."""
        return sizes * self.shares_per_size(sizes)

    def shares_per_size(self, sizes: FloatArray) -> FloatArray:
        totals = self._by_group(sizes)
        return self._to_members(_ratio(self._group_shares(sizes, totals), totals))

    def gradient(self, sizes: FloatArray, effects: FloatArray) -> FloatArray:
        """The target's derivative in each size, with the effects held."""
        return self.shares_per_size(sizes) * (effects - self._pulled(sizes, effects))

    def _pulled(self, sizes: FloatArray, effects: FloatArray) -> FloatArray:
        """What a larger size pulls towards its own effect: that of its group."""
        return self._to_members(_ratio(self._by_group(sizes * effects), self._by_group(sizes)))

    def _by_group(self, values: FloatArray) -> FloatArray:
        return _product(values, self.members.T)

    def _to_members(self, of_groups: FloatArray) -> FloatArray:
        return _product(of_groups, self.members)


@dataclass(frozen=True, eq=False)
class Mean(Target):
    """The mean of the groups that have any size."""

    by_mean_size: bool = False
    """Whether a group counts by the mean size of its members, or else equally."""

    @classmethod
    def of(cls, chosen: BoolArray) -> Self:
        """The mean, by size, of the chosen effects."""
        return cls(chosen[None].astype(np.float64))

    @classmethod
    def of_all(cls, count: int) -> Self:
        return cls(np.ones((1, count)))

    @classmethod
    def over(cls, labels: IntArray, by_mean_size: bool = False) -> Self:
        """With a group for each label."""
        return cls(groups_of(labels), by_mean_size)

    def is_defined(self, sizes: FloatArray) -> BoolArray:
        return np.asarray(self._by_group(sizes).any(axis=-1))

    def _group_shares(self, sizes: FloatArray, totals: FloatArray) -> FloatArray:
        importance = np.sign(totals)
        if self.by_mean_size:
            importance = _ratio(totals, self._by_group(np.sign(sizes)))
        return _ratio(importance, importance.sum(axis=-1, keepdims=True))

    def _pulled(self, sizes: FloatArray, effects: FloatArray) -> FloatArray:
        """If the group then counts for more, it pulls the whole mean."""
        if self.by_mean_size:
            return (self.shares(sizes) * effects).sum(axis=-1, keepdims=True)
        return super()._pulled(sizes, effects)


@dataclass(frozen=True, eq=False)
class Sum(Target):
    """The groups' effects, each times a number that stays the same whatever the sizes."""

    factors: FloatArray

    def is_defined(self, sizes: FloatArray) -> BoolArray:
        return np.asarray(self._by_group(sizes)[..., self.factors != 0].all(axis=-1))

    def _group_shares(self, sizes: FloatArray, totals: FloatArray) -> FloatArray:
        return self.factors


def groups_of(labels: IntArray) -> "sparse.csr_array":
    """The members of a group for each label, in the labels' order."""
    from scipy import sparse  # Drawing a table needs this module, and need not wait for SciPy.

    group = np.unique(labels, return_inverse=True)[1]
    return sparse.csr_array((np.ones(group.size), (group, np.arange(group.size))))


def _product(values: FloatArray, matrix: "FloatArray | sparse.sparray") -> FloatArray:
    """A sparse matrix multiplies no more than two axes."""
    if isinstance(matrix, np.ndarray):
        return values @ matrix
    return (values.reshape(-1, values.shape[-1]) @ matrix).reshape(*values.shape[:-1], -1)


def _ratio(top: FloatArray, bottom: FloatArray) -> FloatArray:
    """Zero where there is nothing to divide by."""
    return top / np.where(bottom > 0, bottom, np.inf)
