"""Rows of totals, which would count the other rows twice."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from pyarrow import compute

from didperm.methods.kernels.arrays import BoolArray
from didperm.notices import Notice, warning
from didperm.reading.columns import Column
from didperm.reading.values.labels import shown
from didperm.settings import as_list, option
from didperm.study.definition import Study
from didperm.text import count, fold, listing

_WORD = (
    r"(?:grand |sub[- ]?)?totals?|total g[eé]n[eé]ral|sous-total|totale|totaal|gesamt(?:ergebnis)?"
    r"|insgesamt|(?:zwischen|gesamt)?summe|合計|合计|総計|总计|小計|小计"
)
_TOTAL = re.compile(rf"(?:(.+?)[ :,-]+)??\(?(?:{_WORD})\)?(?:[ :,-]+(?:for |of )?(.*))?")


def total_rows(columns: Iterable[Column], study: Study, notices: list[Notice]) -> BoolArray:
    """The rows that any column calls a total, unless the study names that label."""
    named = (*(study.treated or ()), *(study.control or ()), *(study.post or ()), study.post_from)
    names = {fold(part) for name in named for part in (name, *as_list(name))}
    columns = list({column.name: column for column in columns}.values())
    totals, causes = np.zeros(len(columns[0].cells), dtype=bool), []
    for column in columns if study.missing != () else ():
        if found := _totals(column, names):
            totals |= column.cells.isin(found).to_numpy(dtype=bool)
            causes.append(f"{listing(found.values())} in {column.name!r}")
    if causes:
        notices.append(
            warning(
                "totals_dropped",
                f"Dropped {count(totals.sum(), 'row')} of totals: {'; '.join(causes)}. If that is "
                f"a name like the others, set {option('missing')} to ''.",
            )
        )
    return totals


def _mention_a_total(names: list[str]) -> bool:
    """One search of them all is far quicker than a match with each."""
    text = "\n".join(names).encode(errors="replace").decode()
    return bool(names and compute.match_substring_regex(text, _WORD).as_py())


def _totals(column: Column, names: set[str]) -> dict[Any, Any]:
    """The values that mean a total, each with its label: "Total", or "A Total" beside "A"."""
    if not column.value_labels and column.cells.dtype.kind in "fiubM":
        return {}
    words = column if column.value_labels else column.take(column.wordy)
    if not column.value_labels and not _mention_a_total(words.keys):
        return {}
    matches = [
        (value, label, match)
        for value, label in zip(words.values, shown(words), strict=True)
        if isinstance(label, str) and (match := _TOTAL.fullmatch(fold(label)))
    ]
    if not matches:
        return {}
    labels = set(map(fold, shown(column)))
    found = {
        value: label
        for value, label, match in matches
        if set(filter(None, match.groups())) <= labels and not {fold(value), fold(label)} & names
    }
    # A total sums two labels or more. Beside "Partial" alone, "Total" is a kind of thing.
    return found if len(labels - {"", *map(fold, found.values())}) > 1 else {}
