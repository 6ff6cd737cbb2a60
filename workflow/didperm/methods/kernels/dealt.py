"""Sums over the members that were dealt each label: m deals of L labels to G members."""

import numpy as np
from scipy import sparse

from didperm.methods.kernels.arrays import FloatArray, IntArray

_FEW_LABELS = 16
"""Up to this, one matrix product for all labels is quicker than looking up each member's own."""
_CACHED_NUMBERS = 1 << 16
_FEWEST_MEMBERS = 64
"""How many a product should take at once, since each reads all the coefficients."""


class Dealt:
    def __init__(self, deals: IntArray, labels: int) -> None:
        """`deals` is (m, G)."""
        self._labels, (draws, members) = labels, deals.shape
        self._rows = np.multiply(deals, draws, dtype=np.intp)
        self._rows += np.arange(draws)[:, None]
        """(m, G) the place of each member's label and deal, among all L·m."""
        entries = np.ones(deals.size), self._rows.T.ravel(), np.arange(members + 1) * draws
        self._holders = sparse.csc_array(entries, shape=(labels * draws, members))

    def sums(self, values: FloatArray) -> FloatArray:
        """(G, …) to (L, m, …)"""
        sums = self._holders @ values.reshape(len(values), -1)
        return sums.reshape(self._labels, len(self._rows), *values.shape[1:])

    def products(self, coefficients: FloatArray, values: FloatArray) -> FloatArray:
        """(R, m, G) each member's values (R, G, F) times its label's coefficients (R, L, m, F)."""
        outcomes, labels, draws, columns = coefficients.shape
        by_row = np.ascontiguousarray(coefficients).reshape(outcomes, -1, columns)
        products = np.empty((outcomes, *self._rows.shape))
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
