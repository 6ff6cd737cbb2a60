"""Solving the controls' regression in many cells at once. comparisons.py has the formula.

A cell's moments are (M + K, K): each of M groups' Σ w·x, and then the controls' Σ w·x·x′.
"""

import numpy as np

from didperm.methods.kernels.arrays import BoolArray, FloatArray
from didperm.methods.kernels.orthonormal import COLLINEAR, inverse, orthonormal

TREATED = 0
"""The cohort's place among the groups, and among a cell's columns of the basis."""
_GROUP_SIGNS = np.array([1.0, -1.0])
_MISS = 1e-6
"""In standard deviations. A covariate's mean that is missed by more is not matched."""


def solver_of(control_xx: FloatArray) -> FloatArray:
    """(·, K, K) a generalised inverse."""
    return inverse(_orthonormal(control_xx))


def can_predict(control_xx: FloatArray, solved: FloatArray, treated_x: FloatArray) -> BoolArray:
    """Whether x̄ lies in the span of the controls' covariates, be they collinear or not.

    It does if `solved`, from a generalised inverse, does solve (Σ w·x·x′)·solved = Σ w·x.
    """
    return np.asarray(_matched(control_xx, solved, treated_x).all(axis=-1))


def unmatched(moments: FloatArray) -> BoolArray:
    """(·, K) the regressors whose mean among the treated the controls cannot match."""
    group_x, control_xx, solved = _solved(moments)
    return ~_matched(control_xx, solved[..., TREATED, :], group_x[..., TREATED, :])


def coefficients_of(moments: FloatArray, has_groups: BoolArray) -> FloatArray:
    """(·, M + K) those of τ, or else zeros.

    A group's mean residual has 1/Σw on its own sum, and −(Σ w·x·x′)⁻¹x̄ on the controls' sums.
    """
    group_x, control_xx, solved = _solved(moments)
    predicted = can_predict(control_xx, solved[..., TREATED, :], group_x[..., TREATED, :])
    totals = group_x[..., 0]
    # What is left without a cluster can be lost to rounding.
    estimable = has_groups & predicted & (totals > 0).all(axis=-1)
    totals = np.where(estimable[..., None], totals, np.inf) * _GROUP_SIGNS[: totals.shape[-1]]
    return np.concatenate([1 / totals, -(solved / totals[..., None]).sum(axis=-2)], axis=-1)


def _solved(moments: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The two parts of the moments, and (·, M, K) (Σ w·x·x′)⁻¹ times each group's Σ w·x."""
    group_x, control_xx = np.split(moments, [-moments.shape[-1]], axis=-2)
    basis = _orthonormal(control_xx)
    coordinates = np.einsum("...ij,...mi->...mj", basis, group_x)
    return group_x, control_xx, np.einsum("...ij,...mj->...mi", basis, coordinates)


def _matched(control_xx: FloatArray, solved: FloatArray, treated_x: FloatArray) -> BoolArray:
    missed = np.einsum("...ij,...j->...i", control_xx, solved) - treated_x
    return np.abs(missed) < _MISS * treated_x[..., :1]


def _orthonormal(control_xx: FloatArray) -> FloatArray:
    return orthonormal(control_xx, COLLINEAR * np.abs(control_xx[..., :1, 0]))
