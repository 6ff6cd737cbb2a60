import numpy as np
import pytest

from didperm.methods.kernels import blas


@pytest.fixture
def threads():
    """Gives the number that NumPy's library has, which is 3 at first."""
    if "openblas" not in np.show_config("dicts")["Build Dependencies"]["blas"]["name"]:
        pytest.skip("needs OpenBLAS")
    [(get_threads, set_threads)] = blas._controls("numpy.linalg._umath_linalg")
    before = get_threads()
    set_threads(3)
    yield get_threads
    set_threads(before)


def test_a_long_sum_has_the_bits_that_one_thread_gives(threads):
    # Added in order, the small terms are all lost. Split among threads, most of them count.
    terms = np.r_[np.ones(256), np.full(300_000, 2.0**-54)]
    with blas.one_blas_thread():
        assert terms @ np.ones(terms.size) == 256
    assert terms @ np.ones(terms.size) > 256


def test_the_number_is_put_back_when_the_last_holder_leaves_in_any_order(threads):
    first, second = blas.one_blas_thread(), blas.one_blas_thread()
    first.__enter__(), second.__enter__()
    first.__exit__(None, None, None)
    assert threads() == 1
    second.__exit__(KeyError, KeyError(), None)
    assert threads() == 3
