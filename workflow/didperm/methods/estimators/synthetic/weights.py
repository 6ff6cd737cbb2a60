"""The weights of the controls and of the pre-periods, from each cluster's mean in each period."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import nnls

from didperm.methods.kernels.arrays import EPS, FloatArray

_TIME_PENALTY = 1e-6
"""In units of σ. It only picks one of several sets of time weights that fit equally well."""
_WORST_CONDITION = 1e6
"""Beyond it, the equations of Newton's method would cost too many digits."""
_MOST_STEPS = 50


@dataclass(frozen=True, eq=False)
class Fit:
    omega: FloatArray
    """Each control's weight."""
    lam: FloatArray
    """Each pre-period's weight."""
    gap: FloatArray
    """In each period, the treated clusters' mean less the controls' by ω."""

    @classmethod
    def of(cls, treated: FloatArray, controls: FloatArray, pre_periods: int) -> Self:
        """Each has a row for each cluster, and a column for each period."""
        sigma = _noise_of(controls[:, :pre_periods])
        # No weight depends on a cluster's level, which would only cost digits.
        treated, controls = treated - treated[:, :1], controls - controls[:, :1]
        path, past, later = treated.mean(axis=0), *np.split(controls, [pre_periods], axis=1)
        omega_penalty = pre_periods * math.sqrt(len(treated) * later.shape[1]) * sigma**2
        omega = _simplex_fit(past.T, path[:pre_periods], omega_penalty)
        lam = _simplex_fit(past, later.mean(axis=1), len(controls) * (_TIME_PENALTY * sigma) ** 2)
        return cls(omega, lam, path - omega @ controls)

    @property
    def estimate(self) -> float:
        before, after = np.split(self.gap, [self.lam.size])
        return float(after.mean() - self.lam @ before)

    @property
    def noise(self) -> float:
        """The gap's standard deviation before the start."""
        return float(self.gap[: self.lam.size].std(ddof=1))


def _noise_of(past: FloatArray) -> float:
    """σ, the standard deviation of the first differences. Zero if rounding alone makes it."""
    sigma = float(np.diff(past, axis=1).std(ddof=1))
    return sigma if sigma > 8 * EPS * np.abs(past).max() else 0.0


def _simplex_fit(columns: FloatArray, target: FloatArray, penalty: float) -> FloatArray:
    """The w ≥ 0 with Σw = 1 that minimises |constant + columns·w − target|² + penalty·|w|².

    As Σw = 1, the first term is |M·w|², where M is the centred columns less the centred target. The
    whole is then w′Qw, and its minimum is a multiple of the u ≥ 0 that minimises u′Qu + (Σu − 1)².
    """
    count = columns.shape[1]
    if penalty == 0:  # The controls all change alike, so any weights fit as well as any others.
        return np.full(count, 1 / count)
    misses = columns - target[:, None]
    misses -= misses.mean(axis=0)
    scale = math.sqrt((misses**2).sum(axis=0).min() + penalty)
    u = _ridge_fit(np.vstack([misses / scale, np.ones(count)]), penalty / scale**2)
    return u / u.sum()


def _ridge_fit(system: FloatArray, penalty: float) -> FloatArray:
    """The u ≥ 0 that minimises |system·u − e|² + penalty·|u|², where e is 1 in the last row."""
    rows, count = system.shape
    if count > rows and (u := _by_residuals(system, penalty)) is not None:
        return u
    stacked = np.vstack([system, math.sqrt(penalty) * np.eye(count)])
    return nnls(stacked, np.eye(1, len(stacked), rows - 1)[0], maxiter=100 * count)[0]


def _by_residuals(system: FloatArray, penalty: float) -> FloatArray | None:
    """The same by Newton's method, at a cost that is linear in the columns. None if it fails.

    At the minimum, u is the positive part of system′·r / penalty, where r is the residual. Once it
    is known which entries are positive, r solves as many linear equations as there are rows.
    """
    identity, positive = np.eye(len(system)), np.ones(system.shape[1], dtype=bool)
    if (system**2).sum() > _WORST_CONDITION * penalty:
        return None
    for _ in range(_MOST_STEPS):
        used = system[:, positive]
        u = np.linalg.solve(used @ used.T + penalty * identity, identity[-1]) @ system
        if ((u > 0) == positive).all():
            return np.where(positive, u, 0.0)
        positive = u > 0
    return None
