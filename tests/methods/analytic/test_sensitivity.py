"""The sensitivity to trends, against reference values, dense refits and its promised coverage."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import didperm
from didperm import InputError
from didperm.methods.analytic import contrast_lines, sensitivity
from didperm.reading.formats.frames import table_of
from didperm.study.definition import Study
from didperm.study.preparing import prepare
from literal_panel import NEVER, Twin, by_group, infer, random_study
from published import EHEC
from studies import run

N = NEVER
STAGGERED = [3, 3, 3, 4, 4, 4, N, N, N, N]


def ends(found):
    return np.array([[row["ci_low"], row["ci_high"]] for row in found.sensitivity["intervals"]])


def codes(found):
    return {notice.code: notice.message for notice in found.notices}


def balanced(starts, periods, y):
    unit, t = np.indices((len(starts), periods)).reshape(2, -1)
    start = np.array(starts)[unit]
    return pd.DataFrame({"y": y(unit, t, start), "unit": unit, "t": t, "start": start})


@pytest.mark.parametrize(
    ("rows", "window", "estimate", "intervals", "breakdown"),
    [
        (
            "year < 2016 and yexp2 != 2015",
            "..0",
            0.0464469,
            [[0.021206, 0.069815], [0.012613, 0.075946], [-0.007076, 0.093308]],
            1.65268,
        ),
        (
            "year > 0",
            "-5..2",
            0.0616988,
            [[0.035736, 0.085120], [0.019182, 0.100920], [-0.016789, 0.136572]],
            1.53909,
        ),
    ],
)
def test_the_medicaid_expansion(rows, window, estimate, intervals, breakdown, published):
    states = pd.read_stata(published("ehec_data.dta"), convert_categoricals=False).query(rows)
    found = didperm.infer(states, **EHEC, window=window, trend_bounds="0.5,1,2", methods="cr0")
    assert found.sensitivity["estimate"] == approx(estimate, abs=1e-7)
    assert ends(found) == approx(np.array(intervals), abs=1e-6)
    assert found.sensitivity["breakdown"] == approx(breakdown, abs=1e-5)


def dense_span(twin, window, equally):
    """θ, and the interval as a function of the bound, from each event's a and c_g on the rows."""
    first, last = map(int, window.split(".."))
    fits = {e: twin.jackknife_weights(e) for e in twin.event_times if first <= e <= last}
    fits = {event: stacked for event, stacked in fits.items() if stacked is not None}
    lags = [event for event in fits if event >= 0]
    if twin.estimator == "regression":
        sizes = [twin.w[twin.period - twin.start == event].sum() for event in lags]
    else:
        sizes = [sum(size for size, _ in twin.cells(event).values()) for event in lags]
    shares = None if equally else sizes
    theta = np.average([fits[event] for event in lags], axis=0, weights=shares)
    reach = np.average(np.add(lags, 1), weights=shares)
    steps = np.diff([*(fits[event] for event in fits if event < 0), 0 * theta], axis=0)

    def interval(stacked):
        a, c = stacked[0], stacked[1:]
        d = c @ c.T
        error = np.linalg.norm(c @ twin.y) / np.sqrt(np.trace(d) / (a @ a))
        return stats.t.interval(0.95, np.trace(d) ** 2 / np.trace(d @ d), a @ twin.y, error)

    def span(bound):
        moved = (theta + sign * bound * reach * step for step in steps for sign in (1, -1))
        low, high = np.transpose([interval(stacked) for stacked in moved])
        return low.min(), high.max()

    return theta[0] @ twin.y, span


@pytest.mark.parametrize(
    "settings",
    [
        {"estimator": "regression", "covariates": ["x"]},
        {"estimator": "regression", "window": "-3..1"},
        {"estimator": "callaway_santanna", "covariates": ["x"]},
        {"estimator": "callaway_santanna", "covariates": ["x"], "adjustment": "doubly_robust"},
        {"estimator": "callaway_santanna", "average": "event", "window": "-3..1"},
    ],
    ids=str,
)
def test_the_intervals_and_the_breakdown_are_those_of_dense_refits(settings, monkeypatch):
    monkeypatch.setattr(contrast_lines, "_NUMBERS_AT_ONCE", 1500)  # several batches
    study = random_study(1, STAGGERED, periods=6, gaps=0.05)
    study["y"] += 12 * (study["t"] >= study["start"])
    settings = settings | {"cluster": "cluster", "weights": "w"}
    bounds = [0, 0.01, 0.7, 3, 1e5]
    found = infer(study, **settings, trend_bounds=bounds)
    twin = Twin.of(study, **settings)
    estimate, span = dense_span(twin, settings.get("window", "-9..9"), "average" in settings)
    assert found.sensitivity["estimate"] == approx(estimate)
    assert ends(found) == approx(np.array([span(bound) for bound in bounds]), rel=1e-8)
    breakdown = found.sensitivity["breakdown"]
    assert span(breakdown)[0] == approx(0, abs=1e-8)
    assert all(span(bound)[0] > 0 for bound in np.linspace(0, breakdown, 20, endpoint=False))


def test_the_breakdown_is_the_first_bound_to_reach_zero_though_later_ones_do_not():
    class Dipping:
        """Its lower end is under 0 from 0.2 to 0.3, and then only from 5."""

        def intervals(self, x, alpha):
            bound = np.abs(x)[..., None]
            return (bound - 0.2) * (bound - 0.3) * (5 - bound), 100 + bound

    assert sensitivity._breakdown(Dipping(), 0.05) == approx(0.2)


def test_at_the_edge_of_its_bound_the_interval_misses_at_most_half_of_alpha():
    """One step of 3 before the start, which then goes on in each period: M is 1, with no effect."""
    rng, replications, misses = np.random.default_rng(0), 2000, 0
    starts = np.array([3] * 4 + [N] * 8)
    drift = np.array([0, 0, 3, 6, 9])
    study = balanced(starts, 5, lambda unit, t, start: rng.normal(size=t.size))
    model = model_for(study)
    lines = sensitivity._drifting(model, [-3, -2, -1], [0, 1], equally=False)
    # What the design fixes is kept, and what the outcome gives is worked out afresh here.
    angles = np.arange(5) * np.pi / 5
    for _ in range(replications):
        y = rng.normal(size=(12, 5)) * np.where(starts < N, 1.5, 1)[:, None]
        y += (starts < N)[:, None] * drift
        theta, steps = y[:, 3:].mean(axis=1) - y[:, 2], 1.5 * np.diff(y[:, :3]) / lines.length
        by_unit = theta[:, None, None] * np.cos(angles) + steps[..., None] * np.sin(angles)
        treated, controls = by_unit[:4], by_unit[4:]
        lines.at_points[0] = treated.mean(axis=0) - controls.mean(axis=0)
        lines.at_points[1] = sum(
            group.var(axis=0) * len(group) / (len(group) - 1) ** 2 for group in (treated, controls)
        )
        low, high = sensitivity._span(lines, np.array(1.0), 0.05)
        misses += not low <= 0 <= high
    assert stats.binomtest(misses, replications, 0.025, alternative="greater").pvalue > 0.01
    assert misses > replications / 200  # It is at the edge, and so does miss.
    last = infer(study.assign(y=y.ravel()), trend_bounds=1)
    assert ends(last) == approx(np.array([[low, high]]))


def model_for(study):
    settings = Study.of(outcome="y", time="t", unit="unit", first_treated="start")
    return prepare(table_of(study, settings.request), settings, 0.05).sample


def test_anticipated_events_are_no_steps_and_lengthen_the_reach():
    """Steps of 1 up to the base, −2, and a jump at −1. The events 0 and 1 are 2.5 from the base."""
    noise, path = np.random.default_rng(0).normal(0, 1e-6, 56), np.array([0, 1, 2, 50, 12, 12, 99])
    study = balanced([4] * 4 + [N] * 4, 7, lambda unit, t, start: path[t] * (start < N) + noise)
    found = infer(study, anticipation=1, window="..1", trend_bounds=[1, 2])
    assert ends(found) == approx(np.array([[7.5, 12.5], [5, 15]]), abs=1e-4)
    assert found.sensitivity["breakdown"] == approx(4, abs=1e-4)


def test_balanced_leaves_out_the_cohorts_that_do_not_reach_the_end():
    noise = np.random.default_rng(0).normal(0, 1e-6, 54)

    def y(unit, t, start):
        return np.select([start == 3, start == 5], [t + 10 * (t >= 3), 7 * t * (t >= 5)]) + noise

    study = balanced([3] * 3 + [5] * 3 + [N] * 3, 6, y)
    found = infer(study, window="..1", balanced=True, trend_bounds=1)
    assert ends(found) == approx(np.array([[10, 13]]), abs=1e-4)


def test_a_lead_on_two_clusters_is_named_and_a_window_leaves_it_out():
    study = random_study(0, [3, 3, 3, 4, 4, N, N, N, N], units=1, gaps=0).query("unit > 0")
    wide = infer(study, trend_bounds=1)
    message = codes(wide)["lead_on_two_clusters"]
    assert "event time -4 " in message and "--window) that begins at -3" in message
    narrow = infer(study, trend_bounds=1, window="-3..")
    assert "lead_on_two_clusters" not in codes(narrow)
    assert np.ptp(ends(narrow)) < np.ptp(ends(wide))


@pytest.mark.parametrize(
    ("starts", "settings", "reason"),
    [
        ([1, 1, 1, N, N, N], {}, "before the base, -1, and there is none"),
        ([3, 3, 3, N, N, N], {"window": "-1..1"}, "before the base, -1, and there is none"),
        ([2, 2, 2, N, N, N], {"anticipation": 1}, "before the base, -2, and there is none"),
        ([3, N, N, N], {}, "has an interval"),
        ([2, 2, 3, 3, 4, 4], {"estimator": "regression"}, "needs an event study"),
    ],
)
def test_with_no_usable_lead_there_is_no_sensitivity_and_the_rest_runs(starts, settings, reason):
    found = infer(random_study(0, starts, gaps=0), **settings, cluster="cluster", trend_bounds=1)
    assert found.sensitivity is None and json.loads(found.to_json())["sensitivity"] is None
    assert reason in codes(found)["no_sensitivity"] and reason in str(found)
    assert found["crve1"].p_value is not None
    with pytest.raises(InputError, match="no sensitivity to trends"):
        found.plot_sensitivity()


@pytest.mark.parametrize("bad", [-1, "x", [1, None], float("nan"), "1,inf", True, 1e300, [[1]]])
def test_bad_bounds_are_refused(bad):
    with pytest.raises(InputError, match="trend_bounds must be numbers from 0"):
        infer(random_study(0, STAGGERED), trend_bounds=bad)


def test_bounds_need_units():
    with pytest.raises(InputError, match=r"trend_bounds .* needs the column of units"):
        infer(random_study(0, STAGGERED), **by_group(3), unit=None, trend_bounds=1)


def test_every_format_has_the_sensitivity():
    study = random_study(0, STAGGERED, gaps=0)
    study["y"] += 9 * (study["t"] >= study["start"])
    found = infer(study, trend_bounds=np.array([2, 0, 2, 0.5]))
    assert [row["bound"] for row in found.sensitivity["intervals"]] == [0, 0.5, 2]
    assert json.loads(found.to_json())["sensitivity"] == found.sensitivity
    for text in found.to_text(), found.to_latex(), found._repr_html_():
        assert f"less than {found.sensitivity['breakdown']:.3g}" in " ".join(text.split())
    (axes,) = found.plot_sensitivity().axes
    assert np.array(axes.collections[1].get_segments())[..., 1] == approx(ends(found))
    assert found.sensitivity["breakdown"] in (line.get_xdata()[0] for line in axes.lines)


def test_the_commands_take_bounds(tmp_path, monkeypatch, capsys):
    random_study(0, STAGGERED).to_csv(data := tmp_path / "study.csv")
    flags = data, "--outcome=y", "--unit=unit", "--time=t", "--first-treated=start", "--methods=cr0"
    plot = "--plot-sensitivity", tmp_path / "trends.svg"
    status, printed, message = run(monkeypatch, capsys, "infer", *flags, *plot)
    assert (status, printed) == (2, "") and "--trend-bounds" in message
    bounds = "--trend-bounds", "0.5,1"
    status, printed, _ = run(monkeypatch, capsys, "infer", *flags, *plot, *bounds)
    assert status == 0 and "if trends are not parallel" in printed and plot[1].exists()
    assert run(monkeypatch, capsys, "calibrate", *flags, *bounds, "--replications=20")[0] == 0


def test_events_too_many_to_take_at_once_leave_no_sensitivity_and_a_window_helps(monkeypatch):
    noise = np.random.default_rng(0).normal
    data = balanced([18] * 4 + [N] * 6, 20, lambda unit, t, start: noise(size=t.size))
    data["x"] = noise(size=len(data))
    monkeypatch.setattr("didperm.methods.estimators.comparisons.MAX_NUMBERS", 250)
    monkeypatch.setattr("didperm.methods.estimators.callaway_santanna.model._SMALL_TABLE", 1)
    settings = {"estimator": "callaway_santanna", "covariates": "x", "methods": "cr0"}
    found = infer(data, trend_bounds=[1], **settings)
    assert found.sensitivity is None and len(found.events) == 19
    assert "too many to take at once, so narrow the window" in codes(found)["no_sensitivity"]
    assert infer(data, window="-5..", trend_bounds=[1], **settings).sensitivity
