"""The comparisons under other assignments of starts, from sums by cluster.

A draw changes only which clusters are a cell's treated, and which its controls. So each cluster's
Σ w·x·Δ and Σ w·x·x′ are found once, and a draw adds them up. comparisons.py has the formula.

Cells with the same w and x are of one kind, as all are in a balanced panel with no covariates. They
share Σ w·x·x′, and each one's Σ w·x·Δ is the difference of two of the kind's changes since one
period. So however many cells such a panel has, a cluster has only a column for each period.

Shapes are given with m draws, R outcomes, G clusters, P cells and K regressors.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from didperm.methods.designs.outcomes import PanelOutcomes
from didperm.methods.estimators.cell_fits import can_predict, solver_of
from didperm.methods.estimators.changes import differences
from didperm.methods.estimators.comparisons import Comparisons
from didperm.methods.estimators.refits import Refits, Refitting
from didperm.methods.estimators.start_deals import deals_of_starts
from didperm.methods.estimators.targets import Target
from didperm.methods.kernels.arrays import FloatArray, IntArray
from didperm.methods.kernels.dealt_sums import DealtSums, Wanted, with_common
from didperm.methods.kernels.equal_rows import equal_rows


class _Totals:
    """Views of the sums that a draw needs, or of weights on them, in an array of (N, R, m)."""

    def __init__(self, numbers: FloatArray, regressors: int) -> None:
        k, by_cell = regressors, numbers.reshape((regressors + 1) ** 2, -1, *numbers.shape[1:])
        self.treated_y = by_cell[0].transpose(1, 2, 0)
        """(R, m, P) Σ w·Δ"""
        self.control_xy = by_cell[1 : 1 + k].transpose(2, 3, 1, 0)
        """(R, m, P, K)"""
        self.treated_x = by_cell[1 + k : 1 + 2 * k].transpose(2, 3, 1, 0)
        """(R, m, P, K) Σ w·x, whose first entry is the cell's size."""
        control_xx = by_cell[1 + 2 * k :].reshape(k, k, *by_cell.shape[1:])
        self.control_xx = control_xx.transpose(3, 4, 2, 0, 1)
        """(R, m, P, K, K)"""


class ByCohort(Refitting):
    """None of the cells may come before its start."""

    def __init__(self, comparisons: Comparisons, target: Target) -> None:
        panel, cells, k = comparisons.panel, comparisons.cells, comparisons.regressors
        self._comparisons, self._target = comparisons, target
        x_of = cells.cohort if k > 1 else np.zeros(len(cells))
        self._kinds, kind = equal_rows(x_of, comparisons.weight.T)
        """The first cell of each kind. The kind's changes are those since its base."""
        ends = kind * panel.periods + np.array([cells.period, cells.base])
        used, place = np.unique(ends, return_inverse=True)
        of_kind, period = np.divmod(used, panel.periods)
        is_change = period != cells.base[self._kinds[of_kind]]
        self._changes = np.c_[self._kinds[of_kind], period][is_change]
        """For each, the first cell of its kind and the period that it ends in."""
        self._xy = _wanted(comparisons, differences(place, used.size)[:, is_change], 1)
        self._xx = _wanted(comparisons, sparse.eye_array(self._kinds.size, format="csr")[kind], k)
        self.labels, clusters = deals_of_starts(panel), panel.cluster_rows.size
        self.width = clusters + 2 * len(cells) * k**2
        self.shared_width = panel.starts.size * clusters // 2

    def of(self, y: FloatArray) -> Callable[[IntArray], Refits]:
        dealt = with_common(self._xy, self._cluster_xy(y), self._xx, self._cluster_xx())

        def refit(deals: IntArray) -> Refits:
            parts = math.ceil(len(deals) / (dealt.deals_at_once or len(deals)))
            return Refits.joined(
                [self._refit(dealt, some) for some in np.array_split(deals, parts)]
            )

        return refit

    def _cluster_xy(self, y: FloatArray) -> FloatArray:
        """(R, G, ·) Σ w·x·Δ for each regressor and change."""
        comparisons, pools = self._comparisons, self._comparisons.pools
        means = pools.means(PanelOutcomes(comparisons.panel, y).unit_means)
        xy = np.empty((comparisons.regressors, len(self._changes), len(y), pools.cluster[-1] + 1))
        for place, (cell, period) in enumerate(self._changes.tolist()):
            change = means[..., period] - means[..., comparisons.cells.base[cell]]
            by_cluster = pools.sum_by_cluster(change[..., None] * self._weighted_x(cell))
            xy[:, place] = by_cluster.transpose(2, 0, 1)
        return xy.reshape(-1, *xy.shape[2:]).transpose(1, 2, 0)

    def _cluster_xx(self) -> FloatArray:
        """(1, G, ·) Σ w·x·x′ for each two regressors and each kind."""
        comparisons, pools = self._comparisons, self._comparisons.pools
        xx = np.empty((comparisons.regressors**2, self._kinds.size, 1, pools.cluster[-1] + 1))
        for place, cell in enumerate(self._kinds.tolist()):
            x = pools.of_patterns(comparisons.x(cell))
            by_pool = self._weighted_x(cell)[..., None] * x[:, None]
            xx[:, place] = pools.sum_by_cluster(by_pool.reshape(1, -1, len(xx))).transpose(2, 0, 1)
        return xx.reshape(-1, *xx.shape[2:]).transpose(1, 2, 0)

    def _weighted_x(self, cell: int) -> FloatArray:
        comparisons = self._comparisons
        return comparisons.pools.of_patterns(comparisons.weight[:, [cell]] * comparisons.x(cell))

    def _refit(self, dealt: DealtSums, deals: IntArray) -> Refits:
        sums, k = dealt.sums(deals), self._comparisons.regressors
        totals = _Totals(sums, k)
        # These two are the same for every outcome.
        treated_x, control_xx = totals.treated_x[0].copy("K"), totals.control_xx[0].copy("K")
        solver = solver_of(control_xx)
        solved = np.einsum("mpij,mpj->mpi", solver, treated_x)
        sizes = treated_x[..., 0] * can_predict(control_xx, solved, treated_x)
        slopes = np.einsum("mpij,rmpj->rmpi", solver, totals.control_xy)
        predicted = np.einsum("mpi,rmpi->rmp", treated_x, slopes)
        effects = (totals.treated_y - predicted) / np.where(sizes > 0, sizes, np.inf)

        per_size = self._target.shares_per_size(sizes) * (sizes > 0)
        estimate = np.einsum("mp,rmp->rm", per_size * sizes, effects)
        # A treated unit's weight moves the shares, and its own cell's effect is in its residual.
        on_size = self._target.gradient(sizes, effects) * (sizes > 0) - per_size * effects

        # A cluster's score is Σ (its changes' weights) × (Δ − x′β), plus that of its size.
        on = _Totals(weights := np.empty_like(sums), k)
        on.treated_y[:] = per_size
        np.multiply(-per_size[..., None], slopes, out=on.treated_x)
        on.treated_x[..., 0] += on_size
        on.control_xy[:] = on_controls = -solved * per_size[..., None]
        np.multiply(-on_controls[..., None], slopes[..., None, :], out=on.control_xx)
        return Refits.of(estimate, dealt.parts(deals, weights), self._target.is_defined(sizes))


def _wanted(comparisons: Comparisons, of_cells: sparse.csr_array, factors: int) -> Wanted:
    """The sums of w·x times each of some factors: Δ alone, or the K regressors.

    `of_cells` is each cell's combination of the columns that one such product has. In the order of
    `_Totals`, the treated come first, and of their x only the constant is wanted.
    """
    panel, cells, k = comparisons.panel, comparisons.cells, comparisons.regressors
    of_controls = sparse.block_diag([of_cells] * (k * factors), "csr")
    of_treated = of_controls[: factors * len(cells)]
    starts = np.r_[panel.starts, panel.periods]
    first_control = np.searchsorted(starts, np.broadcast_to(comparisons.controls_from, len(cells)))
    label = np.r_[np.tile(cells.cohort, factors), np.tile(first_control, k * factors)]
    are_controls = np.arange(label.size) >= of_treated.shape[0]
    combinations = sparse.csr_array(sparse.vstack([of_treated, of_controls]))
    return Wanted(combinations, label, are_controls, starts.size)
