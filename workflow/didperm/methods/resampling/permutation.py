"""The paper's permutation tests and their other readings. The statistic is the estimate.

Shapes are given with R samples and n rows. D is R, or 1 where all samples have the same labels.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from didperm.methods.estimators.cell_means import Batch
from didperm.methods.kernels.arrays import FloatArray, IntArray
from didperm.methods.kernels.bits import Bits, count, sums
from didperm.methods.kernels.shuffles import coins, shuffle
from didperm.methods.resampling.levels import centred_by_period
from didperm.methods.resampling.p_values import Resampling
from didperm.methods.resampling.scheme import Draws, Scheme, Shuffle

_ROWS_PER_OUTCOME = 100
"""With this many rows for each distinct outcome, drawing counts is quicker than drawing rows."""
_MOST_OUTCOMES = 250
"""Counts take memory for each distinct outcome and draw."""


class Dual(Scheme):
    """Both labels are fair coins."""

    def draw(self, rng: Generator, draws: int) -> tuple[Bits, Bits]:
        return coins(rng, self.batch.n, draws), coins(rng, self.batch.n, draws)

    def evaluate(self, labels: tuple[Bits, Bits]) -> Draws:
        treated, post = labels
        sets = np.hstack([treated, post, treated])
        sets[:, -post.shape[1] :] &= post
        n_treated, n_post, n_both = count(sets).reshape(3, -1)
        n_neither = self.batch.n - n_treated - n_post + n_both
        sizes = np.array([n_neither, n_post - n_both, n_treated - n_both, n_both])
        # The outcome sums to zero, so its sums T, P and B over the three sets give the estimate:
        # B/n₁₁ − (T − B)/n₁₀ − (P − B)/n₀₁ + (B − T − P)/n₀₀, where wᵢⱼ is 1/nᵢⱼ.
        w00, w01, w10, w11 = 1 / np.maximum(sizes, 1)
        weights = np.array([-w00 - w10, -w00 - w01, w00 + w01 + w10 + w11])
        totals = sums(sets, self.outcome).reshape(len(self.batch), 3, -1)
        return Draws(np.einsum("rkm,km->rm", totals, weights), sizes.min(axis=0, keepdims=True) > 0)


class DualFixed(Dual):
    """Both labels are shuffled, each on its own."""

    def margins(self) -> FloatArray:
        """How many rows are treated, and how many are post. Shape: (D, 2)."""
        _, control_post, treated_pre, treated_post = self.batch.sizes.T
        return np.column_stack([treated_pre + treated_post, control_post + treated_post])

    def draw(self, rng: Generator, draws: int) -> tuple[Bits, Bits]:
        treated, post = (
            shuffle(rng, [self.batch.n - size, size], draws)[1]
            for size in self.margins()[0].astype(int).tolist()
        )
        return treated, post


class _FixedPeriods(Scheme):
    """Only `treated` is drawn."""

    @property
    def outcome(self) -> FloatArray:
        return centred_by_period(self.batch)

    @cached_property
    def columns(self) -> FloatArray:
        """Summed over the treated rows: the outcome pre, that post, and post. Shape: (3, R, n)."""
        post = np.broadcast_to(self.batch.cell % 2 == 1, self.outcome.shape)
        return np.array([np.where(post, 0, self.outcome), np.where(post, self.outcome, 0), post])

    def evaluate(self, labels: list[Bits]) -> Draws:
        treated = labels[-1]
        return self.from_totals(sums(treated, self.columns), count(treated))

    def from_totals(self, totals: FloatArray, n_treated: IntArray) -> Draws:
        """From the treated rows' sums of the columns, of shape (3, R, draws), and their number.

        The outcome sums to zero in each period. So if t of a period's n rows are treated and sum to
        S, the gap between the groups' means is S/t + S/(n − t) = S·n / (t·(n − t)).
        """
        sum_pre, sum_post, treated_post = totals
        treated_pre = n_treated.astype(np.float64) - treated_post
        n_post = self.batch.sizes[:, 1::2].sum(axis=1, keepdims=True, dtype=np.float64)
        n_pre = self.batch.n - n_post
        # A gap is not finite where one of its cells is empty.
        with np.errstate(divide="ignore", invalid="ignore"):
            estimate = _gap(sum_post, treated_post, n_post)
            estimate -= _gap(sum_pre, treated_pre, n_pre)
        valid = np.isfinite(estimate)
        estimate[~valid] = 0
        return Draws(estimate, valid)


def _gap(total: FloatArray, treated: FloatArray, rows: FloatArray) -> FloatArray:
    """S·n / (t·(n − t)), in place, since an experiment spends a tenth of its time here."""
    gap, pairs = total * rows, rows - treated
    pairs *= treated
    gap /= pairs
    return gap


class SingleBernoulli(_FixedPeriods):
    """`treated` is a fair coin."""

    def draw(self, rng: Generator, draws: int) -> list[Bits]:
        return [coins(rng, self.batch.n, draws)]


class Single(_FixedPeriods, Shuffle):
    """`treated` is shuffled."""

    def margins(self) -> FloatArray:
        """How many rows are controls, and how many are treated. Shape: (D, 2)."""
        return self.batch.sizes.reshape(-1, 2, 2).sum(axis=2)


@dataclass(frozen=True)
class _Kinds:
    """Rows that have the same period and outcome are of one kind. Shapes: (kinds,)."""

    first_row: IntArray
    rows: IntArray
    """How many there are of each kind."""


class SingleWithTies(_FixedPeriods):
    """The same shuffle for one sample, drawn as how many of each kind of row are treated."""

    @cached_property
    def kinds(self) -> _Kinds:
        rank = np.unique(self.batch.y[0], return_inverse=True)[1]
        post = self.batch.cell[0] % 2
        _, first_row, rows = np.unique(2 * rank + post, return_index=True, return_counts=True)
        return _Kinds(first_row, rows)

    def draw(self, rng: Generator, draws: int) -> IntArray:
        """How many rows of each kind are treated. Shape: (draws, kinds)."""
        n_treated = int(self.batch.sizes[0, 2:].sum())
        return rng.multivariate_hypergeometric(self.kinds.rows, n_treated, size=draws)

    def evaluate(self, labels: IntArray) -> Draws:  # type: ignore[override]
        totals = np.einsum("crk,mk->crm", self.columns[..., self.kinds.first_row], labels)
        return self.from_totals(totals, labels.sum(axis=1))


def _single(batch: Batch) -> Scheme:
    by_row = Single(batch)
    if len(batch) > 1 or by_row.assignments() < np.inf:
        return by_row
    few_outcomes = np.unique(batch.y).size <= min(batch.n / _ROWS_PER_OUTCOME, _MOST_OUTCOMES)
    return SingleWithTies(batch) if few_outcomes else by_row


dual = Resampling(Dual)
dual_fixed = Resampling(DualFixed)
single = Resampling(_single)
single_bernoulli = Resampling(SingleBernoulli)
