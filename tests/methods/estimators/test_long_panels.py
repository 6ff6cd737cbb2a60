"""Panels with very many pairs of a cohort and a period, and the limits on them."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from didperm import InputError
from didperm.methods.estimators import comparisons
from literal_panel import infer

NEVER = 9999


def one_row_each(y, starts):
    unit, t = np.divmod(np.arange(y.size), y.shape[1])
    return pd.DataFrame({"y": y.ravel(), "unit": unit, "t": t, "start": starts[unit]})


def weights_of_all_pairs(starts, periods):
    """(units, periods) for the mean of all pairs, each against the units not yet treated."""
    weights, t = np.zeros((starts.size, periods)), np.arange(periods)
    for unit in np.flatnonzero(starts < periods):
        controls = starts[:, None] > t[starts[unit] :]
        on_changes = -(controls / controls.sum(axis=0))
        on_changes[unit] = 1
        weights[:, starts[unit] :] += on_changes
        weights[:, starts[unit] - 1] -= on_changes.sum(axis=1)
    return weights / (periods - starts).clip(0).sum()


def test_a_daily_panel_has_the_jackknife_of_dense_refits():
    """It has over 5,000 pairs, whose products with each other are too many to hold."""
    days, starts = 365, np.r_[np.arange(20, 164, 8), np.arange(21, 40, 8), [NEVER] * 9]
    y = np.random.default_rng(0).normal(size=(starts.size, days))
    assert (days - starts).clip(0).sum() > 5000
    in_full = weights_of_all_pairs(starts, days)
    moved = np.array(
        [
            np.insert(weights_of_all_pairs(np.delete(starts, unit), days), unit, 0, axis=0)
            - in_full
            for unit in range(starts.size)
        ]
    ).reshape(starts.size, -1)
    products = moved @ moved.T

    methods = "jackknife_adjusted,studentized"
    found = infer(one_row_each(y, starts), methods=methods, draws=19)
    adjusted = found["jackknife_adjusted"]
    assert found.estimate == approx((in_full * y).sum())
    assert adjusted.std_error == approx(np.linalg.norm(moved @ y.ravel()))
    assert adjusted.df == approx(products.trace() ** 2 / (products**2).sum())
    assert adjusted.scale == approx(np.sqrt(products.trace() / (in_full**2).sum()))
    assert found["studentized"].draws == 19


@pytest.fixture
def rollout():
    starts = np.r_[2:10, [NEVER] * 2]
    return one_row_each(np.random.default_rng(0).normal(size=(10, 20)), starts)


def test_too_many_pairs_are_refused_before_any_is_fitted_and_a_window_helps(rollout, monkeypatch):
    monkeypatch.setattr(comparisons, "MAX_NUMBERS", 1000)
    monkeypatch.setattr("didperm.methods.estimators.callaway_santanna.model._SMALL_TABLE", 1)
    assert infer(rollout, window="..3").estimate
    monkeypatch.delattr(comparisons.Comparisons, "weight")
    with pytest.raises(InputError, match=r"116 pairs .* 10 units allow 55\. Use a window"):
        infer(rollout)


def test_too_many_units_times_periods_name_no_window_since_none_would_help(rollout, monkeypatch):
    monkeypatch.setattr(comparisons, "MAX_NUMBERS", 199)
    with pytest.raises(InputError, match="10 units in 20 periods are too many") as error:
        infer(rollout, window="..3")
    assert "window" not in str(error.value)
