"""The logit against statsmodels, and its separation against a linear program."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy.special import expit

from didperm.methods.kernels.logit import fit_logit, separated
from literal_panel import separated_by_linear_program


def awkward(seed):
    """A few rows with categories, ties and a repeated column, each blurred in its last digit."""
    rng = np.random.default_rng(seed)
    n = rng.integers(4, 60)
    level = rng.integers(0, rng.integers(2, 7), n)
    numbers = rng.normal(size=(n, rng.integers(0, 3))).round(rng.choice([0, 8]))
    x = np.column_stack([level[:, None] == np.arange(1, 6), numbers, numbers[:, :1]])
    x = np.column_stack([np.ones(n), (x - x.mean(axis=0)) / np.maximum(x.std(axis=0), 0.1)])
    is_one = rng.random(n) < expit(x @ rng.normal(size=x.shape[1]))
    return x, x * (1 + 2e-16 * rng.integers(-1, 2, x.shape)), is_one


def test_the_separated_rows_are_those_of_a_linear_program():
    kinds = set()
    for seed in range(200):
        x, blurred, is_one = awkward(seed)
        expected = separated_by_linear_program(x, is_one)
        assert separated(blurred, is_one).tolist() == expected.tolist(), seed
        kinds.add((expected.any(), expected.all()))
    assert len(kinds) == 3


@pytest.mark.parametrize(("gap", "expected"), [(1e-4, True), (-1e-4, False)])
def test_a_narrow_gap_separates_and_a_narrow_overlap_does_not(gap, expected):
    values = np.r_[np.linspace(-1, 1, 50), np.linspace(1 + gap, 2, 10)]
    x, is_one = sm.add_constant(values), np.arange(60) >= 50
    assert separated(x, is_one).tolist() == [expected] * 60
    if not expected:
        p = expit(x @ fit_logit(x, is_one, np.ones(60)).coefficients)
        assert (is_one - p) @ x == approx([0, 0], abs=1e-9)


@pytest.mark.parametrize("spread", [0, 1, 4])
def test_the_fit_is_that_of_statsmodels_however_unequal_the_weights(spread):
    rng = np.random.default_rng(spread)
    x = sm.add_constant(rng.standard_t(3, (300, 3)))
    is_one = rng.random(300) < expit(x @ [-2, 1, 0.5, 0])
    weight = np.exp(spread * rng.normal(size=300))
    expected = sm.GLM(1.0 * is_one, x, sm.families.Binomial(), var_weights=weight).fit(tol=1e-12)
    found = fit_logit(x, is_one, weight)
    assert found.coefficients == approx(expected.params)
    assert found.inverse_information == approx(expected.cov_params(), rel=1e-4)


def test_it_finds_the_maximum_where_full_newton_steps_run_away():
    x = sm.add_constant(np.array([0.0, 0, 1, 1]))
    is_one, weight = np.array([True, False] * 2), np.array([1, 1e6, 1e3, 1])
    assert x @ fit_logit(x, is_one, weight).coefficients == approx(np.log([1e-6, 1e-6, 1e3, 1e3]))


@pytest.mark.parametrize("rare_are_ones", [[], [1], [1, 3], [1, 3, 5]])
def test_among_many_rows_a_level_that_few_have_is_separated_as_in_a_linear_program(rare_are_ones):
    """The rows that are tried first overlap, but have none of that level."""
    rng, row = np.random.default_rng(0), np.arange(1000)
    x = np.c_[np.ones(1000), rng.normal(size=1000), np.isin(row, [1, 3, 5])]
    is_one = np.where(x[:, 2] == 1, np.isin(row, rare_are_ones), rng.random(1000) < 0.3)
    expected = separated_by_linear_program(x, is_one)
    assert expected.sum() == (3 if len(rare_are_ones) in (0, 3) else 0)
    assert separated(x, is_one).tolist() == expected.tolist()
    assert not separated(x[:, :2], is_one).any()
