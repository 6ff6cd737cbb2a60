"""Dealing labels out again within strata: at random, or in every way there is."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.random import Generator

from didperm.methods.kernels.arrays import IntArray
from didperm.methods.kernels.bits import unpack
from didperm.methods.kernels.shuffles import count_shuffles, every_shuffle
from didperm.methods.kernels.sorting import first_rows

_MOST_LISTED = 1e9
"""More deals than this count as infinitely many."""


class Deals:
    """The ways to permute labels within strata. A deal is a row with a label for each member."""

    def __init__(self, labels: IntArray, stratum: IntArray | None) -> None:
        """Each stratum's members must lie together. With no strata, all are in one."""
        self.observed = labels[None]
        """The labels as they are. Shape: (1, members)."""
        if stratum is None:
            stratum = np.zeros_like(labels)
        firsts = first_rows(stratum)
        sizes = np.diff(firsts, append=labels.size)
        # No deal changes a stratum whose labels are all the same.
        mixed = np.minimum.reduceat(labels, firsts) < np.maximum.reduceat(labels, firsts)
        self._firsts, self._sizes = firsts[mixed], sizes[mixed]

    @cached_property
    def count(self) -> float:
        """How many different deals there are. Infinite if far too many to list."""
        count = 1.0
        for members in self._strata():
            _, copies = np.unique(self.observed[0, members], return_counts=True)
            count *= count_shuffles(copies.tolist())
            if count > _MOST_LISTED:
                return math.inf
        return count

    def draw(self, rng: Generator, draws: int) -> IntArray:
        """Random deals. Shape: (draws, members)."""
        deals = self.observed.repeat(draws, axis=0)
        # Strata of one size are shuffled in one call, since there can be thousands.
        for size in np.unique(self._sizes):
            members = self._firsts[self._sizes == size, None] + np.arange(size)
            first, end = members[0, 0], members[-1, -1] + 1
            if end - first == members.size:  # They lie together, and so need no copy.
                labels = deals[:, first:end].reshape(draws, -1, size)
                rng.permuted(labels, axis=2, out=labels)
            else:
                labels = np.tile(self.observed[0, members], (draws, 1, 1))
                deals[:, members] = rng.permuted(labels, axis=2, out=labels)
        return deals

    def every(self, chunk: int) -> Iterator[IntArray]:
        """Each different deal once, at most `chunk` at a time."""
        strata = sorted(self._strata(), key=lambda span: span.stop - span.start, reverse=True)
        if not strata:
            yield self.observed
            return
        # The largest stratum's orders are never held all at once.
        largest, *smaller = strata
        of_smaller = self.observed
        for members in smaller:
            orders = np.vstack(list(self._orders(members, chunk)))
            of_smaller = _with_each_order(of_smaller, members, orders)
        for orders in self._orders(largest, max(1, chunk // len(of_smaller))):
            deals = _with_each_order(of_smaller, largest, orders)
            yield from np.array_split(deals, math.ceil(len(deals) / chunk))

    def _strata(self) -> Iterator[slice]:
        """The members of each stratum that a deal can change."""
        return map(slice, self._firsts.tolist(), (self._firsts + self._sizes).tolist())

    def _orders(self, members: slice, chunk: int) -> Iterator[IntArray]:
        """Each different order of one stratum's labels, in arrays of shape (chunk, its size)."""
        labels, copies = np.unique(self.observed[0, members], return_counts=True)
        for holders in every_shuffle(copies.tolist(), chunk):
            yield labels[np.argmax([unpack(bits, copies.sum()) for bits in holders], axis=0)]


def _with_each_order(deals: IntArray, members: slice, orders: IntArray) -> IntArray:
    """Every deal once for each of the orders of these members' labels."""
    crossed = deals.repeat(len(orders), axis=0)
    crossed[:, members] = np.tile(orders, (len(deals), 1))
    return crossed
