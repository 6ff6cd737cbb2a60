"""The validated 2×2 sample that every method takes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from didperm.errors import InputError
from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray
from didperm.methods.kernels.sorting import ascending, ranks, ranks_of_sets, stable_order
from didperm.settings import MAX_ROWS

CELLS = ("control_pre", "control_post", "treated_pre", "treated_post")
"""A row's cell is its place here: 2·treated + post."""
CONTRAST = np.array([1.0, -1.0, -1.0, 1.0])
"""The estimate is this combination of the cell means."""
MIN_ROWS = 5
PRE_PERIODS = 3
"""The fewest periods before the start from which a cluster's own noise is measured."""
MAX_MAGNITUDE = 1e100
"""Past this, or below its inverse, sums of squares leave the range of a float."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Rows in an order that depends on neither the input's order nor the clusters' names."""

    y: FloatArray
    cell: IntArray
    """Each row's place in `CELLS`, in ascending order."""
    cluster: IntArray | None
    """Numbered from 0. None where every row is its own cluster."""
    period: IntArray | None = None
    """The rank of each row's time, where clusters have a history: see `has_history`."""

    @classmethod
    def of(
        cls,
        y: ArrayLike,
        treated: ArrayLike,
        post: ArrayLike,
        cluster: ArrayLike | None = None,
        period: ArrayLike | None = None,
    ) -> Self:
        """Validate and sort complete rows. `treated` and `post` are boolean or 0/1."""
        outcome = np.asarray(y, dtype=np.float64) + 0.0  # -0.0 becomes 0.0
        as_given = cells_of(treated, post)
        _validate(outcome, as_given)
        order = ascending(outcome)
        order = order[stable_order(as_given[order])]
        outcome, cell = outcome[order], as_given[order].astype(np.intp)
        if cluster is None:
            return cls(outcome, cell, None)
        label = ranks(np.asarray(cluster))[order]
        if label.max() + 1 == cell.size:
            return cls(outcome, cell, None)
        differs_from_last = (outcome[1:] != outcome[:-1]) | (cell[1:] != cell[:-1])
        row_rank = np.cumsum(np.r_[False, differs_from_last])
        times = None if period is None else np.asarray(period, dtype=np.intp)[order]
        if times is not None and not has_history(times, post=(cell == 1) | (cell == 3)):
            times = None
        return cls(outcome, cell, *_canonical_clusters(label, row_rank, times))

    @property
    def n(self) -> int:
        return self.y.size

    @property
    def treated(self) -> BoolArray:
        return self.cell >= 2

    @property
    def post(self) -> BoolArray:
        return (self.cell == 1) | (self.cell == 3)

    @property
    def clusters(self) -> int | None:
        return None if self.cluster is None else int(self.cluster.max()) + 1

    @cached_property
    def sizes(self) -> IntArray:
        """Rows in each cell."""
        return np.bincount(self.cell, minlength=4)

    @cached_property
    def means(self) -> FloatArray:
        """Mean outcome of each cell."""
        return self._means_above_first + self.y[0]

    @property
    def estimate(self) -> float:
        """The difference in differences of the cell means."""
        return float((self._means_above_first * CONTRAST).sum())

    @cached_property
    def _means_above_first(self) -> FloatArray:
        # Taking out the level first keeps an outcome near 10⁹ accurate.
        return np.bincount(self.cell, self.y - self.y[0]) / self.sizes


def cells_of(treated: ArrayLike, post: ArrayLike) -> NDArray[np.int8]:
    """Each row's place in `CELLS`, in a byte, which is far quicker to work out and to sort."""
    return np.int8(2) * np.asarray(treated, dtype=bool) + np.asarray(post, dtype=bool)


def _validate(y: FloatArray, cell: NDArray[np.int8]) -> None:
    for name, size in zip(CELLS, np.bincount(cell, minlength=4), strict=True):
        if size == 0:
            raise InputError(f"The {name.replace('_', '-')} cell has no rows.")
    check_outcome(y)


def check_outcome(y: FloatArray) -> None:
    """Raises InputError if the rows are too few or too many, or a value is out of range."""
    if y.size > MAX_ROWS:
        raise InputError(f"There are {y.size:,} rows, and the limit is {MAX_ROWS:,}.")
    if y.size < MIN_ROWS:
        raise InputError(f"A test needs at least {MIN_ROWS} rows, and there are {y.size}.")
    if not np.isfinite(y).all():
        raise InputError("The outcome has a value that is not a finite number.")
    largest = np.abs(y).max()
    if largest > MAX_MAGNITUDE or 0 < largest < 1 / MAX_MAGNITUDE:
        raise InputError(f"The outcome's largest value is {largest:.3g}: give it in other units.")


def has_history(period: IntArray, post: BoolArray) -> bool:
    """Whether enough periods are pre for `own_history`, and all of them come first."""
    return bool(PRE_PERIODS <= period[post].min() == period[~post].max() + 1)


def _canonical_clusters(
    cluster: IntArray, row_rank: IntArray, period: IntArray | None
) -> tuple[IntArray, IntArray | None]:
    """Each row's cluster and period, free of the clusters' names and of the input's order.

    Clusters are numbered by their rows' ranks, and then their periods. Rows that tie in rank have
    the same cell and outcome, so they can be put in order of cluster and period.
    """
    cluster_rank = ranks_of_sets(cluster, row_rank, then=period)
    # Clusters that are alike in everything share a rank, but need numbers of their own.
    number = np.argsort(np.argsort(cluster_rank))[cluster]
    if row_rank[-1] + 1 == row_rank.size:
        return number, period
    tie_breakers = () if period is None else (period,)
    order = stable_order(ranks(row_rank, number, *tie_breakers))
    return number[order], None if period is None else period[order]
