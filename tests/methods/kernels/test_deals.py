import numpy as np
import pytest

from didperm.methods.kernels.deals import Deals


@pytest.mark.parametrize("sizes", [[9], [4, 4, 4], [3, 3, 1, 5], [3, 5, 3, 1, 5]])
def test_strata_are_shuffled_from_the_smallest_size_up_and_within_a_size_draw_by_draw(sizes):
    strata = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    labels, rng = np.arange(sum(sizes)) % 4, np.random.default_rng(0)
    expected = np.tile(labels, (6, 1))
    for size in sorted(set(sizes)):
        for deal in expected:
            for members in strata:
                if members.size == size:
                    deal[members] = rng.permutation(labels[members])
    deals = Deals(labels, np.repeat(np.arange(len(sizes)), sizes))
    np.testing.assert_array_equal(deals.draw(np.random.default_rng(0), 6), expected)
