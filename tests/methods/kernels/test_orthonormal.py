"""Gram–Schmidt on a Gram matrix, against the QR decomposition of the columns themselves."""

import numpy as np
import pytest
from pytest import approx

from didperm.methods.kernels.orthonormal import COLLINEAR, kept, orthonormal


@pytest.mark.parametrize(
    ("columns", "explained"), [(10, [3, 9]), (150, []), (150, [2, 74, 75, 149]), (300, [299])]
)
def test_the_columns_that_earlier_ones_do_not_explain_become_those_of_qr(columns, explained):
    x = np.random.default_rng(0).normal(size=(2, 400, columns))
    for column in explained:
        x[0, :, column] = x[0, :, 0] - 2 * x[0, :, column - 1]
    gram = x.mT @ x
    bases = orthonormal(gram, COLLINEAR * gram.diagonal(axis1=1, axis2=2))
    for own, basis, left_out in zip(x, bases, [explained, []], strict=True):
        assert np.flatnonzero(~kept(basis)).tolist() == left_out
        assert not basis[:, left_out].any() and not np.tril(basis, -1).any()
        q, r = np.linalg.qr(np.delete(own, left_out, axis=1))
        assert (own @ basis)[:, kept(basis)] == approx(q * np.sign(r.diagonal()), abs=1e-10)
