"""The regression under other assignments of treatment, with no matrix of rows solved again.

By Frisch–Waugh–Lovell. The p *fixed* columns Z, which no draw changes, are made orthonormal and
taken out of the outcome once, which leaves residuals e. A draw then brings J *drawn* columns H, of
which the last is the treatment. With every product weighted, and Γ = Z′H:

    U = H − ZΓ          what the fixed columns leave of the drawn ones
    β = (U′U)⁻¹ H′e     the slopes, of which the last is the estimate
    a = Uλ              the estimate's weights, where λ is the last row of (U′U)⁻¹

A cluster's score is a′(e − Uβ) over its rows. Shapes are given with R outcomes, m draws, n rows
and G clusters, L labels that a cluster can be dealt, and C kinds of cluster.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from didperm.methods.designs.panel import Panel
from didperm.methods.designs.patterns import Patterns
from didperm.methods.estimators.least_squares import LeastSquares
from didperm.methods.estimators.refits import Refits, Refitting
from didperm.methods.estimators.regression.terms import covariate_terms, fixed_effects
from didperm.methods.estimators.start_deals import deals_of_starts
from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray
from didperm.methods.kernels.deals import Deals
from didperm.methods.kernels.orthonormal import COLLINEAR, inverse, kept, orthonormal

_ROUNDING = 1e-13
"""A singular value that is no more of the largest is zero."""


@dataclass(frozen=True)
class _NormalEquations:
    """Each draw's regression on its drawn columns, solved for any outcome."""

    hz: FloatArray
    """H′Z, which is Γ′. Shape: (m, J, p)."""
    inverse: FloatArray
    """(U′U)⁻¹, without any column that the earlier ones explain. Shape: (m, J, J)."""
    has_estimate: BoolArray
    """Whether the other columns leave something of the treatment. Shape: (m,)."""

    @classmethod
    def of(cls, hh: FloatArray, hz: FloatArray) -> Self:
        """From H′H and H′Z, since U′U = H′H − Γ′Γ."""
        floors = COLLINEAR * hh.diagonal(axis1=1, axis2=2)
        basis = orthonormal(hh - hz @ hz.mT, floors)
        return cls(hz, inverse(basis), kept(basis)[:, -1])

    @property
    def on_drawn(self) -> FloatArray:
        """λ in the estimate's weights a = Hλ − Zμ. Shape: (m, J)."""
        return self.inverse[:, -1]

    @cached_property
    def on_fixed(self) -> FloatArray:
        """μ = Γλ in the estimate's weights a = Hλ − Zμ. Shape: (m, p)."""
        return np.einsum("mj,mjp->mp", self.on_drawn, self.hz)


class ByCluster(Refitting):
    """Starts are dealt to whole clusters. H is the treatment, and without units the group too.

    Each kind's products with H are found once for every start that it could be dealt. A draw only
    counts and picks among them. The never treated have H = 0.

    Z counts only in the directions that some Γ can have, so it is cut down to those. A balanced
    panel has one for each start and covariate, however many periods there are.
    """

    def __init__(self, patterns: Patterns) -> None:
        self.panel, self.kinds, panel = patterns.whole, patterns.cluster_kinds, patterns.panel
        self.labels = deals_of_starts(self.panel)
        self.fixed = LeastSquares(patterns, [*fixed_effects(panel), *covariate_terms(panel)])
        hh, hz = map(np.array, zip(*map(self._hh_and_hz, panel.starts), strict=True))
        directions = _span(hz)
        self.z = self.fixed.along(directions)
        """What counts of the fixed columns: p of them."""
        products = np.concatenate([hh, hz @ directions], axis=3)
        self.hh_and_hz = products.reshape(-1, *products.shape[2:])
        """H′H beside H′Z, for each start and kind. Shape: ((L − 1)·C, J, J + p)."""
        self.triangle = np.triu_indices(directions.shape[1])
        self.zz = np.empty((patterns.copies.size, self.triangle[0].size))
        """Each kind's Z′Z, as its upper triangle. Shape: (C, p·(p + 1)/2)."""
        for block in self.z.blocks(directions.shape[1]):
            self.zz[block.kinds] = (block.left @ block.right)[:, *self.triangle]
        # These two set the size of a chunk of draws, which is part of the random stream.
        self.width, columns = self.kinds.size, len(directions)
        self.shared_width = (panel.starts.size * self.width + columns * (columns + 1) // 2) // 2

    def of(self, y: FloatArray) -> Callable[[IntArray], Refits]:
        panel, e = self.panel, self.fixed.residuals(y)
        ze = self.z.by_cluster(e).mT
        e *= panel.weight
        he = [self._he(e, start) for start in panel.starts]
        by_label = np.concatenate([*he, np.zeros_like(he[0])], axis=2)
        return lambda deals: self._refit(deals, ze, by_label)

    def _refit(self, deals: IntArray, ze: FloatArray, he: FloatArray) -> Refits:
        """Refit under (m, G) deals, from each cluster's products with the residuals.

        `ze` is Z′e, of shape (R, p, G). `he` is H′e under each label, of shape (R, J, L·G).
        """
        (draws, clusters), kinds = deals.shape, len(self.zz)
        pairs = len(self.hh_and_hz) + kinds
        # Each cluster's place in a table of draws by labels by kinds.
        places = deals * kinds + self.kinds
        places += pairs * np.arange(draws)[:, None]
        counts = np.bincount(places.ravel(), minlength=draws * pairs).reshape(draws, pairs)
        equations = self._normal_equations(counts[:, :-kinds].astype(np.float64))
        own_he = he.take(deals * clusters + np.arange(clusters), axis=2)
        slopes = np.einsum("mij,rjm->rmi", equations.inverse, own_he.sum(axis=3))

        # a′(e − Uβ) = λ′H′e − μ′Z′e − Σ_j β_j·a′U_j
        scores = -equations.on_fixed @ ze
        for j in range(slopes.shape[2]):
            term = own_he[:, j]
            scores += np.multiply(term, equations.on_drawn[:, j, None], out=term)
            with_column = self._weights_times_column(j, equations).take(places)
            scores -= np.multiply(slopes[..., j, None], with_column, out=term)
        return Refits.of(slopes[..., -1], scores, equations.has_estimate)

    def _he(self, weighted: FloatArray, start: int) -> FloatArray:
        """Each cluster's H′e, were it to have this start, from (R, n) We. Shape: (R, J, G)."""
        h = self.fixed.patterns.spread(_drawn_columns(self.fixed.patterns.panel, start))
        return self.panel.sum_by_cluster(weighted[:, None] * h)

    def _hh_and_hz(self, start: int) -> tuple[FloatArray, FloatArray]:
        """Each kind's, were it to have this start. Shapes: (C, J, J) and (C, J, fixed columns)."""
        panel = self.fixed.patterns.panel
        h = _drawn_columns(panel, start)
        hh = panel.sum_by_cluster(h[:, None] * (panel.weight * h))
        return hh.transpose(2, 0, 1), self.fixed.x_by_kind(panel.weight * h).swapaxes(0, 1)

    def _normal_equations(self, counts: FloatArray) -> _NormalEquations:
        """From how many clusters of each kind are dealt each start: (m, (L − 1)·C)."""
        drawn_columns = self.hh_and_hz.shape[1]
        totals = np.tensordot(counts, self.hh_and_hz, 1)
        return _NormalEquations.of(totals[..., :drawn_columns], totals[..., drawn_columns:])

    def _weights_times_column(self, j: int, equations: _NormalEquations) -> FloatArray:
        """A cluster's product of the estimate's weights with column j of U. Shape: (m, L, C).

        a′U_j = (Hλ − Zμ)′(H_j − ZΓ_j) = μ′Z′ZΓ_j + λ′H′H_j − λ′H′ZΓ_j − H_j′Zμ
        """
        lam, mu, gamma = equations.on_drawn, equations.on_fixed, equations.hz[:, j]
        row, column = self.triangle
        on_zz = gamma[:, row] * mu[:, column] + gamma[:, column] * mu[:, row]
        on_zz[:, row == column] /= 2
        of_fixed = (on_zz @ self.zz.T)[:, None]

        on_hh = np.zeros(equations.inverse.shape)
        on_hh[:, :, j] = lam
        on_hz = -lam[:, :, None] * gamma[:, None]
        on_hz[:, j] -= mu
        on_both = np.concatenate([on_hh, on_hz], axis=2).reshape(len(lam), -1)
        of_drawn = on_both @ self.hh_and_hz.reshape(len(self.hh_and_hz), -1).T
        of_starts = of_drawn.reshape(len(lam), -1, len(self.zz))
        of_starts += of_fixed
        return np.concatenate([of_starts, of_fixed], axis=1)


class ByRow(Refitting):
    """Rows are dealt into the four cells. H is the period, the group and the treatment.

    Z, H and e are held times the root of each row's weight, so plain products are weighted ones.
    """

    def __init__(self, patterns: Patterns) -> None:
        panel = patterns.whole  # Without units, each row is its own pattern.
        self.labels = Deals(panel.cell, panel.stratum)
        constant = fixed_effects(panel)[0]
        self.fixed = LeastSquares(patterns, [constant, *covariate_terms(panel)])
        self.z, self.root_weight = self.fixed.rows(np.arange(panel.n)), np.sqrt(panel.weight)
        self.width, self.shared_width = 16, 8 * panel.n

    def of(self, y: FloatArray) -> Callable[[IntArray], Refits]:
        e = self.fixed.residuals(y) * self.root_weight
        e_squared, e_times_last = e**2, e * e[-1]

        def refit(cells: IntArray) -> Refits:
            post, treated, treatment = cells & 1, cells >> 1, cells == 3
            h = np.stack([post, treated, treatment], axis=1) * self.root_weight
            equations = _NormalEquations.of(h @ h.mT, _stack_times(h, self.z))
            slopes = equations.inverse @ _stack_times(h, e.T)  # (m, J, R)
            u = np.subtract(h, _stack_times(equations.hz, self.z.T), out=h)
            a_squared = (equations.on_drawn[:, None] @ u)[:, 0] ** 2

            # With A = diag(a²) the variance is (e − Uβ)′A(e − Uβ) = e′Ae + β′(U′AUβ − 2U′Ae).
            # Multiplied out, all outcomes share the work on a draw.
            ua = u * a_squared[:, None]
            uae, uau_slopes = _stack_times(ua, e.T), (ua @ u.mT) @ slopes
            variance = a_squared @ e_squared.T + (slopes * (uau_slopes - 2 * uae)).sum(axis=1)
            # Likewise, with the last outcome's e and β on the right of A.
            with_last = slopes * (uau_slopes - uae)[..., -1:] - slopes[..., -1:] * uae
            covariance = a_squared @ e_times_last.T + with_last.sum(axis=1)
            valid = equations.has_estimate
            return Refits(slopes[valid, -1].T, variance[valid].T, covariance[valid].T)

        return refit


def _drawn_columns(panel: Panel, start: int) -> FloatArray:
    """H, were every cluster to have this start. Shape: (J, rows)."""
    treatment = (panel.period >= start).astype(np.float64)
    if panel.unit is None:
        return np.array([np.ones(treatment.size), treatment])
    return panel.centred(treatment[None])


def _span(vectors: FloatArray) -> FloatArray:
    """Orthonormal columns that span these (…, p) vectors, of which the shortest count as much."""
    rows = vectors.reshape(-1, vectors.shape[-1])
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    triangle = np.linalg.qr(rows / np.where(lengths > 0, lengths, 1), mode="r")
    _, values, directions = np.linalg.svd(triangle, full_matrices=False)
    return directions[values >= _ROUNDING * values[0]].T


def _stack_times(stack: FloatArray, matrix: FloatArray) -> FloatArray:
    """`stack @ matrix`, in one product rather than one for each draw."""
    return (stack.reshape(-1, len(matrix)) @ matrix).reshape(*stack.shape[:-1], -1)
