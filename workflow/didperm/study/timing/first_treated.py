"""Each unit's first treated period, from a column of times."""

import math
import re
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from didperm.errors import InputError
from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray
from didperm.methods.kernels.sorting import least_by
from didperm.notices import Notice, note, warning
from didperm.reading.columns import Column
from didperm.reading.formats.stata import stata_date
from didperm.reading.values.labels import shown
from didperm.reading.values.numbers import read_number
from didperm.settings import option
from didperm.study.definition import Study
from didperm.study.rows.roles import Columns
from didperm.study.timing.misplaced_starts import (
    both_ranges,
    check_not_relative,
    check_scale,
    doubtful_starts,
)
from didperm.study.timing.misread_times import may_not_be_months
from didperm.study.timing.placing import Placer
from didperm.study.timing.timeline import Place, Timeline
from didperm.study.timing.treatment import place_of
from didperm.text import count, fold, spell

_NEVER = re.compile(
    r"never|(never|not|un)[ _-]?treated|\+?(inf|infinity|∞)|0+([.,]0+)?|00:00:00|0000-00-00"
)
_NINES = re.compile(r"9{4,}")


class Starts(NamedTuple):
    rank: IntArray
    """For each row, the rank of its unit's first treated time. Never is the number of times."""
    never: dict[str, int]
    """How many units have each value that was taken as never. A blank is ""."""
    due: FloatArray
    """For each unit, that rank counted on past the last time. With no start it is infinite."""


def starts_from_times(
    columns: Columns,
    blank: BoolArray,
    timeline: Timeline,
    stray: BoolArray,
    study: Study,
    usual: str | None,
    notices: list[Notice],
) -> Starts:
    """`blank` marks the rows whose first treated time is missing, and `stray` the stray times."""
    column, never = columns["first_treated"].take(~blank), len(timeline.line)
    if column.blurred:
        raise InputError(f"{column.blurred} Make it again from its source, as long or double.")
    unit, rank = columns["unit"].numbers, timeline.column.spread(timeline.ranks)
    filled = ~blank if blank.any() else slice(None)
    check_not_relative(column, unit[filled], rank[filled])

    values = _as_the_times_are(column, timeline)
    marks = f"{study.decimal or usual or ''}.,"
    name = f"In column {column.name!r}, a start"
    placer = Placer(timeline, values, name, marks, study.date_order, are_starts=True)
    places = _places(column, placer)
    value_of_row = np.full(unit.size, len(values))  # One past the values stands for a blank.
    value_of_row[filled] = column.codes
    if _zero_stands_before_starts(column, places, value_of_row, unit):
        del places[column.keys.index("0")]
    for at in places:
        places[at] = _past_strays(places[at], stray, rank, value_of_row, at)
    check_scale(column, list(places.values()), timeline)

    firsts = [places[at].first if at in places else never for at in range(len(values) + 1)]
    start = np.array(firsts)[value_of_row]
    unfilled = np.array([at not in places for at in range(len(firsts))])[value_of_row]
    first = _one_for_each_unit(columns, start, unfilled, unit, rank, notices)

    # A unit that has a value in only some rows counts under it.
    units = Counter(least_by(unit, value_of_row)[first == never].tolist())
    notices += doubtful_starts(column, places, placer, stray, units)
    notices += may_not_be_months(timeline, values)
    if "0" in timeline.spelt and "0" in column.keys and not units:
        said = (
            f"In column {column.name!r}, 0 was read as the time 0, so no unit is never treated. If "
            "it means never, leave it blank."
        )
        notices.append(warning("zero_start_is_a_time", said))
    names, taken_as_never = [*map(spell, shown(column)), ""], Counter[str]()
    for at, number in units.items():
        taken_as_never[names[at]] += number
    due = np.where(first < never, first, never - 1 + _periods_late(places, value_of_row, unit))
    return Starts(first[unit], dict(sorted(taken_as_never.items())), due)


def _periods_late(places: dict[int, Place], value_of_row: IntArray, unit: IntArray) -> FloatArray:
    """For each unit, how long after the last time it starts. Infinite if it does not."""
    late = {at: place.periods_late for at, place in places.items() if place.periods_late}
    of_value = np.array([late.get(at, math.inf) for at in range(value_of_row.max() + 1)])
    return least_by(unit, of_value[value_of_row])


def _as_the_times_are(column: Column, timeline: Timeline) -> list[Any]:
    """The distinct starts. A copy of the times may have lost their format or their labels."""
    time = timeline.column
    if column.stata_unit:  # A 0 may have gained a format.
        zero = stata_date(0, column.stata_unit)
        return [0 if value == zero else value for value in column.values]
    if time.stata_unit and column.cells.dtype.kind in "fi":
        return [value and stata_date(value, time.stata_unit) for value in column.values]
    label_of_code = dict(zip(time.keys, shown(time), strict=True))
    return [
        value if fold(value) in timeline.spelt else label_of_code.get(fold(value), value)
        for value in shown(column)
    ]


def _places(column: Column, placer: Placer) -> dict[int, Place]:
    """Each value's place, by its index among the values. A word for never has none."""
    timeline, values = placer.timeline, placer.values
    places, label_of_code = {}, dict(zip(timeline.column.keys, shown(timeline.column), strict=True))
    for at, (value, code) in enumerate(zip(values, column.keys, strict=True)):
        if _means_never(value, timeline):
            continue
        place = placer.place(value)
        if place is None and code in label_of_code and code in fold(value).split():
            # A value label such as "Adopted in 2015" only describes its code.
            place = placer.place(label_of_code[code])
        if place is None or place.point == -math.inf:
            numbers = [read_number(v) for v in values if not _means_never(v, timeline)]
            raise InputError(
                f"{column.cite(at)}, which is not a time like those of {timeline.column.name!r}. "
                f"{both_ranges(column, numbers, timeline)} Spell it as the times are spelt, "
                "or leave it blank for a unit that is never treated."
            )
        places[at] = place
    return places


def _means_never(value: Any, timeline: Timeline) -> bool:
    if fold(value) in timeline.spelt:
        return False
    if _NEVER.fullmatch(fold(value)):
        is_zero = 0 in (read_number(value), read_number(value, ","))
        return not (is_zero and timeline.kind == "number" and 0 in timeline.line)
    plain_numbers = timeline.kind == "number" and not timeline.as_dates
    return not plain_numbers and bool(_NINES.fullmatch(fold(value)))


def _zero_stands_before_starts(
    column: Column, places: dict[int, Place], value_of_row: IntArray, unit: IntArray
) -> bool:
    """Whether 0 means "not yet", although the first time is 0: some unit has a start after it."""
    if "0" not in column.keys or (zero := column.keys.index("0")) not in places:
        return False
    others = np.isin(value_of_row, [at for at, place in places.items() if place.first > 0])
    return places[zero].first == 0 and bool(np.isin(unit[value_of_row == zero], unit[others]).any())


def _past_strays(
    place: Place, stray: BoolArray, rank: IntArray, value_of_row: IntArray, value: int
) -> Place:
    """A start between two times is not put at a stray time that none of its own units has."""
    first = place.first
    while not place.is_exact and first < stray.size and stray[first]:
        if (value_of_row[rank == first] == value).any():
            break
        first += 1
    return replace(place, first=first)


def _one_for_each_unit(
    columns: Columns,
    start: IntArray,
    unfilled: BoolArray,
    unit: IntArray,
    rank: IntArray,
    notices: list[Notice],
) -> IntArray:
    """Each unit's start. Its rows must agree, but those before its start need not be filled in."""
    earliest = least_by(unit, start)
    if not (differs := start != earliest[unit]).any():
        return earliest
    filled_late = differs & unfilled & (rank < earliest[unit])
    name = columns["first_treated"].name
    if (wrong := differs & ~filled_late).any():
        row = int(wrong.argmax())
        shares_name = ((unit == unit[row]) & (rank == rank[row]) & ~wrong).any()
        hint = (
            f" If two units share that name, list what tells them apart in {option('unit')} too."
            if shares_name
            else ""
        )
        raise InputError(
            f"Column {name!r} changes for {place_of(columns, row)}. It must hold the same first "
            f"treated time in all of a unit's rows, or in all from that time on.{hint}"
        )
    if filled_late.any():
        units = count(np.unique(unit[filled_late]).size, "unit")
        said = f"For {units}, {name!r} is filled in only once treatment has started."
        notices.append(note("starts_filled_late", said))
    return earliest
