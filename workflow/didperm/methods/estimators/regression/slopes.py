"""Effects that are slopes of one regression. The basis is W·X: see least_squares.py."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from didperm.methods.designs.outcomes import PanelOutcomes
from didperm.methods.estimators.effects import Effects, LeftOut
from didperm.methods.estimators.least_squares import LeastSquares
from didperm.methods.kernels.arrays import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Slopes(Effects):
    fit: LeastSquares
    columns: IntArray
    """(P,) the places of the slopes among the regression's columns."""
    events: IntArray
    treated_weight: FloatArray
    """(H, P) that of one cluster's rows in each column."""
    scale: float
    """What those columns were divided by."""

    @property
    def event(self) -> IntArray:
        return self.events

    @property
    def cluster_sizes(self) -> FloatArray:
        return self.treated_weight

    @property
    def cluster_kinds(self) -> IntArray:
        return self.fit.patterns.cluster_kinds

    @cached_property
    def coefficients(self) -> FloatArray:
        return self.fit.basis[self.columns] / self.scale

    def times_gram(self, coefficients: FloatArray) -> FloatArray:
        return self.fit.times_weighted_gram(coefficients)

    def on_rows(self, coefficients: FloatArray) -> FloatArray:
        return self.fit.panel.weight * self.fit.fitted(coefficients)

    def reduce(self, outcomes: PanelOutcomes) -> FloatArray:
        return outcomes.centred

    def sums(self, y: FloatArray) -> FloatArray:
        return self.fit.coordinates(y)

    def own_parts(self, y: FloatArray, coefficients: FloatArray) -> FloatArray:
        panel, fitted = self.fit.panel, self.fit.patterns.spread(self.fit.row_by_row(coefficients))
        return panel.sum_by_cluster(y * (panel.weight * fitted))

    def own_parts_of_each(self, y: FloatArray, each: Sequence[FloatArray]) -> list[FloatArray]:
        if not self.fit.patterns.has_room_by_cluster(self.fit.kept.size):
            return super().own_parts_of_each(y, each)
        own = self.fit.by_cluster(y)
        return [np.einsum("rgq,gq->rg", own, one[self.cluster_kinds]) for one in each]

    def scores(self, y: FloatArray, shares: FloatArray) -> FloatArray:
        """A row's weight in the estimate, times its residual."""
        residuals = y - self.fit.fitted(self.fit.coordinates(y))
        return self.fit.panel.sum_by_cluster(self.on_rows(shares @ self.coefficients) * residuals)

    def leave_out(self, shares: FloatArray) -> Iterator[LeftOut]:
        for block in self.fit.blocks(len(shares)):
            wanted = (shares[:, block.kinds] @ self.coefficients).transpose(1, 2, 0)
            without = block.solve_without(wanted)
            # With no weights, the equations that were solved say what the products are.
            own = block.own_products(without) if self.fit.is_weighted else without - wanted
            by_target = (b.transpose(2, 0, 1) for b in (without, own))
            yield LeftOut(block.kinds, *map(np.ascontiguousarray, by_target))
