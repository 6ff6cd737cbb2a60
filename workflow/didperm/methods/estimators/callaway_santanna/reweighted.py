"""Comparisons in which the controls are weighted to resemble the cohort.

A control's share is its weight times its fitted odds of being in the cohort. The effect is the
cohort's mean residual Δ − x′β, less the controls' by share. With the covariates in x that is doubly
robust, and with the constant alone it is inverse probability weighting. Shapes: see comparisons.py.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from didperm.methods.designs.pools import Pools
from didperm.methods.estimators.callaway_santanna.propensity import Propensities, Propensity
from didperm.methods.estimators.comparisons import Comparisons
from didperm.methods.kernels.arrays import BoolArray, FloatArray

TRIMMED_FROM = 0.995
"""A control with this fitted probability has no share, as in R's `did`."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Reweighted(Comparisons):
    propensities: Propensities

    groups = 2

    @cached_property
    def pools(self) -> Pools:
        """Each unit has its own odds, so the Q patterns are the U units."""
        return Pools.of_single_units(self.panel.unit_means)

    @property
    def group_weights(self) -> list[FloatArray]:
        return [self.treated_weight, self.weight_by_odds]

    @cached_property
    def weight_by_odds(self) -> FloatArray:
        """(U, P) w × odds for the controls. The jackknives hold it."""
        has_share = (self.control_weight > 0) & ~self.trimmed
        return self.control_weight * np.exp(np.where(has_share, self._log_odds, -np.inf))

    @cached_property
    def probabilities(self) -> FloatArray:
        """(U, P) zero for the units that no logit was fitted on."""
        return expit(self._log_odds)

    @property
    def trimmed(self) -> BoolArray:
        """(U, P)"""
        return (self.control_weight > 0) & (self.probabilities >= TRIMMED_FROM)

    @property
    def separated(self) -> BoolArray:
        """(P,) the cells that have both groups, but whose logit has no maximum."""
        return self._has_both & np.array([fit is None for fit in self._fits])

    def separating(self) -> list[str]:
        """The covariates of which each alone separates a cohort, in its first separated cell."""
        cells = np.flatnonzero(self.separated)
        first = cells[np.unique(self.cells.cohort[cells], return_index=True)[1]].tolist()
        return [name for cell in first for name in self.propensities.separating(*self._units(cell))]

    def pool_scores(self, y: FloatArray, shares: FloatArray) -> FloatArray:
        """A unit's weight also moves the logit's coefficients, and through them all the odds."""
        scores, slopes, changes = super().pool_scores(y, shares), self.slopes(y), self.changes.of(y)
        for cell in np.flatnonzero(shares * self.estimable).tolist():
            fit, by_odds = self._fits[cell], self.weight_by_odds[:, cell]
            assert fit is not None
            by_odds = by_odds / by_odds.sum()
            residuals = changes[..., cell] - slopes[:, cell] @ self.x(cell).T
            residuals -= (residuals @ by_odds)[:, None]
            on_coefficients = -shares[cell] * (residuals * by_odds) @ fit.x
            _, weight, treated = self._units(cell)
            logit_scores = fit.x.T * (weight * (treated - self.probabilities[:, cell]))
            scores += on_coefficients @ fit.logit.inverse_information @ logit_scores
        return scores

    @cached_property
    def _has_both(self) -> BoolArray:
        return np.asarray(self.treated_weight.any(axis=0) & self.control_weight.any(axis=0))

    @cached_property
    def _fits(self) -> list[Propensity | None]:
        return [
            self.propensities.of(*self._units(cell)) if has_both else None
            for cell, has_both in enumerate(self._has_both.tolist())
        ]

    @cached_property
    def _log_odds(self) -> FloatArray:
        unfitted = np.full(len(self.weight), -np.inf)
        return np.array([unfitted if fit is None else fit.log_odds for fit in self._fits]).T

    def _units(self, cell: int) -> tuple[int, FloatArray, BoolArray]:
        """A cell's cohort, the weights of both its groups, and which units are the treated."""
        treated, control = self.treated_weight[:, cell], self.control_weight[:, cell]
        return int(self.cells.cohort[cell]), treated + control, treated > 0
