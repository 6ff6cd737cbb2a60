"""Finding the rows of a table that are equal."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from didperm.methods.kernels.arrays import IntArray


def equal_rows(*columns: NDArray[Any]) -> tuple[IntArray, IntArray]:
    """The first row of each set of equal ones, in order, and each row's set."""
    tables = [np.reshape(column, (len(column), -1)) for column in columns]
    # Most equal rows lie together, and so only the first of each run need be sorted.
    begins_run = np.r_[True, np.any([(t[1:] != t[:-1]).any(axis=1) for t in tables], axis=0)]
    table = np.ascontiguousarray(np.hstack([table[begins_run] for table in tables]))
    rows = (table + 0).view(np.dtype((np.void, table[0].nbytes))).ravel()  # −0 becomes 0.
    _, firsts, found = np.unique(rows, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    of_run = np.argsort(order)[found]
    return np.flatnonzero(begins_run)[firsts[order]], of_run[begins_run.cumsum() - 1]
