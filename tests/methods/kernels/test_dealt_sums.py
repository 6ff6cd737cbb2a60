"""Both ways to add up what a deal gives each label, against a dense table of who counts."""

import tracemalloc

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from didperm.methods.kernels import dealt_sums
from didperm.methods.kernels.dealt_sums import Wanted, with_common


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


def each_column_alone(count, labels):
    label = np.arange(count) % labels
    return Wanted(sparse.eye_array(count, format="csr"), label, np.arange(count) % 2 == 0, labels)


@pytest.mark.parametrize("worth_sharing", [0, 1000])
@pytest.mark.parametrize("labels", [3, 20])
@pytest.mark.parametrize("common_sums", [5, 25])
def test_common_columns_count_for_every_outcome_after_its_own(
    worth_sharing, labels, common_sums, monkeypatch
):
    monkeypatch.setattr(dealt_sums, "_WORTH_SHARING", worth_sharing)
    rng = np.random.default_rng(0)
    own, common = each_column_alone(5, labels), each_column_alone(common_sums, labels)
    own_columns, common_columns = rng.normal(size=(3, 30, 5)), rng.normal(size=(1, 30, common_sums))
    deals, weights = rng.integers(labels, size=(7, 30)), rng.normal(size=(5 + common_sums, 3, 7))

    label, onwards = np.r_[own.label, common.label], np.r_[own.onwards, common.onwards]
    counts = np.where(onwards, deals[..., None] >= label, deals[..., None] == label)
    terms = np.einsum("mgn,rgn->nrmg", counts, np.dstack([own_columns, [*common_columns] * 3]))
    dealt = with_common(own, own_columns, common, common_columns)
    assert dealt.sums(deals) == approx(terms.sum(axis=3))
    assert dealt.parts(deals, weights) == approx(np.einsum("nrm,nrmg->rmg", weights, terms))


@pytest.mark.parametrize("worth_sharing", [0, 1000])
def test_many_common_columns_are_not_held_again_for_each_outcome(worth_sharing, monkeypatch):
    monkeypatch.setattr(dealt_sums, "_WORTH_SHARING", worth_sharing)
    own_columns, common_columns = np.ones((50, 400, 2)), np.ones((1, 400, 100))
    tracemalloc.start()
    with_common(each_column_alone(2, 3), own_columns, each_column_alone(100, 3), common_columns)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 5 * (own_columns.nbytes + common_columns.nbytes)
