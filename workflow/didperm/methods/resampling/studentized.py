"""The studentized permutation test: rows or whole clusters are shuffled, and t-ratios compared.

A draw's t-ratio follows from a few columns, summed over the rows or clusters that it deals to each
part. Shapes are given with R samples, n rows and G clusters. D is R, or 1 where all samples have
the same labels.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.random import Generator

from didperm.errors import Undefined
from didperm.methods.designs.sample import CONTRAST
from didperm.methods.estimators.cell_means import Batch
from didperm.methods.estimators.model import Model
from didperm.methods.estimators.refits import Refitting
from didperm.methods.kernels.arrays import FloatArray, IntArray
from didperm.methods.kernels.bits import WORD, Bits, sums
from didperm.methods.resampling.by_design import ByDesign
from didperm.methods.resampling.inversion import (
    Anchors,
    anchor_step,
    draws_then_interval,
    with_interval,
)
from didperm.methods.resampling.levels import centred_by_period, less_cluster_levels
from didperm.methods.resampling.p_values import Resampling, against_null, null_chunks
from didperm.methods.resampling.refitted_t import RefittedTest
from didperm.methods.resampling.scheme import Draws, Scheme, Shuffle, Ties
from didperm.methods.result import Result

_CHUNK_PLACES = 1 << 22
"""The most that a chunk holds of rows times draws, where each takes a number and not a bit."""
_FIRST, _SECOND = np.triu_indices(4)
"""The ten pairs of four terms, whose products make up the square of their sum."""
_TIMES_IN_SQUARE = np.where(_FIRST == _SECOND, 1.0, 2.0)


class _Rows(Scheme):
    """Rows are dealt into cells of the same sizes. The variance is Σ s²/n over the cells."""

    @cached_property
    def variance(self) -> FloatArray:
        squares = self.batch.sum_by_cell(self.batch.residuals**2)
        return (squares * self.weights_of_squares).sum(axis=1)

    @cached_property
    def weights_of_squares(self) -> FloatArray:
        """The weight in the variance of each cell's sum of squared residuals. Shape: (D, 4)."""
        sizes = self.batch.sizes
        own = np.where(sizes > 1, 1 / np.maximum(sizes * (sizes - 1), 1), 0)
        # Each cell of one row borrows the pooled variance, to which all cells add.
        lent = (sizes == 1).sum(axis=1, keepdims=True) / (self.batch.n - 4)
        return own + lent

    @cached_property
    def columns(self) -> FloatArray:
        """The outcome and its square. Shape: (2, R, n)."""
        return np.array([self.outcome, self.outcome**2])

    def from_totals(self, totals: Sequence[FloatArray]) -> Draws:
        """From the four cells' sums of the columns, each of shape (2, R, draws)."""
        estimate, variance = np.zeros((2, *totals[0].shape[1:]))
        for cell, (total, squares) in enumerate(totals):
            mean = total / self.batch.sizes[:, [cell]]
            estimate += CONTRAST[cell] * mean
            variance += self.weights_of_squares[:, [cell]] * (squares - total * mean)
        return Draws.all_valid(estimate, variance)


class ByRow(_Rows, Shuffle):
    """For samples with the same cell sizes."""

    def margins(self) -> FloatArray:
        return self.batch.sizes

    def evaluate(self, labels: list[Bits]) -> Draws:
        return self.from_totals(self.totals(labels, self.columns))

    def totals(self, labels: list[Bits], columns: FloatArray) -> list[FloatArray]:
        """Each cell's sums of the columns: from shape (…, n) to (…, draws)."""
        # The largest cell gets what is left, as that loses the least accuracy.
        largest = int(np.argmax(self.part_sizes))
        totals = [sums(bits, columns) for cell, bits in enumerate(labels) if cell != largest]
        totals.insert(largest, columns.sum(axis=-1, keepdims=True) - sum(totals))
        return totals


class ByRowOrder(_Rows):
    """For samples with different cell sizes: each cuts the same random orders at its own places."""

    def chunk(self) -> int:
        return max(1, min(super().chunk(), _CHUNK_PLACES // self.batch.n))

    def draw(self, rng: Generator, draws: int) -> IntArray:
        """Each row's place in the order in which the cells are filled. Shape: (n, draws)."""
        return rng.permuted(np.repeat(np.arange(self.batch.n)[:, None], draws, axis=1), axis=0)

    def evaluate(self, labels: IntArray) -> Draws:
        starts = self.batch.starts
        # The columns' sums over the places before each of the four cells, and over all places.
        before = np.zeros((5, 2, len(self.batch), labels.shape[1]))
        before[4] = self.columns.sum(axis=2, keepdims=True)
        for cut in np.unique(starts[:, 1:]):
            sample, cell = np.nonzero(np.equal(starts, cut))
            columns = self.columns[:, sample].swapaxes(0, 1).reshape(-1, self.batch.n)
            totals = columns @ (labels < cut).astype(np.float64)
            before[cell, :, sample] = totals.reshape(len(sample), 2, -1)
        return self.from_totals([later - earlier for earlier, later in pairwise(before)])


class ByCluster(Shuffle):
    """Treatment is shuffled among whole clusters."""

    def margins(self) -> FloatArray:
        """How many clusters are controls, and how many are treated. Shape: (1, 2)."""
        in_group = np.sign(self.batch.cluster_sizes.reshape(1, -1, 2, 2).sum(axis=3))
        if in_group.sum() > self.batch.clusters:
            raise Undefined("treatment varies within a cluster, so clusters cannot be shuffled")
        return in_group.sum(axis=1)

    @cached_property
    def variance(self) -> FloatArray:
        return self.batch.crve1_factor * self.batch.cr0_variance

    @cached_property
    def outcome(self) -> FloatArray:
        return less_cluster_levels(self.batch, centred_by_period(self.batch))

    @cached_property
    def columns(self) -> FloatArray:
        """Each cluster's four terms, and their ten products in pairs. Shape: (14, R, G).

        The terms are its rows pre and post, and its total outcome pre and post.
        """
        rows = _by_period(self.batch.cluster_sizes)
        totals = _by_period(self.batch.sum_by_cluster_and_cell(self.outcome))
        terms = np.concatenate([np.broadcast_to(rows, totals.shape), totals])
        return np.concatenate([terms, terms[_FIRST] * terms[_SECOND]])

    def evaluate(self, labels: list[Bits]) -> Draws:
        # The larger group gets what is left, as that loses the least accuracy.
        smaller = int(np.argmin(self.part_sizes))
        of_smaller = sums(labels[smaller], self.columns)
        of_larger = self.columns.sum(axis=2, keepdims=True) - of_smaller
        totals = (of_smaller, of_larger) if smaller == 0 else (of_larger, of_smaller)
        control, treated = map(_change_over_time, totals)
        assert control.variance is not None and treated.variance is not None
        return Draws(
            estimate=treated.estimate - control.estimate,
            valid=treated.valid & control.valid,
            variance=self.batch.crve1_factor * (treated.variance + control.variance),
        )


def _by_period(by_cell: FloatArray) -> FloatArray:
    """Add up the two groups in each period: from shape (R, G, 4) to (2, R, G)."""
    return by_cell.reshape(len(by_cell), -1, 2, 2).sum(axis=2).transpose(2, 0, 1)


def _change_over_time(totals: FloatArray) -> Draws:
    """One group's change in mean, with its clusters' squared scores summed as its variance.

    `totals` holds the group's sums of `ByCluster.columns`. Shape: (14, R, draws).
    """
    rows, outcome, products = totals[:2], totals[2:4], totals[4:]
    valid = rows[:, :1].min(axis=0) > 0
    rows = np.maximum(rows, 1)
    means = outcome / rows
    # A cluster's score is Σ ±(its total − its rows × the group's mean) / the group's rows.
    on_total = np.array([-1.0, 1.0])[:, None, None] / rows
    on_terms = np.concatenate([-means * on_total, on_total])
    variance = np.einsum(
        "k,krm,krm,krm->rm", _TIMES_IN_SQUARE, on_terms[_FIRST], on_terms[_SECOND], products
    )
    return Draws(means[1] - means[0], valid, variance)


def _scheme(batch: Batch) -> Scheme:
    if batch.cluster is not None:
        return ByCluster(batch)
    return ByRow(batch) if len(batch.cell) == 1 else ByRowOrder(batch)


@dataclass
class _WithAnchors(Shuffle):
    """One sample and then its three anchors, all on the same labels. Draws have 4 rows."""

    own: Scheme
    anchors: Anchors
    at_anchors: list[Scheme]

    @classmethod
    def of(cls, batch: Batch, estimate: float) -> Self:
        no_effect = _scheme(batch.shifted(np.array([-estimate])))
        assert no_effect.variance is not None
        step = anchor_step(math.sqrt((no_effect.outcome**2).mean()), batch.rounding[0])
        schemes = [_scheme(no_effect.batch.shifted(np.array([u]))) for u in (-step, 0.0, step)]
        ties = Ties(
            np.maximum(batch.rounding, no_effect.batch.rounding),
            np.max([scheme.variance_rounding for scheme in schemes], axis=0),
        )
        return cls(batch, _scheme(batch), Anchors(step, no_effect.variance[0], ties), schemes)

    def margins(self) -> FloatArray:
        return self.own.margins()

    def evaluate(self, labels: list[Bits]) -> Draws:
        if isinstance(self.own, ByRow):
            return self._by_row(self.own, labels)
        each = [scheme.evaluate(labels) for scheme in (self.own, *self.at_anchors)]
        estimate, variance = np.hstack([np.array([d.estimate, d.variance]) for d in each])
        return Draws(estimate, each[0].valid, variance)

    def _by_row(self, own: ByRow, labels: list[Bits]) -> Draws:
        """An effect moves only the treated-post rows, so the outer anchors sum only those again."""
        no_effect = self.at_anchors[1].outcome[0]
        outcomes = np.array([own.outcome[0], no_effect])
        totals = own.totals(labels, np.array([outcomes, outcomes**2]))

        # The treated-post rows come last, so the words of bits before theirs are skipped.
        word = self.batch.starts[0, 3] // WORD
        moved = self.batch.cell[0, WORD * word :] == 3
        moved_columns = np.array([moved, moved * no_effect[WORD * word :]])
        moved_totals = own.totals([bits[word:] for bits in labels], moved_columns)

        effect, cells = self.anchors.estimates[:, None], []
        for (total, squares), (moved_rows, moved_total) in zip(totals, moved_totals, strict=True):
            anchor_total = total[1] + effect * moved_rows
            anchor_squares = squares[1] + effect * (2 * moved_total + effect * moved_rows)
            cells.append(np.array([[total[0], *anchor_total], [squares[0], *anchor_squares]]))
        return own.from_totals(cells)


class _WithInterval(Resampling):
    """The test of one sample also gives its standard error, and an interval by inversion."""

    def test(self, batch: Batch, blank: Result, draws: int, rng: Generator) -> Result:
        scheme = _WithAnchors.of(batch, blank.estimate)
        ties, variance = Ties.of(scheme.own), scheme.own.variance
        assert variance is not None
        null, at_anchors = [], []
        stages = draws_then_interval(sum(scheme.part_sizes))
        with stages("draws"):
            for chunk in null_chunks(scheme, draws, rng):
                assert chunk.variance is not None
                valid = chunk.valid[0]
                estimates, variances = chunk.estimate[:, valid], chunk.variance[:, valid]
                null.append(ties.statistic(estimates[0], variances[0])[0])
                at_anchors.append(Draws.all_valid(estimates[1:], variances[1:]))
        observed, exact = ties.observed(batch.estimate, variance), scheme.assignments() <= draws
        result = against_null(blank, np.concatenate(null), observed, exact)
        result = replace(result, std_error=ties.std_error(variance[0]))
        with stages("interval"):
            return with_interval(result, scheme.anchors, at_anchors)


def _reassigning(model: Model) -> Refitting:
    if model.cannot_deal:
        raise Undefined(model.cannot_deal)
    return model.reassigning()


studentized = ByDesign(_WithInterval(_scheme), RefittedTest(_reassigning, inverted=True))
without_interval = Resampling(_scheme)
