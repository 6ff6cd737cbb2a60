"""Which cells are missing. The difficulty is that "NA" is also Namibia, and "None" an arm."""

import re
from collections.abc import Collection
from string import ascii_lowercase
from typing import Any

from didperm.datasets.columns import Column
from didperm.datasets.labels import TRUTH
from didperm.datasets.spelling import fold, listing, quote
from didperm.errors import InputError
from didperm.sample import BoolArray
from didperm.study import Study, as_list, option

_WORDS = frozenset({"na", "nan", "nat", "nil", "none", "null", "missing"})
"""Marks that could also be somebody's label."""
_SIGNS = frozenset(
    {".", "..", "...", "…", "-", "--", "---", "–", "—", "?", "n/a", "n.a.", "<na>", "\\n", "(null)"}
    | {"#n/a", "#na", "#nv", "#null!", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "(blank)"}
    | {f".{letter}" for letter in ascii_lowercase}  # Stata's extended missing values
)


def marks(study: Study) -> frozenset[str]:
    """The folded spellings of a missing value."""
    return _WORDS | _SIGNS if study.missing is None else frozenset(map(fold, study.missing))


def missing_rows(column: Column, marks: Collection[str]) -> BoolArray:
    if column.cells.dtype.kind in "fiub" and not any(re.search(r"\d", mark) for mark in marks):
        return column.cells.isna().to_numpy()
    # Arrow tells NaN from null, and NaN differs from itself.
    return column.where(lambda value: value != value or (key := fold(value)) in marks or not key)


def label_marks(
    column: Column, study: Study, named: tuple[Any, ...], warnings: list[str]
) -> frozenset[str]:
    """The marks of a group or time column: not one that is named, or is all that is left."""
    names = {fold(part) for name in named for part in (name, *as_list(name))}
    usual = marks(study) - names
    words, others = _doubtful(column, usual, study)
    if len(words) == 1 and len(others) == 1 and others <= names and not _are_codes(others):
        warnings.append(_kept(column, words))
        return usual - words.keys()
    return usual


def cluster_marks(column: Column, study: Study, typed: bool, warnings: list[str]) -> frozenset[str]:
    """The marks of a cluster column. Among names, as opposed to ids, a word is in doubt."""
    usual = marks(study)
    words, others = _doubtful(column, usual, study)
    if not words or _are_codes(others):
        return usual
    if typed or all(len(name) == 2 for name in (*words, *others)):
        warnings.append(_kept(column, words))
        return usual - words.keys()
    word = next(iter(words.values()))
    raise InputError(
        f"{column.cite(column.values.index(word))}, which could be a cluster's name or a missing "
        f"value. Set {option('missing')} to {quote(word)} to drop such rows, or to '' to keep them."
    )


def _doubtful(
    column: Column, usual: frozenset[str], study: Study
) -> tuple[dict[str, Any], set[str]]:
    """The column's marks that could be labels, and its other labels."""
    found = {fold(value): value for value in column.values}
    doubtful = _WORDS & usual if study.missing is None else frozenset()
    words = {key: value for key, value in found.items() if key in doubtful}
    return words, found.keys() - usual - {""}


def _are_codes(labels: set[str]) -> bool:
    return all(label in TRUTH or re.search(r"\d", label) for label in labels)


def _kept(column: Column, words: dict[str, Any]) -> str:
    return (
        f"In column {column.name!r}, {listing(words.values())} was read as a label. "
        f"If it marks a missing value, name it in {option('missing')}."
    )
