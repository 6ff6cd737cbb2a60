"""The regression on the treatment, the covariates, and unit and period effects or a 2×2's terms."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from didperm.errors import InputError, Undefined
from didperm.methods.designs.panel import Covariate, Panel, is_constant_in
from didperm.methods.designs.patterns import Patterns
from didperm.methods.estimators.contrast import Contrast
from didperm.methods.estimators.least_squares import LeastSquares, Term
from didperm.methods.estimators.model import Model
from didperm.methods.estimators.refits import Refitting
from didperm.methods.estimators.registry import SEVERAL_STARTS, model_of
from didperm.methods.estimators.regression.bootstrap import Wild
from didperm.methods.estimators.regression.refits import ByCluster, ByRow
from didperm.methods.estimators.regression.slopes import Slopes
from didperm.methods.estimators.regression.terms import (
    covariate_columns,
    covariate_terms,
    event_term,
    fixed_effects,
    left_out_covariates,
    treatment_term,
)
from didperm.methods.estimators.targets import Mean
from didperm.methods.kernels.arrays import BoolArray, IntArray
from didperm.notices import Notice, reservation
from didperm.text import listing

_NUMBERS_FOR_EVENTS = 30_000_000
"""How many the events' coefficients without each kind of cluster may take at once."""
_MOST_NUMBERS = 10**9
"""Of units times columns, in a table that the fit holds."""
_MOST_WORK_FOR_EVENTS = 10**12
"""Of events times kinds of cluster times the square of the columns. That can take an hour."""
_MOST_NEGATIVE_WEIGHT = 0.1
"""With doses, more is a reservation."""


class Regression(Model):
    name = "regression"

    @cached_property
    def patterns(self) -> Patterns:
        return Patterns.of(self.panel)

    @cached_property
    def fit(self) -> LeastSquares:
        """Its last column is the treatment."""
        panel = self.patterns.panel
        _check_size(panel)
        groups = [Term.indicator(panel.treated)] if panel.unit is None else []
        terms = [*fixed_effects(panel), *groups, *covariate_terms(panel)]
        return LeastSquares(self.patterns, [*terms, self._treatment])

    def overall(self) -> Contrast:
        if not self.fit.kept[-1]:
            explaining = self.fit.explaining(self.fit.kept.size - 1)
            columns = covariate_columns(self.fit, later_terms=1)
            culprits = [name for name, own in columns if explaining[own].any()]
            raise _no_estimate(self.panel, culprits)
        panel = self.patterns.panel
        treated_weight = panel.sum_by_cluster(panel.weight * panel.treatment)
        column, event = np.array([-1]), np.array([0])
        slope = Slopes(self.fit, column, event, treated_weight[:, None], self._treatment.scale)
        return Contrast(slope, Mean.of_all(1))

    def effects_at(self, events: IntArray) -> Slopes:
        """Slopes of the regression with a dummy for each event time, in place of the treatment."""
        panel, (fit, identified) = self.patterns.panel, self._event_fit
        assert panel.cluster is not None
        places = np.flatnonzero(identified & np.isin(self._events, events))
        rows = np.flatnonzero(self._event_place >= 0)
        kinds, count = panel.cluster_rows.size, self._events.size
        bins = panel.cluster[rows] * count + self._event_place[rows]
        weight = np.bincount(bins, panel.weight[rows], kinds * count).astype(np.float64)
        weight = weight.reshape(-1, count)[:, places]
        return Slopes(fit, places - count, self._events[places], weight, self._dummies.scale)

    @property
    def events_at_once(self) -> int:
        return max(1, _NUMBERS_FOR_EVENTS // (self.patterns.copies.size * self._event_columns))

    @property
    def most_events(self) -> float:
        return _MOST_WORK_FOR_EVENTS // (self.patterns.copies.size * self._event_columns**2)

    @property
    def left_out_covariates(self) -> dict[str, bool]:
        return left_out_covariates(self.fit, later_terms=1)

    @property
    def why_left_out(self) -> str:
        if self.panel.unit is None:
            return "the group, the period and the other covariates explain it"
        return "the unit and period effects and the other covariates explain it"

    def description(self, columns: Mapping[str, str]) -> str:
        treatment = "treatment" if self.panel.dose is None else f"dose {columns['treatment']}"
        fitted = f"regression of {columns['outcome']} on the {treatment}"
        if self.panel.unit is None:
            return f"{fitted}, the group and the period"
        return f"{fitted}, with {columns['unit']} and period effects"

    def notices(self, times: Sequence[Any]) -> list[Notice]:
        doubts = self._treated_controls() if self.panel.dose is None else self._negative_weights()
        return [*super().notices(times), *doubts]

    @property
    def df(self) -> int:
        return super().df if self.clusters else self.n - self._parameters

    @property
    def crve1_factor(self) -> float:
        if self.n <= self._parameters:
            raise Undefined("the model has as many columns as there are rows")
        return super().crve1_factor * (self.n - 1) / (self.n - self._parameters)

    def reassigning(self) -> Refitting:
        return ByCluster(self.patterns) if self.clusters else ByRow(self.patterns)

    @property
    def numbers_to_reassign(self) -> int:
        columns = int(self.fit.kept.sum())
        if self.clusters is None:
            return self.n * columns
        return self.clusters * columns * (columns // 2 + self.panel.starts.size)

    def bootstrapping(self) -> Refitting:
        return Wild(self.fit, self.contrast.coefficients, self.crve1_factor)

    @property
    def negative_weight(self) -> float:
        """How much of the estimate is treated rows' effects with the wrong sign."""
        on_treated = (self.contrast.weights * self.panel.intensity)[self.panel.treatment]
        return float(np.abs(on_treated[on_treated < -1e-12 * on_treated.max()]).sum())

    @property
    def _parameters(self) -> int:
        """The columns kept, unit effects aside but with the constant."""
        return int(self.fit.kept.sum()) + (self.panel.unit is not None)

    @property
    def _event_columns(self) -> int:
        return self.fit.kept.size - 1 + self._events.size

    @cached_property
    def _treatment(self) -> Term:
        return treatment_term(self.patterns.panel)

    @cached_property
    def _dummies(self) -> Term:
        return event_term(self.patterns.panel, self._event_place, self._events.size)

    @cached_property
    def _events(self) -> IntArray:
        """Those with a dummy."""
        return self.panel.events[self.panel.events != -1]

    @cached_property
    def _event_place(self) -> IntArray:
        """The place of each row of the patterns among those events, or −1."""
        panel = self.patterns.panel
        has_dummy = panel.treated & (panel.event != -1)
        return np.where(has_dummy, np.searchsorted(self._events, panel.event), -1)

    @cached_property
    def _event_fit(self) -> tuple[LeastSquares, BoolArray]:
        """With whether each event's slope is identified: it is in no collinear set of columns."""
        panel, count = self.patterns.panel, self._events.size
        if panel.treated.all() and panel.dose is None:  # Doses that differ tell them apart.
            raise Undefined(
                "nobody is never treated, so the regression cannot tell event times from periods"
            )
        if trends := [one.name for one in panel.covariates if _is_trend_of_the_treated(one, panel)]:
            raise Undefined(
                f"effects that grow with the time since the start cannot be told from "
                f"{listing(trends)}. Leave that out of the covariates to see the events"
            )
        terms = [*fixed_effects(panel), *covariate_terms(panel), self._dummies]
        fit = LeastSquares(self.patterns, terms)
        identified = fit.kept.copy()
        for explained in np.flatnonzero(~fit.kept).tolist():
            identified &= ~fit.explaining(explained)
        return fit, identified[-count:]

    def _negative_weights(self) -> list[Notice]:
        if self.negative_weight <= _MOST_NEGATIVE_WEIGHT:
            return []
        message = (
            f"The regression has a negative weight of {self.negative_weight:.3f}, so if the effect "
            "of a unit of dose differs between units or over time, the estimate need not be a mean "
            "of those effects, nor have their sign."
        )
        return [reservation("large_negative_weight", message)]

    def _treated_controls(self) -> list[Notice]:
        """With several starts, the regression's tests can be right about the wrong number."""
        if self.panel.starts.size == 1:
            return []
        try:
            other = model_of(self.panel, SEVERAL_STARTS)
            if not other.differs_from(self.estimate):
                return []
        except (InputError, Undefined):
            return []
        return [
            reservation(
                "treated_as_controls",
                "The regression takes units already treated as controls. The estimator "
                f"{other.name} does not, and gives {other.estimate:.4g} rather than "
                f"{self.estimate:.4g}.",
            )
        ]


def regression_of(model: Model) -> Regression:
    """On the same panel. Raises InputError if the covariates explain its treatment."""
    return model if isinstance(model, Regression) else Regression(model.panel)


def _check_size(panel: Panel) -> None:
    units, columns = panel.unit_rows.size, panel.periods + sum(c.width for c in panel.covariates)
    if units * columns > _MOST_NUMBERS:
        raise InputError(
            f"{units:,} units that differ in their design, with {columns:,} columns for the "
            "periods, the covariates and the treatment, are too many for the regression. Use "
            "coarser times, or fewer covariates."
        )


def _is_trend_of_the_treated(covariate: Covariate, panel: Panel) -> bool:
    """Then only uneven times, such as months of 30 and 31 days, could tell events from it."""
    if covariate.is_factor or not covariate.follows_time:
        return False
    if covariate.slope_of is not None:
        return is_constant_in(covariate.slope_of, panel.last_intensity[panel.unit])
    by_group = is_constant_in(2 * panel.period + panel.treated, covariate.values)
    return by_group and not is_constant_in(panel.period, covariate.values)


def _no_estimate(panel: Panel, covariates: list[str]) -> InputError:
    effects = "the group and the period" if panel.unit is None else "the unit and period effects"
    if covariates:
        return InputError(
            f"The treatment is explained by {listing(covariates)}, with {effects}, so its effect "
            "cannot be estimated. Leave that out of the covariates."
        )
    needed = "units seen before and after their start, and others that do not start then"
    if panel.dose is not None:
        needed = "a dose that changes by more in some units than in others"
    message = (
        f"The treatment is explained by {effects}, so its effect cannot be estimated. It needs "
        f"{needed}."
    )
    if panel.weight.min() < 1e-6 * panel.weight.max():
        message += " The weights differ so widely that some may count for nothing."
    return InputError(message)
