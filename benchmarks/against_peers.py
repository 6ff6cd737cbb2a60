"""Panels beside pyfixest and diff-diff, which `make bench` installs for this alone.

Our time is always a whole call, and a ratio is ours over theirs: under 1, we are the quicker.
Name a table, such as `estimators`, to print it alone.
"""

import math
import os
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import diff_diff
import pandas as pd
from diff_diff.utils import within_transform

from didperm.settings import DRAWS
from markdown_table import print_chosen
from rollouts import DAILY, FEW_CLUSTERS, MANY_UNITS, Rollout, cost, whole_call
from timing import best_seconds, keep_to_one_core

PROP99 = Path(os.environ.get("DIDPERM_STUDIES", "../shared/studies")) / "prop99.csv"
JACKKNIFE = {"methods": "jackknife_adjusted"}


def default_estimator() -> Iterable[list[str]]:
    """`jackknife_adjusted`, beside `CallawaySantAnna` with clusters and the event study."""
    yield ["panel", "didperm (s)", "diff-diff (s)", "ratio", "our peak (MB)", "aim"]
    model = diff_diff.CallawaySantAnna("not_yet_treated", 0, "reg", cluster="cluster")
    for rollout, aim in (FEW_CLUSTERS, "1×"), (MANY_UNITS, "2×"), (DAILY, "1×, in 2,000 MB"):
        figures = _beside_diff_diff(rollout, {}, model)
        yield [str(rollout), *figures, f"{cost(rollout, JACKKNIFE).peak:,.0f}", aim]


def estimators() -> Iterable[list[str]]:
    """Likewise, beside `CallawaySantAnna` with `dr`, and `ImputationDiD`."""
    yield ["panel", "estimator", "didperm (s)", "diff-diff (s)", "ratio", "aim"]
    doubly_robust = diff_diff.CallawaySantAnna("not_yet_treated", 0, "dr", cluster="cluster")
    for setting, name, covariates, model in (
        ("adjustment", "doubly_robust", 2, doubly_robust),
        ("estimator", "imputation", 0, diff_diff.ImputationDiD(cluster="cluster")),
    ):
        for plain in FEW_CLUSTERS, MANY_UNITS:
            rollout = replace(plain, covariates=covariates)
            figures = _beside_diff_diff(rollout, {setting: name}, model)
            yield [str(rollout), f"`{name}`", *figures, "2×"]


def regression() -> Iterable[list[str]]:
    """On the panel with few clusters. So many fits take so many times the best single one."""
    import pyfixest  # Slow to load, and the other tables do without it.

    yield ["our test of the regression", "didperm (s)", "beside", "its time (s)", "ratio"]
    frame = FEW_CLUSTERS.frame().eval("on = 1 * ((start > 0) & (t >= start))")

    def by_pyfixest(variance: str) -> float:
        return pyfixest.feols("y ~ on | id + t", frame, vcov={variance: "cluster"}).coef()["on"]

    def by_diff_diff() -> float:
        """From its parts, since its `TwoWayFixedEffects` takes only one start."""
        within = within_transform(frame, ["y", "on"], "id", "t")
        x, y = within[["on_demeaned"]].values, within["y_demeaned"].values
        clusters = frame["cluster"].values
        model = diff_diff.LinearRegression(include_intercept=False, cluster_ids=clusters)
        return model.fit(x, y).coefficients_[0]

    peers: list[tuple[str, str, int, Callable[[], float]]] = [
        ("crve1", "diff-diff, one fit", 1, by_diff_diff),
        ("crve1", "pyfixest, CRV1", 1, partial(by_pyfixest, "CRV1")),
        ("jackknife_adjusted", "pyfixest, CRV3", 1, partial(by_pyfixest, "CRV3")),
        ("studentized", f"pyfixest, {DRAWS:,} × CRV1", DRAWS, partial(by_pyfixest, "CRV1")),
    ]
    for method, peer, fits, other in peers:
        settings = FEW_CLUSTERS.settings | {"estimator": "regression", "methods": method}
        ours, theirs = _agreeing_seconds(partial(whole_call, frame, settings), other)
        own_time, *their_figures = _figures(ours, fits * theirs)
        yield [f"`{method}`", own_time, peer, *their_figures]


def synthetic() -> Iterable[list[str]]:
    """Ours has all 38 placebos. diff-diff's has its default placebo error."""
    if not PROP99.is_file():
        print(f"The synthetic estimator's row is skipped: there is no {PROP99}.")
        return
    yield ["study", "didperm (s)", "diff-diff's `SyntheticDiD` (s)", "ratio"]
    states = pd.read_csv(PROP99)
    states = states.assign(ever=states.groupby("State")["treated"].transform("max"))
    post = sorted(states.loc[states["treated"] == 1, "Year"].unique())
    roles = {"outcome": "PacksPerCapita", "unit": "State", "time": "Year", "treatment": "treated"}

    def other() -> float:
        model = diff_diff.SyntheticDiD(seed=0)
        return model.fit(states, "PacksPerCapita", "ever", "State", "Year", post).att

    # With one treated state there is no jackknife.
    settings = roles | {"estimator": "synthetic"}
    own = partial(whole_call, states, settings, undefined=("jackknife_adjusted",))
    # Its solver is approximate.
    yield ["Proposition 99", *_figures(*_agreeing_seconds(own, other, tolerance=1e-3))]


def _beside_diff_diff(rollout: Rollout, settings: dict[str, Any], model: Any) -> list[str]:
    frame, covariates = rollout.frame(), rollout.covariate_names or None

    def other() -> float:
        with warnings.catch_warnings(action="ignore"):  # Of small cohorts, and of `aggregate`
            fit = model.fit(frame, "y", "id", "t", "start", covariates, aggregate="event_study")
        return fit.overall_att

    own = partial(whole_call, frame, rollout.settings | JACKKNIFE | settings)
    return _figures(*_agreeing_seconds(own, other))


def _agreeing_seconds(
    own: Callable[[], float], other: Callable[[], float], tolerance: float = 1e-6
) -> list[float]:
    """The times of two ways to one estimate. The check is also a warm-up for both."""
    ours, theirs = own(), other()
    assert math.isclose(ours, theirs, rel_tol=tolerance), f"{ours} is not {theirs}"
    return best_seconds(own, other)


def _figures(ours: float, theirs: float) -> list[str]:
    ratio = f"{ours / theirs:.2f}×" if ours > theirs / 10 else f"1/{theirs / ours:,.0f}"
    return [f"{ours:.3g}", f"{theirs:.3g}", ratio]


if __name__ == "__main__":
    keep_to_one_core()
    print_chosen(default_estimator, estimators, regression, synthetic)
