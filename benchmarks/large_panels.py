"""The time, memory and growth of a whole `infer` call with its default methods: `make bench`.

Name a table, such as `more_periods`, to print it alone.
"""

import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from last_release import RELEASE, released_project
from markdown_table import print_chosen
from rollouts import DAILY, MANY_UNITS, WEEKLY, Rollout, allocated, cost
from timing import keep_to_one_core

MOST_GROWTH, MOST_MEGABYTES = 13, 2000
MOST_MEGABYTES_TENFOLD = 1500
ESTIMATORS: dict[str, dict[str, Any]] = {
    "callaway_santanna": {"estimator": "callaway_santanna"},
    "doubly_robust": {"adjustment": "doubly_robust"},
    "imputation": {"estimator": "imputation"},
    "regression": {"estimator": "regression"},
    "synthetic": {"estimator": "synthetic"},
}


def beside_the_release() -> Iterable[list[str]]:
    with released_project() as release:
        if release is None:
            return
        yield ["panel", "today (s)", f"{RELEASE} (s)", "ratio", "aim"]
        for rollout in MANY_UNITS, WEEKLY:
            new, old = (cost(rollout, {}, project).seconds for project in (None, release))
            yield [str(rollout), f"{new:.2f}", f"{old:.2f}", f"{new / old:.2f}×", "1/3"]


def daily() -> Iterable[list[str]]:
    yield ["panel", "estimator", "time (s)", "peak (MB)", "aim"]
    one_start = replace(DAILY, cohorts=1, cohorts_of_one=False)
    for rollout in DAILY, one_start:
        for name in "callaway_santanna", "imputation", "regression":
            spent = cost(rollout, ESTIMATORS[name])
            figures = f"{spent.seconds:.2f}", f"{spent.peak:,.0f}", f"{MOST_MEGABYTES:,}"
            yield [str(rollout), f"`{name}`", *figures]
            _check_peak(spent.peak, MOST_MEGABYTES)


def more_units() -> Iterable[list[str]]:
    clustered = Rollout(5000, clusters=50)
    studies = [*_each_estimator(clustered), ("synthetic", replace(clustered, cohorts=1))]
    # Ten times these are as many controls as `synthetic` takes.
    studies += [*_each_estimator(Rollout(2000)), ("synthetic", Rollout(400, cohorts=1))]
    return _growth("units", studies)


def more_periods() -> Iterable[list[str]]:
    monthly = Rollout(200, periods=36)
    studies = [*_each_estimator(monthly), ("synthetic", replace(monthly, cohorts=1))]
    return _growth("periods", studies)


def _each_estimator(rollout: Rollout) -> list[tuple[str, Rollout]]:
    """But for `synthetic`, whose limits are its own."""
    return [
        ("callaway_santanna", rollout),
        ("doubly_robust", replace(rollout, covariates=2)),
        ("imputation", rollout),
        ("regression", replace(rollout, cohorts=1)),
        ("regression", replace(rollout, cohorts=1, covariates=2)),
        ("regression", replace(rollout, has_doses=True)),
    ]


def _growth(field: str, studies: list[tuple[str, Rollout]]) -> Iterable[list[str]]:
    """The peak is the larger call's process. The ratio of memory leaves out the libraries."""
    larger = f"with ten times the {field} (s)"
    yield ["panel", "estimator", "time (s)", larger, "peak (MB)", "time", "memory", "aim"]
    for name, rollout in studies:
        pair = rollout, rollout.tenfold(field)
        small, large = (cost(one, ESTIMATORS[name]) for one in pair)
        less, more = (allocated(one, ESTIMATORS[name]) for one in pair)
        yield [
            str(rollout),
            f"`{name}`",
            f"{small.seconds:.2f}",
            f"{large.seconds:.2f}",
            f"{large.peak:,.0f}",
            f"{large.seconds / small.seconds:.1f}×",
            f"{more / less:.1f}×",
            f"{MOST_GROWTH}×",
        ]
        _check_peak(large.peak, MOST_MEGABYTES_TENFOLD)


def _check_peak(megabytes: float, most: int) -> None:
    if megabytes >= most:
        sys.exit(f"That is over the limit of {most:,} MB.")


if __name__ == "__main__":
    keep_to_one_core()
    print_chosen(beside_the_release, daily, more_units, more_periods)
