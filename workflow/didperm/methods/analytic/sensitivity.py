"""Intervals that allow trends to differ, after Rambachan and Roth's relative magnitudes.

After the start, the groups drift apart in each period by at most M times the largest step before
it. So the mean θ of the events from 0 on is off by at most M·r·|Δ|, where r is their mean distance
from the base and Δ is that step. Each θ ± M·r·Δ is a contrast, with the adjusted jackknife's
interval, and the interval for M spans those of all the steps.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from didperm.errors import InputError, Undefined
from didperm.methods.analytic.contrast_lines import Lines
from didperm.methods.analytic.event_study import EventStudy
from didperm.methods.estimators.model import Model
from didperm.methods.estimators.targets import groups_of
from didperm.methods.kernels.arrays import FloatArray
from didperm.notices import Notice, to_dicts, warning
from didperm.settings import option

_SEARCHED = np.r_[0, np.geomspace(1e-6, 1, 1000)]
"""Shares of a bound whose interval holds 0, among which the first such bound is looked for."""
_CURVE_POINTS = 61


@dataclass(frozen=True)
class Sensitivity:
    """Where there is none, it has only the level and a notice that says why."""

    alpha: float
    estimate: float | None = None
    """θ"""
    breakdown: float | None = None
    """The smallest bound whose interval holds 0."""
    intervals: list[dict[str, float]] = field(default_factory=list)
    """`bound`, `ci_low` and `ci_high`, for each bound that was asked for."""
    curve: list[dict[str, float]] = field(default_factory=list)
    """The same on a grid from 0 to past those and the breakdown, to be drawn."""
    leads: list[int] = field(default_factory=list)
    """The event times between which the steps are taken. The last is the base."""
    lags: list[int] = field(default_factory=list)
    """The event times that θ is the mean of."""
    equally: bool = False
    """Whether those count equally, or else by treated weight."""
    notices: list[Notice] = field(default_factory=list)

    @property
    def notes(self) -> list[str]:
        return [notice.message for notice in self.notices]

    @property
    def summary(self) -> dict[str, Any] | None:
        """What an answer gives as its `sensitivity`."""
        if self.estimate is None:
            return None
        return {"estimate": self.estimate, "breakdown": self.breakdown, "intervals": self.intervals}

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"notices": to_dicts(self.notices)}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        notices = [Notice.from_dict(notice) for notice in values["notices"]]
        return replace(cls(**values), notices=notices)


def sensitivity(model: Model, study: EventStudy, bounds: Sequence[float]) -> Sensitivity:
    """From those events of the model's own study that have intervals."""
    alpha, equally = study.alpha, model.options.average == "event"
    try:
        leads, lags = _usable_events(study)
        lines = _drifting(model, leads, lags, equally)
    except Undefined as reason:
        message = f"There is no sensitivity to trends: {reason}."
        return Sensitivity(alpha, notices=[warning("no_sensitivity", message)])
    breakdown = _breakdown(lines, alpha)
    grid = np.linspace(0, 1.1 * max(*bounds, breakdown) or 1, _CURVE_POINTS)
    return Sensitivity(
        alpha,
        lines.origin,
        breakdown,
        intervals=_rows(lines, np.array(bounds, dtype=np.float64), alpha),
        curve=_rows(lines, grid, alpha),
        leads=leads,
        lags=lags,
        equally=equally,
        notices=list(_leads_on_two_clusters(study, leads)),
    )


def _usable_events(study: EventStudy) -> tuple[list[int], list[int]]:
    """Those up to the base, and those from the start on. Anticipated ones are neither."""
    if not study.events or study.base is None:
        raise Undefined("it needs an event study that is measured from a base period")
    if study.events[0]["event"] > study.base:
        raise Undefined(f"it needs an event time before the base, {study.base}, and there is none")
    tested = [row["event"] for row in study.events if row["std_error"] is not None]
    if not (leads := [event for event in tested if event < study.base]):
        raise Undefined(f"no event time before the base, {study.base}, has an interval")
    if not (lags := [event for event in tested if event >= 0]):
        raise Undefined("no event time from the start on has an interval")
    return [*leads, study.base], lags


def _drifting(model: Model, leads: list[int], lags: list[int], equally: bool) -> Lines:
    """θ + M·r·Δ, for each step Δ."""
    *before, base = leads
    try:
        effects = model.effects_at(np.array([*before, *lags]))
    except InputError as error:
        raise Undefined(
            f"these event times are too many to take at once, so narrow the {option('window')}"
        ) from error
    events = np.unique(effects.event)
    sizes = np.ones(events.size) if equally else groups_of(effects.event) @ effects.sizes
    theta = sizes * (events >= 0) / sizes[events >= 0].sum()
    at = np.equal.outer(leads, events) * 1.0  # The base has no effect.
    return Lines.of(model, effects, theta, deltas=theta @ (events - base) * np.diff(at, axis=0))


def _span(lines: Lines, bounds: FloatArray, alpha: float) -> tuple[FloatArray, FloatArray]:
    """For each bound, the ends of the interval that spans every step's, with either sign."""
    low, high = lines.intervals(np.array([bounds, -bounds]), alpha)
    return low.min(axis=(0, -1)), high.max(axis=(0, -1))


def _rows(lines: Lines, bounds: FloatArray, alpha: float) -> list[dict[str, float]]:
    table = np.column_stack([bounds, *_span(lines, bounds, alpha)]).tolist()
    return [{"bound": bound, "ci_low": low, "ci_high": high} for bound, low, high in table]


def _breakdown(lines: Lines, alpha: float) -> float:
    """An interval can hold 0 and a later one not, since K grows or shrinks with the bound.

    So the first that does is found on a fine grid, and only then are its neighbours bisected.
    """

    def holds_zero(bounds: Any) -> Any:
        low, high = _span(lines, np.asarray(bounds), alpha)
        return (low <= 0) & (high >= 0)

    if holds_zero(0.0):
        return 0.0
    enough = 1.0
    while not holds_zero(enough):  # It ends, since the step to the base has some noise.
        enough *= 2
    grid = enough * _SEARCHED
    first = int(holds_zero(grid).argmax())
    below, above = grid[first - 1 : first + 1].tolist()
    while below < (middle := (below + above) / 2) < above:
        below, above = (below, middle) if holds_zero(middle) else (middle, above)
    return above


def _leads_on_two_clusters(study: EventStudy, leads: list[int]) -> Iterator[Notice]:
    *before, base = leads
    clusters = {row["event"]: row["treated_clusters"] for row in study.events or ()}
    if not (thin := [event for event in before if clusters[event] <= 2]):
        return
    named = f"event time {thin[0]} rests"
    if len(thin) > 1:
        named = f"event times {', '.join(map(str, thin[:-1]))} and {thin[-1]} rest"
    advice = f"A {option('window')} that begins at {thin[-1] + 1} would leave that out."
    if thin[-1] == before[-1]:
        advice = f"A {option('window')} cannot help, since no event time is nearer to {base}."
    yield warning(
        "lead_on_two_clusters",
        f"The {named} on two treated clusters, which can greatly widen the intervals that allow "
        f"for trends. {advice}",
    )
