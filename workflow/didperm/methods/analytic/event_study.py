"""Effects by time since the start, with their intervals, their band and the pre-trend test."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from didperm.errors import InputError, Undefined
from didperm.methods.analytic.further_effects import Jackknifed, jackknifed
from didperm.methods.estimators.contrast import Contrast
from didperm.methods.estimators.model import Model
from didperm.methods.estimators.targets import Mean
from didperm.methods.kernels.arrays import IntArray
from didperm.methods.kernels.sidak import any_of
from didperm.methods.result import Result
from didperm.notices import Level, Notice, note, stored_notices, to_dicts, warning
from didperm.progress import steps
from didperm.settings import option

EACH_SIDE = 60
"""How many event times are shown on each side of the start, if there are over twice as many."""
METHOD = "events"
"""The `method` of the pre-trend test's result."""


@dataclass(frozen=True)
class EventStudy:
    alpha: float
    events: list[dict[str, Any]] | None = None
    """For each event time but the base. One that rests on one cluster has only its estimate."""
    covariance: list[list[float | None]] | None = None
    pre_trend: Result | None = None
    notices: list[Notice] = field(default_factory=list)
    base: int | None = -1
    """The event time from which changes are measured. None if the leads show a fit."""
    lead_estimator: str | None = None
    """That of the events before the base and of the pre-trend test, if it is not the estimate's."""

    @property
    def notes(self) -> list[str]:
        """What is missing, and why."""
        return [notice.message for notice in self.notices]

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {
            "pre_trend": self.pre_trend and self.pre_trend.to_dict(),
            "notes": self.notes,
            "notices": to_dicts(self.notices),
        }

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        test = values["pre_trend"] and Result.from_dict(values["pre_trend"])
        notices = stored_notices(values, "notes", Level.NOTE if values["events"] else Level.WARNING)
        return cls(
            values["alpha"],
            values["events"],
            values["covariance"],
            test,
            notices,
            values.get("base", -1),
            values.get("lead_estimator"),
        )


def event_study(model: Model, alpha: float) -> EventStudy:
    try:
        wanted = _event_times(model)
        available, of_leads = _with_any_leads(model, wanted)
        found = events_of(model, available)
    except Undefined as reason:
        message = f"There is no event study: {reason}."
        return EventStudy(alpha, notices=[warning("no_event_study", message)])
    intervals = sum(effect.has_interval for effect in found.values())
    band_alpha = any_of(alpha, 1 / max(intervals, 1))
    rows = []
    for event, effect in found.items():
        band = effect.test(band_alpha)
        ends = {"band_low": band.ci_low, "band_high": band.ci_high}
        rows.append(
            {"event": event, **effect.row(alpha), **ends}
            | {"treated_clusters": effect.treated_clusters}
        )
    base = model.base_event
    leads = [effect for event, effect in found.items() if base is not None and event < base]
    effects = list(found.values())
    return EventStudy(
        alpha,
        rows,
        _covariance(effects),
        _pre_trend(leads, alpha),
        [*_only_the_nearest(model, wanted), *of_leads, *_notices(effects, available.size)],
        base,
        model.lead_estimator,
    )


def pre_trend_test(model: Model, alpha: float) -> Result | None:
    """The event study's, without the work of the events from the base on."""
    if (base := model.base_event) is None:
        return None
    try:
        wanted = _event_times(model)
        leads = events_of(model, _with_any_leads(model, wanted[wanted < base])[0])
    except Undefined:
        return None
    return _pre_trend(list(leads.values()), alpha)


def events_of(model: Model, events: IntArray) -> dict[int, Jackknifed]:
    """The effects at those of these event times that can be estimated."""
    found: dict[int, Jackknifed] = {}
    for source, some in steps(list(_batches(model, events))):
        effects = source.effects_at(some)
        contrasts = {
            event: Contrast(effects, Mean.of(effects.event == event)) for event in some.tolist()
        }
        defined = {event: contrast for event, contrast in contrasts.items() if contrast.is_defined}
        found.update(zip(defined, jackknifed(source, list(defined.values())), strict=True))
    if not found:
        raise Undefined("no event time can be compared with the base period")
    return found


def _batches(model: Model, events: IntArray) -> Iterator[tuple[Model, IntArray]]:
    """The events that are worked out together, in order, with the model that gives them."""
    sources, is_lead = [(model, events)], events <= model.options.base_event
    if model.lead_estimator and is_lead.any():
        sources = [(model.lead_model, events[is_lead]), (model, events[~is_lead])]
    for source, own in sources:
        for first in range(0, own.size, source.events_at_once):
            yield source, own[first : first + source.events_at_once]


def _with_any_leads(model: Model, events: IntArray) -> tuple[IntArray, list[Notice]]:
    """Those that can be had, where the leads are another estimator's, and what to say of that."""
    base = model.options.base_event
    if model.lead_estimator is None or (events > base).all():
        return events, []
    leads = f"events before −{-base}"
    try:
        other = model.lead_model
    except InputError as error:
        message = (
            f"There are no {leads} and no pre-trend test. They would be those of "
            f"{model.lead_estimator}, which cannot be fitted: {error}"
        )
        return events[events > base], [warning("no_leads", message)]
    message = (
        f"The {leads} and the pre-trend test are {other.name}'s, since {model.name} is fitted to "
        "those rows and says little about them."
    )
    return events, [note("leads_of_other_estimator", message)]


def _event_times(model: Model) -> IntArray:
    if not model.panel.starts_once:
        raise Undefined("it needs each unit's dose to be 0 at first, and then one constant")
    if not model.panel.ordered:
        raise Undefined("the times have no order in which all pre-periods come first")
    events = model.event_times
    if events.size > 2 * EACH_SIDE and not model.options.has_window:
        events = np.r_[events[events < 0][-EACH_SIDE:], events[events >= 0][:EACH_SIDE]]
    if events.size > (most := model.most_events):
        fewer = f"Set {option('window')} to at most {most:,} of them, or use" if most else "Use"
        raise Undefined(
            f"{events.size:,} event times would take too long with so many clusters and periods. "
            f"{fewer} coarser times"
        )
    return events


def _only_the_nearest(model: Model, shown: IntArray) -> list[Notice]:
    if shown.size == (count := model.event_times.size):
        return []
    message = (
        f"Of {count:,} event times, only the {EACH_SIDE} nearest on each side of the start are "
        f"shown and tested: {shown[0]} to {shown[-1]}. Set {option('window')} to choose others."
    )
    return [note("nearest_events", message)]


def _covariance(effects: list[Jackknifed]) -> list[list[float | None]]:
    moves = np.array([effect.moves for effect in effects])
    has_interval = [effect.has_interval for effect in effects]
    covariance = (moves @ moves.T).astype(object)
    covariance[~np.outer(has_interval, has_interval)] = None
    return covariance.tolist()


def _pre_trend(leads: list[Jackknifed], alpha: float) -> Result | None:
    """Šidák's correction of the smallest p-value."""
    if not (tests := [lead.test(alpha) for lead in leads if lead.has_interval]):
        return None
    # Of leads that tie, as those beyond the range of a float do, the last is reported.
    strongest = min(reversed(tests), key=lambda test: test.p_value or 0)
    p = any_of(strongest.p_value or 0, len(tests))
    return Result(
        method=METHOD,
        estimate=strongest.estimate,
        p_value=p,
        reject=p <= alpha,
        alpha=alpha,
        n=strongest.n,
        clusters=strongest.clusters,
    )


def _notices(effects: list[Jackknifed], wanted: int) -> list[Notice]:
    notices = []
    if any(effect.rests_on_one_cluster for effect in effects):
        message = "An event time that rests on one treated or control cluster has no interval."
        notices.append(note("event_on_one_cluster", message))
    if not all(effect.has_interval or effect.rests_on_one_cluster for effect in effects):
        message = "An event time whose standard error is zero has no interval."
        notices.append(note("event_without_noise", message))
    if lost := wanted - len(effects):
        message = f"Of {wanted} event times, {lost} cannot be compared with any controls."
        notices.append(note("events_without_controls", message))
    return notices
