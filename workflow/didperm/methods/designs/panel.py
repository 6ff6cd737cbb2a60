"""The validated design of a study that is more than four cell means."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from didperm.methods.designs.event_time import EventClock
from didperm.methods.designs.pools import Pools
from didperm.methods.designs.sample import cells_of, check_outcome
from didperm.methods.designs.unit_means import UnitMeans
from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray
from didperm.methods.kernels.sorting import (
    first_rows,
    ranks,
    ranks_of_sets,
    renumbered,
    stable_order,
)

_LABELS = ("unit", "cluster", "stratum")


@dataclass(frozen=True, eq=False)
class Covariate:
    name: str
    values: NDArray[Any]
    """Numbers, or a factor's levels numbered from 0."""
    is_factor: bool = False
    slope_of: IntArray | None = None
    """Each row's level, numbered from 0, if the numbers have a slope for each."""
    is_interaction: bool = False
    """If so, it is expected that the rest of the model explains some of its columns."""
    follows_time: bool = False
    """Whether it is the time's interaction with what never changes in a unit, as a trend is."""
    categories: tuple[str, ...] = ()
    """The columns whose combinations are an interaction's levels."""

    def take(self, rows: BoolArray | IntArray) -> Self:
        values = self.values[rows]
        if self.is_factor:
            values = renumbered(values)
        slope_of = None if self.slope_of is None else renumbered(self.slope_of[rows])
        return replace(self, values=values, slope_of=slope_of)

    @property
    def width(self) -> int:
        """How many columns it takes. A factor has one for each level but its first."""
        if self.slope_of is not None:
            return int(self.slope_of.max()) + 1
        return max(int(self.values.max()), 1) if self.is_factor else 1

    @property
    def levels(self) -> IntArray | None:
        """Each row's, unless it is one column of numbers."""
        return self.values if self.is_factor else self.slope_of

    def column(self, level: int | None) -> FloatArray:
        if level is None:
            return self.values
        return np.where(self.levels == level, 1.0 if self.is_factor else self.values, 0.0)

    def columns(self) -> Iterator[FloatArray]:
        if self.levels is None:
            return iter([self.values])
        first = 1 if self.is_factor else 0
        return map(self.column, range(first, first + self.width))


@dataclass(frozen=True, eq=False, kw_only=True)
class Panel:
    """Each array has an entry for each row. Labels are numbered from 0, and none is skipped."""

    y: FloatArray
    period: IntArray
    start: IntArray
    """The first treated period of the row's unit or group. Never is the number of periods."""
    weight: FloatArray
    dose: FloatArray | None = None
    """None where treatment is 0/1 and stays on. It needs units, and is 0 before their starts."""
    unit: IntArray | None = None
    cluster: IntArray | None = None
    """None where every row is its own cluster, which it never is with units."""
    stratum: IntArray | None = None
    covariates: tuple[Covariate, ...] = ()
    ordered: bool = True
    """Whether the periods are in order of time, beyond pre coming before post."""

    def arranged(self) -> tuple[Self, IntArray]:
        """Validated and sorted, with the place that each row had. Every model needs it so.

        Rows lie together by stratum, cluster and unit, in an order that depends on neither the
        input's order, nor any label's name, nor any column's scale.
        """
        check_outcome(self.y)
        covariates = [covariate.values for covariate in self.covariates]
        covariates += [one.slope_of for one in self.covariates if one.slope_of is not None]
        doses = [] if self.dose is None else [self.dose]
        keys = [self.start, self.period, self.y, self.weight, *doses, *covariates]
        cluster = self.cluster
        if cluster is not None and self.unit is None and ranks(cluster).max() + 1 == self.n:
            cluster = None
        nested = self.unit, None if cluster is self.unit else cluster, self.stratum
        if sets := [renumbered(label) for label in nested if label is not None]:
            keys = [_places(sets, keys), *keys]
        order = stable_order(ranks(*keys))
        labels = {
            name: None if label is None else _runs(label[order])
            for name, label in zip(_LABELS, (self.unit, cluster, self.stratum), strict=True)
        }
        panel = replace(self, unit=None, cluster=None, stratum=None).take(order)
        weight = panel.weight / panel.weight.max()
        return replace(panel, y=panel.y + 0.0, weight=weight, **labels), order  # type: ignore[arg-type]

    def take(self, rows: BoolArray | IntArray) -> Self:
        """These rows, with their labels as they are."""
        arrays = {
            name: values[rows]
            for name in ("y", "period", "start", "weight", "dose", *_LABELS)
            if (values := getattr(self, name)) is not None
        }
        return replace(self, **arrays, covariates=tuple(c.take(rows) for c in self.covariates))

    def in_periods(self, kept: BoolArray) -> Self:
        """The rows of these periods of an arranged panel, with all its labels numbered again."""
        panel, before = self.take(kept[self.period]), np.r_[0, kept.cumsum()]
        labels = {name: _runs(getattr(panel, name)) for name in _LABELS}
        return replace(panel, period=before[panel.period], start=before[panel.start], **labels)  # type: ignore[arg-type]

    @property
    def n(self) -> int:
        return self.y.size

    @cached_property
    def periods(self) -> int:
        return int(self.period.max()) + 1

    @cached_property
    def starts(self) -> IntArray:
        """Those of the cohorts that are ever treated, in order."""
        return np.flatnonzero(np.bincount(self.start)[: self.periods])

    @property
    def treatment(self) -> BoolArray:
        """The rows that are treated, or have a dose other than 0."""
        return self.period >= self.start if self.dose is None else self.dose != 0

    @property
    def intensity(self) -> FloatArray:
        """What an effect is multiplied by in each row: its dose, or else 1 if it is treated."""
        return self.treatment.astype(np.float64) if self.dose is None else self.dose

    @property
    def last_intensity(self) -> FloatArray:
        """That of each unit's last row."""
        return self.intensity[np.r_[self.unit_rows[1:], self.n] - 1]

    @cached_property
    def starts_once(self) -> bool:
        """Whether each unit's treatment is 0 until a known start, and one constant from then on."""
        if self.dose is None:
            return True
        assert self.unit is not None
        step = np.where(self.period >= self.start, self.last_intensity[self.unit], 0)
        starts_are_known = self.starts.size == 1 or not self.treatment[self.unit_rows].any()
        return bool(starts_are_known and (self.dose == step).all())

    @property
    def has_cells(self) -> bool:
        """Whether the rows fall into a 2×2's four cells: there is one start, and no doses."""
        return self.dose is None and self.starts.size == 1

    @property
    def treated(self) -> BoolArray:
        """The rows of those who are ever treated."""
        return self.start < self.periods

    @cached_property
    def clock(self) -> EventClock:
        return EventClock.of(self.period[self.treated], self.periods)

    @property
    def event(self) -> IntArray:
        """Each row's time since its start. It means nothing for those never treated."""
        return self.clock.event(self.start, self.period)

    @cached_property
    def events(self) -> IntArray:
        """The event times at which anybody is seen, in order."""
        return np.flatnonzero(np.bincount(self.event[self.treated] + self.periods)) - self.periods

    @property
    def post(self) -> BoolArray:
        """The rows from the first start on."""
        return self.period >= self.starts[0]

    @property
    def cell(self) -> IntArray:
        """Each row's place among a 2×2's cells, if it `has_cells`."""
        return cells_of(self.treated, self.post).astype(np.intp)

    @property
    def clusters(self) -> int | None:
        return None if self.cluster is None else int(self.cluster[-1]) + 1

    @cached_property
    def cluster_rows(self) -> IntArray:
        """The first row of each cluster."""
        return np.arange(self.n) if self.cluster is None else first_rows(self.cluster)

    @cached_property
    def unit_rows(self) -> IntArray:
        """The first row of each unit. Without units, all rows count as one."""
        return np.zeros(1, dtype=np.intp) if self.unit is None else first_rows(self.unit)

    @cached_property
    def cluster_starts(self) -> IntArray | None:
        """Each cluster's start. None if a cluster has two."""
        first = self.start[self.cluster_rows]
        return first if self.cluster is None or (first[self.cluster] == self.start).all() else None

    @cached_property
    def unit_means(self) -> UnitMeans:
        assert self.unit is not None and self.cluster is not None
        return UnitMeans(
            place=self.unit * self.periods + self.period,
            row_weight=self.weight,
            periods=self.periods,
            start=self.start[self.unit_rows],
            cluster=self.cluster[self.unit_rows],
        )

    @cached_property
    def pools(self) -> Pools:
        means = self.unit_means
        return Pools.of_single_units(means) if self.covariates else Pools.of(means)

    @cached_property
    def cohort_weights(self) -> FloatArray:
        """(starts + 1, periods) each cohort's weight in each period. The never treated are last."""
        place = np.searchsorted(self.starts, self.start) * self.periods + self.period
        sums = np.bincount(place, self.weight, (self.starts.size + 1) * self.periods)
        return sums.astype(np.float64).reshape(-1, self.periods)

    def clusters_among(self, rows: BoolArray) -> int:
        return int(np.logical_or.reduceat(rows, self.cluster_rows).sum())

    def sum_by_cluster(self, values: FloatArray) -> FloatArray:
        """(·, n) to (·, G)"""
        if self.cluster is None:
            return values
        return np.add.reduceat(values, self.cluster_rows, axis=-1)

    def centred(self, values: NDArray[Any]) -> FloatArray:
        """(·, n) less each unit's weighted mean. What is constant in a unit gives exact zeros."""
        first = self.unit_rows
        sizes = np.diff(first, append=self.n)
        above = np.subtract(values, values[..., first].repeat(sizes, axis=-1), dtype=np.float64)
        totals = np.add.reduceat(above * self.weight, first, axis=-1)
        return above - (totals / np.add.reduceat(self.weight, first)).repeat(sizes, axis=-1)


def is_constant_in(labels: IntArray, values: NDArray[Any]) -> bool:
    """Whether rows with the same label have the same value."""
    one_of_each = np.empty(labels.max() + 1, dtype=values.dtype)
    one_of_each[labels] = values
    return bool((one_of_each[labels] == values).all())


def _runs(labels: IntArray | None) -> IntArray | None:
    if labels is None:
        return None
    sizes = np.diff(first_rows(labels), append=labels.size)
    return np.arange(sizes.size).repeat(sizes)


def _places(sets: list[IntArray], keys: list[NDArray[Any]]) -> IntArray:
    """For each row, the place of its smallest set. Each set lies within one of the next kind.

    Sets are ranked by their rows' keys, and those that are alike by their labels.
    """
    smallest = sets[0]
    row_of_each = np.empty(smallest.max() + 1, dtype=np.intp)
    row_of_each[smallest] = np.arange(smallest.size)
    set_keys: list[IntArray] = []
    for label in sets:
        rank, of_each = ranks_of_sets(label, *keys), label[row_of_each]
        keys, set_keys = [rank[label], *keys], [rank[of_each], of_each, *set_keys]
    return ranks(*set_keys)[smallest]
