"""An estimator fitted to one panel. Shapes are given with R outcomes, n rows and G clusters."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from didperm.errors import Undefined
from didperm.methods.designs.outcomes import PanelOutcomes
from didperm.methods.designs.panel import Panel
from didperm.methods.designs.sample import Sample
from didperm.methods.estimators.contrast import Contrast
from didperm.methods.estimators.effects import Effects
from didperm.methods.estimators.options import Options
from didperm.methods.estimators.placebos import Placebos
from didperm.methods.estimators.refits import Refitting
from didperm.methods.estimators.registry import ESTIMATORS, model_of, why_lacking
from didperm.methods.kernels.arrays import EPS, MAX_NUMBERS, BoolArray, FloatArray, IntArray
from didperm.methods.kernels.sorting import renumbered
from didperm.methods.kernels.stored_precision import storage_error
from didperm.notices import Notice, warning
from didperm.text import quote


@dataclass(frozen=True)
class Part:
    """The effect of a cohort, a period or a cell. What is averaged over is None."""

    start: int | None
    period: int | None
    contrast: Contrast


@dataclass(frozen=True)
class SyntheticControl:
    """The weights that were fitted, and the two paths over the periods that were used."""

    clusters: IntArray
    cluster_weights: FloatArray
    time_weights: FloatArray
    treated: FloatArray
    control: FloatArray
    """At the treated clusters' level, so that the two differ by the effect."""


class Model(ABC):
    """An estimator supplies the two abstract methods, and may improve on the next few."""

    name: ClassVar[str]
    """As in the registry."""
    lead_estimator: ClassVar[str | None] = None
    """The one that gives its events before the base, if it is fitted to those rows itself."""

    def __init__(self, panel: Panel, options: Options | None = None) -> None:
        """The panel must be arranged. Raises InputError if the design has no estimate."""
        self.panel, self.options = panel, options or Options()
        self.contrast = self.overall()

    @abstractmethod
    def overall(self) -> Contrast:
        """The estimate."""

    @abstractmethod
    def effects_at(self, events: IntArray) -> Effects:
        """The effects at these times since the start, of which there are `events_at_once`."""

    @property
    def events_at_once(self) -> int:
        """More than one if their effects share their work, and as many as memory allows."""
        return 1

    @property
    def most_events(self) -> float:
        """More than so many would take too long, and are not begun."""
        return math.inf

    @property
    def base_event(self) -> int | None:
        """The event time that effects are measured from. With none, no lead can test a trend."""
        return self.options.base_event

    @property
    def event_times(self) -> IntArray:
        """Those of the event study, in order: all that are seen and in the window, but the base."""
        events = self.panel.events
        return events[self.options.in_window(events) & (events != self.options.base_event)]

    def parts(self, by: str) -> Iterator[list[Part]]:
        """The estimate's cohorts, periods or cells. Those of one list have the same effects."""
        raise NotImplementedError

    @property
    def treated_rows(self) -> BoolArray:
        """The rows whose effects count."""
        return self.panel.treatment

    @property
    def compared_periods(self) -> BoolArray:
        """With one start, the periods that are either pre or count as post."""
        return np.ones(self.panel.periods, dtype=bool)

    @property
    def control_rows(self) -> BoolArray:
        """The rows that the treated are compared with."""
        panel = self.panel
        of_start = self.contrast.effects.are_controls(np.arange(panel.periods + 1))
        return panel.post & ~panel.treatment & of_start[panel.start]

    @property
    def left_out_covariates(self) -> dict[str, bool]:
        """Those that the rest explain: True if wholly, and False if only in some levels."""
        return {}

    @property
    def why_left_out(self) -> str:
        """Completes "The covariate was left out: "."""
        return "the other covariates explain it"

    @property
    def unadjusted(self) -> "Model | None":
        """The estimator with no covariates, if they enter at the base period alone."""
        return None

    def description(self, columns: Mapping[str, str]) -> str:
        """What was fitted, given the quoted name of the column in each role."""
        return f"{self.name}, of {columns['outcome']}"

    @property
    def averaging(self) -> list[str]:
        """Phrases that say which mean of its effects the estimate is."""
        return []

    def notices(self, times: Sequence[Any]) -> list[Notice]:
        """What the user should know of the estimate, given each period's time."""
        interactions = {one.name for one in self.panel.covariates if one.is_interaction}
        return [
            warning(
                "covariate_explained",
                f"{'The' if wholly else 'At least one level of the'} covariate {quote(name)} was "
                f"left out: {self.why_left_out}.",
            )
            for name, wholly in self.left_out_covariates.items()
            if wholly or name not in interactions
        ]

    def balance(self) -> list[dict[str, Any]] | None:
        """If it reweights the controls, each covariate's means. A `level` is a factor's number."""
        return None

    @property
    def df(self) -> int:
        """Degrees of freedom of the conventional t reference."""
        return self.panel.cluster_rows.size - 1

    @property
    def crve1_factor(self) -> float:
        if (clusters := self.panel.cluster_rows.size) == 1:
            raise Undefined("all rows are in one cluster")
        return clusters / (clusters - 1)

    def reassigning(self) -> Refitting:
        """For `studentized`: the estimate and its scores under other assignments of starts."""
        raise NotImplementedError

    @property
    def numbers_to_reassign(self) -> int:
        """How many numbers that works from."""
        return 0

    def bootstrapping(self) -> Refitting:
        """For `wild_bootstrap`: the same, with each cluster's residuals multiplied."""
        raise NotImplementedError

    @property
    def placebos(self) -> Placebos | None:
        """For `own_history`, if that is to refit the estimator on the controls alone."""
        return None

    @property
    def overfit(self) -> float:
        """The share of the estimate's variance that the jackknives miss, as they hold a fit."""
        return 0.0

    @property
    def synthetic_control(self) -> SyntheticControl | None:
        return None

    # The rest is the same for every estimator.

    @property
    def n(self) -> int:
        return self.panel.n

    @property
    def clusters(self) -> int | None:
        return self.panel.clusters

    @property
    def fits_outcome(self) -> bool:
        return ESTIMATORS[self.name].fits_outcome

    @property
    def lead_model(self) -> "Model":
        """What gives the events before the base. Raises InputError if that has no estimate."""
        return self if self.lead_estimator is None else self._of_lead_estimator

    @cached_property
    def _of_lead_estimator(self) -> "Model":
        return model_of(self.panel, self.lead_estimator, self.options)

    def with_outcome(self, y: FloatArray) -> Self:
        return type(self)(replace(self.panel, y=y), self.options)

    @property
    def has_doses(self) -> bool:
        return self.panel.dose is not None

    @cached_property
    def observed(self) -> PanelOutcomes:
        return PanelOutcomes(self.panel, self.panel.y[None])

    @cached_property
    def estimate(self) -> float:
        return self.estimates(self.observed).item()

    @cached_property
    def moves(self) -> FloatArray:
        """(G,) how far leaving out each cluster moves the estimate. NaN if none is left."""
        return self.contrast.jackknife.moves(self.observed)[0]

    def estimates(self, outcomes: PanelOutcomes) -> FloatArray:
        """(R,)"""
        return (outcomes.centred * self.contrast.weights).sum(axis=-1)

    def rounding(self, outcomes: PanelOutcomes) -> FloatArray:
        """(R,) how far rounding can move an estimate: that of storing y, and that of the sums."""
        weights = self.contrast.weights
        stored, summed = np.abs(outcomes.y).max(axis=-1), np.abs(outcomes.centred).max(axis=-1)
        in_8_bytes = EPS * np.abs(weights).sum() * (stored + 500 * summed)
        return in_8_bytes + storage_error(outcomes.y) * np.linalg.norm(weights)

    @cached_property
    def own_rounding(self) -> float:
        return self.rounding(self.observed).item()

    def differs_from(self, estimate: float) -> bool:
        """Whether another estimate lies further from this one than its `crve1` error."""
        error = math.sqrt(self.crve1_factor * (self.contrast.scores(self.observed) ** 2).sum())
        return abs(self.estimate - estimate) > max(error, 100 * self.own_rounding)

    @property
    def cannot_jackknife(self) -> str | None:
        """Why the jackknives are undefined, if they are."""
        member = "cluster" if self.clusters else "row"
        if self.clusters == 1:
            return "all rows are in one cluster"
        if np.isnan(self.moves).any():
            return f"leaving out one {member} leaves no estimate"
        if math.isnan(self.contrast.jackknife.df):
            return f"the estimate rests almost wholly on one {member}"
        return None

    @property
    def cannot_deal(self) -> str | None:
        """Why the starts cannot be dealt out again, if they cannot."""
        if reason := why_lacking(self.name, self.options, "studentized", self.has_doses):
            return reason
        if self.clusters == 1:
            return "all rows are in one cluster"
        if self.panel.cluster_starts is None:
            return "a cluster has two starts, or both groups, so clusters cannot be shuffled"
        if self.numbers_to_reassign > MAX_NUMBERS:
            return "there are too many clusters, periods and covariates to refit in every draw"
        return None


Design = Sample | Model
"""What a test is run on."""


def as_panel(design: Design) -> Panel:
    """A design's rows in their own order, which for a 2×2 is not that of an arranged panel."""
    if isinstance(design, Model):
        return design.panel
    period = design.post * 1 if design.period is None else renumbered(design.period)
    start = np.where(design.treated, period[design.post].min(), period.max() + 1)
    weight = np.ones(design.n)
    return Panel(y=design.y, period=period, start=start, weight=weight, cluster=design.cluster)
