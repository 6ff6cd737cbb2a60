"""Effects that are the gap in one period, less its mean by λ, with both sets of weights held.

The basis has two columns for each period: the sum of the treated clusters' means, and that of the
controls' means by ω. Without a cluster, its side's remaining weights are scaled to sum to 1 again.
Shapes are given with G clusters, T periods and P cells.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from didperm.methods.designs.outcomes import PanelOutcomes
from didperm.methods.estimators.cluster_means import ClusterMeans
from didperm.methods.estimators.effects import Effects, LeftOut, has_others
from didperm.methods.estimators.synthetic.weights import Fit
from didperm.methods.kernels.arrays import FloatArray, IntArray

_SIDES = np.array([1.0, -1.0])
"""The treated count for the gap, and the controls against it."""


@dataclass(frozen=True, eq=False)
class Gaps(Effects):
    means: ClusterMeans
    fit: Fit
    periods: IntArray
    """(P,)"""

    @property
    def event(self) -> IntArray:
        return self.periods - self.means.pre_periods

    @cached_property
    def cluster_sizes(self) -> FloatArray:
        return np.outer(self._side_weights[:, 0], np.ones(self.periods.size))

    @cached_property
    def coefficients(self) -> FloatArray:
        return np.kron(_SIDES / self._side_weights.sum(axis=0), self._on_periods)

    def times_gram(self, coefficients: FloatArray) -> FloatArray:
        return coefficients * self._own_grams.sum(axis=0)

    def on_rows(self, coefficients: FloatArray) -> FloatArray:
        by_side = coefficients.reshape(*coefficients.shape[:-1], 2, -1)
        return self.means.on_rows(self._side_weights[self.means.complete] @ by_side)

    def reduce(self, outcomes: PanelOutcomes) -> FloatArray:
        """(R, G, T) each cluster's means, less its first, and zeros for one that is left out."""
        means = self.means.of(outcomes.y)
        of_all = np.zeros((len(means), self.means.complete.size, means.shape[2]))
        of_all[:, self.means.complete] = means - means[..., :1]
        return of_all

    def sums(self, y: FloatArray) -> FloatArray:
        return (self._side_weights.T @ y).reshape(len(y), -1)

    def own_parts(self, y: FloatArray, coefficients: FloatArray) -> FloatArray:
        by_side = coefficients.reshape(len(coefficients), 2, -1)
        return np.einsum("rgt,gt->rg", y, np.einsum("gs,gst->gt", self._side_weights, by_side))

    def scores(self, y: FloatArray, shares: FloatArray) -> FloatArray:
        raise NotImplementedError  # The registry says that this estimator has no cr0.

    def leave_out(self, shares: FloatArray) -> Iterator[LeftOut]:
        weights = self._side_weights
        left = np.where(has_others(weights), weights.sum(axis=0) - weights, np.nan)
        by_side = (_SIDES / left)[..., None] * (shares @ self._on_periods)[:, :, None]
        coefficients = by_side.reshape(*shares.shape[:2], -1)
        yield LeftOut(slice(None), coefficients, coefficients * self._own_grams)

    @cached_property
    def _on_periods(self) -> FloatArray:
        """(P, T) each effect, as weights on the gaps."""
        weights = np.equal.outer(self.periods, np.arange(self.fit.gap.size)) * 1.0
        weights[:, : self.fit.lam.size] -= self.fit.lam
        return weights

    @cached_property
    def _side_weights(self) -> FloatArray:
        """(G, 2) each cluster's weight among the treated, and among the controls."""
        clusters, treated = np.flatnonzero(self.means.complete), self.means.treated
        weights = np.zeros((self.means.complete.size, 2))
        weights[clusters[treated], 0] = 1
        weights[clusters[~treated], 1] = self.fit.omega
        return weights

    @cached_property
    def _own_grams(self) -> FloatArray:
        """(G, 2·T) the diagonal of each cluster's F_g′F_g. No two columns share a row."""
        variance = np.zeros((self.means.complete.size, self.fit.gap.size))
        variance[self.means.complete] = self.means.variance
        return (self._side_weights[..., None] ** 2 * variance[:, None]).reshape(len(variance), -1)
