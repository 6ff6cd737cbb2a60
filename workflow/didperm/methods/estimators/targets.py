"""Which mean of an estimator's effects is wanted, or which weighted sum of such means.

An effect's size is the treated weight that it rests on. A target turns sizes into shares, so one
target serves the full sample, the sample without a cluster, and each draw of a permutation test.
Sizes and effects have the P effects on their last axis.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Mean:
    """A mean of groups' effects, each of which is the mean of its members by size."""

    members: FloatArray
    """(groups, P) 1 where an effect belongs to a group. None belongs to two."""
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
        return cls((np.unique(labels)[:, None] == labels).astype(np.float64), by_mean_size)

    def is_defined(self, sizes: FloatArray) -> BoolArray:
        return np.asarray(sizes @ self.members.sum(axis=0) > 0)

    def shares(self, sizes: FloatArray) -> FloatArray:
        """Each effect's weight in the mean. All are zero where it is not defined."""
        return sizes * self.shares_per_size(sizes)

    def shares_per_size(self, sizes: FloatArray) -> FloatArray:
        totals = sizes @ self.members.T
        importance = np.sign(totals)
        if self.by_mean_size:
            importance = _ratio(totals, np.sign(sizes) @ self.members.T)
        group_shares = _ratio(importance, importance.sum(axis=-1, keepdims=True))
        return np.matmul(_ratio(group_shares, totals), self.members, out=np.empty_like(sizes))

    def gradient(self, sizes: FloatArray, effects: FloatArray) -> FloatArray:
        """The mean's derivative in each size, with the effects held.

        A larger size pulls its group's effect towards its own. If the group then counts for more,
        it pulls the whole mean.
        """
        if self.by_mean_size or len(self.members) == 1:
            pulled = (self.shares(sizes) * effects).sum(axis=-1, keepdims=True)
        else:
            of_groups = _ratio((sizes * effects) @ self.members.T, sizes @ self.members.T)
            pulled = of_groups @ self.members
        return self.shares_per_size(sizes) * (effects - pulled)


@dataclass(frozen=True, eq=False)
class Sum:
    """Means, each times a number that stays the same whatever the sizes. With none it is zero."""

    terms: tuple[tuple[float, Mean], ...] = ()

    @classmethod
    def of(cls, target: "Target") -> "Sum":
        return target if isinstance(target, Sum) else cls(((1.0, target),))

    def __add__(self, other: "Sum") -> "Sum":
        return Sum(self.terms + other.terms)

    def __sub__(self, other: "Sum") -> "Sum":
        return self + -1 * other

    def __rmul__(self, factor: float) -> "Sum":
        return Sum(tuple((factor * weight, mean) for weight, mean in self.terms))

    def is_defined(self, sizes: FloatArray) -> BoolArray:
        return np.asarray(np.all([mean.is_defined(sizes) for _, mean in self.terms], axis=0))

    def shares(self, sizes: FloatArray) -> FloatArray:
        return sizes * self.shares_per_size(sizes)

    def shares_per_size(self, sizes: FloatArray) -> FloatArray:
        return np.asarray(sum(weight * mean.shares_per_size(sizes) for weight, mean in self.terms))

    def gradient(self, sizes: FloatArray, effects: FloatArray) -> FloatArray:
        parts = (weight * mean.gradient(sizes, effects) for weight, mean in self.terms)
        return np.asarray(sum(parts))


Target = Mean | Sum


def _ratio(top: FloatArray, bottom: FloatArray) -> FloatArray:
    """Zero where there is nothing to divide by."""
    return top / np.where(bottom > 0, bottom, np.inf)
