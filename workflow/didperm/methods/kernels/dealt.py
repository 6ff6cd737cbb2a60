"""Sums over the members that were dealt each label: m deals of L labels to G members."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from didperm.methods.kernels.arrays import FloatArray, IntArray

_FEW_LABELS = 16
"""Up to this, one matrix product for all labels is quicker than looking up each member's own."""
_CACHED_NUMBERS = 1 << 16
_FEWEST_MEMBERS = 64
"""How many a product should take at once, since each reads all the coefficients."""


@dataclass(frozen=True, eq=False)
class Dealt:
    deals: IntArray
    """(m, G)"""
    labels: int

    def sums(self, values: FloatArray) -> FloatArray:
        """(G, …) to (L, m, …)"""
        sums = self._holders @ values.reshape(len(values), -1)
        return sums.reshape(self.labels, len(self.deals), *values.shape[1:])

    def products(self, coefficients: FloatArray, values: FloatArray) -> FloatArray:
        """(R, m, G) each member's values (R, G, F) times its label's coefficients (R, L, m, F)."""
        outcomes, labels, draws, columns = coefficients.shape
        by_row = coefficients.reshape(outcomes, -1, columns)
        products = np.empty((outcomes, *self.deals.shape))
        if labels <= _FEW_LABELS:
            step = max(_CACHED_NUMBERS // (outcomes * labels * draws), _FEWEST_MEMBERS)
        else:
            step = max(_CACHED_NUMBERS // (outcomes * columns * draws), 1)
        for first in range(0, values.shape[1], step):
            some = slice(first, first + step)
            rows, own = self._rows[:, some], values[:, some]
            if labels <= _FEW_LABELS:
                of_all = (by_row @ own.mT).reshape(outcomes, -1)
                places = rows * own.shape[1] + np.arange(own.shape[1])
                products[..., some] = of_all.take(places, axis=1)
            else:
                products[..., some] = np.einsum("rmgf,rgf->rmg", by_row.take(rows, axis=1), own)
        return products

    @cached_property
    def _rows(self) -> IntArray:
        """(m, G) the place of each member's label and deal, among all L·m."""
        draws = len(self.deals)
        return np.multiply(self.deals, draws, dtype=np.intp) + np.arange(draws)[:, None]

    @cached_property
    def _holders(self) -> sparse.csc_array:
        """(L·m, G) 1 where a member has that label in that deal."""
        draws, members = self.deals.shape
        entries = np.ones(self.deals.size), self._rows.T.ravel(), np.arange(members + 1) * draws
        return sparse.csc_array(entries, shape=(self.labels * draws, members))
