"""Hansen's K and a for linear estimates, at a cost linear in the number of clusters.

Leaving out cluster g moves an estimate a′y by c_g′y. With D_gh = c_g′c_h,

    K = (tr D)² / tr D²,    a = √(tr D / a′a).

The weights are a = F·w in full, and F·b on the other clusters' rows without g. So with

    m = F_g′F_g·b,    v = b − w,    u = F′F·v/2 − m

for each cluster, D = diag(b′m) + V·U′ + U·V′, and tr D² follows from V′V, V′U and U′U.
Clusters of one kind have the same m, v and u, and are counted by their copies.
Shapes are given with E estimates and r columns of F.
"""

from collections.abc import Callable

import numpy as np

from didperm.methods.kernels.arrays import FloatArray

_HEAVY = 100
"""From this b′m, over a′a, the squares of a cluster's terms would cancel to too few digits."""
_TOO_HEAVY = 1e12
"""From this, so would the terms themselves."""
_ROUNDING = 1e-12
"""Relative, of K."""


class HansenTraces:
    """Adds up tr D and tr D², a few kinds of cluster at a time.

    The entries of D are formed among the heavy kinds, or among all if they are no more than r.
    """

    def __init__(
        self, times_gram: Callable[[FloatArray], FloatArray], coefficients: FloatArray, kinds: int
    ) -> None:
        """`times_gram` multiplies by F′F, and `coefficients` is w: (E, r)."""
        self._times_gram, self._coefficients = times_gram, coefficients
        self._squared_weights = _dot(times_gram(coefficients), coefficients)
        estimates, columns = coefficients.shape
        self._forms_all = kinds <= columns
        self._trace, self._trace_of_square = np.zeros((2, estimates))
        self._formed: list[tuple[FloatArray, FloatArray, FloatArray]] = []
        """v, u and the copies of the kinds whose entries are formed."""
        shape = (0, 0) if self._forms_all else (columns, columns)
        self._products = np.zeros((3, estimates, *shape))
        """V′V, V′U and U′U of the others."""

    def add(self, b: FloatArray, m: FloatArray, copies: FloatArray) -> None:
        """b and m are (E, kinds, r)."""
        v = b - self._coefficients[:, None]
        u = self._times_gram(v) / 2
        u -= m
        own, low_rank = _dot(b, m), 2 * _dot(v, u)
        with np.errstate(invalid="ignore"):  # An estimate with no weights has no K.
            heaviness = own / self._squared_weights[:, None]
        diagonal = np.where(heaviness < _TOO_HEAVY, own + low_rank, np.nan)
        formed = (heaviness > _HEAVY).any(axis=0) | self._forms_all
        self._trace += diagonal @ copies
        # The products below count the low-rank part's diagonal too, so it is taken out here.
        self._trace_of_square += (diagonal**2 - np.where(formed, 0, low_rank) ** 2) @ copies
        self._formed.append((v[:, formed], u[:, formed], copies[None, formed]))
        if not self._forms_all:
            counted = np.sqrt(copies * ~formed)[:, None]
            v *= counted
            u *= counted
            self._products += np.array([v.mT @ v, v.mT @ u, u.mT @ u])

    def df_and_scale(self) -> tuple[FloatArray, FloatArray]:
        """(E,) K and a."""
        v, u, (copies,) = (np.concatenate(part, axis=1) for part in zip(*self._formed, strict=True))
        half, pairs = v @ u.mT, np.outer(copies, copies) - np.diag(copies)
        among_formed = (pairs * (half + half.mT) ** 2).sum(axis=(1, 2))
        trace_of_square = self._trace_of_square + among_formed
        if not self._forms_all:
            vv, vu, uu = self._products
            among_others = 2 * (vu * vu.mT + vv * uu).sum(axis=(1, 2))
            between = 2 * (_dot(v @ uu + 2 * u @ vu, v) + _dot(u @ vv, u)) @ copies
            trace_of_square += among_others + between
        with np.errstate(divide="ignore", invalid="ignore"):  # as where there are only two clusters
            df = _whole_if_nearly(self._trace**2 / trace_of_square)
            return df, np.sqrt(self._trace / self._squared_weights)


def _whole_if_nearly(df: FloatArray) -> FloatArray:
    """The advice turns on whole values of K, which even designs have: 6 clusters to 6 have 10."""
    whole = np.round(df)
    return np.where(np.abs(df - whole) < _ROUNDING * whole, whole, df)


def _dot(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.einsum("...r,...r->...", first, second)
