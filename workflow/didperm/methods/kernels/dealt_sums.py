"""Sums over the members that a deal gives some label, or any label from some one on.

Each member has F columns for each of R outcomes, and each of the N sums is of a combination of
them. There are two ways to work them out. With few columns to many sums, a deal adds the columns up
by label, and the sums share those. Otherwise the sums over the same labels are one matrix product.
Further columns may be common to all outcomes, and have sums of their own.

Shapes are given with m deals of L labels to G members.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray

_WORTH_SHARING = 4
"""Adding up by label is the quicker way while L·F is no more than this many times N."""
_FEW_LABELS = 16
"""Up to this, one matrix product for all labels is quicker than looking up each member's own."""
_NUMBERS_BY_LABEL = 1 << 19
_CACHED_NUMBERS = 1 << 16
_FEWEST_MEMBERS = 64
"""How many a product should take at once, since each reads all the coefficients."""


@dataclass(frozen=True, eq=False)
class Wanted:
    """Which sums."""

    combinations: sparse.csr_array
    """(N, F)"""
    label: IntArray
    onwards: BoolArray
    """(N,) whether those with any later label count too."""
    labels: int
    """L. A sum from label L on is over nobody."""

    def of(self, columns: FloatArray) -> "DealtSums":
        """`columns` is (R, G, F). With one outcome, `parts` takes weights for any number."""
        sums, count = self.combinations.shape
        way = _ByLabel if self.labels * count <= _WORTH_SHARING * sums else _ByProduct
        return way(self, columns)

    def followed_by(self, other: "Wanted") -> "Wanted":
        """The other's sums, of its own columns, after these."""
        combinations = sparse.block_diag([self.combinations, other.combinations], "csr")
        label, onwards = np.r_[self.label, other.label], np.r_[self.onwards, other.onwards]
        return Wanted(sparse.csr_array(combinations), label, onwards, self.labels)

    @property
    def role(self) -> IntArray:
        """(N,) the label, plus L if the later ones count too."""
        return self.label + self.labels * self.onwards


class DealtSums(ABC):
    deals_at_once: int | None = None
    """The most that should be taken together."""

    @abstractmethod
    def sums(self, deals: IntArray) -> FloatArray:
        """(m, G) to (N, R, m)"""

    @abstractmethod
    def parts(self, deals: IntArray, weights: FloatArray) -> FloatArray:
        """(R, m, G) each member's part in the total of the sums with these (N, R, m) weights."""


def with_common(
    own: Wanted, own_columns: FloatArray, common: Wanted, common_columns: FloatArray
) -> DealtSums:
    """The sums of the outcomes' own (R, G, F) columns, and then those of (1, G, ·) common ones.

    Repeating the common ones for each outcome spares a pass over the members. That is done only
    where it no more than doubles the sums.
    """
    if common.label.size > own.label.size:
        return _Apart(own.of(own_columns), common.of(common_columns), own.label.size)
    repeated = np.broadcast_to(common_columns, (len(own_columns), *common_columns.shape[1:]))
    return own.followed_by(common).of(np.concatenate([own_columns, repeated], axis=2))


class _Apart(DealtSums):
    def __init__(self, own: DealtSums, common: DealtSums, own_sums: int) -> None:
        self._own, self._common, self._own_sums = own, common, own_sums
        limits = filter(None, [own.deals_at_once, common.deals_at_once])
        self.deals_at_once = min(limits, default=None)

    def sums(self, deals: IntArray) -> FloatArray:
        own, common = self._own.sums(deals), self._common.sums(deals)
        return np.concatenate([own, np.broadcast_to(common, (len(common), *own.shape[1:]))])

    def parts(self, deals: IntArray, weights: FloatArray) -> FloatArray:
        on_own, on_common = np.split(weights, [self._own_sums])
        return self._own.parts(deals, on_own) + self._common.parts(deals, on_common)


class _ByLabel(DealtSums):
    def __init__(self, wanted: Wanted, columns: FloatArray) -> None:
        outcomes, _, count = columns.shape
        self._labels, self._columns = wanted.labels, np.ascontiguousarray(columns)
        self._by_member = np.hstack(list(columns))
        self.deals_at_once = max(1, _NUMBERS_BY_LABEL // (outcomes * wanted.labels * count))
        entries = wanted.combinations.tocoo()
        places = entries.row, wanted.role[entries.row] * count + entries.col
        shape = entries.shape[0], (2 * wanted.labels + 1) * count
        self._of_roles = sparse.csr_array((entries.data, places), shape=shape)[:, :-count]
        """(N, 2·L·F) on each label's columns, and then on those of each and all later labels."""

    def sums(self, deals: IntArray) -> FloatArray:
        (draws, members), labels, outcomes = deals.shape, self._labels, len(self._columns)
        entries = np.ones(deals.size), self._rows(deals.T).ravel(), np.arange(members + 1) * draws
        holders = sparse.csc_array(entries, shape=(draws * labels, members))
        by_label = (holders @ self._by_member).reshape(draws, labels, outcomes, -1)
        by_role = np.empty((2, labels, by_label.shape[3], outcomes, draws))
        own, onwards = by_role
        own[:], onwards[-1] = by_label.transpose(1, 3, 2, 0), by_label[:, -1].T
        for label in reversed(range(labels - 1)):  # NumPy's running sum is several times slower.
            np.add(own[label], onwards[label + 1], out=onwards[label])
        return (self._of_roles @ by_role.reshape(-1, outcomes * draws)).reshape(-1, outcomes, draws)

    def parts(self, deals: IntArray, weights: FloatArray) -> FloatArray:
        _, outcomes, draws = weights.shape
        on_roles = self._of_roles.T @ weights.reshape(len(weights), -1)
        own, onwards = on_roles.reshape(2, self._labels, -1, outcomes, draws)
        for label in range(1, self._labels):
            onwards[label] += onwards[label - 1]
        own += onwards
        on_columns = np.ascontiguousarray(own.transpose(2, 3, 0, 1))
        return self._own_products(on_columns.reshape(outcomes, -1, own.shape[1]), deals)

    def _own_products(self, on_columns: FloatArray, deals: IntArray) -> FloatArray:
        """Each member's columns times those of (R, m·L, F) coefficients that its label has."""
        (outcomes, _, count), few = on_columns.shape, self._labels <= _FEW_LABELS
        products = np.empty((outcomes, *deals.shape))
        step = _CACHED_NUMBERS // (outcomes * len(deals) * (self._labels if few else count))
        step = max(step, _FEWEST_MEMBERS if few else 1)
        for first in range(0, deals.shape[1], step):
            some = slice(first, first + step)
            rows, own = self._rows(deals[:, some].T).T, self._columns[:, some]
            if few:
                of_all = (on_columns @ own.mT).reshape(outcomes, -1)
                places = rows * own.shape[1] + np.arange(own.shape[1])
                products[..., some] = of_all.take(places, axis=1)
            else:
                products[..., some] = np.einsum("rmgf,rgf->rmg", on_columns.take(rows, axis=1), own)
        return products

    def _rows(self, by_member: IntArray) -> IntArray:
        """(·, m) labels, as places among all m·L deals and labels."""
        return by_member + self._labels * np.arange(by_member.shape[1])


class _ByProduct(DealtSums):
    def __init__(self, wanted: Wanted, columns: FloatArray) -> None:
        outcomes, members, count = columns.shape
        self._labels, self._shape = wanted.labels, (wanted.label.size, outcomes)
        by_column, role = columns.transpose(2, 0, 1).reshape(count, -1), wanted.role
        self._roles: list[tuple[int, IntArray, FloatArray]] = []
        """Each with the places of its sums, and their (R, ·, G) terms."""
        for one in np.unique(role).tolist():
            places = np.flatnonzero(role == one)
            terms = (wanted.combinations[places] @ by_column).reshape(-1, outcomes, members)
            self._roles.append((one, places, terms.swapaxes(0, 1)))

    def sums(self, deals: IntArray) -> FloatArray:
        sums = np.empty((*self._shape, len(deals)))
        for role, places, terms in self._roles:
            sums[places] = (terms @ self._holders(deals, role).T).swapaxes(0, 1)
        return sums

    def parts(self, deals: IntArray, weights: FloatArray) -> FloatArray:
        parts = np.zeros((weights.shape[1], *deals.shape))
        for role, places, terms in self._roles:
            parts += self._holders(deals, role) * (weights[places].transpose(1, 2, 0) @ terms)
        return parts

    def _holders(self, deals: IntArray, role: int) -> FloatArray:
        holds = deals == role if role < self._labels else deals >= role - self._labels
        return holds.astype(np.float64)
