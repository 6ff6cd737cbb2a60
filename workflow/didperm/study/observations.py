"""A study's complete rows, each with its outcome, its time and its start."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from didperm.errors import InputError
from didperm.methods.designs.sample import CELLS, cells_of
from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray
from didperm.methods.kernels.sorting import ascending, least_by
from didperm.notices import Notice, warning
from didperm.reading.columns import Column, Table
from didperm.reading.values.labels import found
from didperm.reading.values.numbers import read_outcome
from didperm.study.adjustments import is_category
from didperm.study.definition import Study
from didperm.study.rows.groups import EVER_TREATED, read_groups
from didperm.study.rows.ids import checked_ids
from didperm.study.rows.joined_ids import joined_id, not_two_way
from didperm.study.rows.nesting import check_nesting, check_one_group
from didperm.study.rows.repeats import repeated_rows
from didperm.study.rows.roles import Columns, complete_rows, gaps_in, parts_of, take
from didperm.study.rows.totals import total_rows
from didperm.study.timing.first_treated import starts_from_times
from didperm.study.timing.periods import Periods
from didperm.study.timing.post import read_periods
from didperm.study.timing.ragged import Attendance
from didperm.study.timing.time_column import read_timeline
from didperm.study.timing.time_parts import joined_time
from didperm.study.timing.treatment import read_treatment
from didperm.text import count, listing, quote, spell


@dataclass(frozen=True, eq=False)
class Rows:
    columns: Columns
    y: FloatArray
    periods: Periods
    treated: BoolArray
    """Ever."""
    start: IntArray | None = None
    """Each row's first treated place among the times, where a column gives it."""
    never: dict[str, int] = field(default_factory=dict)
    """With `first_treated`, how many units have each value that was taken as never."""
    dose: FloatArray | None = None
    """Where `treatment` is not a 0/1 column that stays on."""

    @property
    def post(self) -> BoolArray:
        return self.periods.post[self.periods.rank]

    @cached_property
    def by_outcome(self) -> IntArray:
        """The order that sorts `y`."""
        return ascending(self.y)

    def take(self, rows: BoolArray) -> Self:
        """A time that none of these rows has is no longer a period."""
        periods, seen = self.periods.take(rows)
        start, treated = self.start, self.treated[rows]
        if start is not None:
            start = np.searchsorted(seen, np.arange(len(self.periods.times) + 1))[start[rows]]
            treated = start < seen.size
            periods = replace(periods, post=np.arange(seen.size) >= start.min(initial=seen.size))
        dose = None if self.dose is None else self.dose[rows]
        return type(self)(
            take(self.columns, rows), self.y[rows], periods, treated, start, self.never, dose
        )


def read_rows(columns: Columns, study: Study, table: Table, notices: list[Notice]) -> Rows:
    columns = take(columns, ~total_rows(columns.values(), study, notices))
    gaps = gaps_in(columns, study, table, notices)
    complete = complete_rows(columns, gaps, notices)
    times = parts_of(columns, "time")
    if len(times) > 1:
        filled = _merge_gaps(gaps, "time", times)
        time = joined_time(list(times.values()), filled, study, table.decimal, notices)
        columns = _with_joined(columns, "time", time)
    columns = _with_checked_ids(columns, complete, notices)
    if len(clusters := take(parts_of(columns, "cluster"), complete)) > 1:
        notices += not_two_way(list(clusters.values()), list(times.values()))
    for role in "unit", "cluster", "strata":
        if len(parts := parts_of(columns, role)) > 1:
            joined = joined_id(list(parts.values()), _merge_gaps(gaps, role, parts))
            columns = _with_joined(columns, role, joined)
    if study.staggered:
        rows = _by_start(columns, gaps, complete, study, table.decimal, notices)
    else:
        rows = _by_group(take(columns, complete), study, table.decimal, notices)
    ids = rows.columns.get("unit") or rows.columns.get("cluster")
    ids, cell = None if study.clusters_are_rows else ids, 2 * rows.periods.rank + rows.treated
    notices += repeated_rows(rows.y, cell, ids, lambda: rows.by_outcome)
    return rows


def _merge_gaps(gaps: dict[str, BoolArray], role: str, parts: Columns) -> BoolArray:
    """Make the role missing wherever one of its parts is, and return the other rows."""
    gaps[role] = np.any([gaps[part] for part in parts], axis=0)
    return ~gaps[role]


def _with_joined(columns: Columns, role: str, joined: Column) -> Columns:
    parts = parts_of(columns, role)
    return {other: column for other, column in columns.items() if other not in parts} | {
        role: joined
    }


def _with_checked_ids(columns: Columns, complete: BoolArray, notices: list[Notice]) -> Columns:
    """Settle once, for every role that a column has, which of its names are the same."""
    named = {
        column.name: column
        for role, column in columns.items()
        if role.split()[0] in ("unit", "cluster", "strata", "factor")
        or (role.startswith(("covariate ", "interaction ")) and is_category(column.take(complete)))
    }
    if not named:
        return columns
    time, group = columns["time"].take(complete), columns.get("group")
    for name, column in named.items():
        ids = checked_ids(column.take(complete), time, group and group.take(complete), notices)
        named[name] = replace(column, cased=ids.cased) if ids.cased else column
    return {role: named.get(column.name, column) for role, column in columns.items()}


def _by_group(columns: Columns, study: Study, usual: str | None, notices: list[Notice]) -> Rows:
    treated, control = read_groups(columns["group"], study, notices)
    if not (compared := treated | control).all():
        others = listing(sorted(map(spell, columns["group"].take(~compared).values)))
        notices.append(
            warning(
                "other_groups_dropped",
                f"Dropped {count((~compared).sum(), 'row')} in neither group: {others}.",
            )
        )
        columns, treated = take(columns, compared), treated[compared]
    y = read_outcome(columns["outcome"], study.decimal, usual, notices)
    rows = Rows(columns, y, read_periods(columns["time"], study, usual, notices), treated)
    check_cells(treated, rows.post, columns["group"], rows.periods)
    check_nesting(columns)
    if "unit" in columns:
        check_one_group(columns, treated)
        Attendance.of(columns["unit"].numbers, rows.periods.rank).check_shared(columns["time"].name)
    return rows


def _by_start(
    columns: Columns,
    gaps: dict[str, BoolArray],
    complete: BoolArray,
    study: Study,
    usual: str | None,
    notices: list[Notice],
) -> Rows:
    """Starts are found first, since a row with no outcome can still show when treatment began."""
    placed = ~(gaps["unit"] | gaps["time"] | gaps.get("treatment", False))
    columns, complete = take(columns, placed), complete[placed]
    check_nesting(take(columns, complete))
    timeline = read_timeline(columns["time"], study, usual, notices)
    periods = timeline.periods()
    unit = columns["unit"].numbers
    attendance = Attendance.of(unit, periods.rank)
    attendance.check_shared(columns["time"].name)
    never: dict[str, int] = {}
    dose = None
    if "treatment" in columns:
        start, dose = read_treatment(columns, periods, attendance.stray, study, usual, notices)
        first = least_by(unit, start)
        due = np.where(first < len(periods.times), first, np.inf)
    else:
        blank = gaps["first_treated"][placed]
        start, never, due = starts_from_times(
            columns, blank, timeline, attendance.stray, study, usual, notices
        )
    if study.anticipation:
        complete = _not_anticipating(complete, due[unit], periods.rank, study.anticipation, notices)
    treated, post = start < len(periods.times), np.arange(len(periods.times)) >= start.min()
    periods = replace(periods, post=post)
    rows = Rows(columns, np.zeros(start.size), periods, treated, start, never, dose)
    if not complete.all():
        rows = rows.take(complete)
    return replace(rows, y=read_outcome(rows.columns["outcome"], study.decimal, usual, notices))


def _not_anticipating(
    complete: BoolArray, due: FloatArray, rank: IntArray, anticipation: int, notices: list[Notice]
) -> BoolArray:
    """Units that start after the last time pass for never treated, but may anticipate it."""
    is_late = due > rank[complete].max(initial=0)
    affected = complete & is_late & (rank >= due - anticipation)
    if affected.any():
        message = (
            f"Dropped {count(affected.sum(), 'row')} in the periods of anticipation of units that "
            "start after the last time. Their earlier rows are still controls."
        )
        notices.append(warning("anticipating_controls_dropped", message))
    return complete & ~affected


def check_cells(treated: BoolArray, post: BoolArray, group: Column, periods: Periods) -> None:
    for cell in np.flatnonzero(np.bincount(cells_of(treated, post), minlength=4) == 0):
        if treated.all() or not treated.any():
            hint = found(group)
        elif post.all() or not post.any():
            hint = (
                f"The times run from {quote(periods.times[0])} to {quote(periods.times[-1])}, "
                f"and {'all' if post.all() else 'none'} of them are post."
            )
        elif CELLS[cell] == "treated_pre":
            hint = f"If {group.name!r} switches on when treatment starts: {EVER_TREATED}"
        else:
            hint = "Each group needs rows both before and after."
        raise InputError(f"The {CELLS[cell].replace('_', '-')} cell has no rows. {hint}")
