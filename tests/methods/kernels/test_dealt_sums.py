"""Both ways to add up what a deal gives each label, against a dense table of who counts."""

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from didperm.methods.kernels import dealt_sums
from didperm.methods.kernels.dealt_sums import Wanted


@pytest.mark.parametrize("worth_sharing", [0, 1000])
@pytest.mark.parametrize(("labels", "members"), [(2, 5), (6, 150), (20, 30)])
@pytest.mark.parametrize("draws", [1, 7])
def test_the_sums_and_each_member_s_part_are_those_of_a_dense_table(
    worth_sharing, labels, members, draws, monkeypatch
):
    monkeypatch.setattr(dealt_sums, "_WORTH_SHARING", worth_sharing)
    monkeypatch.setattr(dealt_sums, "_CACHED_NUMBERS", 400)
    rng, sums = np.random.default_rng(labels), 40
    combinations = rng.integers(-1, 2, (sums, 4)) * 1.0
    onwards = np.arange(sums) % 2 == 0
    label = np.r_[labels, rng.integers(labels, size=sums - 1)]  # The first is over nobody.
    columns, weights = rng.normal(size=(3, members, 4)), rng.normal(size=(sums, 3, draws))
    deals = rng.integers(labels, size=(draws, members))

    counts = np.where(onwards, deals[..., None] >= label, deals[..., None] == label)
    terms = np.einsum("mgn,nf,rgf->nrmg", counts, combinations, columns)
    dealt = Wanted(sparse.csr_array(combinations), label, onwards, labels).of(columns)
    assert dealt.sums(deals) == approx(terms.sum(axis=3))
    assert dealt.parts(deals, weights) == approx(np.einsum("nrm,nrmg->rmg", weights, terms))
