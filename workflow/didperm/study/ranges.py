"""Which values of a column lie in a range such as 2008..2015, with both of its ends."""

import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np

from didperm.errors import InputError
from didperm.methods.kernels.arrays import BoolArray, FloatArray
from didperm.notices import Notice, warning
from didperm.reading.columns import Column, fold_name
from didperm.reading.values.dates import SERIALS, YEAR, could_be_date
from didperm.reading.values.labels import found
from didperm.reading.values.numbers import check_value_labels, read_number, read_numbers
from didperm.settings import as_tuple, option
from didperm.study.definition import Study
from didperm.study.rows.missing_values import SIGNS, WORDS, missing_rows
from didperm.study.rows.totals import total_rows
from didperm.study.timing.misread_times import may_not_be_months
from didperm.study.timing.placing import Placer
from didperm.study.timing.time_column import read_timeline
from didperm.study.timing.timeline import Place, Timeline
from didperm.text import EXACT_INTEGERS, quote, spell

Ends = tuple[Any, Any]
"""An end that is left out is None."""
_THOUSANDS_IN_END = re.compile(
    r"(?<![\d.])[1-9]\d{0,2}(,\d{3})+(\.\d+)? *\.\.|\.\. *-?[1-9]\d{0,2},\d{3}(?!\d)"
)
_COMMA_IN_END = re.compile(r"\d,\d+ *\.\.|\.\. *-?\d+,\d")
_DAY_NUMBERS = (10_000, SERIALS[1])
"""The days since 1998 lie within these, as R, Stata and spreadsheets count them."""
_CALENDAR_CODE = re.compile(r"\d{5,8}")


@dataclass(frozen=True, eq=False)
class Ranges:
    """The study's time, and dates in any code, are read as times. Other numbers are numbers."""

    column: Column
    setting: str
    study: Study
    usual: str | None
    """The decimal mark that the source suggests."""
    notices: list[Notice]

    def within(self, item: Any) -> BoolArray:
        """For each distinct value. One number or date is a range too: 2020 holds its days."""
        nothing = np.zeros(len(self.column.values), dtype=bool)
        text = item if isinstance(item, str) else ""
        if item is None or "," in text:  # A list, which 1,200 may well be.
            self._check_commas(text)
            return nothing
        low, dots, high = map(str.strip, text.partition(".."))
        if dots and (high.startswith(".") or not (low or high)):
            raise InputError(
                f"{self.setting} has {quote(item)}. Write a range as A..B, A.. or ..B."
            )
        try:
            inside = self._between((low or None, high or None) if dots else (item, item))
        except InputError as error:
            if not dots:
                return nothing  # It was a label after all.
            raise InputError(f"{self.setting} has the range {quote(item)}. {error}") from None
        if dots and not inside.any():
            raise InputError(
                f"{self.setting} has the range {quote(item)}, which holds no row. The lower end "
                f"comes first. {found(self.column)}"
            )
        return inside

    def is_day(self, item: Any) -> bool:
        """Whether it names a day among times of day, where midnight alone may be spelt as it is."""
        if isinstance(item, datetime) or ":" in spell(item) or not could_be_date(item):
            return False
        return any(":" in spell(value) for value in self.column.values)

    def _check_commas(self, text: str) -> None:
        """As a list, 1,000..2,500 would be 1, 0 to 2, and 500."""
        if _THOUSANDS_IN_END.search(text) or (
            _COMMA_IN_END.search(text) and any("," in str(value) for value in self.column.values)
        ):
            raise InputError(
                f"{self.setting} has {quote(text)}, where a comma could be part of a number. Write "
                "numbers as in 1000..2500.5, and put a space after a comma that separates a list."
            )

    def _between(self, ends: Ends) -> BoolArray:
        totals = total_rows([self.column], self.study, [])
        ordered = self.column.take(~(missing_rows(self.column, WORDS | SIGNS) | totals))
        if not ordered.values:
            raise InputError(f"Column {ordered.name!r} has only missing values.")
        given = [end for end in ends if end is not None]
        if any(spell(end).isdecimal() and float(spell(end)) >= EXACT_INTEGERS for end in given):
            raise InputError("Numbers so long cannot be told apart: list them as labels.")
        if _are_numbers(given) and self._has_plain_numbers(ordered):
            numbers = self._numbers(ordered)
            self._check_not_days(numbers, ends)
            inside = _among(numbers, ends)
        else:
            inside = self._on_timeline(ordered, ends, given)
        chosen = {value for value, is_in in zip(ordered.values, inside, strict=True) if is_in}
        return np.array([value in chosen for value in self.column.values])

    @property
    def _is_time(self) -> bool:
        return [fold_name(self.column.name)] == list(map(fold_name, as_tuple(self.study.time)))

    def _has_plain_numbers(self, column: Column) -> bool:
        if self._is_time or not _are_numbers(column.values[:1], ".,"):
            return False
        return not _has_renumbering_labels(column) and not self._has_coded_dates(column)

    def _has_coded_dates(self, column: Column) -> bool:
        """Such as 201911, 20191130 or codes labelled with months: as numbers, all exceed 2020."""
        are_codes = (_CALENDAR_CODE.fullmatch(spell(value)) for value in column.values)
        if not column.value_labels and not all(are_codes):
            return False
        study = Study(**vars(self.study) | {"post": None, "post_from": None, "time_columns": None})
        try:
            timeline = read_timeline(column, study, self.usual, [])
        except InputError:
            return False
        return timeline.kind == "date" or any(timeline.as_dates)

    def _numbers(self, column: Column) -> FloatArray:
        check_value_labels(column, self.notices)
        return np.array(read_numbers(column, self.study.decimal, self.usual, self.notices))

    def _check_not_days(self, numbers: FloatArray, ends: Ends) -> None:
        """A year as the upper end would hold no row, which is an error."""
        low, high = ends
        is_year = low != high and re.fullmatch(YEAR, spell(low))
        if is_year and _DAY_NUMBERS[0] <= numbers.min() and numbers.max() < _DAY_NUMBERS[1]:
            said = (
                f"{self.setting} has a range from {spell(low)}, which was read as a number, and so "
                f"lies below all those of {self.column.name!r}. If they count days, give the end "
                f"as such a count or, if they are a spreadsheet's, as {spell(low)}-01-01."
            )
            self.notices.append(warning("year_among_day_numbers", said))

    def _on_timeline(self, column: Column, ends: Ends, given: list[Any]) -> BoolArray:
        # The ends show how the column is meant, as the post period does for the time.
        study = Study(**vars(self.study) | {"post": tuple(given), "time_columns": None})
        said = [] if self._is_time else self.notices  # The time is read again, and says it then.
        try:
            timeline = read_timeline(column, study, self.usual, said)
        except InputError as error:
            raise InputError(
                f"{error} A range needs numbers, dates or labels that have an order: list other "
                f"labels with commas, and name marks of a missing value in {option('missing')}."
            ) from None
        self.notices.extend(may_not_be_months(timeline, given))
        if timeline.kind == "number" and not timeline.as_dates:
            self._check_not_days(timeline.positions, ends)
        placer = Placer(timeline, given, f"An end in {self.setting}", ".", study.date_order)
        low, high = (None if end is None else _place(placer, end) for end in ends)
        from_low = timeline.from_on(low) if low else True
        return from_low & (timeline.ranks < (_end(timeline, high, ends[1]) if high else np.inf))


def _are_numbers(values: list[Any], marks: str = ".") -> bool:
    return all(any(read_number(value, mark) is not None for mark in marks) for value in values)


def _has_renumbering_labels(column: Column) -> bool:
    """As where the codes 1 to 4 are labelled 0, 1, 2 and "3 or more"."""
    labels = column.value_labels.items()
    return any(read_number(label) not in (None, read_number(code)) for code, label in labels)


def _among(numbers: FloatArray, ends: Ends) -> BoolArray:
    low, high = (read_number(end) for end in ends)
    return (numbers >= (-np.inf if low is None else low)) & (
        numbers <= (np.inf if high is None else high)
    )


def _place(placer: Placer, end: Any) -> Place:
    if (place := placer.place(end)) is None:
        raise InputError(f"{quote(end)} is not like its values. {found(placer.timeline.column)}")
    return place


def _end(timeline: Timeline, place: Place, given: Any) -> int:
    """The first rank beyond an upper end. A day with no hour lasts until midnight."""
    point = place.point
    is_day = isinstance(point, datetime) and point.time() == time() and ":" not in spell(given)
    if timeline.kind == "date" and is_day:
        return max(place.end, timeline.at(point + timedelta(days=1)).first)
    return place.end
