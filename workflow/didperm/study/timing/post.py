"""Splitting the times into pre and post, as `post` or `post_from` says."""

import re
from dataclasses import replace
from datetime import UTC, time
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from didperm.errors import InputError
from didperm.methods.kernels.arrays import BoolArray
from didperm.notices import Notice, warning
from didperm.reading.columns import Column
from didperm.reading.values.dates import could_be_date, months_spanned, wall
from didperm.reading.values.labels import distinct, found, select, shown
from didperm.reading.values.numbers import read_number
from didperm.settings import as_list, option
from didperm.study.definition import Study
from didperm.study.timing.misplaced_starts import placing_notices
from didperm.study.timing.misread_times import may_not_be_months
from didperm.study.timing.periods import Periods
from didperm.study.timing.placing import Placer
from didperm.study.timing.time_column import read_timeline
from didperm.study.timing.timeline import Place, Timeline
from didperm.text import fold, listing, quote, spell


def read_periods(column: Column, study: Study, usual: str | None, notices: list[Notice]) -> Periods:
    """`usual` is the decimal mark that the source suggests."""
    try:
        timeline = read_timeline(column, study, usual, notices)
    except InputError as unordered:
        if study.post_from is not None:
            raise
        return _unordered(column, study, unordered, notices)
    choose = _named_in_post if study.post_from is None else _from_post_from
    periods = timeline.periods(choose(timeline, study, notices))
    notices += _other_calendar(timeline, study)
    notices += may_not_be_months(timeline, as_list(study.post or study.post_from or ()))
    first = int(periods.post.argmax())
    late = listing(compress(periods.times[first:], ~periods.post[first:]))
    if late and study.post and len(periods.times) > 2:
        notices.append(
            warning(
                "pre_after_post",
                f"Times after {quote(periods.times[first])} count as pre, since post does not name "
                f"them: {late}. For all times from one on, use {option('post_from')}.",
            )
        )
    return periods


def _placer(timeline: Timeline, label: Any, study: Study) -> Placer:
    return Placer(timeline, [label], "The post period", study.decimal or ".", study.date_order)


def _place(timeline: Timeline, label: Any, study: Study) -> Place | None:
    return _placer(timeline, label, study).place(label)


def _named_in_post(timeline: Timeline, study: Study, notices: list[Notice]) -> BoolArray:
    def within(label: Any) -> BoolArray:
        place = _place(timeline, label, study)
        return timeline.within(place) if place else np.zeros(len(timeline.points), dtype=bool)

    named = select(timeline.column, "post", study.post, notices, within)
    return np.isin(timeline.ranks, timeline.ranks[named])  # A time is post however it is spelt.


def _from_post_from(timeline: Timeline, study: Study, notices: list[Notice]) -> BoolArray:
    column, given = timeline.column, study.post_from
    if place := _place(timeline, given, study):
        post = timeline.from_on(place)
        notices += _decided_by_zone(timeline, place, post) + _decided_by_rounding(timeline, study)
        notices += placing_notices(f"post_from is {quote(given)}", place, timeline)
        return post
    if timeline.kind == "label":  # It may still be a label's code.
        return timeline.ranks >= timeline.ranks[select(column, "post_from", (given,), [])].min()
    kind = ", or ".join(str(by) for by in timeline.as_dates if by) or f"a {timeline.kind}"
    raise InputError(
        f"post_from must be {kind}, as in column {column.name!r}, not {quote(given)}. "
        f"{found(column)}"
    )


def _decided_by_zone(timeline: Timeline, place: Place, post: BoolArray) -> list[Notice]:
    """A start with no time zone is in each time's own."""
    if timeline.kind != "date" or place.point.tzinfo:
        return []
    in_utc = place.point.replace(tzinfo=UTC)
    for at, point in enumerate(timeline.points):
        if point.tzinfo and point.time() != time() and (point >= in_utc) != post[at]:
            said = (
                f"{timeline.column.cite(at)}, which is {'post' if post[at] else 'pre'} by its own "
                "clock but not in UTC. Its own was used: for another, give post_from a zone."
            )
            return [warning("post_depends_on_zone", said)]
    return []


def _decided_by_rounding(timeline: Timeline, study: Study) -> list[Notice]:
    given = study.post_from
    if (below := _placer(timeline, given, study).rounded_up_from(given)) is None:
        return []
    said = (
        f"post_from is {quote(given)}, so the time {spell(below)} counts as pre. If that time "
        "was meant, give all of its decimals."
    )
    return [warning("post_from_just_after_a_time", said)]


def _other_calendar(timeline: Timeline, study: Study) -> list[Notice]:
    """A warning for a setting that names a fiscal period otherwise than pandas, or cuts one."""
    column = timeline.column
    if not all(isinstance(value, pd.Period) for value in column.values):
        return []
    fiscal = re.fullmatch(r"[QY]-(?!DEC).*", column.values[0].freqstr)
    setting = "post" if study.post else "post_from"
    for label in study.post or (study.post_from,):
        if fold(label) in timeline.spelt or not (place := _place(timeline, label, study)):
            continue
        day = wall(place.point)
        cut = any(period.start_time < day <= period.end_time for period in column.values)
        if cut or (fiscal and months_spanned(label)):
            said = (
                f"{option(setting)} has {quote(label)}, read as {spell(day)}, but the periods of "
                f"{column.name!r} follow another calendar. Each counts from its first day. To be "
                f"sure, spell it as they are spelt, such as {quote(column.values[0])}."
            )
            return [warning("other_calendar", said)]
    return []


def _unordered(column: Column, study: Study, why: InputError, notices: list[Notice]) -> Periods:
    """Times that have no order, for the reason `why`, can still be named as post."""
    labels = shown(column)
    dated = any(map(could_be_date, labels))
    try:
        post = select(column, "post", study.post, notices)
    except InputError as error:
        raise (why if dated and study.post else error) from None
    if len(pre := distinct(list(compress(labels, ~post)))) > 1:
        if len({could_be_date(x) or read_number(x) is not None for x in pre}) > 1:
            raise why  # A word such as "Average" among the times is no pre-period.
        notices.append(
            warning(
                "pre_labels_pooled",
                f"The pre-period pools the other labels of {column.name!r}: "
                f"{listing(sorted(pre, key=_natural))}. They have no order, so there is no "
                f"pre-trend check.{f' {why}' if dated else ''}",
            )
        )
    keys = [
        ((is_post, _natural(label)), is_post) for label, is_post in zip(labels, post, strict=True)
    ]
    return replace(Periods.of(column, "label", keys, labels), ordered=False)


def _natural(label: Any) -> tuple[str, str]:
    """A sorting key that puts "week 2" before "week 10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), fold(label)), fold(label)
