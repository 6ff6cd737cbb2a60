"""A panel's estimates and tests, against their slow twins on seeded random designs."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats

from didperm.methods.estimators import comparisons, least_squares
from didperm.methods.estimators.panel_batch import PanelBatch
from didperm.methods.kernels import dealt_sums
from didperm.methods.registry import load
from didperm.methods.run import run
from didperm.reading.formats.frames import table_of
from didperm.study.definition import Study
from didperm.study.preparing import prepare
from literal_panel import NEVER, Twin, by_group, infer, random_study, t_ratio

N = NEVER
ONE_START, STAGGERED, ALL_TREATED = [3] * 4 + [N] * 5, [2, 2, 3, 3, 4, N, N, N], [1, 2, 2, 3, 4, 4]
REGRESSION, COHORTS = {"estimator": "regression"}, {"estimator": "callaway_santanna"}
CLUSTERED = {"cluster": "cluster", "weights": "w"}
COLLINEAR = {"covariates": ["x", "twice", "fixed", "kind"]}
NO_UNITS = by_group(3) | {"unit": None}
MANY = [2, 3, 4, N, N] * 4
ADJUSTED = COHORTS | CLUSTERED | {"covariates": ["x"]}
ROBUST, WEIGHTING = (ADJUSTED | {"adjustment": name} for name in ("doubly_robust", "weighting"))
BY_EVENT, BALANCED = {"average": "event"}, {"window": "-3..1", "balanced": True}
DESIGNS = {
    "units alone": (ONE_START, by_group(3)),
    "collinear": (ONE_START, by_group(3) | CLUSTERED | COLLINEAR),
    "no units": (ONE_START, NO_UNITS | CLUSTERED | COLLINEAR),
    "no clusters": ([3, 3, N, N], NO_UNITS | {"weights": "w", "covariates": ["x", "kind"]}),
    "staggered regression": (STAGGERED, REGRESSION | CLUSTERED | COLLINEAR),
    "regression, all treated": (ALL_TREATED, REGRESSION),
    "cohorts": (STAGGERED, COHORTS),
    "cohorts, one start": (ONE_START, COHORTS | CLUSTERED),
    "cohorts, adjusted": (STAGGERED, COHORTS | CLUSTERED | {"covariates": ["x"]}),
    "cohorts, a factor": (STAGGERED * 2, COHORTS | {"weights": "w", "covariates": ["kind"]}),
    "cohorts against never": (STAGGERED, COHORTS | CLUSTERED | {"comparison": "never"}),
    "cohorts, all treated": (ALL_TREATED, COHORTS | CLUSTERED),
    "by event, in a window": (STAGGERED, ADJUSTED | BY_EVENT | {"window": "-2..1"}),
    "by cohort": (STAGGERED, ADJUSTED | {"average": "cohort"}),
    "by period, all treated": (ALL_TREATED, COHORTS | CLUSTERED | {"average": "period"}),
    "balanced": (STAGGERED, ADJUSTED | BY_EVENT | BALANCED),
    "anticipating": (STAGGERED, ADJUSTED | {"anticipation": 1}),
    "doubly robust": (MANY, ROBUST),
    "doubly robust, collinear": (MANY, ROBUST | COLLINEAR | {"comparison": "never"}),
    "doubly robust, by cohort": (MANY, ROBUST | {"average": "cohort", "anticipation": 1}),
    "doubly robust, few": (STAGGERED, ROBUST | BY_EVENT),
    "weighting": (MANY, WEIGHTING | BY_EVENT | BALANCED),
    "weighting, a factor": (MANY, WEIGHTING | {"covariates": ["kind", "x"], "average": "period"}),
    "weighting, all treated": (ALL_TREATED * 3, WEIGHTING),
}
WITH_EVENTS = [name for name in DESIGNS if not name.startswith(("no ", "regression, all"))]
REGRESSIONS = [
    name for name in DESIGNS if DESIGNS[name][1].get("estimator") != COHORTS["estimator"]
]
# Few enough assignments for the twin to refit under each.
SHUFFLED = {
    "regression": ([3] * 3 + [N] * 4, by_group(3) | CLUSTERED | COLLINEAR),
    "no units": ([3] * 3 + [N] * 4, NO_UNITS | CLUSTERED | COLLINEAR),
    "strata": ([3] * 4 + [N] * 4, by_group(3) | CLUSTERED | {"strata": "stratum"}),
    "staggered regression": ([2, 3, 3, N, N], REGRESSION | CLUSTERED | COLLINEAR),
    "cohorts": ([2, 3, 3, N, N], COHORTS | CLUSTERED),
    "cohorts against never": ([2, 3, N, N, N], COHORTS | CLUSTERED | {"comparison": "never"}),
    "cohorts, adjusted, in strata": (
        [2, 2, 3, N, N, N, N],
        COHORTS | CLUSTERED | {"covariates": ["x"], "strata": "stratum"},
    ),
    "cohorts, all treated": ([1, 2, 2, 4, 4], COHORTS | CLUSTERED),
    "by event, in a window": ([2, 3, 3, N, N], COHORTS | CLUSTERED | BY_EVENT | {"window": "..1"}),
    "by cohort, adjusted": ([2, 3, N, N, N], ADJUSTED | {"average": "cohort"}),
    "by period": ([2, 3, 3, N, N], COHORTS | CLUSTERED | {"average": "period"}),
    "balanced": ([2, 3, 4, N, N], COHORTS | CLUSTERED | BY_EVENT | BALANCED),
    "anticipating": ([2, 4, 4, N, N], COHORTS | CLUSTERED | {"anticipation": 1}),
}
seeds = pytest.mark.parametrize("seed", range(2))


def two_sided(t, df):
    return 2 * stats.t.sf(abs(t), df)


def case(designs, name, seed):
    starts, settings = designs[name]
    study = random_study(seed, starts)
    return study, settings, Twin.of(study, **settings)


@seeds
@pytest.mark.parametrize("name", DESIGNS)
def test_the_t_tests_are_those_of_dense_refits(name, seed):
    check_t_tests(*case(DESIGNS, name, seed))


def check_t_tests(study, settings, twin):
    found = infer(study, **settings, methods="cr0,crve1,jackknife,jackknife_adjusted")
    (weights, influence), n, clusters = twin.fit(), twin.y.size, len(twin.members)
    estimate, cr0 = weights @ twin.y, np.linalg.norm(influence @ twin.y)
    assert (found.n, found.estimate) == (n, approx(estimate))

    factor, df = clusters / (clusters - 1), clusters - 1
    if twin.estimator == "regression":
        k = 1 + np.linalg.matrix_rank(twin.others, 1e-8)
        k -= 0 if twin.unit is None else np.unique(twin.unit).size - 1
        factor, df = factor * (n - 1) / (n - k), n - k if clusters == n else df
    expected = {"cr0": (cr0, df, 1), "crve1": (cr0 * np.sqrt(factor), df, 1)}
    if left_out := twin.jackknife():
        moves, hansen_k, hansen_a = left_out
        expected["jackknife"] = np.linalg.norm(moves), df, 1
        expected["jackknife_adjusted"] = np.linalg.norm(moves), hansen_k, hansen_a
        if found.clusters:
            most = estimate + moves[np.argsort(-np.abs(moves))[:5]]
            assert [one["estimate_without"] for one in found.influence] == approx(most)
    assert {method for method in found if found[method].p_value} == expected.keys()
    for method, (se, df, scale) in expected.items():
        result, reach = found[method], stats.t.isf(0.025, df) * se / scale
        assert (result.std_error, result.df, result.scale or 1) == approx((se, df, scale))
        assert result.p_value == approx(two_sided(scale * estimate / se, df))
        assert (result.ci_low, result.ci_high) == approx((estimate - reach, estimate + reach))


@pytest.mark.parametrize("settings", [REGRESSION, COHORTS])
@pytest.mark.parametrize("clusters", [8, 32])
def test_hansen_s_k_keeps_its_digits_when_two_clusters_outweigh_the_rest(clusters, settings):
    """With more clusters than columns, K comes from products of low rank, which could cancel."""
    study = random_study(8, [2, 3, N, N] * (clusters // 4), periods=4, units=1, gaps=0, rows=1)
    study["w"] *= np.where(study["cluster"].isin([0, 2]), 1e5, 1)
    found = infer(study, **settings | CLUSTERED, methods="jackknife_adjusted")["jackknife_adjusted"]
    _, *expected = Twin.of(study, **settings | CLUSTERED).jackknife()
    assert [found.df, found.scale] == approx(expected, rel=1e-4)


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
@pytest.mark.filterwarnings("ignore:invalid value:RuntimeWarning")  # in the dummies' own errors
@pytest.mark.parametrize("name", REGRESSIONS)
def test_the_regression_and_its_cr0_are_those_of_statsmodels(name):
    study, settings, twin = case(DESIGNS, name, 2)
    model = sm.WLS(twin.y, np.column_stack([twin.treatment, twin.others]), twin.w)
    fitted = model.fit(
        cov_type="cluster", cov_kwds={"groups": twin.cluster, "use_correction": False}
    )
    found = infer(study, **settings, methods="cr0")["cr0"]
    assert (found.estimate, found.std_error) == approx((fitted.params[0], fitted.bse[0]))


@pytest.mark.parametrize("by", ["cohort", "period", "cell"])
@pytest.mark.parametrize("name", ["balanced", "anticipating", "doubly robust, by cohort"])
def test_the_effects_by_cohort_period_or_cell_are_those_of_dense_refits(name, by):
    study, settings, twin = case(DESIGNS, name, 3)
    rows = {(row["start"], row["time"]): row for row in infer(study, **settings, by=by).effects_by}
    cells = twin.cells(None)
    parts = {(None if by == "period" else g, None if by == "cohort" else t) for g, t in cells}
    assert rows.keys() == parts
    for part, row in rows.items():
        assert row["estimate"] == approx(twin.weights(part) @ twin.y)
        assert row["treated_clusters"] == np.unique(twin.cluster[twin.compared(part)]).size
        if left_out := twin.jackknife(part):
            assert (row["std_error"], row["df"]) == approx(
                (np.linalg.norm(left_out[0]), left_out[1])
            )
        else:
            assert row["std_error"] is None


@seeds
@pytest.mark.parametrize("anticipation", [0, 1])
@pytest.mark.parametrize("adjustment", ["regression", "doubly_robust"])
def test_stray_times_move_the_bases_and_the_event_times_as_in_the_twin(
    adjustment, anticipation, seed
):
    """Only the never treated are seen at 5, the cohort of 3 not at 2, and the last alone at 3."""
    study = random_study(seed, [3, 4, N, N] * 4, periods=7, units=3)
    t, start = study["t"], study["start"]
    study = study[~((t == 5) & (start < N) | (t == 2) & (start == 3) | (t == 3) & (start == N))]
    settings = ADJUSTED | {"average": "event", "window": "..2"}
    settings |= {"adjustment": adjustment, "anticipation": anticipation}
    twin = Twin.of(study, **settings)
    assert twin.bases == {3: 1, 4: 2}
    check_t_tests(study, settings, twin)
    check_event_study(study, settings, twin)


@pytest.mark.parametrize("adjustment", ["regression", "doubly_robust", "weighting"])
def test_a_pair_that_one_cluster_spoils_stays_out_of_the_jackknife_without_it(adjustment):
    study = random_study(0, MANY, gaps=0)
    study["rare"] = 1.0 * (study["cluster"] == MANY.index(3))
    settings = ADJUSTED | {"covariates": ["rare"], "adjustment": adjustment, "comparison": "never"}
    twin = Twin.of(study, **settings)
    assert {start for start, _ in twin.cells(None)} == {2, 4}
    check_t_tests(study, settings, twin)


@seeds
def test_the_regression_beside_the_cohorts_has_its_negative_weight(seed):
    study = random_study(seed, [1, 1, 1, 4, 4, 4, 3])
    twin = Twin.of(study)
    weights = twin.fit()[0]
    negative = -weights[(twin.treatment == 1) & (weights < 0)].sum()
    found = infer(study)
    assert found.estimator == "callaway_santanna" and negative > 0.01
    assert found.regression == approx({"estimate": weights @ twin.y, "negative_weight": negative})


@pytest.mark.parametrize("name", WITH_EVENTS)
def test_the_event_study_is_that_of_dense_refits(name, seed=4):
    check_event_study(*case(DESIGNS, name, seed))


def check_event_study(study, settings, twin):
    found = infer(study, **settings)
    fits = {e: fit for e in twin.event_times if (fit := twin.fit(e))}
    estimates = {e: weights @ twin.y for e, (weights, _) in fits.items()}
    rows = {row["event"]: row for row in found.events or ()}
    assert {e: row["estimate"] for e, row in rows.items()} == approx(estimates)

    tested = {e: left_out for e in fits if (left_out := twin.jackknife(e))}
    assert [e for e, row in rows.items() if row["std_error"]] == list(tested)
    before = {}
    for e, (moves, df, scale) in tested.items():
        se, row, estimate = np.linalg.norm(moves), rows[e], estimates[e]
        p = two_sided(scale * estimate / se, df)
        assert (row["std_error"], row["df"], row["p_value"]) == approx((se, df, p))
        for kind, level in ("ci", 0.95), ("band", 0.95 ** (1 / len(tested))):
            ends = stats.t.interval(level, df, estimate, se / scale)
            assert (row[f"{kind}_low"], row[f"{kind}_high"]) == approx(ends)
        before |= {e: p} if e < -settings.get("anticipation", 0) else {}

    for e, row in rows.items():
        counted = twin.period - twin.start == e
        if twin.estimator != "regression":
            counted = twin.compared(e)
        assert row["treated_clusters"] == np.unique(twin.cluster[counted]).size
    for (i, one), (j, other) in itertools.product(enumerate(fits), repeat=2):
        both = one in tested and other in tested
        expected = approx(tested[one][0] @ tested[other][0]) if both else None
        assert found.events_covariance[i][j] == expected
    if before:
        assert found.pre_trend.p_value == approx(1 - (1 - min(before.values())) ** len(before))
        assert found.pre_trend.estimate == approx(estimates[min(before, key=before.get)])
    else:
        assert found.pre_trend is None


def check_studentized(study, settings, twin, alpha=0.2):
    result = infer(study, **settings, methods="studentized", alpha=alpha)["studentized"]
    observed, fits = twin.fit(), twin.reassigned()

    def p_value(effect):
        y = twin.y - effect * twin.treatment
        null = np.abs([t_ratio(fit, y) for fit in fits])
        return (null >= abs(t_ratio(observed, y)) * (1 - 1e-9)).mean()

    assert (result.exact, result.draws) == (True, len(fits))
    assert np.sort(result.null) == approx(sorted(t_ratio(fit, twin.y) for fit in fits))
    assert result.p_value == approx(p_value(0))
    for end, outwards in (result.ci_low, -1), (result.ci_high, 1):
        step = outwards * result.std_error
        if end is None:
            assert p_value(1e5 * step) > alpha
        else:
            assert p_value(end - 1e-5 * step) > alpha
            assert max(p_value(end + far * step) for far in np.geomspace(1e-4, 1e3, 12)) <= alpha


@pytest.mark.parametrize("name", SHUFFLED)
def test_studentized_and_its_interval_are_those_of_refitting_every_assignment(name, seed=5):
    check_studentized(*case(SHUFFLED, name, seed))


@seeds
def test_with_no_clusters_the_rows_cells_are_dealt_within_strata(seed):
    study = random_study(seed, [3, N]).head(8)
    study = study.assign(t=[0, 3] * 4, start=[3, 3, N, N] * 2, stratum=[0] * 4 + [1, 1, 2, 2])
    study["ever"] = study["start"] < N
    settings = NO_UNITS | {"weights": "w", "covariates": ["x"], "strata": "stratum"}
    check_studentized(study, settings, Twin.of(study, **settings))


@pytest.mark.parametrize("name", ["no units", "staggered regression", "cohorts"])
def test_an_experiment_s_p_values_are_those_of_one_outcome_at_a_time(name):
    study, settings, _ = case(SHUFFLED, name, 9)
    usual = {"outcome": "y", "time": "t", "unit": "unit", "first_treated": "start"}
    design = Study.of(**usual | settings)
    panel = (model := prepare(table_of(study, design.request), design).sample).panel
    outcomes, effects = np.random.default_rng(0).normal(size=(2, panel.n)), np.array([0, 1.5])
    for method in "crve1", "jackknife_adjusted", "studentized":
        found = load(method).p_values(PanelBatch.of(model, outcomes), effects, 99, None)
        alone = [
            run(
                method, type(model)(replace(panel, y=y + effect * panel.treatment), model.options)
            ).p_value
            for effect, y in itertools.product(effects, outcomes)
        ]
        assert found.ravel() == approx(alone)


@pytest.mark.parametrize("name", ["units alone", "collinear"])
def test_a_panel_too_large_for_one_block_gives_the_same(name, monkeypatch):
    monkeypatch.setattr(least_squares, "_BLOCK_VALUES", 40)
    test_the_t_tests_are_those_of_dense_refits(name, 0)
    test_the_event_study_is_that_of_dense_refits(name)


def assert_drawn_from(result, possible, statistic):
    """Each draw is one of the equally likely values, and p is their share but for chance."""
    possible = np.sort(possible)
    nearest = np.searchsorted((possible[1:] + possible[:-1]) / 2, result.null)
    assert result.null == approx(possible[nearest])
    assert result.statistic == approx(statistic)
    p = (np.abs(possible) >= abs(statistic) * (1 - 1e-9)).mean()
    assert abs(result.p_value - p) <= 3.5 * np.sqrt(p * (1 - p) / result.draws) + 1 / result.draws


@pytest.mark.parametrize("name", ["strata", "cohorts, adjusted, in strata"])
def test_random_draws_are_assignments_that_the_strata_allow(name):
    study, settings, twin = case(SHUFFLED, name, 6)
    result = infer(study, **settings, methods="studentized", draws=30)["studentized"]
    assert (result.exact, result.draws) == (False, 30)
    possible = [t_ratio(fit, twin.y) for fit in twin.reassigned()]
    assert_drawn_from(result, possible, t_ratio(twin.fit(), twin.y))


@pytest.mark.parametrize(
    ("starts", "settings", "sizes"),
    [
        ([2, 3, 3, N, N], REGRESSION, np.sqrt([0.5, 1, 1.5])),
        ([3] * 5 + [N] * 7, by_group(3), [1]),
        ([3] * 5 + [N] * 7, NO_UNITS, [1]),
    ],
)
def test_the_wild_bootstrap_refits_the_null_s_residuals_times_weights(starts, settings, sizes):
    study, settings = random_study(7, starts), settings | CLUSTERED | COLLINEAR
    twin = Twin.of(study, **settings)
    found = infer(study, **settings, methods="cr0,crve1,wild_bootstrap", draws=1999)
    shrink = found["cr0"].std_error / found["crve1"].std_error
    multipliers = np.array(
        list(itertools.product([*sizes, *np.negative(sizes)], repeat=len(starts)))
    )
    residuals = twin.residual_maker(twin.others) @ twin.y
    outcomes = twin.y - residuals + multipliers @ twin.members * residuals
    possible = shrink * t_ratio(twin.fit(), outcomes.T)
    assert_drawn_from(found["wild_bootstrap"], possible, found["crve1"].statistic)


def alike_study(starts, seed):
    """Most clusters are like some other, and most units like another of their cluster.

    A cluster has one unit or three. Its units' weights are 1, 1 and 2, times a path over time that
    every fifth cluster has of its own, and the last unit of every seventh misses a period.
    """
    cluster = np.repeat(np.arange(len(starts)), 1 + 2 * (np.arange(len(starts)) % 4 == 3))
    study = random_study(seed, [N] * cluster.size, units=1, gaps=0, rows=1).query("unit > 0")
    unit, t = study["unit"].to_numpy() - 1, study["t"].to_numpy()
    is_last = np.r_[np.diff(cluster) > 0, True] & (np.bincount(cluster)[cluster] > 1)
    study = study.assign(cluster=cluster[unit], start=np.array(starts)[cluster[unit]])
    study["w"] = (1 + is_last[unit]) * np.where(cluster[unit] % 5 == 4, 1 + t, 1)
    return study[~((cluster[unit] % 7 == 3) & is_last[unit] & (t == 3))]


@pytest.mark.parametrize(
    "settings",
    [{}, BY_EVENT, {"average": "cohort", "comparison": "never"}, {"anticipation": 1}],
    ids=str,
)
@pytest.mark.parametrize(
    "starts", [[2, 3, N] * 3, [2, 3, N] * 14, [2, 2, 2, 3, 3, 4, 4, 4]], ids=len
)
@pytest.mark.parametrize("small_gram", [0, 512])
def test_alike_units_and_clusters_give_what_dense_refits_do(
    starts, settings, small_gram, monkeypatch
):
    monkeypatch.setattr(comparisons, "_SMALL_GRAM", small_gram)
    if N not in starts:
        settings = settings | {"comparison": "not_yet"}
    study, settings = alike_study(starts, 1), COHORTS | CLUSTERED | settings
    twin = Twin.of(study, **settings)
    check_t_tests(study, settings, twin)
    check_event_study(study, settings, twin)


def test_alike_clusters_are_counted_each_where_two_of_them_outweigh_the_rest():
    """There are more kinds of cluster than columns, and the two heavy ones are of one kind."""
    study = random_study(8, [3, N] * 16, periods=4, units=1, gaps=0, rows=1).query("unit > 0")
    study["w"] = np.where(study["cluster"].isin([0, 2]), 1e4, 1 + study["cluster"] // 4)
    check_t_tests(study, COHORTS | CLUSTERED, Twin.of(study, **COHORTS | CLUSTERED))


@pytest.mark.parametrize("worth_sharing", [0, 1000])
@pytest.mark.parametrize("settings", [{}, BY_EVENT, {"covariates": ["x"]}], ids=str)
def test_either_way_to_add_up_a_draw_gives_the_refits_of_every_assignment(
    settings, worth_sharing, monkeypatch
):
    monkeypatch.setattr(dealt_sums, "_WORTH_SHARING", worth_sharing)
    monkeypatch.setattr(dealt_sums, "_NUMBERS_BY_LABEL", 500)
    study, settings = alike_study([2, 3, N, N, N], 2), COHORTS | CLUSTERED | settings
    check_studentized(study, settings, Twin.of(study, **settings))
