"""The synthetic estimator: its demands of a design, and what it reports."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from didperm.errors import InputError, Undefined
from didperm.methods.designs.outcomes import PanelOutcomes
from didperm.methods.designs.sample import PRE_PERIODS
from didperm.methods.estimators.cell_model import CellModel
from didperm.methods.estimators.cluster_means import ClusterMeans
from didperm.methods.estimators.cohort_cells import Cells
from didperm.methods.estimators.model import SyntheticControl
from didperm.methods.estimators.placebos import Placebos
from didperm.methods.estimators.synthetic.gaps import Gaps
from didperm.methods.estimators.synthetic.placebos import SyntheticPlacebos
from didperm.methods.estimators.synthetic.weights import Fit
from didperm.methods.kernels.arrays import BoolArray, FloatArray
from didperm.notices import Notice, warning
from didperm.settings import option
from didperm.text import count

MAX_CONTROLS = 2000
"""The work of fitting their weights can grow with the cube of their number."""
_NUMBERS_FOR_EVENTS = 1 << 19
"""How many the events' coefficients without each cluster may take at once."""
_INSTEAD = "Use the estimator callaway_santanna or imputation"


class Synthetic(CellModel):
    name = "synthetic"

    @cached_property
    def cells(self) -> Cells:
        """Every period that is used, since none is the base."""
        period = np.arange(self._fit.gap.size)
        start = np.full(period.size, self._means.pre_periods)
        return Cells(np.zeros_like(period), start, period, base=period, event=period - start)

    def effects(self, cells: Cells) -> Gaps:
        return Gaps(self._means, self._fit, cells.period)

    @property
    def events_at_once(self) -> int:
        return max(1, _NUMBERS_FOR_EVENTS // (2 * self._means.complete.size * self._fit.gap.size))

    def estimates(self, outcomes: PanelOutcomes) -> FloatArray:
        """A unit's level does count here, if it is not in all of its cluster's means alike."""
        return self.contrast.estimates(outcomes)

    @property
    def base_event(self) -> None:
        return None

    @property
    def compared_periods(self) -> BoolArray:
        events = np.arange(self.panel.periods) - self.panel.starts[0]
        return (events < 0) | self.options.in_window(events)

    @cached_property
    def placebos(self) -> Placebos:
        treated = self._means.treated
        controls = self._paths[~treated]
        return SyntheticPlacebos(self._fit, controls, int(treated.sum()), self.own_rounding)

    @property
    def overfit(self) -> float:
        """Roughly, for independent clusters of one variance.

        λ is a regression on the N₀ controls, with k free weights. As in any regression, their
        residuals vary less than new ones would, in the ratio of N₀ − 1 − k to N₀ − 1 + k. The
        treated are not in that fit, and so their part of the variance is seen whole.
        """
        omega, free = self._fit.omega, int(np.count_nonzero(self._fit.lam)) - 1
        if np.ptp(self._fit.lam) == 0 or not free:  # Nothing was fitted.
            return 0.0
        of_controls = omega @ omega / (omega @ omega + 1 / self._means.treated.sum())
        return float(of_controls * min(2 * free / (omega.size - 1 + free), 1))

    @property
    def synthetic_control(self) -> SyntheticControl:
        fit, treated = self._fit, self._means.treated
        path = self._paths[treated].mean(axis=0)
        effects = fit.gap - fit.lam @ fit.gap[: fit.lam.size]
        controls = np.flatnonzero(self._means.complete)[~treated]
        return SyntheticControl(controls, fit.omega, fit.lam, path, path - effects)

    def description(self, columns: Mapping[str, str]) -> str:
        return f"synthetic difference in differences of {columns['outcome']}, each cluster equal"

    def notices(self, times: Sequence[Any]) -> list[Notice]:
        found = []
        if left_out := self._means.left_out:
            message = f"Left out {count(left_out, 'control cluster')} for lack of a period."
            found.append(warning("controls_left_out", message))
        means = self.panel.unit_means
        seen = means.weight[self._means.complete[means.cluster]][:, self.compared_periods] > 0
        if not seen.all():
            message = (
                "Some units lack a period, and the synthetic estimator takes means by cluster. So "
                "a change in which units a cluster has is taken for a change in its outcome."
            )
            found.append(warning("units_come_and_go", message))
        return found

    @cached_property
    def _means(self) -> ClusterMeans:
        panel = self.panel
        if panel.starts.size > 1:
            raise InputError(
                f"synthetic needs one start, and there are {panel.starts.size}. {_INSTEAD}, or "
                "keep one cohort and the never treated."
            )
        if not panel.ordered or panel.starts[0] < PRE_PERIODS:
            raise InputError(
                f"synthetic fits its weights on {PRE_PERIODS} or more periods before the start, "
                "in order of time, and these data do not have them. Use the regression estimator."
            )
        try:
            means = ClusterMeans.among(panel, self.compared_periods)
        except Undefined as reason:
            raise InputError(
                f"synthetic compares whole clusters in every period, but {reason}. {_INSTEAD}."
            ) from None
        if (controls := int((~means.treated).sum())) > MAX_CONTROLS:
            raise InputError(
                f"There are {controls:,} control clusters, and synthetic's limit is "
                f"{MAX_CONTROLS:,}. Name a coarser {option('cluster')}, or use the regression."
            )
        return means

    @cached_property
    def _paths(self) -> FloatArray:
        """Each cluster's mean in each period."""
        return self._means.of(self.panel.y[None])[0]

    @cached_property
    def _fit(self) -> Fit:
        treated = self._means.treated
        return Fit.of(self._paths[treated], self._paths[~treated], self._means.pre_periods)
