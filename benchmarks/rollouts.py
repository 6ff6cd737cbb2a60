"""The synthetic panels that the benchmarks time, and what a whole call of `infer` costs on them."""

import sys
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Self
from unittest.mock import patch

import numpy as np
import pandas as pd

from timing import allocated_megabytes, best_seconds, in_own_process, peak_megabytes

SETTINGS: dict[str, Any] = {"outcome": "y", "unit": "id", "time": "t", "first_treated": "start"}


@dataclass(frozen=True)
class Rollout:
    """Balanced, with no effect. The starts are spread evenly over the middle of the periods."""

    units: int
    periods: int = 20
    cohorts: int = 5
    clusters: int | None = None
    """None where each unit is one."""
    cohorts_of_one: bool = False
    """Otherwise half of the clusters share the starts."""
    covariates: int = 0
    has_doses: bool = False

    def __str__(self) -> str:
        cohorts = "one start" if self.cohorts == 1 else f"{self.cohorts} cohorts"
        if self.cohorts_of_one:
            cohorts += " of one unit"
        parts = [f"{self.units:,} units", f"{self.periods:,} periods", cohorts]
        if self.clusters:
            parts.append(f"{self.clusters} clusters")
        if self.covariates:
            parts.append(f"{self.covariates} covariates")
        if self.has_doses:
            parts.append("doses")
        return ", ".join(parts)

    def tenfold(self, field: str) -> Self:
        return replace(self, **{field: 10 * getattr(self, field)})

    @property
    def covariate_names(self) -> list[str]:
        return [f"x{k}" for k in range(self.covariates)]

    @property
    def settings(self) -> dict[str, Any]:
        settings = dict(SETTINGS)
        if self.clusters:
            settings["cluster"] = "cluster"
        if self.covariates:
            settings["covariates"] = self.covariate_names
        if self.has_doses:
            del settings["first_treated"]
            settings["treatment"] = "dose"
        return settings

    def frame(self) -> pd.DataFrame:
        """Those who are never treated have a start of 0."""
        rng, clusters = np.random.default_rng(self.units), self.clusters or self.units
        unit, period = np.divmod(np.arange(self.units * self.periods), self.periods)
        cluster = unit % clusters
        starts = 1 + self.periods * np.arange(1, self.cohorts + 1) // (self.cohorts + 1)
        treated = self.cohorts if self.cohorts_of_one else clusters // 2
        start = np.where(cluster < treated, starts[cluster % self.cohorts], 0)
        x = rng.normal(size=(self.covariates, unit.size))
        y = rng.normal(size=self.units)[unit] + 0.1 * period + 0.2 * x.sum(axis=0)
        y += rng.normal(size=unit.size)
        columns = {"y": y, "id": unit, "t": period + 1, "start": start, "cluster": cluster}
        if self.has_doses:
            is_on = (start > 0) & (period + 1 >= start)
            columns["dose"] = np.where(is_on, rng.uniform(1, 2, self.units)[unit], 0)
        return pd.DataFrame(columns | dict(zip(self.covariate_names, x, strict=True)))


FEW_CLUSTERS = Rollout(3000, clusters=50)
MANY_UNITS = Rollout(20_000)
WEEKLY = Rollout(50, periods=156, cohorts=25, cohorts_of_one=True)
DAILY = Rollout(200, periods=365, cohorts=80, cohorts_of_one=True)


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak: float
    """In MB, of the whole process."""


def whole_call(
    frame: pd.DataFrame,
    settings: dict[str, Any],
    needs_events: bool = True,
    undefined: tuple[str, ...] = (),
) -> float:
    """The estimate, by a call that also checks the input and makes the event study.

    Every method must give a p-value, but for those that the design leaves `undefined`.
    """
    import didperm  # Not before `cost` has said whose code it is to be.

    found = didperm.infer(frame, **settings)
    assert found.to_dict() and (found.events or not needs_events)
    assert all(found[method].p_value is not None for method in found if method not in undefined)
    return found.estimate


def cost(rollout: Rollout, settings: dict[str, Any], project: Path | None = None) -> Cost:
    """Of a whole call in a process of its own, with today's code or that of another project."""
    return in_own_process(partial(_cost, rollout, rollout.settings | settings, project))


def allocated(rollout: Rollout, settings: dict[str, Any]) -> float:
    """The MB that the frame and a whole call hold at once."""
    settings = rollout.settings | settings
    _warm_up(rollout, settings)
    # That block is never touched, but would count, and so make a small call look large.
    with patch("didperm.methods.kernels.heap._LARGEST_HEEDED", 0):
        return allocated_megabytes(lambda: whole_call(rollout.frame(), settings))


def _warm_up(rollout: Rollout, settings: dict[str, Any]) -> None:
    """A tiny call loads what is loaded on demand, of which some only with many periods."""
    tiny = replace(rollout, units=20, periods=70, cohorts=min(rollout.cohorts, 2), clusters=None)
    whole_call(tiny.frame(), settings | {"draws": 99})


def _cost(rollout: Rollout, settings: dict[str, Any], project: Path | None) -> Cost:
    if project:
        assert "didperm" not in sys.modules
        sys.path.insert(0, str(project / "workflow"))
    _warm_up(rollout, settings)
    # The release makes no event study of over 120 event times.
    call = partial(whole_call, rollout.frame(), settings, needs_events=project is None)
    [seconds] = best_seconds(call, turns=3, budget=2)
    return Cost(seconds, peak_megabytes())
