"""One mean of an estimator's effects, with all that a test needs of it.

Shapes are given with R outcomes, n rows, G clusters of H kinds, and a basis of r columns: see
effects.py.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from didperm.methods.designs.outcomes import PanelOutcomes
from didperm.methods.estimators.effects import Effects
from didperm.methods.estimators.hansen import HansenTraces
from didperm.methods.estimators.targets import Target
from didperm.methods.kernels.arrays import FloatArray
from didperm.progress import report


@dataclass(frozen=True, eq=False)
class Contrast:
    """An estimate a′y. Its weights a depend on the design alone, and so serve any outcome."""

    effects: Effects
    target: Target

    @property
    def is_defined(self) -> bool:
        return bool(self.target.is_defined(self.effects.sizes))

    @cached_property
    def shares(self) -> FloatArray:
        """Each effect's weight in the estimate."""
        return self.target.shares(self.effects.sizes)

    @cached_property
    def coefficients(self) -> FloatArray:
        """(r,) a, in the effects' basis."""
        return self.shares @ self.effects.coefficients

    @cached_property
    def weights(self) -> FloatArray:
        """(n,) a"""
        return self.effects.on_rows(self.coefficients)

    @property
    def treated_clusters(self) -> int:
        effects = self.effects
        return int(effects.copies @ effects.cluster_sizes[:, self.shares != 0].any(axis=1))

    def estimates(self, outcomes: PanelOutcomes) -> FloatArray:
        """(R,)"""
        return self.effects.sums(self.effects.reduce(outcomes)) @ self.coefficients

    def scores(self, outcomes: PanelOutcomes) -> FloatArray:
        """(R, G) the estimate's derivative in each cluster's weight."""
        effects, y = self.effects, self.effects.reduce(outcomes)
        through_effects = effects.scores(y, self.shares)
        if self.shares.size == 1:
            return through_effects
        gradient = self.target.gradient(effects.sizes, effects.values(y))
        return through_effects + (gradient @ effects.cluster_sizes.T)[:, effects.cluster_kinds]

    @cached_property
    def jackknife(self) -> "Jackknife":
        return jackknives([self])[0]


@dataclass(frozen=True, eq=False)
class Jackknife:
    """A contrast without each cluster in turn: the mean of the effects that then remain."""

    effects: Effects
    in_full: FloatArray
    """(r,) the contrast's coefficients. Holding the contrast would make a cycle, freed late."""
    coefficients: FloatArray
    """(H, r) NaN where no estimate is left."""
    df: float
    scale: float
    """Hansen's K and a. NaN too where one cluster outweighs the rest a millionfold."""

    def moves(self, outcomes: PanelOutcomes) -> FloatArray:
        """(R, G) how far leaving out each cluster moves the estimate."""
        y = self.effects.reduce(outcomes)
        return self.moves_from(self.effects.sums(y), self.effects.own_parts(y, self.coefficients))

    def moves_from(self, sums: FloatArray, own_parts: FloatArray) -> FloatArray:
        """The same from what the effects make of the outcomes, a work that contrasts can share."""
        on_all_rows = sums @ (self.coefficients - self.in_full).T
        return on_all_rows[:, self.effects.cluster_kinds] - own_parts


def jackknives(contrasts: Sequence[Contrast]) -> list[Jackknife]:
    """Of contrasts of the same effects, which share the work of fitting without each cluster."""
    effects = contrasts[0].effects
    sizes = effects.sizes_without
    shares = np.array([contrast.target.shares(sizes) for contrast in contrasts])
    defined = np.array([contrast.target.is_defined(sizes) for contrast in contrasts])
    shares[~defined] = np.nan

    in_full = np.array([contrast.coefficients for contrast in contrasts])
    without = np.empty((*in_full.shape, len(sizes))).mT  # NumPy is quicker along a long axis.
    traces = HansenTraces(effects.times_gram, in_full, kinds=len(sizes))
    done = 0
    for some in effects.leave_out(shares):
        without[:, some.kinds] = some.coefficients
        traces.add(some.coefficients, some.own_products, effects.copies[some.kinds])
        report(done := done + some.coefficients.shape[1], len(sizes))
    df, scale = traces.df_and_scale()
    each = zip(in_full, without, df.tolist(), scale.tolist(), strict=True)
    return [Jackknife(effects, *parts) for parts in each]
