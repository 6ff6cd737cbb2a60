"""Starts that may not lie where they were meant to, or are no starts at all."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np

from didperm.errors import InputError
from didperm.methods.designs.panel import is_constant_in
from didperm.methods.kernels.arrays import BoolArray, IntArray
from didperm.notices import Notice, note, warning
from didperm.reading.columns import Column
from didperm.reading.values.dates import wall
from didperm.reading.values.labels import shown
from didperm.reading.values.numbers import read_number
from didperm.settings import option
from didperm.study.timing.placing import Placer
from didperm.study.timing.timeline import Place, Timeline
from didperm.text import count, quote, spell

_CODE_AFTER = re.compile(r"9{2,}|8{3,}|10{2,}|(2099|2100|2999|3000|9999)(\D.*|\d{2,4})?|.*\D9999")
"""What people write for never, so that it sorts after every time."""
_CODE_BEFORE = re.compile(r"-(1|9+|8+|7+)|9{2,}|false|1899-12-3[01]|19(00|04|60|70)-01-01")
"""The like, where it sorts before. The dates are 0 to a spreadsheet, Stata or R."""
_FAR_BEFORE = -10
"""As `Place.outside` counts. Units were often treated well before the data begin."""
_FURTHEST_EAST = timedelta(hours=14)


def check_not_relative(column: Column, unit: IntArray, rank: IntArray) -> None:
    """The time since a start, or until it, moves steadily through 0 as a unit's times pass."""
    numbers = np.array([read_number(value) for value in column.values], dtype=float)
    if numbers.size < 3 or np.isnan(numbers).any() or numbers.min() > 1 or numbers.max() < -1:
        return
    if is_constant_in(unit, column.codes):
        return
    number = column.spread(numbers)
    order = np.lexsort((rank, unit))
    order = order[np.isfinite(number[order])]
    step = np.diff(number[order])
    moves = (np.diff(unit[order]) == 0) & (step != 0)
    one_way = (step[moves] > 0).all() or (step[moves] < 0).all()
    # A start that is filled in late moves once.
    if one_way and moves.sum() > np.unique(unit[order][1:][moves]).size:
        raise InputError(
            f"Column {column.name!r} seems to hold the time since each unit's start, or until it: "
            "it moves steadily as a unit's times pass. first_treated is the time of the start "
            f"itself, the same in all of a unit's rows. Or give {option('treatment')} a column "
            "that is 1 from the start on."
        )


def check_scale(column: Column, places: Sequence[Place], timeline: Timeline) -> None:
    if places and not any(0 < place.first < len(timeline.line) for place in places):
        points = [wall(place.point) for place in places]
        raise InputError(
            "No start lies between the first time and the last, so nobody is treated within them. "
            f"{both_ranges(column, points, timeline)} Give both on one scale. A first treated "
            "time after the last time means never."
        )


def both_ranges(column: Column, starts: Sequence[Any], timeline: Timeline) -> str:
    """The sentence that sets the range of the starts, if they have one, beside the times'."""
    times = f"The times of {timeline.column.name!r} run {timeline.extent}"
    are_dates = {isinstance(start, datetime) for start in starts}
    if len(are_dates) != 1 or None in starts:
        return f"{times}."
    first, last = spell(min(starts)), spell(max(starts))
    return f"{times}, and the starts in {column.name!r} from {first} to {last}."


def doubtful_starts(
    column: Column,
    places: dict[int, Place],
    placer: Placer,
    stray: BoolArray,
    never_units: Counter[int],
) -> list[Notice]:
    """One notice of each kind, about the earliest start that raises it."""
    timeline = placer.timeline
    found: dict[str, Notice] = {}
    for at, place in sorted(places.items(), key=lambda item: item[1].first):
        cited, said = column.cite(at), []
        if (below := placer.rounded_up_from(placer.values[at])) is not None:
            rounded = f"{cited}, which was taken for the time {spell(below)}, rounded."
            said.append(warning("start_rounded", rounded))
        is_code = _CODE_BEFORE.fullmatch(column.keys[at])
        if place.outside < (0 if is_code else _FAR_BEFORE):
            early = (
                f"{cited}, which was read as a time before the first. If it means never, name it "
                f"in {option('missing')}."
            )
            said.append(warning("start_code_as_time", early))
        said += _inexact(cited, place, timeline, stray) + placing_notices(cited, place, timeline)
        found = {notice.code: notice for notice in said} | found
    far = {
        quote(shown(column)[at]): never_units[at]
        for at, place in places.items()
        if place.outside > 1 and never_units[at] and not _CODE_AFTER.fullmatch(column.keys[at])
    }
    return [*found.values(), *_far_after(column, far, timeline)]


def _inexact(cited: str, place: Place, timeline: Timeline, stray: BoolArray) -> list[Notice]:
    """A start that is coarser or finer than the times may be misplaced."""
    if (spanned := int((~stray[place.first : place.end]).sum())) > 1:
        said = (
            f"{cited}, which spans {spanned:,} of the times. The first, "
            f"{timeline.name(place.first)}, was taken as the start. If treatment began later, the "
            "estimate counts untreated rows as treated: give the start as finely as the times."
        )
        return [warning("start_coarser_than_times", said)]
    if not place.cuts:
        return []
    taken = "after the last time, so it was taken as never"
    if place.first < stray.size:
        taken = (
            f"between two times, so the next, {timeline.name(place.first)}, was taken as the start"
        )
    before = max(np.flatnonzero(~stray[: place.first]).tolist(), default=0)
    said = (
        f"{cited}, which lies {taken}. If the rows of {timeline.name(before)} are already partly "
        "treated, the estimate can be far off: give that time as the start."
    )
    return [warning("start_between_times", said)]


def _far_after(column: Column, units: dict[str, int], timeline: Timeline) -> list[Notice]:
    if not units:
        return []
    listed = [f"{value} ({count(number, 'unit')})" for value, number in sorted(units.items())]
    more = f" and {len(listed) - 5:,} more" if len(listed) > 5 else ""
    said = (
        f"Column {column.name!r} has {', '.join(listed[:5])}{more}, far after the times, which run "
        f"{timeline.extent}. Such units were taken as never treated. If that is a slip, correct "
        f"it; if it is a code for never, name it in {option('missing')}."
    )
    return [warning("start_far_after_times", said)]


def placing_notices(cited: str, place: Place, timeline: Timeline) -> list[Notice]:
    """How a start or `post_from` was placed, where a convention decided it. `cited` names it."""
    if place.read_as and place.first < len(timeline.line):
        said = (
            f"{cited}, which was read as {place.read_as}. The first time from then on is "
            f"{timeline.name(place.first)}."
        )
        if place.rival:
            advice = f"If it is {place.rival}, the estimate is wrong: spell it as the times are."
            return [warning("start_read_as_month", f"{said} {advice}")]
        return [note("start_placed_by_calendar", said)]
    if timeline.kind != "date" or place.is_exact or place.first == 0:
        return []
    before = timeline.points[int((timeline.ranks == place.first - 1).argmax())]
    is_a_day = place.point.tzinfo is None and place.point.time() == time()
    in_utc = before.utcoffset() == timedelta(0) and before.minute % 15 == before.second == 0
    if is_a_day and in_utc and place.point - wall(before) <= _FURTHEST_EAST:
        said = (
            f"{cited}, so {spell(before)} counts as before it. If that is midnight of the same day "
            "in a zone east of UTC, give the times in that zone."
        )
        return [warning("start_depends_on_zone", said)]
    return []
