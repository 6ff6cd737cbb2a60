"""A table as it was read, and its columns, found by name."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray
from pyarrow import compute

from didperm.errors import InputError
from didperm.notices import Notice
from didperm.reading.limits import check_rows
from didperm.text import fold, listing, quote, spell

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]

_EXACT_IN_FLOAT32 = 2**24
_GLIMPSE = 200
"""So many cells tell which way of reading a column will be the quickest."""
_MANY_ROWS = 10_000
_NUMERAL = r"[-+]?[.,0-9]*[0-9](?:e[-+]?[0-9]+)?"
WORLD_BANK_YEAR = re.compile(r"(\d{4}(?:[qm]\d\d?)?) \[(?:yr)?\1\]")


@dataclass(frozen=True, eq=False)
class Column:
    """A column's cells. Each distinct value is interpreted once, and spread over its rows."""

    name: str
    cells: pd.Series
    """Indexed by what the user calls each row."""
    value_labels: Mapping[Any, str] = field(default_factory=dict)
    """The text for each code, in Stata, SPSS or R."""
    stata_unit: str = ""
    """The letter of its Stata format, if it holds dates: "w" for %tw."""
    from_1904: bool = False
    """Whether its workbook counts days from 1904."""
    cautions: tuple[Notice, ...] = ()
    """Warnings that apply only if it is read as amounts."""
    cased: frozenset[str] = frozenset()
    """The folded names whose spellings are known to be different names."""

    @cached_property
    def _factorized(self) -> tuple[IntArray, Any]:
        try:
            return _factorized(self.cells, sort=self.is_ordered)
        except (TypeError, NotImplementedError):
            raise InputError(f"Column {self.name!r} must hold one value in each row.") from None

    @property
    def codes(self) -> IntArray:
        """Each row's place among `values`, or -1 for a null."""
        return self._factorized[0]

    @cached_property
    def values(self) -> list[Any]:
        """The distinct values, without nulls."""
        distinct = self._factorized[1]
        if self.is_float32:
            # Widened as it is, 2020.1 would fall short of the 2020.1 that the user types.
            return [float(str(value)) for value in np.asarray(distinct, dtype=np.float32)]
        return distinct.tolist()

    @cached_property
    def keys(self) -> list[str]:
        """Each of `values`, folded unless its case matters."""
        if self.is_digits:
            return self.values
        keys = list(map(fold, self.values))
        if not self.cased:
            return keys
        return [spell(v) if k in self.cased else k for k, v in zip(keys, self.values, strict=True)]

    @cached_property
    def numbers(self) -> IntArray:
        """For each row, the same number for the same key. The column must have no nulls."""
        if self.is_whole or self.is_digits or len(set(self.keys)) == len(self.keys):
            return self.codes
        return self.spread(pd.factorize(np.array(self.keys, dtype=object))[0])

    @cached_property
    def wordy(self) -> BoolArray:
        """The rows that may hold something other than a bare number, found in one sweep."""
        cells = self.cells
        if not isinstance(cells.dtype, pd.StringDtype):
            return np.full(len(cells), cells.dtype.kind not in "fiub")
        if are_digits(cells):
            return np.zeros(len(cells), dtype=bool)
        if self.floats is not None:
            return ~np.isfinite(self.floats)
        if _are_numerals(self.glimpse).any():
            return ~_are_numerals(cells)
        return self.where(~_are_numerals(self._factorized[1]))  # Labels are few beside their rows.

    @cached_property
    def floats(self) -> FloatArray | None:
        """A column of text as numbers, if each cell is a null or a number as programs write it."""
        try:
            pa.array(self.glimpse).cast(pa.float64())  # Arrow is slow to fail on many cells.
            return np.array(pa.array(self.cells).cast(pa.float64()))
        except pa.ArrowInvalid:
            return None

    @property
    def glimpse(self) -> pd.Series:
        return self.cells.iloc[:_GLIMPSE]

    @property
    def is_whole(self) -> bool:
        """Whether its type is one of integers, each of which has one spelling."""
        return self.cells.dtype.kind in "iu"

    @cached_property
    def is_digits(self) -> bool:
        """Whether it is all text of plain digits, as millions of ids often are."""
        return isinstance(self.cells.dtype, pd.StringDtype) and are_digits(self._factorized[1])

    @property
    def is_float32(self) -> bool:
        categories = getattr(self.cells.dtype, "categories", self.cells)
        return str(categories.dtype).lower() in ("float32", "float[pyarrow]")

    @property
    def blurred(self) -> str:
        """A sentence that says so, if its type cannot hold whole numbers as large as its own."""
        for place, value in enumerate(self.values if self.is_float32 else ()):
            if _EXACT_IN_FLOAT32 <= abs(value) < math.inf:
                return (
                    f"{self.cite(place)}, stored as a 4-byte float, which rounds whole numbers "
                    f"above {_EXACT_IN_FLOAT32:,}."
                )
        return ""

    @property
    def is_ordered(self) -> bool:
        """Whether the column declares an order, which `values` then follows."""
        return bool(getattr(self.cells.dtype, "ordered", False))

    def spread(self, for_each_value: ArrayLike) -> NDArray[Any]:
        """One entry for each row, from one for each value. The column must have no nulls."""
        return np.asarray(for_each_value)[self.codes]

    def where(self, for_each_value: Sequence[bool] | BoolArray) -> BoolArray:
        """The rows whose value is null or is marked true."""
        marked = np.asarray(for_each_value, dtype=bool)
        return self.spread(np.append(marked, True))  # A null's code is -1.

    def take(self, rows: BoolArray | IntArray) -> Self:
        if rows.dtype == bool and rows.all():
            return self  # with all that is known of it
        places = np.flatnonzero(rows) if rows.dtype == bool else rows
        if places.size > 1:
            return replace(self, cells=self.cells.iloc[rows])
        # To pick even one cell, Arrow would pass over them all. A slice is free.
        first = int(places.sum())
        return replace(self, cells=self.cells.iloc[first : first + places.size])

    def cite(self, place: int) -> str:
        """The start of a message about `values[place]`."""
        row = self.cells.index[int(np.argmax(self.codes == place))]
        return f"Column {self.name!r} has {quote(self.values[place])} in row {spell(row)}"


@dataclass(frozen=True, eq=False)
class Table:
    frame: pd.DataFrame
    """Indexed by what the user calls each row: in a text file, its line."""
    typed: bool = True
    """Whether the source has nulls of its own, so that the text "NA" need not stand for one."""
    decimal: str | None = "."
    """The decimal mark that the source suggests, for a column that could have either."""
    value_labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    stata_units: Mapping[str, str] = field(default_factory=dict)
    header: Sequence[Any] = ()
    """The names of all the source's columns, if `frame` has only those that were asked for."""
    notes: int = 0
    """How many rows of notes stood under the table."""
    from_1904: bool = False
    cautions: Mapping[Any, tuple[Notice, ...]] = field(default_factory=dict)
    other_choices: str = ""
    """If the file holds other tables, the sentences that list them."""

    def __post_init__(self) -> None:
        check_rows(len(self.frame))

    @property
    def names(self) -> list[Any]:
        return list(self.header or self.frame.columns)

    def column(self, name: Any) -> Column:
        found = self.names[find_column(name, self.names, self.other_choices)]
        return Column(
            spell(found),
            _sweepable(self.frame.iloc[:, find_column(found, list(self.frame.columns))]),
            self.value_labels.get(found, {}),
            self.stata_units.get(found, ""),
            self.from_1904,
            self.cautions.get(found, ()),
        )


def _sweepable(cells: pd.Series) -> pd.Series:
    """Numbers in this machine's order of bytes, and text in Arrow, or else as objects."""
    if isinstance(cells.dtype, np.dtype) and not cells.dtype.isnative:
        return cells.astype(cells.dtype.newbyteorder())
    if not isinstance(cells.dtype, pd.StringDtype) or cells.dtype.storage == "pyarrow":
        return cells
    try:
        return cells.astype(pd.StringDtype("pyarrow"))
    except UnicodeEncodeError:  # Python keeps a byte that it could not decode as a lone surrogate.
        return cells.astype(object)


def _factorized(cells: pd.Series, *, sort: bool) -> tuple[IntArray, Any]:
    """As `pd.factorize`, but quicker on the few values and the long runs of a panel's labels."""
    if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "iuf":
        return pd.factorize(cells.to_numpy(), size_hint=_GLIMPSE)
    is_long_text = isinstance(cells.dtype, pd.StringDtype) and len(cells) > _MANY_ROWS
    if is_long_text and 4 * _begin_runs(cells.iloc[:_GLIMPSE]).sum() <= _GLIMPSE:
        is_first = _begin_runs(cells)
        codes, values = pd.factorize(cells[is_first])
        return codes.repeat(np.diff(np.flatnonzero(is_first), append=len(cells))), values
    return pd.factorize(cells, sort=sort)


def _begin_runs(cells: pd.Series) -> BoolArray:
    """Which cells of text differ from the one above. A null differs from all."""
    text = pa.array(cells)
    return np.r_[True, compute.not_equal(text[1:], text[:-1]).fill_null(True)]


def _are_numerals(cells: pd.Series | pd.Index) -> BoolArray:
    return pd.Series(cells).str.fullmatch(_NUMERAL).to_numpy(dtype=bool, na_value=False)


def are_digits(cells: pd.Series | pd.Index) -> bool:
    """Whether they are all text of plain digits, with no null."""
    if not isinstance(cells.dtype, pd.StringDtype):
        return False
    text = pa.array(cells)
    return all(
        compute.all(compute.ascii_is_decimal(part), skip_nulls=False, min_count=0).as_py()
        for part in (text[:_GLIMPSE], text[_GLIMPSE:])
    )


def numbered(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


def find_column(name: Any, names: list[Any], other_choices: str = "") -> int:
    """The place of the one column with this name, spelt exactly so if several are alike."""
    for form in (spell, fold, fold_name):
        places = [place for place, other in enumerate(names) if form(other) == form(name)]
        if len(places) == 1:
            return places[0]
        if places:
            which = ", ".join(f"{quote(names[place])} (column {place + 1})" for place in places)
            raise InputError(f"The column name {quote(name)} is repeated: {which}. Rename one.")
    known = {fold(other): other for other in names if fold(other)}
    near = [known[key] for key in get_close_matches(fold(name), known)]
    hint = f" The nearest: {listing(near)}." if near else ""
    columns = listing(known.values()) or "none"
    raise InputError(
        f"There is no column {quote(name)}.{hint} The columns: {columns}. {other_choices}".rstrip()
    )


def fold_name(name: Any) -> str:
    """The same for "Store ID" and "store_id", and for a header written as a comment."""
    words = " ".join(fold(name).removeprefix("#").replace("_", " ").split())
    return year[1] if (year := WORLD_BANK_YEAR.fullmatch(words)) else words
