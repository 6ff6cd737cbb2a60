import numpy as np
import pytest

from didperm.methods.kernels.sorting import distinct_values, ranks, ranks_of_sets, stable_order


def places_among_distinct(items):
    place = {item: at for at, item in enumerate(sorted(set(items)))}
    return [place[item] for item in items]


@pytest.mark.parametrize(
    "values",
    [
        [0, 1, 2],
        [7],
        range(60),
        [0, 5, 2**31 - 1],
        [-3, 0, 2**62],
        [-0.5, -0.0, 0.0, 1e300],
        [False, True],
        ["a", "B", "ab"],
    ],
)
def test_rows_rank_as_their_tuples_do(values):
    keys = np.random.default_rng(0).choice(values, (5, 400))
    assert ranks(*keys).tolist() == places_among_distinct(list(map(tuple, keys.T.tolist())))


@pytest.mark.parametrize("largest", [1, 255, 256, 399, 2**16, 2**16 + 300, 2**40])
def test_ranks_are_put_in_order_with_their_ties_as_they_were(largest):
    rank = np.random.default_rng(0).integers(largest, size=400, endpoint=True)
    rank[[5, 50]] = largest
    assert stable_order(rank).tolist() == sorted(range(400), key=rank.__getitem__)
    assert distinct_values(rank).tolist() == sorted(set(rank.tolist()))


def test_ranks_with_no_ties_are_put_in_order():
    rank = np.random.default_rng(0).permutation(400)
    assert rank[stable_order(rank)].tolist() == list(range(400))


@pytest.mark.parametrize("distinct", [2, 5, 1000])
def test_sets_are_ranked_as_their_sorted_lists_are(distinct):
    rng = np.random.default_rng(distinct)
    label = rng.permutation(np.repeat(np.arange(100), rng.integers(1, 4, 100)))
    cell, period = rng.integers(2, size=(2, label.size))
    y = rng.integers(distinct, size=label.size) / 3
    rows = list(zip(zip(cell, y, strict=True), period, strict=True))
    own_rows = (sorted(rows[at] for at in np.flatnonzero(label == k)) for k in range(100))
    lists = [tuple(zip(*own, strict=True)) for own in own_rows]
    assert ranks_of_sets(label, cell, y, then=period).tolist() == places_among_distinct(lists)
