"""Effects that compare a cohort's change since its base period with that of its controls.

In each cell, take the units seen in both periods, each with its weight w and covariates x at the
base and its change Δ. The effect is

    τ = Δ̄ − x̄′β,    β = (Σ w·x·x′)⁻¹ Σ w·x·Δ,

where the means are the cohort's and the sums are the controls'. That is the cohort's mean residual.
A subclass may name a second group, whose mean residual is taken off. So the basis has M + K columns
for each cell: the weights of each of those M groups, and w·x for the controls' regression.

Alike units are taken together, and alike clusters are worked out once: see pools.py. Shapes are
given with B pools of Q patterns, G clusters of H kinds, P cells, T periods that those use,
K regressors and R outcomes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import sparse

from didperm.errors import InputError
from didperm.methods.designs.outcomes import PanelOutcomes
from didperm.methods.designs.panel import Panel
from didperm.methods.designs.pools import Pools
from didperm.methods.estimators.base_covariates import BaseCovariates
from didperm.methods.estimators.cell_fits import TREATED, coefficients_of, solver_of, unmatched
from didperm.methods.estimators.changes import Changes
from didperm.methods.estimators.cohort_cells import Cells
from didperm.methods.estimators.effects import Effects, LeftOut, has_others
from didperm.methods.kernels.arrays import MAX_NUMBERS, BoolArray, FloatArray, IntArray
from didperm.settings import option

_CACHED_NUMBERS = 1 << 17
_SMALL_GRAM = 512
"""With up to so many columns, F′F is always formed."""


@dataclass(frozen=True, eq=False)
class Comparisons(Effects):
    """One effect for each of the cells. A cohort is never its own control."""

    panel: Panel
    cells: Cells
    controls_from: IntArray | int
    """For each cell or for all, the earliest start that a control may have."""
    covariates: BaseCovariates | None = None

    groups: ClassVar[int] = 1
    """M"""

    def __post_init__(self) -> None:
        units, periods = self.panel.unit_rows.size, self.panel.periods
        if units * periods > MAX_NUMBERS:
            raise InputError(
                f"{units:,} units in {periods:,} periods are too many: the limit is "
                f"{MAX_NUMBERS:,} units times periods. Use coarser times, or the regression "
                "estimator."
            )
        patterns = self.pools.start.size
        if len(self.cells) > (most := MAX_NUMBERS // (patterns * self._width)):
            raise InputError(
                f"{len(self.cells):,} pairs of a cohort and a period are too many: these "
                f"{units:,} units allow {most:,}. Use a {option('window')} that ends sooner, "
                "coarser times, fewer covariates, or the regression estimator."
            )

    @property
    def pools(self) -> Pools:
        return self.panel.pools

    @cached_property
    def changes(self) -> Changes:
        return Changes(self.cells)

    def are_controls(self, starts: IntArray) -> BoolArray:
        cells, cohorts = self.cells.take(self.estimable), self.panel.starts
        controls_from = np.broadcast_to(self.controls_from, len(self.cells))[self.estimable]
        earliest = np.full(cohorts.size, np.iinfo(np.intp).max)
        np.minimum.at(earliest, cells.cohort, controls_from)
        return np.asarray(
            ((starts[:, None] >= earliest) & (starts[:, None] != cohorts)).any(axis=1)
        )

    @cached_property
    def weight(self) -> FloatArray:
        """(Q, P) w, which is zero unless the unit is seen in both periods."""
        weight = self.pools.weight
        return weight[:, self.cells.base] * (weight[:, self.cells.period] > 0)

    @cached_property
    def treated_weight(self) -> FloatArray:
        """(Q, P) w, for the cohort alone."""
        return self.weight * self._is_treated

    @cached_property
    def control_weight(self) -> FloatArray:
        """(Q, P) w, for the controls alone."""
        controls_from = np.reshape(self.controls_from, (-1, 1))
        return self.weight * ((self.pools.start >= controls_from).T & ~self._is_treated)

    @property
    def group_weights(self) -> list[FloatArray]:
        """(Q, P) for each of the M groups."""
        return [self.treated_weight]

    @property
    def regressors(self) -> int:
        """K, the constant among them."""
        return 1 if self.covariates is None else self.covariates.x.shape[2]

    def x(self, cell: int | IntArray | slice = slice(None)) -> FloatArray:
        """(Q, P, K), or (Q, K) of one cell."""
        if self.regressors == 1:
            return np.broadcast_to(1.0, (len(self.weight), *self.cells.cohort[cell].shape, 1))
        assert self.covariates is not None
        return _picked(self.covariates.x, self.cells.cohort[cell])

    @property
    def unfitted_regressors(self) -> BoolArray:
        """(K,) those whose mean the controls cannot match, in some cell that has both groups."""
        return np.asarray(unmatched(self._moments[self._has_groups]).any(axis=0))

    @property
    def event(self) -> IntArray:
        return self.cells.event

    @property
    def cluster_kinds(self) -> IntArray:
        return self.pools.cluster_kinds

    @cached_property
    def cluster_sizes(self) -> FloatArray:
        estimable = self._cell_coefficients[:, TREATED] > 0
        return self.pools.sum_by_kind(self._basis[..., TREATED]) * estimable

    @property
    def sizes_without(self) -> FloatArray:
        return super().sizes_without * (self._cell_coefficients_without[..., TREATED] > 0)

    @cached_property
    def coefficients(self) -> sparse.csr_array:
        values, cells = self._cell_coefficients.ravel(), len(self.cells)
        first = np.arange(cells + 1) * self._width
        return sparse.csr_array((values, np.arange(values.size), first))

    @cached_property
    def _gram(self) -> FloatArray:
        gram = np.zeros((self.coefficients.shape[1],) * 2)
        for columns, on_shocks in self._by_period():
            gram[np.ix_(columns, columns)] += on_shocks @ on_shocks.T
        return gram

    def times_gram(self, coefficients: FloatArray) -> FloatArray:
        """With many cells to a pattern, going by way of the means is cheaper than forming F′F."""
        if coefficients.shape[-1] <= max(4 * len(self._basis), _SMALL_GRAM):
            return np.matmul(coefficients, self._gram, out=np.empty_like(coefficients))
        by_column = np.ascontiguousarray(coefficients.reshape(-1, coefficients.shape[-1]).T)
        products = np.zeros(by_column.shape)
        for columns, on_shocks in self._by_period():
            products[columns] += on_shocks @ (on_shocks.T @ by_column[columns])
        return products.T.reshape(coefficients.shape)

    def on_rows(self, coefficients: FloatArray) -> FloatArray:
        on_means = np.zeros((*coefficients.shape[:-1], *self.pools.weight.shape))
        on_means[..., self.changes.periods] = self.changes.on_means(self._on_changes(coefficients))
        return self.pools.units.on_rows(self.pools.on_units(on_means))

    def reduce(self, outcomes: PanelOutcomes) -> FloatArray:
        """(R, B, T) the pools' means."""
        return self.pools.means(outcomes.unit_means[..., self.changes.periods])

    def sums(self, y: FloatArray) -> FloatArray:
        changes = self.changes.of(self.pools.sum_by_pattern(y))
        by_cell = changes.transpose(2, 0, 1) @ self._basis.transpose(1, 0, 2)
        return by_cell.transpose(1, 0, 2).reshape(len(y), -1)

    def own_parts(self, y: FloatArray, coefficients: FloatArray) -> FloatArray:
        return self.pools.sum_by_cluster(self._weighted(y, self._on_own_changes(coefficients)))

    def scores(self, y: FloatArray, shares: FloatArray) -> FloatArray:
        return self.pools.sum_by_cluster(self.pool_scores(y, shares))

    def pool_scores(self, y: FloatArray, shares: FloatArray) -> FloatArray:
        """(R, B) each change's weight times its residual, less its group's mean residual."""
        groups, slopes = slice(self.groups), self.slopes(y)
        on_changes = self._on_changes(shares @ self.coefficients)
        on_slopes = (on_changes[..., None] * self.x()).reshape(len(on_changes), -1)
        fitted = slopes.reshape(len(y), -1) @ on_slopes.T

        sums = self.sums(y).reshape(len(y), len(self.cells), -1)[..., groups]
        residual_sums = sums - np.einsum("pmk,rpk->rpm", self._moments[:, groups], slopes)
        per_weight = self._cell_coefficients[:, groups]
        on_weights = shares[:, None] * per_weight * residual_sums * np.abs(per_weight)
        fitted += np.tensordot(on_weights, self._basis[..., groups], ((1, 2), (1, 2)))
        return self._weighted(y, on_changes) - fitted[:, self.pools.pattern]

    def slopes(self, y: FloatArray) -> FloatArray:
        """(R, P, K) β"""
        sums = self.sums(y).reshape(len(y), len(self.cells), -1)[..., self.groups :]
        solver = solver_of(self._moments[:, self.groups :])
        return np.einsum("pij,rpj->rpi", solver, sums)

    def leave_out(self, shares: FloatArray) -> Iterator[LeftOut]:
        without = self._cell_coefficients_without
        coefficients = _long_axis_first(*shares.shape, self._width)
        np.multiply(np.ascontiguousarray(shares.mT).mT[..., None], without, out=coefficients)
        coefficients = coefficients.reshape(*shares.shape[:2], -1)
        own_products = np.empty_like(coefficients)
        for mean, own in enumerate(coefficients):
            own_products[mean] = self._own_products(own)
        return LeftOut.in_chunks(coefficients, own_products)

    @property
    def _is_treated(self) -> BoolArray:
        return (self.pools.start == self.cells.start[:, None]).T

    @property
    def _width(self) -> int:
        """M + K"""
        return self.groups + self.regressors

    @cached_property
    def _variance(self) -> FloatArray:
        """(Q, T)"""
        return self.pools.variance[:, self.changes.periods]

    @cached_property
    def _basis(self) -> FloatArray:
        """(Q, P, M + K) as weights on the changes."""
        basis = _long_axis_first(len(self.weight), len(self.cells), self._width)
        for group, weight in enumerate(self.group_weights):
            basis[..., group] = weight
        np.multiply(self.control_weight[..., None], self.x(), out=basis[..., self.groups :])
        return basis

    @cached_property
    def _moments(self) -> FloatArray:
        """(P, M + K, K) each group's Σ w·x, then the controls' Σ w·x·x′."""
        of_all = self._basis * self.pools.copies[:, None, None]
        return of_all.transpose(1, 2, 0) @ self.x().transpose(1, 0, 2)

    @property
    def _has_groups(self) -> BoolArray:
        """(P,) whether each group has any weight, and the controls too."""
        return np.asarray((self._moments[:, : self.groups + 1, 0] > 0).all(axis=1))

    @cached_property
    def _cell_coefficients(self) -> FloatArray:
        """(P, M + K)"""
        return coefficients_of(self._moments, self._has_groups)

    @cached_property
    def _cell_coefficients_without(self) -> FloatArray:
        """(H, P, M + K) without one cluster of each kind."""
        without = _long_axis_first(len(self.cluster_sizes), *self._cell_coefficients.shape)
        estimable = np.flatnonzero(self.estimable)
        at_once = max(1, _CACHED_NUMBERS // (len(self._basis) * self._moments[0].size))
        for first in range(0, estimable.size, at_once):
            cells = estimable[first : first + at_once]
            own = _picked(self._basis, cells)[..., None] * self.x(cells)[:, :, None]
            own = self.pools.sum_by_kind(own)
            has_groups = has_others(own[..., : self.groups + 1, 0], self.copies).all(axis=-1)
            without[:, cells] = coefficients_of(self._moments[cells] - own, np.asarray(has_groups))
        return without

    def _by_period(self) -> Iterator[tuple[IntArray, FloatArray]]:
        """The columns that use a period, and their weights on its errors of variance 1: (·, Q)."""
        basis = np.ascontiguousarray(self._basis.reshape(len(self._basis), -1).T)
        spreads = np.sqrt(self._variance.T * self.pools.copies)
        each = self.changes.by_period(self._width)
        for spread, (columns, signs) in zip(spreads, each, strict=True):
            on_shocks = basis[columns]
            on_shocks *= spread
            yield columns, np.multiply(on_shocks, signs[:, None], out=on_shocks)

    def _weighted(self, y: FloatArray, on_changes: FloatArray) -> FloatArray:
        """(R, B) each pool's changes, by the (Q, P) weights of its pattern."""
        return np.einsum("rbt,bt->rb", y, self.pools.of_patterns(self.changes.on_means(on_changes)))

    def _on_changes(self, coefficients: FloatArray) -> FloatArray:
        """(·, r) to weights on the changes: (·, Q, P)."""
        by_cell = coefficients.reshape(*coefficients.shape[:-1], *self._basis.shape[1:])
        return np.einsum("upk,...pk->...up", self._basis, by_cell)

    def _on_own_changes(self, coefficients: FloatArray) -> FloatArray:
        """The same, where each kind of cluster has its own coefficients: (H, r) to (Q, P)."""
        by_pattern = self.pools.of_kinds(coefficients).reshape(self._basis.shape)
        return np.einsum("upk,upk->up", self._basis, by_pattern)

    def _own_products(self, coefficients: FloatArray) -> FloatArray:
        """(H, r) F_g′F_g·b, by way of the weights that b gives the cluster's own means."""
        on_means = self.changes.on_means(self._on_own_changes(coefficients))
        with_changes = self.changes.of(on_means * self._variance)
        products = self.pools.sum_by_kind(self._basis * with_changes[..., None])
        return products.reshape(coefficients.shape)


def _long_axis_first(*shape: int) -> FloatArray:
    """(·, Q, P, K) zeros, with Q the fastest in memory. NumPy is slow along a short last axis."""
    *leading, patterns, cells, width = shape
    return np.moveaxis(np.zeros((*leading, cells, width, patterns)), -1, -3)


def _picked(table: FloatArray, places: IntArray) -> FloatArray:
    """`table[:, places]`, with its first axis still the fastest."""
    return np.moveaxis(table.transpose(1, 2, 0)[places], -1, 0)
