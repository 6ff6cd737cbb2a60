"""A weighted logit, and whether it has a maximum. Shapes are given with n rows and K regressors."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from didperm.methods.kernels.arrays import EPS, BoolArray, FloatArray
from didperm.methods.kernels.orthonormal import COLLINEAR, inverse, kept, orthonormal

_CLEAR = 1e6
"""A row is separated if its margin is this many times what any row lies on the wrong side."""
_PENALTY = 1e-7
"""On the multipliers' sum, so that vast ones cannot make an overlap out of rounding."""
_TRIED_FIRST, _SPREAD = 500, 1e-3
"""About so many rows are tried first. They count if each regressor has this variance of its own."""
_MOST_STEPS, _MOST_HALVINGS = 200, 60
_LONGEST, _CERTAIN = 5, 30
"""No step moves a row's log odds by over 5, or it could land where the loss has no curvature to
lead back. Beyond ±30 they are free."""
_GAIN = 1e-18
"""The last step is the one that promises less than this share of Σ w·|outcome − p|."""
_LEVEL = 1e-6
"""The gradient must then be under this share of the same, in the directions not stepped in too."""
_FLAT = 1e-13
"""A direction with this share of its curvature left is rounding, and no step is taken in it."""


@dataclass(frozen=True, eq=False)
class Logit:
    coefficients: FloatArray
    """(K,) one solution of many, if the regressors are collinear."""
    inverse_information: FloatArray
    """(K, K) a generalised inverse of Σ w·p·(1 − p)·x·x′."""


def separated(x: FloatArray, is_one: BoolArray) -> BoolArray:
    """(n,) the rows whose probabilities go to 0 or 1 as the likelihood rises, whatever the weights.

    With s = ±1 for the outcome, there are none just if Σ λ·s·x = 0 for some λ ≥ 1 (Stiemke's
    lemma). Otherwise the shortest such sum is a direction d with every s·x′d ≥ 0, which separates
    the rows where that is positive. The rest may be separated in another direction.
    """
    from scipy.optimize import nnls  # It is slow to load, and few studies need it.

    found = np.zeros(len(x), dtype=bool)
    if (step := len(x) // _TRIED_FIRST) > 1 and _overlap_in_every_direction(
        x[::step], is_one[::step]
    ):
        return found
    signed = np.where(is_one[:, None], x, -x)
    while not found.all():
        rest = signed[~found]
        system = np.vstack([rest.T, np.full(len(rest), _PENALTY)])
        multipliers = 1 + nnls(system, np.r_[-rest.sum(axis=0), 0], maxiter=50 * sum(x.shape))[0]
        margins = rest @ (multipliers @ rest)
        if not (clear := margins > _CLEAR * max(-margins.min(), EPS * multipliers.sum())).any():
            break
        found[~found] = clear
    return found


def _overlap_in_every_direction(x: FloatArray, is_one: BoolArray) -> bool:
    """If some of the rows do, no further row can be separated."""
    spans = kept(orthonormal(x.T @ x, _SPREAD * len(x))).all()
    return bool(spans and not separated(x, is_one).any())


def fit_logit(x: FloatArray, is_one: BoolArray, weight: FloatArray) -> Logit | None:
    """By Newton's method, halving any step that overshoots. None if that finds no maximum.

    The first regressor is a constant, and no row may be separated.
    """
    basis = orthonormal(x.T @ x, COLLINEAR * len(x))
    basis = basis[:, kept(basis)]
    signed = np.where(is_one[:, None], x, -x) @ basis

    coefficients = np.zeros(basis.shape[1])
    coefficients[0] = np.log(weight[is_one].sum() / weight[~is_one].sum()) / basis[0, 0]
    for _ in range(_MOST_STEPS):
        margins = signed @ coefficients
        misses = weight * expit(-margins)
        information = (signed.T * (misses * expit(margins))) @ signed
        solver = inverse(orthonormal(information, _FLAT * information.diagonal()))
        step = solver @ (gradient := misses @ signed)
        if gradient @ step <= _GAIN * misses.sum():
            is_level = np.abs(gradient).max() <= _LEVEL * misses.sum()
            fit = Logit(basis @ (coefficients + step), basis @ solver @ basis.T)
            return fit if is_level else None
        coefficients += step * _step_length(margins, signed @ step, weight)
    return None


def _step_length(margins: FloatArray, change: FloatArray, weight: FloatArray) -> float:
    """The first of 1, ½, ¼ and so on that is not too long, and does not raise the loss."""
    # Near the maximum, a good step changes the loss by less than its rounding.
    allowed = weight @ np.logaddexp(0, -margins) * (1 + 1000 * EPS)
    for length in (0.5 ** np.arange(_MOST_HALVINGS)).tolist():
        after = margins + length * change
        moved = after.clip(-_CERTAIN, _CERTAIN) - margins.clip(-_CERTAIN, _CERTAIN)
        if np.abs(moved).max() <= _LONGEST and weight @ np.logaddexp(0, -after) <= allowed:
            return length
    return 0
