"""The comparisons under other assignments of starts, from sums by cluster.

A draw changes only which clusters are a cell's treated, and which its controls. So each cluster's
Σ w·x·x′ and Σ w·x·Δ are found once, and a draw adds them up by start. comparisons.py has the
formula. Cells with the same w and x are of one kind, as all are in a balanced panel with no
covariates. They share Σ w·x·x′, and Σ w·x·Δ is the difference of two of the kind's changes since
one period. So however many cells there are, such a panel has only a column for each period.

Shapes are given with m draws, R outcomes, G clusters, P cells, F such changes and K regressors.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from didperm.methods.designs.outcomes import PanelOutcomes
from didperm.methods.estimators.callaway_santanna.cell_sums import CellSums
from didperm.methods.estimators.comparisons import Comparisons, can_predict, differences
from didperm.methods.estimators.refits import Refits, Refitting
from didperm.methods.estimators.start_deals import deals_of_starts
from didperm.methods.estimators.targets import Target
from didperm.methods.kernels.arrays import FloatArray, IntArray
from didperm.methods.kernels.dealt import Dealt
from didperm.methods.kernels.equal_rows import equal_rows
from didperm.methods.kernels.orthonormal import COLLINEAR, inverse, orthonormal

_SUMS_AT_ONCE = 1 << 19
"""How many numbers the sums by start may take."""


class ByCohort(Refitting):
    def __init__(self, comparisons: Comparisons, target: Target) -> None:
        panel, cells, pools = comparisons.panel, comparisons.cells, comparisons.pools
        self._comparisons, self._target = comparisons, target
        self._starts, regressors = panel.starts.size + 1, comparisons.regressors
        x_of = cells.cohort if regressors > 1 else np.zeros(len(cells))
        firsts, kind = equal_rows(x_of, comparisons.weight.T)

        xx = [
            pools.sum_by_kind(self._weighted_x(cell)[..., None] * comparisons.x(cell)[:, None])
            for cell in firsts.tolist()
        ]
        self._xx = np.stack(xx, axis=1)[pools.cluster_kinds]
        """(G, kinds, K, K)"""
        self._xx_sums = CellSums(comparisons, sparse.eye_array(firsts.size, format="csr")[kind])

        # A kind's changes are those since the base of its first cell.
        ends = kind * panel.periods + np.array([cells.period, cells.base])
        used, column = np.unique(ends, return_inverse=True)
        of_kind, period = np.divmod(used, panel.periods)
        is_change = period != cells.base[firsts[of_kind]]
        self._cell, self._period = firsts[of_kind[is_change]], period[is_change]
        """(F,) each change's kind, by its first cell, and where it ends."""
        self._xy_sums = CellSums(comparisons, differences(column, used.size)[:, is_change])

        self.labels, clusters = deals_of_starts(panel), panel.cluster_rows.size
        self.width = clusters + 2 * len(cells) * regressors**2
        self.shared_width = panel.starts.size * clusters // 2

    def of(self, y: FloatArray) -> Callable[[IntArray], Refits]:
        xy = self._cluster_xy(y)
        clusters, _, outcomes, _ = xy.shape
        xx = np.broadcast_to(self._xx, (outcomes, *self._xx.shape))
        both = [part.reshape(outcomes, clusters, -1) for part in (xy.transpose(2, 0, 1, 3), xx)]
        columns = np.ascontiguousarray(np.concatenate(both, axis=2))

        def refit(deals: IntArray) -> Refits:
            sums = len(deals) * self._starts * outcomes * columns.shape[2]
            parts = np.array_split(deals, min(math.ceil(sums / _SUMS_AT_ONCE), len(deals)))
            return Refits.joined([self._refit(xy, columns, Dealt(p, self._starts)) for p in parts])

        return refit

    def _weighted_x(self, cell: int) -> FloatArray:
        return self._comparisons.weight[:, [cell]] * self._comparisons.x(cell)

    def _cluster_xy(self, y: FloatArray) -> FloatArray:
        """(G, F, R, K)"""
        comparisons, pools = self._comparisons, self._comparisons.pools
        means = pools.means(PanelOutcomes(comparisons.panel, y).unit_means)
        xy = np.empty((len(self._xx), self._cell.size, len(y), comparisons.regressors))
        for column, (cell, period) in enumerate(zip(self._cell, self._period, strict=True)):
            changes = means[..., period] - means[..., comparisons.cells.base[cell]]
            by_pool = changes[..., None] * self._weighted_x(cell)[pools.pattern]
            xy[:, column] = pools.sum_by_cluster(by_pool).swapaxes(0, 1)
        return xy

    def _refit(self, xy: FloatArray, columns: FloatArray, dealt: Dealt) -> Refits:
        """`columns` is (R, G, ·): each cluster's `xy`, and then its Σ w·x·x′."""
        treated_xx, control_xx = self._xx_sums.totals(dealt, self._xx)
        treated_xy, control_xy = self._xy_sums.totals(dealt, xy)
        treated_x = treated_xx[..., 0]
        solver = inverse(orthonormal(control_xx, COLLINEAR * control_xx[..., :1, 0]))
        solved = np.einsum("pmij,pmj->pmi", solver, treated_x)
        sizes = (treated_x[..., 0] * can_predict(control_xx, solved, treated_x)).T.copy()
        control_xy = np.ascontiguousarray(control_xy.transpose(2, 0, 1, 3))
        slopes = np.einsum("pmij,rpmj->rpmi", solver, control_xy)
        predicted = np.einsum("pmi,rpmi->rmp", treated_x, slopes, order="C")
        effects = (treated_xy[..., 0].T - predicted) / np.where(sizes > 0, sizes, np.inf)

        per_size = self._target.shares_per_size(sizes) * (sizes > 0)
        estimate = np.einsum("mp,rmp->rm", per_size * sizes, effects)
        # A treated unit's weight moves the shares, and its own cell's effect is in its residual.
        on_size = self._target.gradient(sizes, effects) * (sizes > 0) - per_size * effects

        # A cluster's score is Σ (its changes' weights) × (Δ − x′β), plus that of its size.
        on_treated, on_controls = np.zeros(solved.shape), -solved * per_size.T[..., None]
        on_treated[..., 0] = per_size.T
        on_xy = self._xy_sums.on_columns(on_treated, on_controls).swapaxes(1, 2)
        on_treated_xx, on_control_xx = (
            np.einsum("pmi,rpmj->prmij", -weights, slopes, order="C")
            for weights in (on_treated, on_controls)
        )
        on_treated_xx[..., 0, 0] += on_size.transpose(2, 0, 1)
        on_xx = self._xx_sums.on_columns(on_treated_xx, on_control_xx).transpose(2, 0, 3, 1, 4, 5)
        shape = *on_xx.shape[:3], -1
        on_columns = np.concatenate(
            [
                np.broadcast_to(on_xy.reshape(shape[1:]), (*shape[:3], on_xy[0, 0].size)),
                on_xx.reshape(shape),
            ],
            axis=3,
        )
        scores = dealt.products(on_columns, columns)
        return Refits.of(estimate, scores, self._target.is_defined(sizes))
