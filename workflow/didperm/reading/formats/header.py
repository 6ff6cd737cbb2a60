"""Finding the header among a file's first rows, and the table beneath it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from didperm.errors import InputError
from didperm.reading.columns import IntArray, are_digits, fold_name
from didperm.settings import as_list, interacted
from didperm.text import spell

HEAD = 200
"""The header is sought in this many rows."""

Row = Sequence[Any]


def named(row: Row, wanted: Sequence[Any]) -> int:
    """How many of the wanted columns a row names. It may name "a,b" or "a:b" by its parts."""
    return _named(row, _spellings(wanted))


def _spellings(wanted: Sequence[Any]) -> list[list[set[str]]]:
    """For each wanted column, the sets of folded names that would name it."""
    ways = (([name], as_list(name) or [name], interacted(name)) for name in wanted)
    return [[set(map(fold_name, parts)) for parts in own] for own in ways]


def _named(row: Row, spellings: list[list[set[str]]]) -> int:
    names = set(map(fold_name, row))
    return sum(any(map(names.issuperset, own)) for own in spellings)


def filled(row: Row) -> int:
    return sum(bool(spell(cell)) for cell in row)


def is_blank(row: Row) -> bool:
    return not "".join(map(str, row)).strip()


def find_header(rows: Sequence[Row], wanted: Sequence[Any]) -> int:
    """The place of the first row that names the most columns. A title above it is narrower."""
    head = rows[:HEAD]
    if not any(map(filled, head)):
        raise InputError("The file is empty.")
    spellings, merits = _spellings(wanted), []
    for row in head:
        merits.append((_named(row, spellings), min(filled(row), len(wanted))))
        if min(merits[-1]) == len(wanted):  # None can do better.
            break
    return merits.index(max(merits))


def frame_under(header: Row, columns: Sequence[Any], numbers: ArrayLike) -> pd.DataFrame:
    """A frame of these columns, without the rows that repeat the header."""
    frame = pd.DataFrame(dict(enumerate(columns)), copy=False).reindex(range(np.size(numbers)))
    frame = frame.set_axis(_as_index(np.asarray(numbers)))
    frame = frame.set_axis(pd.Index(header, dtype=object), axis=1)
    repeats = _repeats_of_header(frame, header)
    return frame.drop(frame.index[repeats]) if repeats.size else frame


def _as_index(numbers: IntArray) -> pd.Index:
    """They ascend, and take no memory if none is skipped."""
    if numbers.size and numbers[-1] - numbers[0] + 1 == numbers.size:
        return pd.RangeIndex(numbers[0], numbers[-1] + 1)
    return pd.Index(numbers)


def _repeats_of_header(frame: pd.DataFrame, header: Row) -> IntArray:
    """The places of the rows in which every cell spells its column's name."""
    suspects = np.arange(len(frame) if header else 0)
    for place, name in enumerate(header):
        if not fold_name(name).isdigit() and are_digits(frame.iloc[:, place]):
            return suspects[:0]
    # The column with the fewest values rules out nearly every row, at the least cost.
    for place in np.argsort(frame.head(5 * HEAD).nunique().to_numpy()):
        cells = frame.iloc[:, place] if suspects.size == len(frame) else frame.iloc[suspects, place]
        codes, values = pd.factorize(cells, use_na_sentinel=False)
        name = fold_name(header[place])
        is_name = np.array([fold_name(value) == name for value in values.tolist()], dtype=bool)
        suspects = suspects[is_name[codes]]
    return suspects
