"""Outcomes that are far from continuous."""

import numpy as np

from didperm.methods.kernels.arrays import FloatArray


def is_binary(y: FloatArray) -> bool:
    return bool(((y == 0) | (y == 1)).all())


def usual_value(y: FloatArray) -> float | None:
    """The value that fills over half of the rows, if one does. It can only be the median."""
    if y[0] != y[-1] and (y[1:] != y[:-1]).all():  # In a ring, two of its rows would be neighbours.
        return None
    middle = np.partition(y, y.size // 2)[y.size // 2]
    return float(middle) if 2 * np.count_nonzero(y == middle) > y.size else None
