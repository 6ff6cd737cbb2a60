import numpy as np
import pytest

from didperm.methods.kernels import bits


@pytest.mark.parametrize("columns", [1, 2, 3, 8, 14, 15])
@pytest.mark.parametrize(("rows", "draws"), [(70, 5), (4200, 600), (500, 5000)])
def test_sums_are_those_over_each_draws_rows_to_the_same_bit_by_either_adder(
    rows, draws, columns, monkeypatch
):
    rng = np.random.default_rng(rows)
    members, values = rng.random((draws, rows)) < 0.5, rng.normal(size=(columns, rows))
    found = bits.sums(bits.pack(members), values)
    np.testing.assert_allclose(found, values @ members.T, rtol=0, atol=1e-11)
    monkeypatch.setattr(bits, "_sparse_adder", bits._plain_adder)
    np.testing.assert_array_equal(found, bits.sums(bits.pack(members), values))
