"""Synthetic difference in differences: published values, a slow twin, and awkward designs."""

import itertools

import causaldata
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import minimize

import didperm
from didperm import InputError
from didperm.display.figures.null import histograms
from didperm.experiments.stress_panels import panel_layout
from didperm.methods.estimators.synthetic.model import Synthetic
from published import EHEC

SYNTHETIC = {"estimator": "synthetic"}
STUDY = {"outcome": "y", "unit": "unit", "time": "t", "treatment": "on"} | SYNTHETIC
SMOKING = {"outcome": "PacksPerCapita", "unit": "State", "time": "Year", "treatment": "treated"}


def paths(seed, clusters, periods=9):
    rng = np.random.default_rng(seed)
    trends = rng.normal(size=(clusters, 2)) @ rng.normal(size=(2, periods)).cumsum(axis=1)
    return 5 * rng.normal(size=(clusters, 1)) + trends + rng.normal(size=(clusters, periods))


def frame(y, treated, start=6):
    """The first clusters are the treated."""
    unit, t = np.divmod(np.arange(y.size), y.shape[1])
    on = 1 * ((unit < treated) & (t >= start))
    return pd.DataFrame({"y": y.ravel(), "unit": unit, "t": t, "on": on})


def infer(rows, **settings):
    return didperm.infer(rows, **STUDY | settings)


def codes(found):
    return {notice.code for notice in found.notices}


def on_simplex(columns, target, penalty):
    """By a general solver, with the constant as a parameter."""
    count = columns.shape[1]
    found = minimize(
        lambda p: ((p[0] + columns @ p[1:] - target) ** 2).sum() + penalty * p[1:] @ p[1:],
        np.r_[0, np.full(count, 1 / count)],
        method="SLSQP",
        bounds=[(None, None)] + [(0, 1)] * count,
        constraints={"type": "eq", "fun": lambda p: p[1:].sum() - 1},
        options={"ftol": 1e-14, "maxiter": 1000},
    )
    return found.x[1:]


def literal(treated, controls, start):
    """ω, λ, the estimate and the gap's noise."""
    past, after = controls[:, :start], controls.shape[1] - start
    variance = np.diff(past).var(ddof=1)
    path = treated.mean(axis=0)
    omega = on_simplex(past.T, path[:start], start * np.sqrt(len(treated) * after) * variance)
    lam = on_simplex(past, controls[:, start:].mean(axis=1), len(controls) * 1e-12 * variance)
    gap = path - omega @ controls
    return omega, lam, gap[start:].mean() - lam @ gap[:start], gap[:start].std()


def test_proposition_99(published):
    found = didperm.infer(published("prop99.csv"), **SMOKING, **SYNTHETIC)
    test = found[found.recommended]
    assert (found.recommended, test.p_value) == ("own_history", 2 / 39)
    assert found.estimate == approx(-15.6054, abs=5e-5)
    assert [test.ci_low, test.ci_high] == approx([-47.370, 16.159], abs=5e-4)
    weights = found.to_dict()["synthetic"]
    assert weights["cluster_weights"]["Nevada"] == approx(0.1242, abs=5e-5)
    assert weights["time_weights"]["1988"] == approx(0.4271, abs=5e-5)
    assert found.pre_trend is None and "Nevada" in found.to_text()


def test_the_default_result_on_proposition_99_mentions_the_estimator(published):
    assert "synthetic_would_suit" in codes(didperm.infer(published("prop99.csv"), **SMOKING))
    assert "synthetic_would_suit" not in codes(infer(frame(paths(0, 30), 1), estimator=None))


LONG = frame(paths(0, 30, periods=12), 1, start=9)


@pytest.mark.parametrize(
    ("rows", "settings", "mentioned"),
    [
        (LONG, {}, True),
        (LONG.eval("x = sin(y)"), {"covariates": "x"}, False),
        (LONG, {"anticipation": 1}, False),
        (LONG[LONG["unit"] < 19], {}, False),
        (frame(paths(0, 900, periods=12), 1, start=9), {}, False),
    ],
)
def test_it_is_mentioned_only_where_it_would_run_and_could_reject(rows, settings, mentioned):
    found = infer(rows, estimator=None, methods="crve1", **settings)
    assert ("synthetic_would_suit" in codes(found)) == mentioned


def test_the_texas_prisons():
    states = causaldata.texas.load_pandas().data.eval("on = statefip == 48 and year >= 1993")
    found = infer(states, outcome="bmprison", unit="statefip", time="year")
    assert (found.estimate, found["own_history"].p_value) == (approx(19_479, abs=0.5), 3 / 51)


def test_the_medicaid_expansion_of_2014(published):
    states = pd.read_stata(published("ehec_data.dta"))
    states = states[states["yexp2"].isna() | (states["yexp2"] == 2014)]
    found = didperm.infer(states, **EHEC, **SYNTHETIC)
    test = found[found.recommended]
    assert list(found) == ["jackknife_adjusted"]
    assert [found.estimate, test.std_error] == approx([0.07314934, 0.009252346], rel=1e-6)
    assert [test.df, test.scale] == approx([31.6675, 1.02904], rel=1e-5)


@pytest.mark.parametrize("seed", range(2))
def test_the_jackknife_holds_the_weights_and_scales_what_remains(seed):
    y = paths(seed, 14)
    found = infer(frame(y, 4))
    omega, lam, estimate, _ = literal(y[:4], y[4:], 6)
    on_periods, own = np.r_[-lam, np.full(3, 1 / 3)], np.r_[np.ones(4), omega]

    def weights(kept):
        treated, controls = np.split(own * kept, [4])
        return np.outer(
            np.r_[treated / treated.sum(), -controls / controls.sum()], on_periods
        ).ravel()

    changes = np.array([weights(kept) - weights(1) for kept in 1 - np.eye(14)])
    d, test = changes @ changes.T, found["jackknife_adjusted"]
    assert found.estimate == approx(estimate, abs=1e-5)
    assert test.std_error == approx(np.linalg.norm(changes @ y.ravel()), rel=1e-4)
    assert test.df == approx(np.trace(d) ** 2 / np.trace(d @ d), rel=1e-4)
    assert test.scale == approx(np.sqrt(np.trace(d)) / np.linalg.norm(weights(1)), rel=1e-4)


def test_few_controls_for_the_time_weights_bring_a_reservation():
    noise = np.random.default_rng(0).normal(size=(50, 20))
    few, many = infer(frame(noise[:25], 20, start=15)), infer(frame(noise, 5, start=15))
    assert "time_weights_overfit" in codes(few) and "only with care" in few.conclusion
    assert "only with care" not in many.conclusion


@pytest.mark.parametrize(("treated", "clusters"), [(20, 25), (20, 40)])
def test_the_overfit_is_about_the_share_of_the_variance_that_the_jackknife_misses(
    treated, clusters
):
    model = panel_layout(clusters, 20, [15], [treated], estimator="synthetic")
    fits = list(map(model.with_outcome, np.random.default_rng(1).normal(size=(600, model.n))))
    seen = np.mean([fit.moves @ fit.moves / fit.contrast.jackknife.scale**2 for fit in fits])
    missed = 1 - seen / np.mean([fit.estimate**2 for fit in fits])
    assert np.mean([fit.overfit for fit in fits]) == approx(missed, abs=0.15)


def test_a_jackknife_that_stands_in_for_undefined_placebos_has_a_reservation():
    y = paths(15, 12)
    y[2:] = y[2:, :1]
    found = infer(frame(y, 2))
    assert "no_placebos" in codes(found)
    assert "only with care" in found.conclusion and "no noise" in found.conclusion


def test_the_conclusion_quotes_one_p_value_and_says_why_its_test_holds():
    one, many = (infer(frame(paths(16, 60), treated)).conclusion for treated in (1, 8))
    assert one.count("p =") == 1 and "more cautious" in one
    assert "leaving out each of the clusters" in many and "studentized" not in many


@pytest.mark.parametrize(("treated", "clusters", "noise"), [(1, 12, 0.1), (1, 12, 4), (2, 9, 1)])
def test_own_history_takes_the_larger_of_two_rankings_among_the_placebos(treated, clusters, noise):
    y = paths(3, clusters, periods=7)
    y[:treated] = y[treated:].mean(axis=0) + noise * np.random.default_rng(0).normal(size=7)
    y[:treated, 4:] += 1.5
    controls = y[treated:]
    sets = map(list, itertools.combinations(range(len(controls)), treated))
    placebos = np.array([literal(controls[s], np.delete(controls, s, 0), 4)[2:] for s in sets])
    _, _, estimate, own_noise = literal(y[:treated], controls, 4)

    def p_value(effect):
        size = np.abs(placebos[:, 0]) >= abs(estimate - effect)
        ratio = np.abs(placebos[:, 0]) / placebos[:, 1] >= abs(estimate - effect) / own_noise
        return (1 + max(size.sum(), ratio.sum())) / (1 + len(placebos))

    test = infer(frame(y, treated, start=4), alpha=0.2)["own_history"]
    assert test.p_value == approx(p_value(0))
    for end, outwards in (test.ci_low, -1e-3), (test.ci_high, 1e-3):
        assert p_value(end - outwards) > 0.2 >= p_value(end + outwards)


def test_with_more_sets_than_draws_the_seed_picks_some():
    rows = frame(paths(4, 22), 2)
    one, again, every = (infer(rows, draws=draws)["own_history"] for draws in (99, 99, 999))
    assert (one.draws, one.exact, every.exact) == (99, False, True) and one == again
    assert set(one.null.round(8)) <= set(every.null.round(8))


def test_clusters_count_equally_whatever_their_rows_and_weights():
    y = paths(5, 10)
    rows = frame(y, 3)
    halves = (rows.assign(y=rows["y"] + 3, w=1.0), rows.assign(y=rows["y"] - 1, w=3.0))
    split = pd.concat(halves).eval("w = w * (1 + unit)")
    assert infer(split, weights="w").estimate == approx(infer(rows).estimate)


def test_a_window_drops_later_periods_before_the_weights_are_fitted():
    rows = frame(paths(6, 25), 1)
    lacking_later = rows.drop(index=rows.index[-1])
    windowed, cut = infer(lacking_later, window="..0"), infer(rows[rows["t"] <= 6])
    assert windowed.estimate == approx(cut.estimate)
    assert windowed["own_history"].p_value == cut["own_history"].p_value


def test_a_control_that_lacks_a_period_is_left_out_and_counted():
    rows = frame(paths(7, 10), 3)
    found = infer(rows.drop(index=rows.index[-1]))
    assert found.estimate == approx(infer(rows[rows["unit"] < 9]).estimate)
    assert "controls_left_out" in codes(found) and "9" not in found.synthetic["cluster_weights"]


def test_a_high_level_and_another_unit_of_measure_change_no_weight():
    y = paths(8, 25)
    plain, moved = infer(frame(y, 1)), infer(frame(1e7 + y / 100, 1))
    assert 100 * moved.estimate == approx(plain.estimate, rel=1e-4)
    assert moved["own_history"].p_value == plain["own_history"].p_value


ROWS = frame(paths(9, 10), 2)


@pytest.mark.parametrize(
    ("rows", "settings", "cause"),
    [
        (ROWS.eval("on = on * (t >= 6 + unit)"), {}, "one start, and there are 2. Use the est"),
        (
            ROWS.eval("x = y ** 2"),
            {"covariates": "x"},
            "covariates is a setting of .* not of synth",
        ),
        (ROWS[ROWS["t"] >= 4], {}, "3 or more periods before the start.*Use the regression"),
        (ROWS.drop(index=2), {}, "a treated cluster lacks a period. Use the estimator"),
        (ROWS.eval("pair = unit % 5"), {"cluster": "pair"}, "treatment varies within a cluster"),
        (ROWS, {"anticipation": 1}, "anticipation is a setting of .* not of synthetic"),
    ],
)
def test_a_design_that_it_cannot_take_is_refused_with_the_cause(rows, settings, cause):
    with pytest.raises(InputError, match=cause):
        infer(rows, **settings)


@pytest.mark.parametrize(("treated", "clusters"), [(1, 10), (2, 7)])
def test_with_too_few_controls_there_is_an_estimate_and_no_conclusion(treated, clusters):
    found = infer(frame(paths(10, clusters), treated))
    assert np.isfinite(found.estimate) and not found["own_history"].can_reject
    assert "Draw no conclusion" in found.conclusion and "never reject" in found.conclusion


def _awkward(kind):
    y = paths(11, 25)
    if kind == "constant controls":
        y[1:] = y[1:, :1]
    elif kind == "controls in step":
        y[1:] = y[1:, :1] + y[1]
    elif kind == "a gap with no noise":
        y[0] = y[1:].mean(axis=0) + 2 * (np.arange(9) >= 6)
    elif kind == "all constant":
        y[:] = 1
    return y


@pytest.mark.parametrize(
    "kind", ["constant controls", "controls in step", "a gap with no noise", "all constant"]
)
def test_a_design_with_no_noise_gives_an_estimate_and_no_test_to_rely_on(kind):
    found = infer(frame(_awkward(kind), 1), methods="own_history")
    assert np.isfinite(found.estimate) and found["own_history"].p_value is None
    assert found.conclusion.startswith("No test here") and "no noise" in found.conclusion


def test_duplicate_controls_share_their_weight_and_leave_a_bounded_interval():
    y = paths(12, 14)
    found = infer(frame(np.vstack([y, y[1:]]), 1))
    weights = found.synthetic["cluster_weights"]
    assert [weights[str(k)] for k in range(1, 14)] == approx(
        [weights[str(k + 13)] for k in range(1, 14)]
    )
    assert found["own_history"].ci_low < found["own_history"].ci_high


def test_calibration_refits_the_weights_in_each_replication(monkeypatch):
    fitted, refit = [], Synthetic.with_outcome
    monkeypatch.setattr(Synthetic, "with_outcome", lambda *given: fitted.append(1) or refit(*given))
    monkeypatch.setattr("didperm.experiments.imitation.outcomes._SAMPLES_FOR_STD_ERROR", 100)
    rows = frame(paths(13, 22), 1)
    found = didperm.calibrate(rows, **STUDY, methods="own_history", replications=30, effects=[500])
    assert len(fitted) == 100 + 30
    assert [rate["rate"] for rate in found.rates] == [approx(0, abs=0.2), 1]


def test_the_figures_draw_the_synthetic_control_and_the_placebos(tmp_path):
    found = infer(frame(paths(14, 22), 1))
    above, below = found.plot_trend(tmp_path / "trend.png").axes
    treated, control = (line.get_ydata() for line in above.lines[:2])
    assert np.mean((treated - control)[6:]) == approx(found.estimate)
    assert [bar.get_height() for bar in below.patches] == approx(
        list(found.synthetic["time_weights"].values())
    )
    assert len(found.plot().axes[0].lines[0].get_ydata()) == 22
    assert found.plot_events().axes


def test_with_three_treated_clusters_the_figure_says_why_it_has_no_placebos():
    test = infer(frame(paths(14, 22), 3), methods="own_history")["own_history"]
    (said,) = histograms([test], [""]).axes[0].texts
    assert "more than two treated clusters" in " ".join(said.get_text().split())


@pytest.mark.parametrize("most_steps", [50, 1])
def test_many_controls_have_a_general_solver_s_weights_even_if_newton_gives_up(
    most_steps, monkeypatch
):
    monkeypatch.setattr("didperm.methods.estimators.synthetic.weights._MOST_STEPS", most_steps)
    y = paths(3, 63)
    omega, _, estimate, _ = literal(y[:3], y[3:], 6)
    assert (omega < 1e-7).sum() > 5
    found = infer(frame(y, 3))
    weights = found.synthetic["cluster_weights"]
    assert [weights[str(unit)] for unit in range(3, 63)] == approx(omega, abs=1e-6)
    assert found.estimate == approx(estimate, abs=1e-5)
