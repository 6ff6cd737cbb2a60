import numpy as np
import pytest
from threadpoolctl import ThreadpoolController

from didperm.methods.kernels import blas


@pytest.fixture
def threads():
    """Gives the most that any library has, which is 3 at first."""
    if "openblas" not in np.show_config("dicts")["Build Dependencies"]["blas"]["name"]:
        pytest.skip("needs OpenBLAS")
    libraries = ThreadpoolController().select(user_api="blas")
    with libraries.limit(limits=3):
        yield lambda: max(library["num_threads"] for library in libraries.info())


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
