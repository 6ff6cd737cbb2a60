"""Dates as people write them. The order of day and month is never guessed."""

import re
import warnings
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import cache
from typing import Any

import pandas as pd

from didperm.errors import InputError
from didperm.settings import DATE_ORDERS, option
from didperm.text import fold

SERIALS = (30_000, 70_000)
"""A spreadsheet's numbers for 1982 to 2091. As Stata's or R's dates, they would lie after 2040."""

YEAR = r"(?:1[5-9]|2[01])\d\d"
_YEAR_FIRST = re.compile(YEAR)
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_THREE_NUMBERS = re.compile(r"(?:[a-z]+,? )?(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?([t ,].*)?")
_WITH_MONTH_NAME = re.compile(rf"(?=.*{_MONTH})(?=.*(?<!\d){YEAR}(?!\d))")
_DAY_MONTH_YEAR = re.compile(rf"(\d\d?)[-/ ]?({_MONTH})[-/ ]?(\d\d)( .*)?")
_WEEK = re.compile(rf"({YEAR})[- ]?w(\d\d?)")
_PACKED = rf"(\d\d?)(\d\d)({YEAR})"
_SHORT_QUARTER = re.compile(r"(?:q([1-4])[-/ ']+|([1-4])q[-/ ']*)(\d\d)")
_HALF_YEAR = re.compile(rf"({YEAR})[-/ ]?[hs]([12])|[hs]([12])[-/ ]+({YEAR})")
_RANGE_OF_DAYS = re.compile(r"(?<![\d:])\d\d? ?[-–] ?\d\d?(?![\d:])")
_MONTHS_SPANNED = {
    YEAR: 12,
    _HALF_YEAR.pattern: 6,
    rf"{YEAR}[-/ ]?q[1-4]|(q[1-4]|[1-4]q)[-/ ']*(\d\d|{YEAR})": 3,
    rf"{YEAR}(-?m|[-/])\d\d?|\d\d?[-/.]?{YEAR}|{_MONTH}\W*{YEAR}|{YEAR}\W*{_MONTH}": 1,
}
_SPELLINGS = {
    _PACKED: r"\1/\2/\3",
    rf"(0[1-9]|1[0-2])({YEAR})": r"\2-\1-01",
    rf"([1-4])q[-/ ]?({YEAR})": r"\2Q\1",
    rf"({YEAR})(?:[-/m]|-m)(\d\d?)": r"\1-\2-01",
    rf"(\d\d?)[-/.]({YEAR})": r"\2-\1-01",
    rf"({YEAR})[-/ ]?q([1-4])": r"\1Q\2",
    rf"q([1-4])[-/ ]?({YEAR})": r"\2Q\1",
    rf"({YEAR})(\d\d)(\d\d)(t.*)?": r"\1-\2-\3\4",
    rf"({YEAR})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]": r"\1-\2-\3",
}


def read_date(value: Any, order: str) -> datetime | None:
    """None if the value is not a date. `order` applies where all three parts are numbers."""
    if isinstance(value, pd.Period):
        return value.start_time
    if isinstance(value, date):
        return pd.Timestamp(value)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About the names of time zones, which are not used.
            text = _unambiguous(fold(value), order)
            if text is None:
                return None
            moment = pd.Timestamp(text.upper())
            # pandas takes a stray number for the year, and then the year for a time of day.
            years = re.findall(rf"(?<!\d){YEAR}(?!\d)", text)
            return moment if not years or str(moment.year) in years else None
    except (ValueError, OverflowError):
        return None


def fitting_orders(values: Sequence[Any], given: str | None) -> dict[str, list[datetime]]:
    """The values as dates, in each order that fits them. A list stops at its first misfit."""
    orders = [given] if given else DATE_ORDERS
    packed = re.fullmatch(_PACKED, fold(values[0]))
    if not packed and not any(
        isinstance(value, str) and not _YEAR_FIRST.match(value) for value in values
    ):
        return dict.fromkeys(orders, _leading_dates(values, "ymd"))
    readings = {order: _leading_dates(values, order) for order in orders}
    longest = max(map(len, readings.values()))
    return {order: dates for order, dates in readings.items() if len(dates) == longest}


def _leading_dates(values: Sequence[Any], order: str) -> list[datetime]:
    dates = []
    for value in values:
        if (moment := read_date(value, order)) is None:
            break
        dates.append(moment)
    return dates


def months_spanned(label: Any) -> int:
    """1 for a month, 3 for a quarter, 6 for half a year, 12 for a year, and 0 for anything else."""
    return next((n for form, n in _MONTHS_SPANNED.items() if re.fullmatch(form, fold(label))), 0)


def part_of_year(label: Any) -> str | None:
    """Whether it is spelt as a "week", a "quarter" or a "half-year"."""
    if _WEEK.fullmatch(fold(label)):
        return "week"
    return {3: "quarter", 6: "half-year"}.get(months_spanned(label))


def could_be_date(label: Any) -> bool:
    return any(read_date(label, order) for order in DATE_ORDERS)


def year_spans(labels: list[Any]) -> list[int] | None:
    """The first years of labels such as 2015-16 and 2009/2010."""
    years = []
    for label in labels:
        match = re.fullmatch(r"(?:[a-z]+ ?)?(\d{4}) ?[-–/] ?(\d\d|\d{4})", fold(label))
        if not match or not str(int(match[1]) + 1).endswith(match[2]):
            return None
        years.append(int(match[1]))
    return years


def wall(point: Any) -> Any:
    """A time as its own clock showed it."""
    return point.replace(tzinfo=None) if isinstance(point, datetime) and point.tzinfo else point


def month_and_year(label: Any) -> datetime | None:
    """The month that Sep-23 stands for, if its number is a year."""
    match = re.fullmatch(rf"({_MONTH})[-/ ']+(\d\d)", fold(label))
    return read_date(f"{match[1]} {_year(match[2])}", "dmy") if match else None


def stata_week(label: Any) -> datetime | None:
    match = _WEEK.fullmatch(fold(label))
    return datetime(int(match[1]), 1, 1) + timedelta(weeks=int(match[2]) - 1) if match else None


def is_placeholder(day: datetime) -> bool:
    """Databases write their first or last date for one that is unknown."""
    return not 1000 <= day.year < 2999


def from_serial(days: float, from_1904: bool = False) -> datetime:
    """The date that a spreadsheet stores as this number."""
    origin = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
    return origin + timedelta(seconds=round(days * 86_400))


def ambiguity(start: str, readings: dict[str, datetime]) -> InputError:
    choices = " or ".join(f"{day.day} {day:%B %Y} ({order})" for order, day in readings.items())
    return InputError(f"{start}, which could be {choices}. Say which with {option('date_order')}.")


def _unambiguous(text: str, order: str) -> str | None:
    """A spelling that pandas cannot misread. Left to itself, it takes even "today" for a date."""
    if match := _THREE_NUMBERS.fullmatch(text):
        first, _, second, third, clock = match.groups("")
        parts = dict(zip("ymd" if len(first) == 4 else order, (first, second, third), strict=True))
        return f"{date(_year(parts['y']), int(parts['m']), int(parts['d']))}{clock}"
    if match := _DAY_MONTH_YEAR.fullmatch(text):
        day, month, year, clock = match.groups("")
        return f"{day} {month} {_year(year)}{clock}"
    if match := _WEEK.fullmatch(text):
        return str(date.fromisocalendar(int(match[1]), int(match[2]), 1))
    if match := _SHORT_QUARTER.fullmatch(text):
        return f"{_year(match[3])}Q{match[1] or match[2]}"
    if match := _HALF_YEAR.fullmatch(text):
        return f"{match[1] or match[4]}-{6 * int(match[2] or match[3]) - 5:02}-01"
    for pattern, template in _SPELLINGS.items():
        if match := re.fullmatch(pattern, text):
            return _unambiguous(spelt := match.expand(template), order) or spelt
    return text if _WITH_MONTH_NAME.match(text) and not _RANGE_OF_DAYS.search(text) else None


@cache
def _year(digits: str) -> int:
    """Two digits mean 1969 to 2068, as in POSIX."""
    return datetime.strptime(digits, "%y" if len(digits) == 2 else "%Y").year
