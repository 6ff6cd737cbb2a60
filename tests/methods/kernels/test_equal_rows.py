import numpy as np

from didperm.methods.kernels.equal_rows import equal_rows


def test_equal_rows_are_numbered_as_they_first_come_and_the_last_bit_tells_two_apart():
    nearly = np.nextafter(0.5, 1)
    table = np.array([[9, 0.5], [1, 0.5], [9, 0.5], [9, nearly], [1, 0.5], [9, 0.5]])
    firsts, found = equal_rows(np.array([3, 3, 3, 3, 3, 2]), table)
    assert (firsts.tolist(), found.tolist()) == ([0, 1, 3, 5], [0, 1, 0, 2, 1, 3])
