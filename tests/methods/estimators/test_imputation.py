"""`imputation` against published values, its slow twin and statsmodels, and what it tells."""

from pathlib import Path

import causaldata
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx

import didperm
from didperm.errors import InputError
from didperm.methods.estimators import effects
from didperm.methods.estimators.imputation import imputed, model, untreated_fit
from literal_imputation import ImputationTwin
from literal_panel import NEVER, by_group, dummies, infer, random_study
from published import CASTLE

N = NEVER
STAGGERED, CLUSTERED = [2, 2, 3, 3, 4, N, N, N], {"cluster": "cluster", "weights": "w"}
ADJUSTED = CLUSTERED | {"covariates": ["x", "twice", "fixed", "kind"]}
DESIGNS = {
    "plain": (STAGGERED, {}),
    "adjusted": (STAGGERED, ADJUSTED),
    "one start, with units seen only after it": ([1] * 6 + [N] * 3, by_group(1) | CLUSTERED),
    "all treated": ([1, 2, 2, 3, 3, 4, 4], CLUSTERED),
    "one cluster never treated": ([2, 2, 3, 3, 4, 4, N], CLUSTERED),
    "rare levels": (STAGGERED, CLUSTERED | {"covariates": ["x", "rare"]}),
    "rare levels, by event": (STAGGERED, {"covariates": ["rare"], "average": "event"}),
    "by cohort": (STAGGERED, ADJUSTED | {"average": "cohort"}),
    "by period": (STAGGERED, ADJUSTED | {"average": "period"}),
    "a window": (STAGGERED, ADJUSTED | {"average": "event", "window": (-2, 1)}),
    "balanced": (STAGGERED, CLUSTERED | {"window": (None, 1), "balanced": True}),
    "anticipation": (STAGGERED, ADJUSTED | {"anticipation": 1}),
    "more clusters than columns": (STAGGERED * 3, CLUSTERED | {"covariates": ["x"]}),
}


def impute(study, **settings):
    return infer(study, estimator="imputation", **settings)


def said(found):
    return {notice.code: notice.message for notice in found.notices}


def case(name, seed):
    """Each level of `rare` but one has about three rows, so few clusters can predict it."""
    starts, settings = DESIGNS[name]
    study = random_study(seed, starts)
    level = np.random.default_rng(seed).integers(len(study) // 3, size=len(study))
    study["rare"] = [f"level {min(one, 12)}" for one in level]
    return study, settings, ImputationTwin.of(study, **settings)


def balanced(starts=(2,) * 4 + (4,) * 4 + (N,) * 8, periods=6, noise=1):
    """The effect is 1, and grows by 1 in each period."""
    unit, t = np.divmod(np.arange(len(starts) * periods), periods)
    start, errors = np.array(starts)[unit], np.random.default_rng(0).normal(size=unit.size)
    y = unit + np.sin(t) + (t >= start) * (1 + t - start) + noise * errors
    return pd.DataFrame({"y": y, "unit": unit, "t": t, "start": start})


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, [0.0668998376, 0.05701448, 0.05990211, 35.7353, 1.02455]),
        (
            {"weights": "popwt", "covariates": "unemployrt,poverty"},
            [0.0769291904, 0.03542901, 0.04581798, 7.01354, 1.08673],
        ),
    ],
)
def test_the_castle_doctrine_s_effect(settings, expected):
    castle, methods = causaldata.castle.load_pandas().data, "cr0,jackknife_adjusted"
    found = didperm.infer(castle, **CASTLE, **settings, estimator="imputation", methods=methods)
    adjusted = found["jackknife_adjusted"]
    errors = [found["cr0"].std_error, adjusted.std_error]
    assert [found.estimate, *errors] == approx(expected[:3], rel=1e-6)
    assert [adjusted.df, adjusted.scale] == approx(expected[3:], rel=1e-5)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", DESIGNS)
def test_the_estimate_and_its_errors_are_those_of_literal_refits(name, seed):
    study, settings, twin = case(name, seed)
    found = impute(study, **settings, methods="cr0,crve1,jackknife_adjusted")
    assert (found.n, found.estimate) == (len(twin.rows), approx(twin.estimate()))
    cr0, clusters = twin.cr0(), twin.rows["member"].nunique()
    assert found["cr0"].std_error == approx(cr0)
    assert found["crve1"].std_error == approx(cr0 * np.sqrt(clusters / (clusters - 1)))
    adjusted = found["jackknife_adjusted"]
    assert (adjusted.std_error, adjusted.df, adjusted.scale) == approx(twin.jackknife())
    if twin.left_out:
        assert f" {twin.left_out} could not be predicted" in said(found)["rows_not_predicted"]
    else:
        assert "rows_not_predicted" not in said(found)


def assert_is_the_twin_s(row, twin, part):
    assert row["estimate"] == approx(twin.estimate(part))
    expected = twin.jackknife(part) or (None, None)
    assert (row["std_error"], row["df"]) == approx(expected[:2])


@pytest.mark.parametrize("name", ["anticipation", "rare levels", "one cluster never treated"])
def test_the_events_after_the_base_are_those_of_literal_refits(name):
    study, settings, twin = case(name, 2)
    base = -1 - settings.get("anticipation", 0)
    rows = {row["event"]: row for row in impute(study, **settings).events if row["event"] > base}
    assert [*rows] == [e for e in range(base + 1, 5) if twin.estimate(f"event == {e}") is not None]
    for event, row in rows.items():
        assert_is_the_twin_s(row, twin, f"event == {event}")


@pytest.mark.parametrize(
    ("by", "part"),
    [
        ("cohort", "start == {start}"),
        ("period", "t == {time}"),
        ("cell", "start == {start} and t == {time}"),
    ],
)
def test_the_parts_are_those_of_literal_refits(by, part):
    study, settings, twin = case("rare levels", 3)
    rows = impute(study, **settings, by=by).effects_by
    assert len(rows) >= 3
    for row in rows:
        assert_is_the_twin_s(row, twin, part.format(**row))


def test_the_events_are_the_same_however_many_share_the_work(monkeypatch):
    study, settings, _ = case("more clusters than columns", 0)
    together = impute(study, **settings).events_frame()
    monkeypatch.setattr(model, "_NUMBERS_FOR_EVENTS", 1)
    monkeypatch.setattr(effects, "_KINDS_AT_ONCE", 5)
    pd.testing.assert_frame_equal(impute(study, **settings).events_frame(), together)


def test_on_a_balanced_panel_it_is_wooldridge_s_regression_on_a_dummy_for_each_cell():
    study = balanced().assign(w=lambda rows: 1 + rows["unit"] % 3)
    start, t = study["start"].to_numpy(), study["t"].to_numpy()
    cells = dummies(np.where(t >= start, 10 * start + t, -1))[:, 1:]
    design = np.hstack([cells, dummies(start), dummies(t)[:, 1:]])
    slopes = sm.WLS(study["y"].to_numpy(), design, study["w"]).fit().params[: cells.shape[1]]
    found = impute(study, weights="w", by="cell")
    assert [row["estimate"] for row in found.effects_by] == approx(slopes)
    assert found.estimate == approx(np.average(slopes, weights=study["w"].to_numpy() @ cells))


def test_it_adjusts_for_a_change_in_who_is_surveyed():
    settings = {"outcome": "y", "unit": "id", "time": "t", "first_treated": "g"}
    file = Path(__file__).with_name("composition.csv")
    advice = said(didperm.infer(file, **settings, covariates="age", methods="cr0"))["changing_mix"]
    assert "--estimator imputation" in advice
    found = didperm.infer(file, **settings, covariates="age", estimator="imputation")
    assert found.estimate == approx(1.075412, abs=5e-7)
    assert "changing_mix" not in said(found)


@pytest.mark.parametrize("anticipation", [0, 1])
def test_the_leads_and_the_pre_trend_test_are_callaway_and_sant_anna_s(anticipation):
    study, settings = balanced(), {"anticipation": anticipation}
    found, theirs = impute(study, **settings), infer(study, **settings)

    def leads(result):
        events = result.events_frame().drop(columns=["band_low", "band_high"])
        return events[events["event"] < -anticipation]

    assert len(leads(found)) == 3 - anticipation
    pd.testing.assert_frame_equal(leads(found), leads(theirs))
    assert found.to_dict()["pre_trend"] == theirs.to_dict()["pre_trend"]
    label = said(found)["leads_of_other_estimator"]
    assert "callaway_santanna's" in label and label in " ".join(str(found).split())
    assert "leads_of_other_estimator" not in said(theirs)


def test_the_rest_runs_where_the_leads_estimator_has_no_estimate():
    study = balanced([2] * 4 + [N] * 4)
    found = impute(study.assign(ever=study["start"] < N), covariates="ever")
    assert found.estimate == approx(impute(study).estimate)
    assert [row["event"] for row in found.events] == [0, 1, 2, 3]
    assert "callaway_santanna" in said(found)["no_leads"]
    assert "'ever' was left out: among the untreated rows" in said(found)["covariate_explained"]


def test_units_that_no_untreated_row_links_to_a_period_are_left_out():
    """One set of units is seen in the first three periods, and its controls never in the rest."""
    study = balanced([2] * 4 + [N] * 8, noise=0)
    study = study[(study["unit"] < 4) | ((study["t"] < 3) == (study["unit"] < 8))]
    found = impute(study)
    assert found.estimate == approx(1)
    assert "Of 16 treated rows, 12 could not" in said(found)["rows_not_predicted"]
    assert "75%" in said(found)["treated_left_out"]


def test_rows_left_out_of_cells_that_remain_count_towards_the_reservation():
    study = balanced()
    new = (study["t"] >= study["start"]) & (study["unit"] % 4 == 0)
    found = impute(study.assign(kind=np.where(new, "new", "old")), covariates="kind")
    assert found.estimate == approx(impute(study[~new]).estimate)
    assert "'kind'" in said(found)["rows_not_predicted"]
    assert "25%" in said(found)["treated_left_out"] and "pairs_left_out" not in said(found)


def test_the_periods_in_which_all_are_treated_are_no_reservation():
    notices = said(impute(balanced([2] * 8 + [4] * 8)))
    assert "periods_without_controls" in notices and "treated_left_out" not in notices


def test_a_covariate_that_the_fixed_effects_explain_but_for_rounding_costs_no_row():
    study = balanced()
    study["age"] = 1e9 + 0.1 * study["unit"] + study["t"] / 3
    found = impute(study, covariates="age")
    assert found.estimate == approx(impute(study).estimate)
    assert "rows_not_predicted" not in said(found)


def test_a_covariate_that_explains_the_treatment_is_named():
    study = balanced()
    with pytest.raises(InputError, match="values of 'dose'"):
        impute(study.assign(dose=2.0 * (study["t"] >= study["start"])), covariates="dose")


def test_with_no_untreated_row_after_the_start_there_is_no_estimate():
    study = balanced([3] * 4 + [N] * 4)
    with pytest.raises(InputError, match="cannot predict any treated row"):
        impute(study[(study["start"] < N) | (study["t"] < 3)])


@pytest.mark.parametrize(
    "setting", [{"trend_bounds": [1]}, {"comparison": "never"}, {"adjustment": "weighting"}]
)
def test_a_setting_that_it_does_not_take_is_refused(setting):
    with pytest.raises(InputError, match=f"{next(iter(setting))} is a .* not of imputation"):
        impute(balanced(), **setting)


def test_a_design_that_is_too_large_is_refused_before_any_fit(monkeypatch):
    monkeypatch.setattr(imputed, "MAX_NUMBERS", 100)
    monkeypatch.delattr(untreated_fit.UntreatedFit, "__init__")
    with pytest.raises(InputError, match="too many for imputation"):
        impute(balanced())


@pytest.mark.parametrize(("estimator", "labelled"), [("imputation", True), (None, False)])
def test_the_figure_s_legend_says_whose_the_leads_are(estimator, labelled):
    (legend,) = infer(balanced(), estimator=estimator).plot_events().legends
    labels = [text.get_text() for text in legend.get_texts()]
    assert ("Estimated by callaway_santanna" in labels) == labelled


@pytest.mark.parametrize(
    ("starts", "recommended"),
    [([8] + [N] * 29, "own_history"), ([4, 8] * 10 + [N] * 20, "jackknife_adjusted")],
)
def test_the_recommended_test_is_one_that_it_has(starts, recommended):
    found = impute(balanced(starts, periods=11), methods=None)
    assert f"Rely on {recommended}" in found.conclusion and "studentized" not in found
    assert found[recommended].estimate == approx(found.estimate)


def test_calibration_finds_that_the_jackknife_keeps_its_size_on_many_clusters():
    study, samples = balanced([2, 4] * 10 + [N] * 20), 2000
    settings = {"outcome": "y", "unit": "unit", "time": "t", "first_treated": "start"}
    rates = didperm.calibrate(
        study,
        **settings,
        estimator="imputation",
        methods="jackknife_adjusted",
        replications=samples,
    ).to_frame()
    (size,) = rates.query("effect == 0")["rate"]
    assert size == approx(0.05, abs=3 * np.sqrt(0.05 * 0.95 / samples))
