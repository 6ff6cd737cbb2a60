"""The regression and imputation where units are alike, against twins that refit on every row."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from didperm.errors import InputError
from didperm.methods.designs import patterns
from didperm.methods.estimators import least_squares
from didperm.methods.estimators.imputation import imputed, untreated_fit
from didperm.methods.estimators.regression import model as regression
from didperm.reading.formats.frames import table_of
from didperm.study.definition import Study
from didperm.study.preparing import prepare
from literal_imputation import ImputationTwin
from literal_panel import NEVER, Twin, infer, t_ratio

N = NEVER
STARTS = [2, 2, 2, 3, 3, N, N, N, N]
ROLES = {"outcome": "y", "unit": "unit", "time": "t", "first_treated": "start"}
CLUSTERED = {"cluster": "cluster", "weights": "w"}
DESIGNS = {
    "plain": {},
    "clustered": {"cluster": "cluster"},
    "weighted": CLUSTERED,
    "with a covariate that many share": CLUSTERED | {"covariates": ["shared"]},
}


def alike_study(starts=STARTS, periods=5):
    """Clusters of two units, whose weights keep one ratio. Each has two rows in period 1.

    The last cluster's second unit lacks a period, and the first cluster's starts later.
    """
    times = np.r_[1, np.arange(periods)]
    unit, t = np.repeat(np.arange(2 * len(starts)), times.size), np.tile(times, 2 * len(starts))
    cluster = unit // 2
    start = np.where(unit == 1, starts[0] + 1, np.array(starts)[cluster])
    y = unit + np.sin(t) + (t >= start) + np.random.default_rng(0).normal(size=t.size)
    study = pd.DataFrame({"y": y, "unit": unit, "t": t, "start": start, "cluster": cluster})
    study["w"] = (1 + unit % 2) * (1 + t % 3) * np.tile(np.r_[4, [1] * periods], 2 * len(starts))
    study["shared"] = np.cos(t * (1 + cluster % 2))
    return study[(unit != unit[-1]) | (t != 3)]


def check_jackknife(found, moves, df, scale):
    adjusted = found["jackknife_adjusted"]
    assert (adjusted.std_error, adjusted.df, adjusted.scale) == approx(
        (np.linalg.norm(moves), df, scale)
    )


def check_regression(study, settings):
    settings = settings | {"estimator": "regression"}
    twin = Twin.of(study, **settings)
    found = infer(study, **settings, methods="cr0,jackknife_adjusted")
    weights, influence = twin.fit()
    assert found.estimate == approx(weights @ twin.y)
    assert found["cr0"].std_error == approx(np.linalg.norm(influence @ twin.y))
    check_jackknife(found, *twin.jackknife())
    assert len(found.events) == len(twin.event_times)
    for row in found.events:
        moves, df, _ = twin.jackknife(row["event"]) or (None, None, None)
        assert row["estimate"] == approx(twin.fit(row["event"])[0] @ twin.y)
        assert (row["std_error"], row["df"]) == approx((df and np.linalg.norm(moves), df))


def check_imputation(study, settings):
    twin = ImputationTwin.of(study, **settings)
    found = infer(study, **settings, estimator="imputation", methods="cr0,jackknife_adjusted")
    assert (found.estimate, found["cr0"].std_error) == approx((twin.estimate(), twin.cr0()))
    check_jackknife(found, *twin.jackknife())
    rows = [row for row in found.events if row["event"] >= 0]
    assert len(rows) == 3
    for row in rows:
        part = f"event == {row['event']}"
        expected = twin.estimate(part), *twin.jackknife(part)[:2]
        assert (row["estimate"], row["std_error"], row["df"]) == approx(expected)


@pytest.mark.parametrize("name", DESIGNS)
def test_alike_clusters_are_fitted_once(name):
    study = Study.of(**ROLES, **DESIGNS[name], estimator="regression")
    model = prepare(table_of(alike_study(), study.request), study).sample
    assert model.patterns.copies.sum() == model.clusters > model.patterns.copies.size


@pytest.mark.parametrize("check", [check_regression, check_imputation])
@pytest.mark.parametrize("name", DESIGNS)
def test_the_estimate_its_errors_and_its_events_are_those_of_literal_refits(name, check):
    check(alike_study(), DESIGNS[name])


@pytest.mark.parametrize("check", [check_regression, check_imputation])
@pytest.mark.parametrize("settings", [{"cluster": "cluster"}, CLUSTERED])
def test_clusters_of_very_many_rows_give_the_same(settings, check, monkeypatch):
    monkeypatch.setattr(least_squares, "_MANY_PRODUCTS", 0)
    monkeypatch.delattr(least_squares.LeastSquares, "_large")
    monkeypatch.setattr(untreated_fit, "_KEPT_NUMBERS", 0)
    study = alike_study(STARTS * 3).assign(cluster=lambda rows: rows["unit"] % 4)
    study["x"] = np.random.default_rng(1).normal(size=len(study))
    check(study, settings | {"covariates": ["x"]})


@pytest.mark.parametrize("check", [check_regression, check_imputation])
@pytest.mark.parametrize("name", DESIGNS)
def test_events_are_the_same_with_no_room_for_a_table_by_cluster(name, check, monkeypatch):
    monkeypatch.setattr(patterns, "_WIDEST_TABLE", 0)
    monkeypatch.delattr(least_squares.LeastSquares, "by_cluster")
    check(alike_study(), DESIGNS[name])


def test_imputation_s_events_hold_no_table_of_alike_units_by_cells():
    units, periods = 4_000, 40
    unit, t = np.divmod(np.arange(units * periods), periods)
    y = np.random.default_rng(0).normal(size=unit.size)
    study = pd.DataFrame({"y": y, "unit": unit, "t": t, "start": 1 + unit % periods})
    settings = Study.of(**ROLES, estimator="imputation")
    model = prepare(table_of(study, settings.request), settings).sample
    effects = model.contrast.effects
    reduced = effects.reduce(model.observed)
    coefficients = np.ones((effects.copies.size, effects.coefficients.shape[1]))
    tracemalloc.start()
    try:
        effects.own_parts_of_each(reduced, [coefficients])
        _, most_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    cells = periods * (periods - 1) // 2
    assert most_bytes < 8 * units * cells


@pytest.mark.parametrize("name", list(DESIGNS)[1:])
def test_the_regression_s_draws_are_those_of_literal_refits(name):
    study = alike_study([2, 2, 3, N, N, N])
    study["start"] = study.groupby("cluster")["start"].transform("min")
    settings = DESIGNS[name] | {"estimator": "regression"}
    twin = Twin.of(study, **settings)
    null = infer(study, **settings, methods="studentized")["studentized"].null
    assert np.sort(null) == approx(sorted(t_ratio(fit, twin.y) for fit in twin.reassigned()))


def test_too_many_cells_for_imputation_are_refused_and_a_window_lets_them_through(monkeypatch):
    study = alike_study(periods=12)
    expected = infer(study, estimator="imputation", window="..1").estimate
    monkeypatch.setattr(imputed, "MAX_NUMBERS", 800)
    with pytest.raises(InputError, match=r"19 pairs .* can take 7 on this panel. Set window"):
        infer(study, estimator="imputation")
    assert infer(study, estimator="imputation", window="..1").estimate == expected


def test_a_regression_that_is_too_large_is_refused_before_any_fit(monkeypatch):
    monkeypatch.setattr(regression, "_MOST_NUMBERS", 10)
    monkeypatch.delattr(least_squares.LeastSquares, "__init__")
    with pytest.raises(InputError, match="too many for the regression"):
        infer(alike_study(), estimator="regression")


def test_events_that_would_take_too_long_are_left_out_unless_a_window_has_few(monkeypatch):
    """There are 4 kinds of unit, and 4 + 5 columns for the periods and the events."""
    monkeypatch.setattr(regression, "_MOST_WORK_FOR_EVENTS", 3 * 4 * 9**2)
    found = infer(alike_study(), estimator="regression")
    [message] = [notice.message for notice in found.notices if notice.code == "no_event_study"]
    assert not found.events and "window) to at most 3 of them" in message
    assert len(infer(alike_study(), estimator="regression", window="-2..1").events) == 3
