"""The adjusted jackknife's interval of θ + x·Δ, for any number x, from five jackknives.

Along such a line the estimate and each cluster's move are linear in x. Of the terms of Hansen's K
and a (see hansen.py), a′a and tr D are quadratic in x, and tr D² is quartic. So five points fix
them all. Shapes are given with L lines, which share their θ.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtrit

from didperm.errors import Undefined
from didperm.methods.analytic.further_effects import Jackknifed, jackknifed
from didperm.methods.estimators.contrast import Contrast
from didperm.methods.estimators.effects import Effects
from didperm.methods.estimators.model import Model
from didperm.methods.estimators.targets import Sum, groups_of
from didperm.methods.kernels.arrays import FloatArray
from didperm.progress import steps

_ANGLES = np.arange(5) * np.pi / 5
"""The points are θ·cos φ + Δ·sin φ, with Δ at the length of θ. Spread round a half circle, they
lose no digits to extrapolation, however large x is. The first is θ itself."""
_NUMBERS_AT_ONCE = 5_000_000
"""How many the points' coefficients without each cluster may take."""


@dataclass(frozen=True, eq=False)
class Lines:
    origin: float
    """The estimate of θ."""
    length: FloatArray
    """(L,) that of each Δ's weights on the rows, over that of θ's."""
    at_points: FloatArray
    """(5, L, 5) the estimate, its variance, a′a, tr D and tr D², for each line and point."""

    @classmethod
    def of(cls, model: Model, effects: Effects, theta: FloatArray, deltas: FloatArray) -> Self:
        """θ and each Δ are weights on the effects' event times, in order."""
        by_event = groups_of(effects.event)

        def contrasts(weights: Iterable[FloatArray]) -> list[Contrast]:
            return [Contrast(effects, Sum(by_event, factors)) for factors in weights]

        lengths = np.sqrt(_squared_lengths(contrasts([theta, *deltas])))
        lengths = lengths[1:] / lengths[0]
        around = (
            math.cos(angle) * theta + math.sin(angle) * delta
            for delta in deltas / lengths[:, None]
            for angle in _ANGLES[1:]
        )
        points = contrasts([theta, *around])
        found = zip(_jackknifed(model, points), _squared_lengths(points).tolist(), strict=True)
        first, *others = (_terms(*point) for point in found)
        own = np.reshape(others, (len(deltas), _ANGLES.size - 1, -1))
        by_line = np.insert(own, 0, first, axis=1)
        if np.isnan(by_line).any():
            raise Undefined("a step between event times rests almost wholly on one cluster")
        return cls(first[0], lengths, by_line.transpose(2, 0, 1))

    def intervals(self, x: FloatArray, alpha: float) -> tuple[FloatArray, FloatArray]:
        """The lower and the upper ends, each with the shape of x and then (L,)."""
        along = x[..., None] * self.length
        angle, radius = np.arctan(along), np.hypot(1, along)
        estimate, variance, squared_length, trace, trace_of_square = (
            _interpolated(values, degree, angle)
            for values, degree in zip(self.at_points, (1, 2, 2, 2, 4), strict=True)
        )
        df, scale = trace**2 / trace_of_square, np.sqrt(trace / squared_length)
        reach = -stdtrit(df, alpha / 2) * np.sqrt(np.maximum(variance, 0)) / scale
        return radius * (estimate - reach), radius * (estimate + reach)


def _squared_lengths(contrasts: list[Contrast]) -> FloatArray:
    """Those of their weights on the rows."""
    coefficients = np.array([contrast.coefficients for contrast in contrasts])
    return (contrasts[0].effects.times_gram(coefficients) * coefficients).sum(axis=1)


def _jackknifed(model: Model, points: list[Contrast]) -> Iterator[Jackknifed]:
    numbers = points[0].effects.copies.size * points[0].coefficients.size
    at_once = max(1, _NUMBERS_AT_ONCE // numbers)
    for first in steps(range(0, len(points), at_once)):
        yield from jackknifed(model, points[first : first + at_once])


def _terms(point: Jackknifed, squared_length: float) -> list[float]:
    trace = point.scale**2 * squared_length
    return [point.estimate, point.variance, squared_length, trace, trace**2 / point.df]


def _interpolated(values: FloatArray, degree: int, angle: FloatArray) -> FloatArray:
    """A form of this degree in cos φ and sin φ, from its (L, 5) values at the points."""

    def monomials(angle: FloatArray) -> FloatArray:
        powers = np.arange(degree + 1)
        return np.cos(angle)[..., None] ** (degree - powers) * np.sin(angle)[..., None] ** powers

    coefficients = values @ np.linalg.pinv(monomials(_ANGLES)).T
    return (monomials(angle) * coefficients).sum(axis=-1)
