"""Further effects of a panel, such as its events, each with the adjusted jackknife's test."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from didperm.methods.analytic.t_reference import Fit, against_t
from didperm.methods.estimators.contrast import Contrast, jackknives
from didperm.methods.estimators.model import Model
from didperm.methods.kernels.arrays import FloatArray
from didperm.methods.result import Result

METHOD = "jackknife_adjusted"


@dataclass(frozen=True, eq=False)
class Jackknifed:
    """A contrast of the observed outcome."""

    model: Model
    estimate: float
    moves: FloatArray
    df: float
    scale: float
    treated_clusters: int

    @property
    def rests_on_one_cluster(self) -> bool:
        return math.isnan(self.df) and bool(self.moves.any())

    @property
    def variance(self) -> float:
        return float(self.moves @ self.moves)

    @property
    def has_interval(self) -> bool:
        return not math.isnan(self.df) and self.variance > self.model.own_rounding**2

    def test(self, alpha: float) -> Result:
        """With only the estimate, if it has no interval."""
        n, clusters = self.model.n, self.model.clusters
        blank = Result(method=METHOD, estimate=self.estimate, alpha=alpha, n=n, clusters=clusters)
        if not self.has_interval:
            return blank
        variance, df, scale = np.array([[self.variance], [self.df], [self.scale]])
        return against_t(blank, Fit(variance, df, scale))

    def row(self, alpha: float) -> dict[str, Any]:
        test = self.test(alpha)
        keys = "estimate", "std_error", "df", "p_value", "ci_low", "ci_high"
        return {key: getattr(test, key) for key in keys}


def jackknifed(model: Model, contrasts: Sequence[Contrast]) -> list[Jackknifed]:
    """Of contrasts that are defined, and of the same effects."""
    if not contrasts:
        return []
    effects = contrasts[0].effects
    y = effects.reduce(model.observed)
    sums, of_each = effects.sums(y), jackknives(contrasts)
    own_parts = effects.own_parts_of_each(y, [jackknife.coefficients for jackknife in of_each])
    return [
        Jackknifed(
            model,
            estimate=(sums @ contrast.coefficients).item(),
            moves=jackknife.moves_from(sums, own)[0],
            df=jackknife.df,
            scale=jackknife.scale,
            treated_clusters=contrast.treated_clusters,
        )
        for contrast, jackknife, own in zip(contrasts, of_each, own_parts, strict=True)
    ]
