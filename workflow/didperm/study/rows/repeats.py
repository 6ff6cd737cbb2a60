"""Rows that seem to have been pasted twice. They are kept, since equal rows can be real."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray
from didperm.methods.kernels.sorting import distinct_values
from didperm.notices import Notice, warning
from didperm.reading.columns import Column
from didperm.reading.values.labels import shown
from didperm.text import count, listing, spell

_BEYOND_CHANCE = 4
"""This many different outcomes do not each come exactly twice by chance."""
_SCATTER = np.uint64(0x9E3779B97F4A7C15)
"""Hashes a place. Even at the limit of rows, a false match has a chance of 3 in a million."""


def repeated_rows(
    y: FloatArray, cell: IntArray, ids: Column | None, by_outcome: Callable[[], IntArray]
) -> list[Notice]:
    """A warning that names them. `cell` numbers each row's time and group.

    `by_outcome` gives the order that sorts `y`, which is needed only if rows share a place.
    """
    unit = ids.numbers if ids else np.zeros(y.size, dtype=np.intp)
    place = unit * (cell.max() + 1) + cell
    if (places := distinct_values(place).size) == y.size or np.diff(y[by_outcome()]).all():
        return []
    kind = pd.factorize((y + 0.0).view(np.uint64) + _SCATTER * place.astype(np.uint64))[0]
    # Kinds are numbered as they first appear.
    copies = kind <= np.r_[-1, np.maximum.accumulate(kind)[:-1]]
    # Where an id has one outcome at each time, any copy stands out.
    if ids is None or kind.max() + 1 > places:
        twice = np.bincount(kind)[kind] == 2
        whole_ids = copies & (np.bincount(unit, ~twice)[unit] == 0)
        runs = np.cumsum(np.diff(kind, prepend=0) != 1)
        copies = _varied(y, whole_ids, unit) | _varied(y, copies & twice, runs)
    if not copies.any():
        return []
    whose = ""
    if ids:
        names = sorted(map(spell, shown(ids.take(copies))), key=lambda name: (len(name), name))
        whose = f", for {listing(names)} in {ids.name!r}"
    return [
        warning(
            "repeated_rows",
            f"The time and outcome of an earlier row come again in {count(copies.sum(), 'row')}"
            f"{whose}. All were counted. If they were pasted twice, delete the copies.",
        )
    ]


def _varied(y: FloatArray, suspects: BoolArray, block: IntArray) -> BoolArray:
    """The suspects in those blocks whose suspects have too many outcomes to be chance."""
    outcomes = pd.Series(y[suspects]).groupby(block[suspects]).nunique()
    return suspects & np.isin(block, outcomes.index[outcomes >= _BEYOND_CHANCE])
