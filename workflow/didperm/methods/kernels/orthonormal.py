"""Gram–Schmidt on a Gram matrix, for many small matrices at once."""

import numpy as np

from didperm.methods.kernels.arrays import BoolArray, FloatArray

COLLINEAR = 1e-9
"""A column counts as explained once this share of its sum of squares is left. Rounding in a sum
over millions of rows can leave a hundredth of that."""
_FEW_COLUMNS = 64
"""Up to this, it is quickest to take one column at a time, of all the matrices at once."""


def orthonormal(gram: FloatArray, floors: FloatArray | float) -> FloatArray:
    """The upper triangular T for which the columns X·T are orthonormal, where `gram` is X′X.

    A column of which the earlier ones leave a sum of squares of no more than its floor gets zeros.
    `gram` and T have shape (…, k, k), and the floors (…, k).
    """
    floors = np.broadcast_to(floors, gram.shape[:-1])
    if gram.shape[-1] <= _FEW_COLUMNS:
        return _by_columns(gram, floors)
    basis = np.empty(gram.shape)
    for place in np.ndindex(gram.shape[:-2]):
        basis[place] = _by_cholesky(gram[place], floors[place])
    return basis


def _by_cholesky(gram: FloatArray, floors: FloatArray) -> FloatArray:
    """Of one matrix. Cholesky's method cannot leave out a column, so then it is cut in two."""
    from scipy.linalg import lapack  # It is slow to load, and few studies need it.

    factor, failed = lapack.dpotrf(gram.T, lower=True)
    if not failed and (factor.diagonal() ** 2 > floors).all():
        return lapack.dtrtri(factor, lower=True, overwrite_c=True)[0].T
    basis, half = factor.T, len(gram) // 2
    early, late = slice(half), slice(half, None)
    basis[early, early] = of_early = orthonormal(gram[early, early], floors[early])
    projections = of_early.T @ gram[early, late]
    unexplained = gram[late, late] - projections.T @ projections
    basis[late, late] = of_late = orthonormal(unexplained, floors[late])
    basis[early, late], basis[late, early] = -of_early @ projections @ of_late, 0
    return basis


def _by_columns(gram: FloatArray, floors: FloatArray) -> FloatArray:
    basis = np.zeros_like(gram, np.float64)
    for j in range(gram.shape[-1]):
        earlier = basis[..., :j, :j]
        projection = np.einsum("...ij,...i->...j", earlier, gram[..., :j, j])
        unexplained = gram[..., j, j] - np.einsum("...j,...j->...", projection, projection)
        scale = 1 / np.sqrt(np.where(unexplained > floors[..., j], unexplained, np.inf))
        basis[..., j, j] = scale
        basis[..., :j, j] = -np.einsum("...ij,...j->...i", earlier, projection) * scale[..., None]
    return basis


def kept(basis: FloatArray) -> BoolArray:
    """From the T of `orthonormal`: which columns the earlier ones do not explain. Shape: (…, k)."""
    return basis.diagonal(axis1=-2, axis2=-1) > 0


def inverse(basis: FloatArray) -> FloatArray:
    """From the T of `orthonormal`: (X′X)⁻¹ = T·T′, with zeros for the columns that are not kept."""
    return np.einsum("...ik,...jk->...ij", basis, basis)
