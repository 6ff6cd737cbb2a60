"""Unit effects, period effects and covariates fitted to the untreated rows, and what they predict.

The other rows stay in the fit with no weight, so their residuals are outcome less prediction.
Rows are those of the design's patterns, and a cluster stands for its kind.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from didperm.methods.designs.panel import Panel
from didperm.methods.designs.patterns import Patterns
from didperm.methods.estimators.least_squares import Block, LeastSquares
from didperm.methods.estimators.regression.terms import covariate_terms, fixed_effects
from didperm.methods.kernels.arrays import BoolArray, IntArray

_NEGLIGIBLE = 1e-6
"""Relative to the largest. A row's part in a direction that is no more is only rounding."""
_KEPT_NUMBERS = 25_000_000
"""The most rows times columns for which the fits without each kind are kept: some 600 MB."""


@dataclass(frozen=True, eq=False)
class Reliance:
    """The clusters without which a row could not be predicted, other than its own.

    Such a cluster has all the untreated rows of a period or a level, or alone links two sets of
    units. There are no more of them than the fit has columns.
    """

    clusters: IntArray
    sort: IntArray
    """Rows of one sort rely on the same clusters."""
    relies: BoolArray
    """(clusters, sorts)"""


class UntreatedFit(LeastSquares):
    def __init__(self, patterns: Patterns, untreated_in: Callable[[Panel], BoolArray]) -> None:
        def in_fit(panel: Panel) -> BoolArray:
            """A unit with no untreated row lends its first, which its own effect fits exactly."""
            rows = untreated_in(panel)
            rows[panel.unit_rows[~np.logical_or.reduceat(rows, panel.unit_rows)]] = True
            return rows

        fitted = patterns.weighing_only(in_fit)
        super().__init__(fitted, [*fixed_effects(fitted.panel), *covariate_terms(fitted.panel)])

        panel, untreated = patterns.panel, untreated_in(patterns.panel)
        self.predicted = ~untreated & np.logical_or.reduceat(untreated, panel.unit_rows)[panel.unit]
        """The other rows that have a prediction: the same, whichever columns are left out."""
        self.obstacles = np.zeros_like(self.kept)
        """The columns for which a row that could otherwise be predicted is not."""
        for column in np.flatnonzero(~self.kept).tolist():
            beyond = self.predicted & self.unexplained(column)
            self.obstacles[column] = beyond.any()
            self.predicted &= ~beyond

    def shared_blocks(self) -> Iterable[Block]:
        """Kept from one set of effects to the next, if they are small enough."""
        numbers = np.count_nonzero(self.patterns.panel.weight) * self.basis.shape[1]
        return self._kept_blocks if numbers <= _KEPT_NUMBERS else self.blocks()

    @cached_property
    def _kept_blocks(self) -> list[Block]:
        return list(self.blocks())

    @cached_property
    def reliance(self) -> Reliance:
        panel = self.patterns.panel
        clusters, sort = [], np.zeros(panel.n, dtype=np.intp)
        relies = np.zeros((0, 1), dtype=bool)
        for block in self.shared_blocks():
            for cluster, directions in block.sole_directions():
                lost = np.zeros(panel.n, dtype=bool)
                for direction in directions:
                    part = np.abs(self.on_patterns(direction))
                    lost |= part > _NEGLIGIBLE * part.max()
                lost &= self.predicted & (panel.cluster != cluster)
                if lost.any():
                    clusters.append(cluster)
                    sorts, sort = np.unique(2 * sort + lost, return_inverse=True)
                    relies = np.vstack([relies[:, sorts // 2], sorts % 2 == 1])
        return Reliance(np.array(clusters, dtype=np.intp), sort, relies)
