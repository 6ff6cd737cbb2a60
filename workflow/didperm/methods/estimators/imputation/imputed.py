"""Effects that are a cell's mean of outcome less prediction.

With ỹ the outcome less its unit's untreated mean, and X as in least_squares.py, a cell's effect is

    τ = (Σ w·ỹ − (Σ w·x)′·X′Wy) / Σ w,

where the sums are over the cell's rows that can be predicted. Leaving out a cluster can cost some
of those rows their prediction, so a cell is cut into pieces whose rows stay or go together. Nearly
always it is one piece. The basis has a column for each piece's Σ w·ỹ, and then those of W·X.

What depends on the design alone is worked out on its patterns. Shapes are given with P cells,
K pieces, q columns of X, R outcomes, and the patterns' k rows, U units and H kinds of cluster.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from didperm.errors import InputError
from didperm.methods.designs.outcomes import PanelOutcomes
from didperm.methods.designs.panel import Panel
from didperm.methods.designs.patterns import Patterns
from didperm.methods.estimators.cohort_cells import Cells
from didperm.methods.estimators.effects import Effects, LeftOut, has_others
from didperm.methods.estimators.imputation.untreated_fit import UntreatedFit
from didperm.methods.estimators.least_squares import dense_if_full
from didperm.methods.kernels.arrays import MAX_NUMBERS, FloatArray, IntArray
from didperm.settings import option

_TABLES = 4
"""About how many tables with a number for each column of the basis are held at once."""


def check_size(patterns: Patterns, cells: int) -> None:
    """Refuse so many cells if their tables would be too large."""
    panel = patterns.panel
    of_fit = panel.periods - 1 + sum(covariate.width for covariate in panel.covariates)
    most_columns = MAX_NUMBERS // (_TABLES * max(patterns.copies.size, of_fit))
    if panel.unit_rows.size * of_fit > MAX_NUMBERS or of_fit >= most_columns:
        raise InputError(
            f"{patterns.whole.unit_rows.size:,} units, with {of_fit:,} columns for the periods and "
            "the covariates, are too many for imputation. Use coarser times, or fewer covariates."
        )
    if of_fit + cells > most_columns:
        raise InputError(
            f"{cells:,} pairs of a cohort and a period are too many for imputation, which can take "
            f"{most_columns - of_fit:,} on this panel. Set {option('window')} to use fewer periods "
            "after each start, or use coarser times."
        )


@dataclass(frozen=True, eq=False)
class _Pieces:
    of_row: IntArray
    """The piece of each row that is in a cell, and predicted."""
    cell: IntArray
    sort: IntArray
    """(K,) each piece's cell, and its sort of reliance."""


@dataclass(frozen=True, eq=False)
class Imputed(Effects):
    patterns: Patterns
    cells: Cells
    fit: UntreatedFit

    @property
    def event(self) -> IntArray:
        return self.cells.event

    @property
    def cluster_kinds(self) -> IntArray:
        return self.patterns.cluster_kinds

    @cached_property
    def cluster_sizes(self) -> FloatArray:
        rows = self._rows
        return self._by_kind(self._panel.weight[rows], self._cell[rows], len(self.cells))

    @cached_property
    def sizes_without(self) -> FloatArray:
        return self._piece_sizes_without @ self._piece_in_cell

    @cached_property
    def coefficients(self) -> LinearOperator:
        """Never formed: a long panel has thousands of cells, each with a number for each period."""
        piece_x = self._piece_x
        pieces, columns = piece_x.shape

        def times(sums: FloatArray) -> FloatArray:
            return sums[:pieces] - piece_x @ sums[pieces:]

        def transposed_times(on_pieces: FloatArray) -> FloatArray:
            return np.concatenate([on_pieces, -(piece_x.T @ on_pieces)])

        of_pieces = LinearOperator(
            (pieces, pieces + columns), times, transposed_times, matmat=times, dtype=float
        )
        return aslinearoperator(self._piece_in_cell.T * _inverse(self.sizes)[:, None]) @ of_pieces

    def times_gram(self, coefficients: FloatArray) -> FloatArray:
        own, among, crossed = self._gram_of_pieces
        on_pieces, on_x = self._split(coefficients.reshape(-1, coefficients.shape[-1]))
        for_pieces = on_pieces * own + on_pieces @ among + on_x @ crossed.T
        for_x = on_pieces @ crossed + self.fit.times_weighted_gram(on_x)
        return np.hstack([for_pieces, for_x]).reshape(coefficients.shape)

    def on_rows(self, coefficients: FloatArray) -> FloatArray:
        on_pieces, on_x = self._split(coefficients)
        per_weight = self._per_weight(on_pieces[..., self._pieces.of_row])
        per_weight += self._in_fit * self.fit.on_patterns(on_x)
        return self.patterns.whole.weight * self.patterns.spread(per_weight)

    def reduce(self, outcomes: PanelOutcomes) -> FloatArray:
        """(R, n) ỹ"""
        return self.fit.panel.centred(outcomes.y)

    def sums(self, y: FloatArray) -> FloatArray:
        by_row = self.patterns.sums(y * self.patterns.whole.weight)
        return np.hstack([by_row @ self._in_piece.T, self.fit.coordinates(y)])

    def own_parts(self, y: FloatArray, coefficients: FloatArray) -> FloatArray:
        whole, per_weight = self.patterns.whole, self._on_own_rows(coefficients)
        return whole.sum_by_cluster(y * (whole.weight * self.patterns.spread(per_weight)))

    def own_parts_of_each(self, y: FloatArray, each: Sequence[FloatArray]) -> list[FloatArray]:
        if not self.patterns.has_room_by_cluster(self.coefficients.shape[1]):
            return super().own_parts_of_each(y, each)
        whole, kinds, pieces = self.patterns.whole, self.cluster_kinds, self._pieces.cell.size
        piece = np.full(self._panel.n, -1)
        piece[self._rows] = self._pieces.of_row
        piece = self.patterns.spread(piece)
        assert whole.cluster is not None
        rows = np.flatnonzero(piece >= 0)
        bins, shape = whole.cluster[rows] * pieces + piece[rows], (kinds.size, pieces)
        of_pieces = [
            np.bincount(bins, (one * whole.weight)[rows], kinds.size * pieces).reshape(shape)
            for one in y
        ]
        own = np.concatenate([of_pieces, self.fit.by_cluster(y)], axis=2)
        return [np.einsum("rgc,gc->rg", own, one[kinds]) for one in each]

    def scores(self, y: FloatArray, shares: FloatArray) -> FloatArray:
        """A row's weight in the mean times its residual, less τ for the treated."""
        explained = self.fit.on_patterns(self.fit.coordinates(y))
        explained[:, self._rows] += self.values(y)[:, self._cell[self._rows]]
        residuals = y - self.patterns.spread(explained)
        weights = self.on_rows(shares @ self.coefficients)
        return self.patterns.whole.sum_by_cluster(weights * residuals)

    def leave_out(self, shares: FloatArray) -> Iterator[LeftOut]:
        """The cells are averaged first, so that each mean takes one solution for each kind."""
        coefficients = np.empty((*shares.shape[:2], self.coefficients.shape[1]))
        on_pieces, on_x = self._split(coefficients)
        per_size, stays = _inverse(self.sizes_without), self._piece_sizes_without > 0
        for mean, of_cells in enumerate(shares):
            on_pieces[mean] = (of_cells * per_size)[:, self._pieces.cell] * stays
            own_weights = self._panel.weight * self._on_own_pieces(on_pieces[mean])
            on_x[mean] = self.fit.x_by_kind(own_weights[None])[0] - on_pieces[mean] @ self._piece_x
        for block in self.fit.shared_blocks():
            wanted = on_x[:, block.kinds].transpose(1, 2, 0)
            on_x[:, block.kinds] = block.solve_without(wanted).transpose(2, 0, 1)

        own_products = np.array([self._own_products(one) for one in coefficients])
        return LeftOut.in_chunks(coefficients, own_products)

    @property
    def _panel(self) -> Panel:
        return self.patterns.panel

    @cached_property
    def _in_fit(self) -> FloatArray:
        return np.sign(self.fit.patterns.panel.weight)

    @cached_property
    def _cell(self) -> IntArray:
        return self.cells.of_rows(self._panel)

    @cached_property
    def _rows(self) -> IntArray:
        """Those that are in a cell, and predicted."""
        return np.flatnonzero((self._cell >= 0) & self.fit.predicted)

    @cached_property
    def _pieces(self) -> _Pieces:
        reliance, rows = self.fit.reliance, self._rows
        sorts = reliance.relies.shape[1]
        keys, piece = np.unique(self._cell[rows] * sorts + reliance.sort[rows], return_inverse=True)
        check_size(self.patterns, keys.size)
        return _Pieces(piece, *np.divmod(keys, sorts))

    @cached_property
    def _piece_in_cell(self) -> sparse.csr_array:
        """(K, P)"""
        return sparse.eye_array(len(self.cells), format="csr")[self._pieces.cell]

    @cached_property
    def _in_piece(self) -> sparse.csr_array:
        """(K, k) 1 on each piece's rows."""
        places, shape = (self._pieces.of_row, self._rows), (self._pieces.cell.size, self._panel.n)
        return sparse.csr_array((np.ones(self._rows.size), places), shape=shape)

    @cached_property
    def _untreated_weight(self) -> FloatArray:
        """(U,)"""
        return np.add.reduceat(self.fit.patterns.panel.weight, self._panel.unit_rows)

    @cached_property
    def _piece_x(self) -> FloatArray:
        """(K, q) Σ w·x"""
        return self.fit.sums_of_x(self._in_piece.multiply(self.patterns.total_weight).tocsr())

    @cached_property
    def _gram_of_pieces(self) -> tuple[FloatArray, Any, Any]:
        """Their parts of F′F: (K,) on their own rows, (K, K) among them, and (K, q) with X.

        Two pieces meet only in their units' untreated means, as do a piece and X.
        """
        squares = self.patterns.total_weight * self.patterns.row_weight
        untreated_squares = self.fit.by_unit(squares * self._in_fit)
        by_unit = self.fit.by_unit(self._panel.weight) @ self._in_piece.T
        ratios = by_unit.multiply(1 / self._untreated_weight[:, None]).tocsr()
        among = _product(ratios.T, ratios.multiply(untreated_squares.sum(axis=1)[:, None]))
        crossed = _product(-ratios.T, self.fit.sums_of_x(untreated_squares))
        return self._in_piece @ squares, among, crossed

    @cached_property
    def _piece_sizes_without(self) -> FloatArray:
        """(H, K) without one cluster. Zero for a piece that cannot then be predicted."""
        own, reliance = self._own_sums(np.ones(self._panel.n)), self.fit.reliance
        sizes = np.where(has_others(own, self.copies), self.copies @ own - own, 0)
        sizes[reliance.clusters] *= ~reliance.relies[:, self._pieces.sort]
        return sizes

    def _split(self, coefficients: FloatArray) -> tuple[FloatArray, FloatArray]:
        """(·, r) to views of those on the pieces, and of those on W·X."""
        pieces = self._pieces.cell.size
        return coefficients[..., :pieces], coefficients[..., pieces:]

    def _per_weight(self, on_predicted: FloatArray) -> FloatArray:
        """Coefficients on the predicted rows' w·ỹ, to coefficients on every row's w·y: (·, k)."""
        panel = self._panel
        on_rows = np.zeros((*on_predicted.shape[:-1], panel.n))
        on_rows[..., self._rows] = on_predicted
        totals = np.add.reduceat(on_rows * panel.weight, panel.unit_rows, axis=-1)
        return on_rows - self._in_fit * (totals / self._untreated_weight)[..., panel.unit]

    def _on_own_pieces(self, on_pieces: FloatArray) -> FloatArray:
        """(H, K) to coefficients on w·y: (k,), where each kind has its own."""
        return self._per_weight(on_pieces[self._kinds, self._pieces.of_row])

    def _on_own_rows(self, coefficients: FloatArray) -> FloatArray:
        """Likewise from (H, r)."""
        on_pieces, on_x = self._split(coefficients)
        on_untreated = self._in_fit * self.fit.within(self.fit.row_by_row(on_x))
        return self._on_own_pieces(on_pieces) + on_untreated

    def _own_products(self, coefficients: FloatArray) -> FloatArray:
        """(H, r) F_g′F_g·b: one cluster's sums, with the weights F_g·b as the outcome."""
        centred = self.fit.within(self.patterns.row_weight * self._on_own_rows(coefficients))
        of_x = self.fit.x_by_kind((self.fit.patterns.panel.weight * centred)[None])[0]
        return np.hstack([self._own_sums(centred), of_x])

    def _own_sums(self, values: FloatArray) -> FloatArray:
        """(k,) to one cluster's Σ w·value in each piece: (H, K)."""
        weighted = (self._panel.weight * values)[self._rows]
        return self._by_kind(weighted, self._pieces.of_row, self._pieces.cell.size)

    def _by_kind(self, values: FloatArray, label: IntArray, labels: int) -> FloatArray:
        """(H, labels) sums, of values that are given for the predicted rows."""
        kinds = self.patterns.copies.size
        sums = np.bincount(self._kinds * labels + label, values, kinds * labels)
        return sums.astype(np.float64, copy=False).reshape(kinds, labels)

    @cached_property
    def _kinds(self) -> IntArray:
        """Those of the predicted rows."""
        assert self._panel.cluster is not None
        return self._panel.cluster[self._rows]


def _product(left: sparse.sparray, right: Any) -> Any:
    """Left as its two factors if they are smaller, as they are with few units and many pieces."""
    if left.shape[1] < left.shape[0]:
        return aslinearoperator(left) @ aslinearoperator(right)
    product = left @ right
    return dense_if_full(product) if sparse.issparse(product) else product


def _inverse(sizes: FloatArray) -> FloatArray:
    """Zero where there is no size."""
    return 1 / np.where(sizes > 0, sizes, np.inf)
