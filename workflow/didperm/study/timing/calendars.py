"""Numbers that are really calendars, such as 20199 for September 2019, and those that are not."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise, product, takewhile
from typing import Any

import numpy as np

from didperm.errors import InputError
from didperm.methods.kernels.arrays import IntArray
from didperm.reading.columns import Column
from didperm.reading.values.labels import shown
from didperm.settings import option
from didperm.text import quote, spell

IN_A_YEAR = {"half-year": 2, "quarter": 4, "month": 12, "week": 53}
"""The parts into which a year is cut, from the coarsest."""
YEARS = range(1700, 2100)

_YEAR, _SHORT_YEAR, _PART = r"(?P<year>\d{4})", r"(?P<year>\d\d)", r"(?P<part>\d\d?)"
_YEAR_FIRST, _YEAR_LAST = _YEAR + _PART, _PART + _YEAR
_YEAR_AS_DECIMALS = _PART + r"\.(?P<year>\d{3,4}|2)"
"""As numbers, 1.2020 and 1.2000 have lost their zeros."""
_DOTTED = re.compile(r"(\d{4})[.,]([1-9]\d?)")

_SURE_GAP, _PLAUSIBLE_GAP = 10, 50
"""The most years between neighbouring times. Counts that happen to fit lie further apart."""
_NEARLY_UNBROKEN = 0.75
_FEWEST_TO_DOUBT = 4
"""Fewer times fit a calendar by chance, if its years are short or some other time misfits."""


@dataclass(frozen=True)
class Calendar:
    """One way to read a number as a year and a part of it."""

    layout: str
    part: str

    def __str__(self) -> str:
        return f"a year and a {self.part}" if self.year_first else f"a {self.part} and a year"

    @property
    def year_first(self) -> bool:
        return self.layout.index("year") < self.layout.index("part")

    @property
    def months(self) -> int:
        """How many a part spans: 0 for a week."""
        return 12 // IN_A_YEAR[self.part]

    def split(self, value: Any) -> tuple[int, int] | None:
        """The year and the part's number. None if the value does not fit."""
        if not (match := re.fullmatch(self.layout, spell(value))):
            return None
        digits, part = match["year"], int(match["part"])
        year = datetime.strptime(digits, "%y").year if len(digits) == 2 else int(f"{digits:0<4}")
        return (year, part) if year in YEARS and 1 <= part <= IN_A_YEAR[self.part] else None

    def first_day(self, value: Any) -> datetime | None:
        if (split := self.split(value)) is None:
            return None
        year, part = split
        if self.months:
            return datetime(year, 1 + (part - 1) * self.months, 1)
        monday = datetime.fromisocalendar(year, 1, 1) + timedelta(weeks=part - 1)
        # Where ISO has no 53rd week, another calendar's is the year's last few days.
        return monday if monday.isocalendar().year == year else monday - timedelta(days=4)

    def fits(self, values: Sequence[Any]) -> bool:
        return all(self.split(value) for value in values)

    def reaches(self, values: Sequence[Any], years: range) -> bool:
        """Whether it puts any of the values in one of these years."""
        return any(split[0] in years for value in values if (split := self.split(value)))


def part_then_year(part: str) -> Calendar:
    return Calendar(_YEAR_LAST, part)


def _calendars(*layouts: str) -> list[Calendar]:
    return [Calendar(layout, part) for layout, part in product(layouts, IN_A_YEAR)]


CALENDARS = [
    *_calendars(_YEAR_FIRST, _YEAR_LAST),
    *(Calendar(_YEAR_AS_DECIMALS, part) for part in ("month", "week")),
]
_WITH_SHORT_YEARS = _calendars(_SHORT_YEAR + _PART, _PART + _SHORT_YEAR)


@dataclass(frozen=True)
class _Reading:
    """A column's distinct values by one calendar."""

    calendar: Calendar
    splits: list[tuple[int, int]]

    @property
    def gap(self) -> int:
        """The most years between neighbouring times."""
        years = sorted({year for year, _ in self.splits})
        return max((later - earlier for earlier, later in pairwise(years)), default=0)

    @property
    def steps(self) -> IntArray:
        """How many parts lie between neighbouring times. A 53rd week counts as the 52nd."""
        in_a_year = min(IN_A_YEAR[self.calendar.part], 52)
        counts = [year * in_a_year + min(part, in_a_year) for year, part in self.splits]
        return np.diff(np.unique(counts))

    @property
    def fill(self) -> float:
        """The share that the column has of the parts from its first time to its last."""
        return (self.steps.size + 1) / (self.steps.sum() + 1)

    @property
    def shows_its_part(self) -> bool:
        """Whether it runs steadily into another year, which shows how many parts a year has."""
        return self.gap > 0 and (self.fill > _NEARLY_UNBROKEN or np.ptp(self.steps) == 0)

    def disorder(self, numbers: Sequence[float]) -> tuple[int, int] | None:
        """The places of two values, of which the earlier is not the smaller number."""
        order = sorted(range(len(numbers)), key=lambda at: (self.splits[at], numbers[at]))
        for earlier, later in pairwise(order):
            is_one_time = self.splits[earlier] == self.splits[later]
            if numbers[earlier] > numbers[later] or (
                is_one_time and numbers[earlier] != numbers[later]
            ):
                return earlier, later
        return None


def _readings(values: Sequence[Any], calendars: Sequence[Calendar]) -> list[_Reading]:
    return [
        _Reading(calendar, [split for value in values if (split := calendar.split(value))])
        for calendar in calendars
        if calendar.fits(values)
    ]


def calendars_of(column: Column, numbers: Sequence[float]) -> list[Calendar]:
    """The calendars by which the times may be read, which all put them in one order.

    None for plain numbers. An error if they may be a calendar whose order is not theirs.
    """
    values = shown(column)
    readings = _readings(values, CALENDARS)
    if sure := [reading for reading in readings if _is_calendar(reading, numbers)]:
        best = max(sure, key=lambda reading: reading.fill)
        alike = [reading for reading in sure if reading.calendar.layout == best.calendar.layout]
        return [reading.calendar for reading in [r for r in alike if r.shows_its_part] or alike]

    doubtful = [reading for reading in readings if reading.gap <= _PLAUSIBLE_GAP]
    if len(values) >= _FEWEST_TO_DOUBT and min(numbers) > 100 and not _are_two_rounds(numbers):
        doubtful += [r for r in _readings(values, _WITH_SHORT_YEARS) if r.gap == 1 and r.fill == 1]
    for reading in doubtful:
        if pair := reading.disorder(numbers):
            raise _two_orders(column, *pair, str(reading.calendar))
    _check_not_dotted(column)
    _check_no_misfit(column, numbers)
    return []


def _are_two_rounds(numbers: Sequence[float]) -> bool:
    """101, 102, 201, 202 count visits within two rounds, rather than the halves of 2001 on."""
    return {101, 201} <= set(numbers) and max(numbers) < 300


def _is_calendar(reading: _Reading, numbers: Sequence[float]) -> bool:
    if reading.gap > _SURE_GAP:
        return False
    if reading.disorder(numbers):
        return True
    # Either order will do, so it takes more to call them a calendar: Stata's days have 5 digits.
    one_part = len({part for _, part in reading.splits}) == 1
    if reading.calendar.layout == _YEAR_AS_DECIMALS:
        return False
    if reading.calendar.year_first and max(numbers) >= 100_000:
        return True
    return not one_part and reading.fill > 0.5


def _check_no_misfit(column: Column, numbers: Sequence[float]) -> None:
    """A week 0, a slip or a code for unknown must not leave the rest ordered as numbers."""
    if len(values := shown(column)) > len(YEARS) * IN_A_YEAR["week"]:
        return  # No calendar has so many.
    for calendar in CALENDARS:
        splits = {at: split for at, value in enumerate(values) if (split := calendar.split(value))}
        if not max(_FEWEST_TO_DOUBT, _NEARLY_UNBROKEN * len(values)) <= len(splits) < len(values):
            continue
        reading = _Reading(calendar, list(splits.values()))
        is_steady = reading.gap <= 1 and reading.fill > _NEARLY_UNBROKEN
        if is_steady and reading.disorder([numbers[at] for at in splits]):
            misfit = next(at for at in range(len(values)) if at not in splits)
            raise InputError(
                f"{column.cite(misfit)}, which is not {calendar}, as most of its times are. As "
                "numbers, they would be out of order. Correct it, name it in "
                f"{option('missing')}, or count the times from 1."
            )


def _check_not_dotted(column: Column) -> None:
    """As numbers, October's 2019.10 is January's 2019.1, and 2019.11 comes before 2019.9."""
    matches = list(takewhile(bool, (_DOTTED.fullmatch(spell(value)) for value in column.values)))
    splits = {(int(match[1]), int(match[2])): at for at, match in enumerate(matches) if match}
    if len(matches) < len(column.values) or any(year not in YEARS for year, _ in splits):
        return  # Fractions of years have a whole year among them, or more decimals.
    if (largest := max(part for _, part in splits)) > IN_A_YEAR["week"]:
        return
    are_months = largest <= IN_A_YEAR["month"]
    said = f"a year and a {'month' if are_months else 'week'}"
    rows = np.bincount(column.spread(range(len(matches))))
    for (year, part), (same_year, later) in product(sorted(splits), repeat=2):
        # Among weeks, 2019.2 to 2019.5 may be 20 to 50, and then the numbers are in order.
        if year == same_year and (2 if are_months else 6) <= part <= 9 < later:
            raise _two_orders(column, splits[year, part], splits[year, later], said)
    for year in sorted(year for year, part in splits if part == 9 and (year, 1) in splits):
        september, october = splits[year, 9], splits[year, 1]
        with_january = rows[october] > 1.5 * rows[september]
        if with_january or (year, 2) not in splits:
            raise _two_orders(column, september, october, said)


def _two_orders(column: Column, earlier: int, later: int, calendar: str) -> InputError:
    return InputError(
        f"{column.cite(later)}. As a number, that comes before {quote(column.values[earlier])}, "
        f"but as {calendar} it may come after. Write months as 2024-10, quarters as 2024Q4 and "
        "weeks as 2024-W41, or count the times from 1."
    )


def fractions_as_months(numbers: Sequence[float]) -> list[datetime] | None:
    """The first days of whole years, or of fractions such as 2019.25, which is 1 April."""
    twelfths = np.round(12 * np.array(numbers))
    two_decimals = 0.0051
    if np.abs(twelfths / 12 - numbers).max() > two_decimals:
        return None
    months = [divmod(int(twelfth), 12) for twelfth in twelfths]
    if len(set(months)) < len(set(numbers)) or any(year not in YEARS for year, _ in months):
        return None
    return [datetime(year, month + 1, 1) for year, month in months]
