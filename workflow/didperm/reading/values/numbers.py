"""Numbers as people write them: 1,234.5, 1.234,5, (12), 12% or € 3."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from didperm.errors import InputError
from didperm.notices import Notice, warning
from didperm.reading.columns import Column, FloatArray
from didperm.reading.values.flags import without_flags
from didperm.reading.values.labels import truths
from didperm.settings import option
from didperm.text import fold, listing, spell

_UNIT = re.compile(r"%|[A-Z]{0,2}[$€£¥₹₩₽₺]|\b(?:USD|EUR|GBP|CHF|JPY)\b")
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'"})
_NEGATIVE = re.compile(r"\( *([^-+]+?) *\)|([^-+]+?) *-|- +(.+)")
_PLAIN = re.compile(r"[-+]?\d+(\.\d+)?([eE][-+]?\d+)?")


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{thousands} '])(?:\d{{3}}(?P=by))*\d{{3}}"
    indian = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}" if thousands == "," else "(?!)"
    whole = rf"{grouped}|{indian}|\d+"
    return re.compile(
        rf"[-+]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?", re.ASCII
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def read_number(value: Any, decimal: str = ".") -> float | None:
    """None if the value is not a number with this decimal mark."""
    if not isinstance(value, str):
        return float(value) if isinstance(value, Real | Decimal | np.bool_) else None
    if decimal == "." and _PLAIN.fullmatch(value):
        return float(value)
    text = unicodedata.normalize("NFKC", value).translate(_SIGNS)
    text = _UNIT.sub("", text, count=1).strip(" \t\n\u200b\ufeff").removeprefix("'")
    if negative := _NEGATIVE.fullmatch(text):
        text = "-" + negative[negative.lastindex or 0]
    if _GRAMMARS[decimal].fullmatch(text):
        return float(text.translate(_TO_PYTHON[decimal]))
    return math.inf if fold(text).lstrip("+-") in ("inf", "infinity", "∞") else None


def evident_decimal(cells: Iterable[str]) -> str | None:
    """The decimal mark, if some cells can be read with it alone and none with the other alone."""
    fits = ([mark for mark in ".," if read_number(cell, mark) is not None] for cell in set(cells))
    shown = {marks[0] for marks in fits if len(marks) == 1}
    return shown.pop() if len(shown) == 1 else None


def read_outcome(
    column: Column, decimal: str | None, usual: str | None, notices: list[Notice]
) -> FloatArray:
    y = read_amounts(column, decimal, usual, notices)
    if any("%" in str(value) for value in column.take(column.wordy).values):
        notices.append(
            warning(
                "outcome_in_percent",
                f"Column {column.name!r} is in percent, so effects are percentage points.",
            )
        )
    return y


def read_amounts(
    column: Column, decimal: str | None, usual: str | None, notices: list[Notice]
) -> FloatArray:
    """Each row's amount, from numbers or from true and false."""
    notices += column.cautions
    check_value_labels(column, notices)
    if (plain := _plain_numbers(column, decimal)) is not None:
        return plain
    column = without_flags(column, notices)
    if column.cells.dtype.kind in "fiub":
        y = column.cells.to_numpy(dtype=np.float64)
        if np.isfinite(y).all():
            return y
    numbers = truths(column.values) or read_numbers(column, decimal, usual, notices)
    return column.spread(numbers).astype(np.float64)


def _plain_numbers(column: Column, decimal: str | None) -> FloatArray | None:
    """Text that is all bare numbers, with a mark that is beyond doubt, read in one sweep."""
    if not isinstance(column.cells.dtype, pd.StringDtype):
        return None
    # A few values settle the mark as all would: one that they rule out cannot fit the column.
    mark = decimal or evident_decimal(column.glimpse.dropna())
    mark = mark or evident_decimal(column.cells.iloc[:: 1 + len(column.cells) // 200].dropna())
    if mark != "." and column.cells.str.contains(".", regex=False).any():
        return None
    if mark == ",":
        column = replace(column, cells=column.cells.str.replace(",", "."))
    if (numbers := column.floats) is None:
        return None
    could_be_truths = ((numbers == 0) | (numbers == 1)).all()
    return numbers if np.isfinite(numbers).all() and not could_be_truths else None


def check_value_labels(column: Column, notices: list[Notice]) -> None:
    """Surveys label their codes for no answer, and leave real amounts without labels."""
    if not (labels := column.value_labels):
        return
    codes = [f"{spell(code)} = {labels[code]}" for code in sorted(labels.keys() & column.values)]
    if 0 < 2 * len(codes) <= len(column.values):
        notices.append(
            warning(
                "labelled_code_as_number",
                f"In column {column.name!r}, only {listing(codes)} had a value label, and counted "
                "as a number. If such a code marks a missing value, name it in "
                f"{option('missing')}.",
            )
        )


def read_numbers(
    column: Column, decimal: str | None, usual: str | None, notices: list[Notice]
) -> list[float]:
    """Each distinct value as a finite number, all with one decimal mark and in one unit.

    The mark is `decimal`, or else the only one that fits, or else the source's `usual` one.
    """
    readings, first_faults = {}, {}
    for mark in decimal or ".,":
        numbers: list[float] = []
        for value in column.values:
            if (number := read_number(value, mark)) is None:
                first_faults[mark] = len(numbers)
                break
            numbers.append(number)
        else:
            readings[mark] = numbers
    if not readings:
        raise InputError(_not_a_number(column, max(first_faults.values()), decimal))
    numbers = readings[_choose_mark(column, readings, usual, notices)]
    if not (finite := np.isfinite(numbers)).all():
        raise InputError(f"{column.cite(int(finite.argmin()))}, which is not a finite number.")
    _check_units(column, numbers)
    return numbers


def _not_a_number(column: Column, place: int, decimal: str | None) -> str:
    if all(read_number(column.values[place], mark) is None for mark in ".,"):
        if re.search(r"\d", str(column.values[place])):  # Marked as missing, it would be lost.
            return f"{column.cite(place)}, which is not a number. Leave only the number there."
        return (
            f"{column.cite(place)}, which is not a number. Correct it, or, if it marks a missing "
            f"value, name it in {option('missing')}."
        )
    than = f"{option('decimal')} says" if decimal else "the rows above it have"
    return f"{column.cite(place)}, which has another decimal mark than {than}."


def _choose_mark(
    column: Column, readings: dict[str, list[float]], usual: str | None, notices: list[Notice]
) -> str:
    if len(readings) == 1 or readings["."] == readings[","]:
        return next(iter(readings))
    place = int(np.argmax(np.not_equal(readings["."], readings[","])))
    point, comma = (f"{readings[mark][place]:.15g}" for mark in ".,")
    if usual is None:
        raise InputError(
            f"{column.cite(place)}, which could be {point} or {comma}. "
            f"Set {option('decimal')} to '.' for the first or ',' for the second."
        )
    # 987 beside 1.003 suggests a thousand and three, whatever the source's usual mark.
    hundreds = any(re.fullmatch(r"-?[1-9]\d\d", str(value).strip()) for value in column.values)
    if usual in column.values[place] and hundreds:
        notices.append(
            warning(
                "mark_read_as_decimal",
                f"{column.cite(place)}, which was read with a decimal mark, beside whole numbers "
                f"of three digits. If the mark separates thousands, set {option('decimal')} to "
                f"{',' if usual == '.' else '.'!r}.",
            )
        )
    if usual not in column.values[place]:
        notices.append(
            warning(
                "mark_read_as_thousands",
                f"{column.cite(place)}, which was read as {point if usual == '.' else comma}. "
                f"If its mark is a decimal one, set {option('decimal')}.",
            )
        )
    return usual


def _check_units(column: Column, numbers: list[float]) -> None:
    """Refuse two currencies, or 12% beside 0.12. A bare number beside a currency is common."""
    units: dict[str, int] = {}
    for place, (value, number) in enumerate(zip(column.values, numbers, strict=True)):
        if number != 0:
            found = isinstance(value, str) and not _PLAIN.fullmatch(value) and _UNIT.search(value)
            units.setdefault(found[0] if found else "", place)
    if "%" not in units:
        units.pop("", None)
    if len(units) > 1:
        first, second, *_ = units.values()
        raise InputError(
            f"{column.cite(second)}, but also {column.values[first]!r}. Give it one unit."
        )
