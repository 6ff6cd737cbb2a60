"""Times that can be put in order, but perhaps not in the order that was meant."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from itertools import pairwise
from typing import Any

from didperm.errors import InputError
from didperm.notices import Notice, warning
from didperm.reading.columns import Column
from didperm.reading.values.dates import YEAR, is_placeholder, part_of_year
from didperm.reading.values.labels import shown
from didperm.settings import option
from didperm.study.timing.calendars import part_then_year
from didperm.study.timing.timeline import Timeline
from didperm.text import quote, spell

_DISGUISES = (
    # What every value looks like, and what one must look like to raise a doubt.
    (r"\d\d\.\d\d\.?", r"0.*"),
    (r"\d\d?\.(0[1-9]|1[0-2])\.?", r"\d\d.*"),
    (r"\d{4}|\d{6}", r"0[1-9].*"),
    (rf"([1-9]|1[0-2]){YEAR}", r"\d{6}"),
)


def disguised_dates(column: Column) -> list[Notice]:
    """A warning if numbers look like dates whose order may not be theirs."""
    if (place := _first_in_disguise(column.values)) is None:
        return []
    said = (
        f"{column.cite(place)}, and its times were ordered as numbers. If they are dates, write "
        f"them as 2024-03-15, or name them in {option('post')}."
    )
    return [warning("dates_ordered_as_numbers", said)]


def _first_in_disguise(values: Sequence[Any]) -> int | None:
    def all_like(form: str) -> bool:
        return all(re.fullmatch(form, spell(value)) for value in values)

    for every, one in _DISGUISES:
        for place, value in enumerate(values if all_like(every) else ()):
            if re.fullmatch(one, spell(value)):
                return place
    # With no padding, 1 October's 2019101 is less than 30 September's 2019930.
    unpadded = all_like(rf"{YEAR}\d{{1,4}}") and len({len(spell(value)) for value in values}) > 1
    return 0 if unpadded else None


def wrapped_years(column: Column, numbers: Sequence[float]) -> list[Notice]:
    """A warning if the numbers lie much closer together as years either side of 2000."""
    years = sorted(set(numbers))
    if len(years) < 2 or not all(0 <= year < 100 and year % 1 == 0 for year in years):
        return []
    two_digits = all(re.search(r"\d\d$", spell(value)) for value in column.values)
    across = years[0] + 100 - years[-1]
    if max(b - a for a, b in pairwise(years)) < 50 or across > (30 if two_digits else 5):
        return []
    first, last = (column.values[numbers.index(year)] for year in (years[0], years[-1]))
    return [
        warning(
            "two_digit_years",
            f"In column {column.name!r}, {quote(first)} was put before {quote(last)}. If these are "
            f"years, write them with four digits, or name them in {option('post')}.",
        )
    ]


def may_not_be_months(timeline: Timeline, given: Iterable[Any]) -> list[Notice]:
    """A warning if 012010 to 042010 were read as months, though a time is given as 2010Q2."""
    if timeline.kind != "date" or timeline.as_dates:
        return []
    column, times = timeline.column, shown(timeline.column)
    if not all(re.fullmatch(rf"\d\d{YEAR}", spell(time)) for time in times):
        return []
    for value in given:
        if (part := part_of_year(value)) and part_then_year(part).fits(times):
            said = (
                f"The times of {column.name!r} were read as months, {timeline.extent}, and "
                f"{quote(value)} was placed among those. If they are {part}s, the estimate is "
                f"wrong: spell it as the times are, such as {quote(times[0])}."
            )
            return [warning("times_read_as_months", said)]
    return []


def placeholders(column: Column, dates: Sequence[datetime]) -> list[Notice]:
    return [
        warning(
            "placeholder_date",
            f"{column.cite(place)}, which was read as a date. If it stands for an unknown one, "
            f"name it in {option('missing')}.",
        )
        for place, day in enumerate(dates)
        if is_placeholder(day)
    ][:2]


def check_not_swapped(column: Column, dates: Sequence[datetime]) -> None:
    """A spreadsheet that expects the other order converts what it can, and leaves the rest."""
    true = [value for value in column.values if isinstance(value, date)]
    if all(day.day == day.month for day in true) or any(day.day > 12 for day in true):
        return
    texts = [
        place
        for place, value in enumerate(column.values)
        if isinstance(value, str) and re.match(r"\d\d?\W\d", spell(value))
    ]
    if texts and all(dates[place].day > 12 for place in texts):
        raise InputError(
            f"{column.cite(texts[0])}, as text, beside true dates whose days are all 12 or less. "
            "The spreadsheet has probably swapped their days and months, which "
            f"{option('date_order')} cannot undo. Import the dates again, as text."
        )
