"""Ranking rows by several keys. Counting is far quicker than sorting, and ties are mostly few."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from didperm.methods.kernels.arrays import IntArray

_SPARSEST = 4
"""Whole numbers up to this many times their count are tallied, rather than sorted."""
_DIGIT = np.iinfo(np.uint16)
"""NumPy sorts numbers of this size without comparing them."""
_SPELLING = np.dtype(">u4")
"""Big-endian bytes compare as the lists of numbers that they spell."""


def ranks(*keys: NDArray[Any]) -> IntArray:
    """Each row's place among the distinct rows, by the first key, then the second, and so on."""
    rows = len(keys[0])
    rank, distinct = np.zeros(rows, dtype=np.intp), 1
    for key in keys:
        if distinct >= rows:  # No ties are left to break.
            break
        if (key == key[0]).all():
            continue
        is_whole = key.dtype.kind == "i" and key.min() >= 0
        if is_whole and distinct * (base := int(key.max()) + 1) <= _SPARSEST * rows:
            rank = renumbered(key if distinct == 1 else rank * base + key)
        else:
            rank = _split_by_sorting(rank, key)
        distinct = int(rank.max()) + 1
    return rank


def renumbered(labels: NDArray[Any]) -> IntArray:
    """Whole numbers from 0, in the same order but with none skipped."""
    seen = np.zeros(labels.max(initial=0) + 1, dtype=bool)
    seen[labels] = True
    return labels.astype(np.intp, copy=False) if seen.all() else (seen.cumsum() - 1)[labels]


def first_rows(labels: IntArray) -> IntArray:
    """The first row of each run of one label."""
    is_first = np.ones(labels.size, dtype=bool)
    is_first[1:] = labels[1:] != labels[:-1]
    return np.flatnonzero(is_first)


def distinct_values(labels: IntArray) -> IntArray:
    """In order. They must not be negative."""
    if (largest := labels.max()) > _SPARSEST * labels.size:
        ordered = np.sort(labels)
        return ordered[np.diff(ordered, prepend=-1) > 0]
    seen = np.zeros(largest + 1, dtype=bool)
    seen[labels] = True
    return np.flatnonzero(seen)


def ascending(values: NDArray[Any]) -> IntArray:
    """An order that sorts them, with ties in any order. It is quick if they are sorted."""
    if _is_sorted(values):
        return np.arange(values.size)
    if values.dtype.kind != "f":
        return np.argsort(values)
    # Dealt into bins, they are nearly sorted, and the stable sort is quick to do the rest.
    with np.errstate(all="ignore"):  # A poor deal costs only time.
        bins = ((values - values.min()) * (_DIGIT.max / np.ptp(values))).astype(_DIGIT.dtype)
    order = np.argsort(bins, kind="stable")
    return order[np.argsort(values[order], kind="stable")]


def stable_order(rank: NDArray[np.signedinteger[Any]]) -> IntArray:
    """The order that sorts these ranks, and leaves ties as they are."""
    if _is_sorted(rank):
        return np.arange(rank.size)
    largest = int(rank.max())
    if largest + 1 == rank.size == distinct_values(rank).size:
        order = np.empty(rank.size, dtype=np.intp)
        order[rank] = np.arange(rank.size)
        return order
    last_digit = rank.astype(np.min_scalar_type(min(largest, _DIGIT.max)))
    order = np.argsort(last_digit, kind="stable")
    return order if largest <= _DIGIT.max else order[stable_order(rank[order] >> _DIGIT.bits)]


def ranks_of_sets(label: IntArray, *keys: NDArray[Any], then: IntArray | None = None) -> IntArray:
    """Each label's rank by the list of its rows, sorted by the keys, and `then` by other values.

    The arguments have an entry for each row, and the result has one for each label.
    """
    by_lowest_row = ranks(*_lowest_row(label, keys))
    # Whole lists are slow to compare, so only those whose lowest rows tie are.
    tied = np.bincount(by_lowest_row)[by_lowest_row] > 1
    if not tied.any():
        return by_lowest_row
    rows = np.flatnonzero(tied[label])
    own_label, columns = renumbered(label[rows]), [ranks(*(key[rows] for key in keys))]
    if then is not None:
        columns.append(then[rows])
    order = stable_order(ranks(*columns))
    order = order[stable_order(own_label[order])]
    by_all_rows = np.zeros_like(by_lowest_row)
    by_all_rows[tied] = _ranks_of_lists([v[order] for v in columns], np.bincount(own_label))
    return ranks(by_lowest_row, by_all_rows)


def least_by(label: IntArray, values: NDArray[Any]) -> NDArray[Any]:
    """Each label's least value. The labels are numbered from 0, and none is skipped."""
    least = np.full(label.max() + 1, values.max())
    np.minimum.at(least, label, values)
    return least


def _lowest_row(label: IntArray, keys: tuple[NDArray[Any], ...]) -> list[NDArray[Any]]:
    """The keys of each label's lowest row."""
    rows: IntArray | None = None
    lowest = []
    for key in keys:
        own = key if rows is None else key[rows]
        lowest.append(least_by(label, own))
        if not (is_lowest := own == lowest[-1][label]).all():
            kept = np.flatnonzero(is_lowest)
            rows, label = kept if rows is None else rows[kept], label[kept]
    return lowest


def _ranks_of_lists(columns: list[IntArray], sizes: IntArray) -> list[int]:
    """The rank of each run of rows, as words rank in a dictionary, by one column after another."""
    # Values are spelt from 1, so that a 0 can end each column's list.
    spelt = [(column + 1).astype(_SPELLING).tobytes() for column in columns]
    width = _SPELLING.itemsize
    end_of_list = bytes(width)
    spans = pairwise([0, *(width * sizes.cumsum()).tolist()])
    words = [end_of_list.join([text[start:end] for text in spelt]) for start, end in spans]
    rank_of = {word: rank for rank, word in enumerate(sorted(set(words)))}
    return [rank_of[word] for word in words]


def _split_by_sorting(rank: IntArray, key: NDArray[Any]) -> IntArray:
    """The ranks, with their ties broken by this key."""
    order = ascending(key)
    order = order[stable_order(rank[order])]
    rank, key = rank[order], key[order]
    split = np.zeros_like(rank)
    split[order[1:]] = np.cumsum((rank[1:] != rank[:-1]) | (key[1:] != key[:-1]))
    return split


def _is_sorted(values: NDArray[Any]) -> bool:
    return bool((values[:-1] <= values[1:]).all())
