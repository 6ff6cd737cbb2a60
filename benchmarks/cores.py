"""Long resampling on one core and on all, in elapsed time and with equal results: `make bench`."""

import os
import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import didperm
from didperm.methods.kernels.cores import usable_cores
from markdown_table import print_table
from rollouts import MANY_UNITS, WEEKLY, Rollout
from timing import best_seconds

Call = Callable[[], didperm.Inference | didperm.Calibration]


def of_rows(method: str) -> Call:
    frame = Rollout(10_000, cohorts=1).frame()
    frame["treated_group"] = frame["start"] > 0
    roles: dict[str, Any] = {"outcome": "y", "group": "treated_group", "time": "t", "post_from": 11}
    return partial(didperm.infer, frame, **roles, methods=method)


def of_panel(function: Callable[..., Any], rollout: Rollout, **settings: Any) -> Call:
    return partial(function, rollout.frame(), **rollout.settings, **settings)


def of_two_treated() -> Call:
    rollout = Rollout(352, periods=100, cohorts=1)
    frame = rollout.frame()
    frame.loc[frame["id"] >= 2, "start"] = 0
    return partial(didperm.infer, frame, **rollout.settings, estimator="synthetic")


def calls() -> Iterable[tuple[str, Call]]:
    yield "`dual`, 200,000 rows", of_rows("dual")
    yield "`studentized`, 200,000 rows", of_rows("studentized")
    for rollout in MANY_UNITS, WEEKLY:
        yield f"default methods, {rollout}", of_panel(didperm.infer, rollout)
    yield "`synthetic`, 2 treated and 350 controls, 100 periods", of_two_treated()
    rollout = Rollout(1000)
    yield f"`calibrate`, {rollout}", of_panel(didperm.calibrate, rollout, replications=400)


def table(cores: int) -> Iterable[list[str]]:
    yield ["whole call", "one core (s)", f"{cores} cores (s)", "gain"]
    for name, call in calls():
        answers: set[str] = set()
        runs = (partial(_on_cores, count, call, answers) for count in (1, cores))
        one, every = best_seconds(*runs, turns=3, budget=15, clock=time.perf_counter)
        assert len(answers) == 1, f"The result of {name} depends on the cores."
        yield [name, f"{one:.1f}", f"{every:.1f}", f"{one / every:.1f}×"]


def _on_cores(count: int, call: Call, answers: set[str]) -> None:
    os.environ["OMP_NUM_THREADS"] = str(count)
    answers.add(call().to_json())


if __name__ == "__main__":
    print_table(table(usable_cores()))
