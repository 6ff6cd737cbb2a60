"""A cell's sums over its treated and over its controls, under any deal of the starts.

Each cluster has F columns, and its part in a cell is one of them, or the difference of two. A deal
adds the columns up by start. The treated are then one start's sum, and the controls all those from
some start on. Shapes are given with m deals of L starts, G clusters and P cells.
"""

import numpy as np
from scipy import sparse

from didperm.methods.estimators.comparisons import Comparisons
from didperm.methods.kernels.arrays import FloatArray, IntArray
from didperm.methods.kernels.dealt import Dealt


class CellSums:
    def __init__(self, comparisons: Comparisons, signs: sparse.csr_array) -> None:
        """`signs` is (P, F). No cell may come before its start."""
        panel, cells = comparisons.panel, comparisons.cells
        starts = np.r_[panel.starts, panel.periods]
        controls_from = np.broadcast_to(comparisons.controls_from, len(cells))
        self._shape = starts.size, signs.shape[1]
        entries = signs.tocoo()

        def at(label: IntArray) -> sparse.csr_array:
            """(P, L·F) a cell that no start can serve has no entry."""
            places = entries.row, label[entries.row] * signs.shape[1] + entries.col
            shape = len(cells), (starts.size + 1) * signs.shape[1]
            return sparse.csr_array((entries.data, places), shape=shape)[:, : -signs.shape[1]]

        self._treated, self._controls = at(cells.cohort), at(np.searchsorted(starts, controls_from))
        self._transposed = self._treated.T, self._controls.T

    def totals(self, dealt: Dealt, columns: FloatArray) -> tuple[FloatArray, FloatArray]:
        """(G, F, …) to the treated's and the controls': (P, m, …)."""
        by_start = np.ascontiguousarray(dealt.sums(columns).swapaxes(1, 2))
        rows, shape = by_start.reshape(self._treated.shape[1], -1), (-1, *by_start.shape[2:])
        treated = self._treated @ rows
        _accumulate(by_start[::-1])
        return treated.reshape(shape), (self._controls @ rows).reshape(shape)

    def on_columns(self, on_treated: FloatArray, on_controls: FloatArray) -> FloatArray:
        """Weights on those totals, as weights on the columns of each start: (L, F, m, …)."""
        shape = *self._shape, *on_treated.shape[1:]
        treated, controls = (
            (matrix @ weights.reshape(len(weights), -1)).reshape(shape)
            for matrix, weights in zip(self._transposed, (on_treated, on_controls), strict=True)
        )
        _accumulate(controls)
        controls += treated
        return controls


def _accumulate(values: FloatArray) -> None:
    """In place, along the first axis, where NumPy's own running sum is several times slower."""
    for place in range(1, len(values)):
        values[place] += values[place - 1]
