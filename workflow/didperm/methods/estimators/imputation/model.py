"""The mean, over the treated rows, of the outcome less what the untreated rows predict."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from didperm.methods.designs.patterns import Patterns
from didperm.methods.estimators.callaway_santanna.model import CallawaySantAnna
from didperm.methods.estimators.cell_model import CellModel
from didperm.methods.estimators.cohort_cells import Cells
from didperm.methods.estimators.effects import Effects
from didperm.methods.estimators.imputation.imputed import Imputed, check_size
from didperm.methods.estimators.imputation.untreated_fit import UntreatedFit
from didperm.methods.estimators.regression.terms import covariate_columns, left_out_covariates
from didperm.methods.kernels.arrays import BoolArray, FloatArray
from didperm.notices import Notice, warning
from didperm.text import count, listing

_NUMBERS_FOR_EVENTS = 10_000_000
"""How many the events' coefficients without each kind of cluster may take at once."""


class Imputation(CellModel):
    name = "imputation"
    lead_estimator = CallawaySantAnna.name

    @cached_property
    def patterns(self) -> Patterns:
        return Patterns.of(self.panel)

    @cached_property
    def fit(self) -> UntreatedFit:
        check_size(self.patterns, len(self.counted_cells))
        return UntreatedFit(self.patterns, self.unaffected_in)

    def effects(self, cells: Cells) -> Imputed:
        """These cells must come after the base: a fit says little about its own rows."""
        return Imputed(self.patterns, cells, self.fit)

    @property
    def events_at_once(self) -> int:
        columns = self.contrast.coefficients.size
        return max(1, _NUMBERS_FOR_EVENTS // (self.patterns.copies.size * columns))

    def why_no_estimate(self, effects: Effects) -> str:
        within = " within the window" if self.options.has_window else ""
        message = f"The untreated rows cannot predict any treated row{within}."
        if names := self._obstacles:
            return (
                f"{message} They do not show what the treated rows' values of {listing(names)} "
                "do, as happens when a covariate explains the treatment. Leave that out of the "
                "covariates."
            )
        anticipating = ", and not yet anticipating it" if self.options.anticipation else ""
        return (
            f"{message} That needs units seen before and after their start, and others that are "
            f"seen at the same times without treatment{anticipating}."
        )

    @property
    def treated_rows(self) -> BoolArray:
        return super().treated_rows & self._predicted

    @property
    def weight_left_out(self) -> FloatArray:
        cell, rows = self.counted_cells.of_rows(self.panel), self._unpredicted
        lost = np.bincount(cell[rows], self.panel.weight[rows], len(self.counted_cells))
        return lost.astype(np.float64)

    @property
    def left_out_covariates(self) -> dict[str, bool]:
        return left_out_covariates(self.fit)

    @property
    def why_left_out(self) -> str:
        return (
            "among the untreated rows, the unit and period effects and the other covariates "
            "explain it"
        )

    def description(self, columns: Mapping[str, str]) -> str:
        return (
            f"imputation of {columns['outcome']} from the untreated rows' {columns['unit']} and "
            "period effects"
        )

    @property
    def averaging(self) -> list[str]:
        phrases = list(replace(self.options, anticipation=0).described())
        if periods := self.options.anticipation:
            phrases.append(f"allowing for {count(periods, 'period')} of anticipation")
        return phrases

    def notices(self, times: Sequence[Any]) -> list[Notice]:
        return [*super().notices(times), *self._rows_left_out()]

    @property
    def _predicted(self) -> BoolArray:
        return self.patterns.spread(self.fit.predicted)

    @property
    def _obstacles(self) -> list[str]:
        """The covariates that cost some rows their prediction."""
        return [name for name, own in covariate_columns(self.fit) if self.fit.obstacles[own].any()]

    @cached_property
    def _unpredicted(self) -> BoolArray:
        """Among the rows of the cells that count."""
        return (self.counted_cells.of_rows(self.panel) >= 0) & ~self._predicted

    def _rows_left_out(self) -> list[Notice]:
        if not (lost := int(self._unpredicted.sum())):
            return []
        treated = int((self.counted_cells.of_rows(self.panel) >= 0).sum())
        values = f", or to their values of {listing(names)}" if (names := self._obstacles) else ""
        return [
            warning(
                "rows_not_predicted",
                f"Of {treated:,} treated rows, {lost:,} could not be predicted, and did not count: "
                f"the untreated rows do not link their unit to their period{values}.",
            )
        ]
