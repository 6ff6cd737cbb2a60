"""The ways in which the names of units, clusters, strata and categories come to harm."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from didperm.notices import Notice, warning
from didperm.reading.columns import Column
from didperm.text import listing, spell

_ROUNDED = re.compile(r"-?\d([.,]\d+)?e\+(1[1-9]|[2-9]\d)")
_CROWDED = 1.25
"""With this many rows for each name and time, a name does not stand for one row at a time."""


def checked_ids(
    column: Column, time: Column, group: Column | None, notices: list[Notice]
) -> Column:
    """The column, once it is known whether case matters. Ids are text, so 007 is not 7."""
    if column.is_whole:
        return column
    notices += ([] if column.is_digits else _rounded(column)) + _lost_zeros(column)
    if not (alike := _alike(column)):
        return column
    apart = _shown_apart(column, alike, time, group)
    for keys, verdict in (
        (alike.keys() - apart, "were read as one"),
        (apart, "were kept apart, since they appear at the same time or in both groups"),
    ):
        if keys:
            notices.append(
                warning(
                    "ids_differ_in_case",
                    f"In column {column.name!r}, names that differ only in case or typography, "
                    f"such as {listing(alike[min(keys)])}, {verdict}.",
                )
            )
    return replace(column, cased=frozenset(apart))


def _alike(column: Column) -> dict[str, list[str]]:
    """The spellings of each key that has several."""
    if column.is_digits or len(set(column.keys)) == len(column.keys):
        return {}
    key_of = dict(zip(map(spell, column.values), column.keys, strict=True))
    alike: dict[str, list[str]] = {key: [] for key, n in Counter(key_of.values()).items() if n > 1}
    for name in sorted(key_of):
        alike.get(key_of[name], []).append(name)
    return alike


def _shown_apart(
    column: Column, alike: dict[str, list[str]], time: Column, group: Column | None
) -> set[str]:
    """The keys whose spellings cannot be one id."""
    rows = pd.DataFrame(
        {
            "name": column.spread(np.array(list(map(spell, column.values)), dtype=object)),
            "key": column.spread(np.array(column.keys, dtype=object)),
            "time": time.numbers,
            "group": 0 if group is None else group.numbers,
        }
    )
    apart, groups = set(), rows.drop_duplicates(["name", "group"])
    if groups.name.is_unique:  # Otherwise one id can be in both groups.
        groups = groups.drop_duplicates(["key", "group"])
        apart = set(groups.key[groups.key.duplicated()])
    seen = rows.drop_duplicates(["name", "time"])
    # Among a state's many people, "Texas" will meet "TEXAS".
    crowded = len(rows) >= _CROWDED * len(seen)
    if crowded and all(_is_word(name) for names in alike.values() for name in names):
        return apart
    return apart | set(seen.key[seen.duplicated(["key", "time"])])


def _is_word(name: str) -> bool:
    """Whether it is cased as people write names, rather than as a program makes codes."""
    words = re.findall(r"\w*[^\W\d]\w*", name)
    return all(word.islower() or word.isupper() or word.istitle() for word in words)


def _rounded(column: Column) -> list[Notice]:
    if column.blurred:
        return [
            warning(
                "ids_rounded",
                f"{column.blurred} Different ids may have been merged: make the column again from "
                "its source, as long, double or text.",
            )
        ]
    places = [i for i, key in enumerate(column.keys) if "e+" in key and _ROUNDED.fullmatch(key)]
    return [
        warning(
            "ids_rounded",
            f"{column.cite(place)}. If that is a long id rounded to a number, "
            "different ids may have been merged: store them as text.",
        )
        for place in places[:1]
    ]


def _lost_zeros(column: Column) -> list[Notice]:
    if not (padded := sorted(key for key in column.keys if key[0] == "0" and key.isdigit())):
        return []
    keys = set(column.keys)
    stripped = ((key, key.lstrip("0") or "0") for key in padded)
    pairs = [(key, bare) for key, bare in stripped if bare != key and bare in keys]
    return [
        warning(
            "ids_lost_zeros",
            f"In column {column.name!r}, ids that differ only in leading zeros, such as "
            f"{listing(pair)}, were counted as different. If some rows lost their zeros, restore "
            "them.",
        )
        for pair in pairs[:1]
    ]
