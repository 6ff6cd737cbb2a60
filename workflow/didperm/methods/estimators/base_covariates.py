"""Each unit's covariates in the base periods: U units, C cohorts and K regressors."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from didperm.methods.designs.panel import Panel
from didperm.methods.kernels.arrays import EPS, FloatArray, IntArray
from didperm.methods.kernels.orthonormal import COLLINEAR, kept, orthonormal


@dataclass(frozen=True, eq=False)
class BaseCovariates:
    x: FloatArray
    """(U, C, K) a constant and the standardised covariates, in each cohort's base period."""
    names: NDArray[np.str_]
    """(K,) the covariate that each regressor belongs to."""
    left_out: dict[str, bool]
    """Those that the rest explain: True if wholly, and False if only in some levels."""

    @classmethod
    def of(cls, panel: Panel, bases: IntArray) -> Self:
        weight = panel.unit_means.weight[:, bases]
        names, columns = [""], [np.ones(weight.shape)]
        for covariate in panel.covariates:
            for values in covariate.columns():
                scaled = (values - values[0]) / (np.abs(values).max() or 1.0)
                names.append(covariate.name)
                columns.append(_standardised(panel.unit_means.of(scaled)[:, bases], weight))
        x, name_of = np.stack(columns, axis=2), np.array(names)
        gram = np.einsum("uc,uci,ucj->ij", weight, x, x, optimize=True)
        keep = kept(orthonormal(gram, COLLINEAR * weight.sum()))
        left_out = {str(name): name not in name_of[keep] for name in name_of[~keep]}
        by_unit_first = np.ascontiguousarray(x.transpose(1, 2, 0)[:, keep]).transpose(2, 0, 1)
        return cls(by_unit_first, name_of[keep], left_out)


def _standardised(means: FloatArray, weight: FloatArray) -> FloatArray:
    """(U, C) centred in each period. What varies by rounding alone becomes zero."""
    centred = means - (means * weight).sum(axis=0) / weight.sum(axis=0)
    spread = np.sqrt(np.average(centred**2, weights=weight))
    return centred / spread if spread > 100 * EPS else np.zeros_like(centred)
