"""Finding the rows of a table that are equal."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from didperm.methods.kernels.arrays import IntArray


def equal_rows(*columns: NDArray[Any]) -> tuple[IntArray, IntArray]:
    """The first row of each set that is equal bit for bit, in order, and each row's set."""
    table = np.ascontiguousarray(np.column_stack(columns))
    rows = table.view(np.dtype((np.void, table[0].nbytes))).ravel()
    _, firsts, found = np.unique(rows, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return firsts[order], np.argsort(order)[found]
