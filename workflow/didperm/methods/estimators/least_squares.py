"""Weighted least squares within units, on sparse columns.

Unit effects are taken out by centring, and so have no columns. X stands for the centred columns,
made orthonormal under the weights. It is never held whole. A row with no weight is only predicted.

What depends on the design alone is worked out on its patterns. Shapes are given with R outcomes,
q columns of X, n rows in G clusters, and the patterns' k rows in H kinds.
"""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from didperm.methods.designs.panel import Covariate, Panel, is_constant_in
from didperm.methods.designs.patterns import Patterns
from didperm.methods.kernels.arrays import EPS, BoolArray, FloatArray, IntArray
from didperm.methods.kernels.orthonormal import COLLINEAR, kept, orthonormal
from didperm.methods.kernels.sorting import first_rows

_ALL = slice(None)
_BLOCK_VALUES = 1 << 19
_FULL = 0.05
"""With this share of its entries filled, a matrix is multiplied more quickly as a dense one."""
_MANY_PRODUCTS = 10**8
"""From so many to multiply out a cluster's dense rows, its sparse columns may be quicker."""
_MISS = 1e-6
"""Relative. A solution that misses its equations by more is none."""
_NO_PART = 1e-4
"""Of a column's scale. What is left of one that counts as explained can be a third of this."""


@dataclass(frozen=True)
class Term:
    """One or more columns of a regression, on the rows of the patterns."""

    columns: sparse.csr_array
    rounding: float = 0.0
    """How far the storing of a value can have moved it."""
    scale: float = 1.0
    """What the values were divided by, so that their units decide nothing."""

    @classmethod
    def dummies(cls, column: IntArray, count: int) -> Self:
        """Each row has a 1 in its `column`, or in none if that is negative."""
        has = column >= 0
        parts = np.ones(has.sum()), column[has], np.r_[0, has.cumsum()]
        return cls(sparse.csr_array(parts, shape=(column.size, count)))

    @classmethod
    def indicator(cls, rows: BoolArray) -> Self:
        return cls.dummies(rows - 1, 1)

    @classmethod
    def of(cls, covariate: Covariate, panel: Panel) -> Self:
        if covariate.is_factor:
            return cls.dummies(covariate.values - 1, covariate.width)
        values, column = covariate.values, covariate.slope_of
        if column is None:
            values, column = panel.centred(values), np.zeros(panel.n, int)
        elif panel.unit is not None and is_constant_in(panel.unit, column):
            values = panel.centred(values)  # Otherwise the unit effects would not undo it.
        scale = np.abs(values).max() or 1.0
        columns = sparse.csr_array((values / scale, column, np.arange(panel.n + 1)))
        return cls(columns, 8 * EPS * np.abs(covariate.values).max() / scale, scale)


@dataclass(frozen=True)
class Block:
    """Kinds of one size. For one cluster of each, X′WX is `left @ right`.

    The factors are its rows if it has few, and otherwise the identity and the product.
    """

    kinds: IntArray
    left: FloatArray
    right: FloatArray
    right_weighted: FloatArray
    """X′W²X is `left @ right_weighted`."""

    def solve_without(self, wanted: FloatArray) -> FloatArray:
        """(I − X_g′WX_g)⁻¹ times (kinds, q, ·), by Woodbury's identity. NaN if unsolvable.

        A period or a level that only this cluster has makes the matrix singular, but leaves one.
        """
        basis, target = self._basis_of_rest, self.right @ wanted
        solved = basis @ (basis.mT @ target)
        if kept(basis).all():
            return wanted + self.left @ solved
        missed = np.abs(solved - self._leverage @ solved - target).max(axis=1, keepdims=True)
        has_none = missed > _MISS * np.linalg.norm(wanted, axis=1, keepdims=True)
        return np.where(has_none, np.nan, wanted + self.left @ solved)

    def sole_directions(self) -> Iterator[tuple[int, FloatArray]]:
        """Each kind that alone determines some coordinates, with those directions: (·, q)."""
        # No eigenvalue exceeds the root of the sum of squares.
        bounds = np.linalg.norm(self._leverage, axis=(1, 2))
        for place in np.flatnonzero(bounds > 1 - COLLINEAR).tolist():
            shares, vectors = np.linalg.eigh(self._leverage[place])
            if (whole := shares > 1 - COLLINEAR).any():
                yield int(self.kinds[place]), vectors[:, whole].T @ self.right[place]

    def own_products(self, vectors: FloatArray) -> FloatArray:
        """X_g′W²X_g times (kinds, q, ·)."""
        return self.left @ (self.right_weighted @ vectors)

    @cached_property
    def _leverage(self) -> FloatArray:
        return self.right if self.left.ndim == 2 else self.right @ self.left

    @cached_property
    def _basis_of_rest(self) -> FloatArray:
        return orthonormal(np.eye(self.right.shape[1]) - self._leverage, COLLINEAR)


class LeastSquares:
    def __init__(self, patterns: Patterns, terms: Sequence[Term]) -> None:
        """A column that the earlier ones explain is left out."""
        self.patterns, self.panel, weight = patterns, patterns.whole, patterns.total_weight
        self.is_weighted = bool((self.panel.weight**2 != self.panel.weight).any())
        """Whether W² differs from W."""
        self.columns = sparse.hstack([term.columns for term in terms], format="csr")
        self.term = np.repeat(np.arange(len(terms)), [term.columns.shape[1] for term in terms])
        """Each column's place among the terms."""
        self._rounding = np.array([term.rounding for term in terms])[self.term]
        stored = self._rounding**2 * weight.sum()
        gram = self._gram(weight)
        basis = orthonormal(gram, COLLINEAR * (weight @ self.columns**2) + stored)
        self.kept = kept(basis)
        self.basis = basis if self.kept.all() else basis.compress(self.kept, axis=1)
        """(columns, q) Row j, times X′Wy, is column j's coefficient."""
        self._squares = gram.diagonal().clip(0)
        left_out = np.flatnonzero(~self.kept)
        self._products_of_left_out = dict(zip(left_out.tolist(), gram[left_out], strict=True))

    def along(self, directions: FloatArray) -> Self:
        """The fit on fewer columns: X times these orthonormal ones, of shape (q, ·)."""
        narrow = copy.copy(self)
        narrow.basis = self.basis @ directions
        for of_wider_basis in "_unit_means_of_x", "_weighted_gram":
            vars(narrow).pop(of_wider_basis, None)
        return narrow

    def explaining(self, column: int) -> BoolArray:
        """The columns of which one that was left out is a combination."""
        share = self._combination(column) * np.sqrt(self._squares)
        return np.abs(share) > _NO_PART * np.sqrt(max(self._squares[column], COLLINEAR))

    def unexplained(self, column: int) -> BoolArray:
        """(k,) the rows, with no weight, where one that was left out is not that combination."""
        combination = self._combination(column)
        combination[column] -= 1
        missed = np.abs(self.within(self.columns @ combination))
        return missed > _NO_PART + np.abs(combination) @ self._rounding

    def coordinates(self, centred: FloatArray) -> FloatArray:
        """(R, n) to X′Wy: (R, q). The values must have no unit effects."""
        return self.patterns.sums(centred * self.panel.weight) @ self.columns @ self.basis

    def fitted(self, coordinates: FloatArray) -> FloatArray:
        """(R, q) to (R, n)"""
        return self.patterns.spread(self.on_patterns(coordinates))

    def residuals(self, y: FloatArray) -> FloatArray:
        y = self.panel.centred(y)
        return y - self.fitted(self.coordinates(y))

    def by_cluster(self, centred: FloatArray) -> FloatArray:
        """(R, n) to each cluster's X′Wy: (R, G, q). The values must have no unit effects."""
        return self._x_by(self._cluster_columns, centred * self.panel.weight)

    def times_weighted_gram(self, coordinates: FloatArray) -> FloatArray:
        """(·, q) times X′W²X"""
        return coordinates @ self._weighted_gram if self.is_weighted else coordinates

    # The rest is on the rows of the patterns.

    def on_patterns(self, coordinates: FloatArray) -> FloatArray:
        """(R, q) to fitted values: (R, k)."""
        return self.within((self.columns @ (self.basis @ coordinates.T)).T)

    def within(self, values: FloatArray) -> FloatArray:
        """(·, k) less the unit effects."""
        return values if self.panel.unit is None else self.patterns.panel.centred(values)

    def x_by_kind(self, weights: FloatArray) -> FloatArray:
        """(R, k) to each kind's Σ weight·x: (R, H, q). They must sum to zero in each unit."""
        return self._x_by(self._kind_columns, weights)

    def sums_of_x(self, weights: sparse.csr_array) -> FloatArray:
        """(·, k) to Σ weight·x: (·, q), for any weights on a panel with units."""
        of_units = weights @ self.by_unit(np.ones(self.patterns.panel.n)).T
        return (weights @ self.columns) @ self.basis - of_units @ self._unit_means_of_x

    def by_unit(self, weight: FloatArray) -> sparse.csr_array:
        """(units, k) each unit's own entries of these."""
        return _by_runs(weight, self.patterns.panel.unit_rows)

    def row_by_row(self, coordinates: FloatArray) -> FloatArray:
        """(k,) fitted values, but for unit effects, where each kind has its own: (H, q)."""
        return (coordinates @ self.basis.T).ravel() @ self._kind_columns

    def blocks(self, width: int = 1) -> Iterator[Block]:
        """`width` is how many vectors the caller will hold for each kind."""
        panel, q = self.patterns.panel, self.basis.shape[1]
        weighed = np.flatnonzero(panel.weight)
        firsts = np.searchsorted(weighed, panel.cluster_rows)
        sizes = np.diff(firsts, append=weighed.size)
        for size in np.unique(sizes).tolist():
            alike = np.flatnonzero(sizes == size)
            pieces = -(-alike.size * max(size, width) * q // _BLOCK_VALUES)
            for kinds in np.array_split(alike, min(pieces, alike.size)):
                rows = weighed[firsts[kinds, None] + np.arange(size)]
                if size <= q:
                    yield self._small(kinds, rows)
                elif size > 4 * q and size * q**2 >= _MANY_PRODUCTS:
                    yield self._very_large(kinds, rows)
                else:
                    yield self._large(kinds, rows)

    def rows(self, rows: IntArray) -> FloatArray:
        """These rows of √W·X."""
        panel, flat = self.patterns.panel, rows.ravel()
        dense = self.columns[flat] @ self.basis
        if panel.unit is not None:
            dense -= self._unit_means_of_x[panel.unit[flat]]
        if ((weight := panel.weight[flat, None]) != 1).any():
            dense *= np.sqrt(weight)
        return dense.reshape(*rows.shape, -1)

    def _combination(self, column: int) -> FloatArray:
        """The coefficients of a column that was left out, on those that were kept."""
        return self.basis @ (self._products_of_left_out[column] @ self.basis)

    def _small(self, kinds: IntArray, rows: IntArray) -> Block:
        x = self.rows(rows)
        weighted = x * self.patterns.row_weight[rows, None] if self.is_weighted else x
        return Block(kinds, x.mT, x, weighted)

    def _large(self, kinds: IntArray, rows: IntArray) -> Block:
        q = self.basis.shape[1]
        once, weighted = np.zeros((2, len(rows), q, q))
        for part in np.array_split(rows, 1 + rows.size * q // (2 * _BLOCK_VALUES), axis=1):
            x = self.rows(part)
            once += x.mT @ x
            if self.is_weighted:
                x *= np.sqrt(self.patterns.row_weight[part, None])
                weighted += x.mT @ x
        return Block(kinds, np.eye(q), once, weighted if self.is_weighted else once)

    def _very_large(self, kinds: IntArray, rows: IntArray) -> Block:
        def of_each(weight: FloatArray) -> FloatArray:
            return np.array([self._gram_of_x(weight, own) for own in rows])

        weight = self.patterns.panel.weight
        once = of_each(weight)
        weighted = of_each(weight * self.patterns.row_weight) if self.is_weighted else once
        return Block(kinds, np.eye(self.basis.shape[1]), once, weighted)

    def _gram_of_x(self, weight: FloatArray, rows: IntArray | slice = _ALL) -> FloatArray:
        """(q, q) over these rows, which may have no entry in many of the columns."""
        gram = self._gram(weight, rows)
        used = np.flatnonzero(gram.any(axis=1))
        return self.basis[used].T @ gram[np.ix_(used, used)] @ self.basis[used]

    def _gram(self, weight: FloatArray, rows: IntArray | slice = _ALL) -> FloatArray:
        """Of the centred columns, over all the weighted rows of some units."""
        columns, weight = self.columns[rows], weight[rows]
        gram = (columns.T @ columns.multiply(weight[:, None])).toarray(order="C")
        if (unit := self.patterns.panel.unit) is None:
            return gram
        # With M the unit means and S the weighted sums by unit: (C − M)′W(C − M) = C′WC − H − H′,
        # where H = M′(S − total weight × M/2).
        firsts = first_rows(unit[rows])
        by_unit, means = _by_runs(weight, firsts), self._unit_means[unit[rows][firsts]]
        half = by_unit @ columns - means.multiply(by_unit.sum(axis=1)[:, None] / 2)
        crossed = dense_if_full(means).T @ dense_if_full(half)
        gram -= crossed
        gram -= crossed.T
        return gram

    def _x_by(self, columns: sparse.csc_array, weights: FloatArray) -> FloatArray:
        sums = (columns @ weights.T).T
        return sums.reshape(len(weights), -1, len(self.basis)) @ self.basis

    @cached_property
    def _weighted_gram(self) -> FloatArray:
        return self._gram_of_x(self.patterns.total_weight * self.patterns.row_weight)

    @cached_property
    def _unit_means(self) -> sparse.csr_array:
        by_unit = self.by_unit(self.patterns.panel.weight)
        return (by_unit @ self.columns).multiply(1 / by_unit.sum(axis=1)[:, None]).tocsr()

    @cached_property
    def _unit_means_of_x(self) -> FloatArray:
        return dense_if_full(self._unit_means) @ self.basis

    @cached_property
    def _kind_columns(self) -> sparse.csc_array:
        return _for_each_cluster(self.columns, self.patterns.panel)

    @cached_property
    def _cluster_columns(self) -> sparse.csc_array:
        if self.patterns.of_row is None:
            return self._kind_columns
        return _for_each_cluster(self.columns[self.patterns.of_row], self.panel)


def dense_if_full(matrix: sparse.sparray) -> Any:
    """In the form in which it is multiplied more quickly."""
    rows, columns = matrix.shape
    return matrix.toarray() if matrix.nnz > _FULL * rows * columns else matrix


def _by_runs(values: FloatArray, firsts: IntArray) -> sparse.csr_array:
    """A row for each run of the values, with those of the other runs left zero."""
    return sparse.csr_array((values, np.arange(values.size), np.r_[firsts, values.size]))


def _for_each_cluster(columns: sparse.csr_array, panel: Panel) -> sparse.csc_array:
    """(clusters·columns, rows) the columns, with a set for each of the panel's clusters."""
    cluster = np.arange(panel.n) if panel.cluster is None else panel.cluster
    width = columns.shape[1]
    places = columns.indices + np.repeat(width * cluster, np.diff(columns.indptr))
    shape = width * panel.cluster_rows.size, panel.n
    return sparse.csc_array((columns.data, places, columns.indptr), shape=shape)
