"""Callaway and Sant'Anna's mean effect on the treated."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from didperm.methods.estimators.base_covariates import BaseCovariates
from didperm.methods.estimators.callaway_santanna.overlap import Overlap, separation
from didperm.methods.estimators.callaway_santanna.propensity import Propensities
from didperm.methods.estimators.callaway_santanna.refits import ByCohort
from didperm.methods.estimators.callaway_santanna.reweighted import TRIMMED_FROM, Reweighted
from didperm.methods.estimators.cell_model import CellModel
from didperm.methods.estimators.cohort_cells import Cells, base_periods
from didperm.methods.estimators.comparisons import Comparisons
from didperm.methods.estimators.effects import Effects
from didperm.methods.estimators.refits import Refitting
from didperm.notices import Notice, note, reservation, warning
from didperm.text import listing

_ADJUSTED = {
    "regression": "",
    "doubly_robust": " doubly robust,",
    "weighting": " by inverse probability weighting,",
}
_MOST_OVER_JACKKNIFE = 1.2
"""`cr0`'s error is mostly the smaller. One too small by this factor doubles a size of 0.05."""
_SMALL_TABLE = 1 << 13
"""With up to so many numbers for its pools, an event costs little but its calls of NumPy."""


class CallawaySantAnna(CellModel):
    name = "callaway_santanna"

    def effects(self, cells: Cells) -> Comparisons:
        later_period = np.maximum(cells.period, cells.base)
        not_yet = self.panel.clock.first_unaffected_start(later_period, self.options.anticipation)
        controls_from = self.panel.periods if self._against_never else not_yet
        compared, adjustment = (self.panel, cells, controls_from), self.options.adjustment
        if adjustment == "regression":
            return Comparisons(*compared, self._covariates)
        in_regression = self._covariates if adjustment == "doubly_robust" else None
        return Reweighted(*compared, in_regression, propensities=self._propensities)

    @property
    def events_at_once(self) -> int:
        """An event's work grows with the cells beside it, so only small ones are taken together."""
        columns = self.panel.starts.size * (1 + self._covariates.names.size)
        return max(1, _SMALL_TABLE // (self._comparisons.pools.pattern.size * columns))

    def why_no_estimate(self, effects: Effects) -> str:
        assert isinstance(effects, Comparisons)
        if isinstance(effects, Reweighted) and effects.separated.any():
            return (
                f"{separation(effects)}, so there are no propensity scores, and no pair of a "
                "cohort and a period is left. Use fewer or coarser covariates."
            )
        if isinstance(effects, Reweighted) and effects.trimmed.any():
            return (
                "No control has a share, since each has a fitted probability of being in the "
                f"cohort of {TRIMMED_FROM} or more, or of 0. Use the adjustment regression."
            )
        if not (unfitted := self._covariates.names[effects.unfitted_regressors.nonzero()].tolist()):
            return super().why_no_estimate(effects)
        message = (
            f"The controls are too few, or too alike in {listing(unfitted)}, to predict any "
            "cohort's change, as happens when a covariate explains the treatment. Leave that out "
            "of the covariates."
        )
        if any(one.follows_time and one.name in unfitted for one in self.panel.covariates):
            message += " Only the estimators regression and imputation fit each unit's own trend."
        return message

    @property
    def left_out_covariates(self) -> dict[str, bool]:
        return self._covariates.left_out

    def description(self, columns: Mapping[str, str]) -> str:
        controls = "never" if self._against_never else "not yet"
        return (
            f"Callaway and Sant'Anna's,{_ADJUSTED[self.options.adjustment]} of "
            f"{columns['outcome']} against units {controls} treated"
        )

    @property
    def why_left_out(self) -> str:
        return (
            "the other covariates explain it before each start, or it is the same for all units "
            "then"
        )

    def notices(self, times: Sequence[Any]) -> list[Notice]:
        notices = [*super().notices(times), *self._units_without_a_base()]
        if self._overlap:
            notices += [*self._overlap.notices(times), *self._error_of_the_logit()]
        understated = any(notice.code == "logit_adds_error" for notice in notices)
        if self.options.adjustment == "weighting" and not understated:
            message = (
                "The jackknives hold the propensity scores' coefficients, which makes them "
                "conservative with the adjustment weighting: at the 0.05 level their size can be "
                "near 0.01. With doubly_robust it is near 0.04."
            )
            notices.append(note("conservative_jackknife", message))
        return notices

    def balance(self) -> list[dict[str, Any]] | None:
        return self._overlap.balance() if self._overlap else None

    @property
    def unadjusted(self) -> "CallawaySantAnna | None":
        if not self.panel.covariates:
            return None
        options = replace(self.options, adjustment="regression")
        return CallawaySantAnna(replace(self.panel, covariates=()), options)

    def reassigning(self) -> Refitting:
        return ByCohort(self._comparisons, self.contrast.target)

    @property
    def numbers_to_reassign(self) -> int:
        regressors = self._covariates.names.size
        return self.panel.cluster_rows.size * len(self.counted_cells) * regressors**2

    @property
    def _comparisons(self) -> Comparisons:
        assert isinstance(self.contrast.effects, Comparisons)
        return self.contrast.effects

    @property
    def _against_never(self) -> bool:
        return self.options.comparison == "never"

    @cached_property
    def _covariates(self) -> BaseCovariates:
        return BaseCovariates.of(self.panel, base_periods(self.panel, self.options))

    @cached_property
    def _propensities(self) -> Propensities:
        return Propensities(self._covariates)

    @property
    def _overlap(self) -> Overlap | None:
        effects = self.contrast.effects
        return Overlap(effects, self.contrast.shares) if isinstance(effects, Reweighted) else None

    def _error_of_the_logit(self) -> list[Notice]:
        """`cr0` allows for the logit being estimated, whereas the jackknives hold it."""
        if self.cannot_jackknife:
            return []
        cr0, jackknife = map(np.linalg.norm, (self.contrast.scores(self.observed), self.moves))
        if cr0 <= max(_MOST_OVER_JACKKNIFE * jackknife, 100 * self.own_rounding):
            return []
        message = (
            "The jackknives hold the propensity scores' coefficients, and here that seems to "
            f"understate the error: theirs is {jackknife:.3g}, but that of cr0, which allows for "
            f"those being estimated, is {cr0:.3g}. Compare the adjustment regression."
        )
        return [reservation("logit_adds_error", message)]

    def _units_without_a_base(self) -> list[Notice]:
        means = self.panel.unit_means
        treated = np.flatnonzero(np.isin(means.start, self.counted_cells.start))
        base = base_periods(self.panel, self.options)[
            np.searchsorted(self.panel.starts, means.start[treated])
        ]
        if not (lacking := int((means.weight[treated, base] == 0).sum())):
            return []
        before = "the anticipation" if self.options.anticipation else "the start"
        return [
            warning(
                "no_base_period",
                f"Of {treated.size:,} treated units, {lacking:,} had no complete row in the period "
                f"before {before}. Changes are measured from there, so the estimate leaves out "
                "their effects.",
            )
        ]
