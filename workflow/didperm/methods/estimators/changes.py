"""Each cell's change since its base period. Shapes are given with P cells that use T periods."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse

from didperm.methods.estimators.cohort_cells import Cells
from didperm.methods.kernels.arrays import FloatArray, IntArray


class Changes:
    """However many cells there are, their changes are differences of only T means."""

    def __init__(self, cells: Cells) -> None:
        self.periods = np.union1d(cells.period, cells.base)
        """(T,)"""
        self._ends = np.searchsorted(self.periods, [cells.period, cells.base])
        self._signs = differences(self._ends, self.periods.size).T.tocsr()

    def of(self, means: FloatArray) -> FloatArray:
        """(·, T) to (·, P)"""
        period, base = self._ends
        return means[..., period] - means[..., base]

    def on_means(self, on_changes: FloatArray) -> FloatArray:
        """Weights on the changes as weights on the means: (·, P) to (·, T)."""
        on_means = self._signs @ on_changes.reshape(-1, on_changes.shape[-1]).T
        return on_means.T.reshape(*on_changes.shape[:-1], -1)

    def by_period(self, width: int) -> Iterator[tuple[IntArray, FloatArray]]:
        """With so many columns to a cell: those that use each period, and with which signs."""
        columns = (self._signs.indices[:, None] * width + np.arange(width)).ravel()
        signs = self._signs.data.repeat(width)
        for first, end in pairwise(self._signs.indptr * width):
            yield columns[first:end], signs[first:end]


def differences(ends: IntArray, columns: int) -> sparse.csr_array:
    """A row for each of (2, ·) pairs of columns, with 1 in the first and −1 in the second."""
    rows = ends.shape[1]
    entries = np.tile([1.0, -1.0], rows), ends.T.ravel(), 2 * np.arange(rows + 1)
    return sparse.csr_array(entries, shape=(rows, columns))
