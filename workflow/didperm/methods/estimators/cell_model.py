"""Estimators that give an effect for each cohort and period."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from didperm.errors import InputError
from didperm.methods.designs.panel import Panel
from didperm.methods.estimators.cohort_cells import Cells
from didperm.methods.estimators.contrast import Contrast
from didperm.methods.estimators.effects import Effects
from didperm.methods.estimators.model import Model, Part
from didperm.methods.estimators.targets import Mean
from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray
from didperm.notices import Notice, note, reservation, warning
from didperm.progress import steps
from didperm.settings import option
from didperm.text import listing

_MOST_LEFT_OUT = 0.1
"""The share of the treated weight from which leaving it out qualifies the conclusion."""


class CellModel(Model):
    """An estimator supplies `effects`. The estimate and each event are means of those."""

    @abstractmethod
    def effects(self, cells: Cells) -> Effects:
        """Those of these cells, in their order."""

    def why_no_estimate(self, effects: Effects) -> str:
        within = " and within the window" if self.options.has_window else ""
        anticipating = ""
        if self.options.anticipation:
            anticipating = " With anticipation, the base is earlier, and controls must start later."
        return (
            "No cohort can be compared with any controls. That needs treated and control units "
            f"seen both just before the start and after it{within}.{anticipating}"
        )

    @cached_property
    def cells(self) -> Cells:
        return Cells.of(self.panel, self.options)

    @cached_property
    def counted_cells(self) -> Cells:
        """Those that the estimate is a mean of."""
        return self.cells.take((self.cells.event >= 0) & self.options.in_window(self.cells.event))

    def overall(self) -> Contrast:
        if not self.panel.ordered and self.panel.starts[0] > 1:
            raise InputError(
                f"{self.name} counts the periods from each start, but these times "
                "have no order in which all pre-periods come first. Give them as numbers or dates, "
                f"with {option('post_from')}, or use the regression estimator."
            )
        if not len(cells := self.counted_cells):
            raise InputError(self._why_no_cells())
        contrast = Contrast(self.effects(cells), _target(cells, self.options.average))
        if not contrast.is_defined:
            raise InputError(self.why_no_estimate(contrast.effects))
        return contrast

    def effects_at(self, events: IntArray) -> Effects:
        return self.effects(self.cells.take(np.isin(self.cells.event, events)))

    @property
    def event_times(self) -> IntArray:
        cells = self.cells
        events = np.unique(cells.event[self.panel.cohort_weights[cells.cohort, cells.period] > 0])
        return events[self.options.in_window(events)]

    def parts(self, by: str) -> Iterator[list[Part]]:
        cells = self.counted_cells
        starts = [None] * len(cells) if by == "period" else cells.start.tolist()
        periods = [None] * len(cells) if by == "cohort" else cells.period.tolist()
        keys = sorted(set(of_cell := list(zip(starts, periods, strict=True))))
        places = {key: place for place, key in enumerate(keys)}
        part = np.array([places[key] for key in of_cell])
        for first in steps(range(0, len(keys), self.events_at_once)):
            some = range(first, min(first + self.events_at_once, len(keys)))
            among = np.isin(part, some)
            effects = self.effects(cells.take(among))
            yield [Part(*keys[k], Contrast(effects, Mean.of(part[among] == k))) for k in some]

    @property
    def treated_rows(self) -> BoolArray:
        return self.counted_cells.of_rows(self.panel) >= 0

    @property
    def control_rows(self) -> BoolArray:
        in_counted_period = np.isin(self.panel.period, self.counted_cells.period)
        return super().control_rows & self.unaffected_in(self.panel) & in_counted_period

    def unaffected_in(self, panel: Panel) -> BoolArray:
        """The rows, of the panel or of its patterns, that are neither treated nor anticipating."""
        return ~panel.treated | (panel.event <= self.options.base_event)

    @property
    def compared_periods(self) -> BoolArray:
        events = self.panel.clock.event(int(self.panel.starts[0]), np.arange(self.panel.periods))
        return (events <= self.options.base_event) | (
            (events >= 0) & self.options.in_window(events)
        )

    @property
    def averaging(self) -> list[str]:
        return list(self.options.described())

    @property
    def weight_left_out(self) -> FloatArray:
        """The treated weight in each counted cell that the estimate does not rest on."""
        return self._treated_weight * ~self.contrast.effects.estimable

    def notices(self, times: Sequence[Any]) -> list[Notice]:
        return [
            *super().notices(times),
            *self._cohorts_that_fall_short(times),
            *self._cells_left_out(times),
            *self._much_left_out(times),
        ]

    def _cohorts_that_fall_short(self, times: Sequence[Any]) -> Iterator[Notice]:
        short = np.setdiff1d(self.panel.starts, self.counted_cells.start)
        if self.options.balanced and short.size:
            yield note(
                "cohorts_fall_short",
                "These starts are too late to reach the window's end, so with balanced their "
                f"cohorts do not count as treated: {listing(times[start] for start in short)}.",
            )

    def _why_no_cells(self) -> str:
        if not self.options.balanced:
            return "The anticipation leaves no cohort a base period to measure its changes from."
        return (
            "With balanced, a cohort counts only if it reaches the window's end, event time "
            f"{self.options.window[1]}, and none gets past {self.panel.events[-1]}. End it sooner."
        )

    @property
    def _treated_weight(self) -> FloatArray:
        return self.panel.cohort_weights[self.counted_cells.cohort, self.counted_cells.period]

    @property
    def _all_treated(self) -> BoolArray:
        """The counted cells in whose period nobody is left unaffected."""
        clock, periods = self.panel.clock, self.counted_cells.period
        unaffected = clock.first_unaffected_start(periods, self.options.anticipation)
        return unaffected > self.panel.start.max()

    def _cells_left_out(self, times: Sequence[Any]) -> Iterator[Notice]:
        cells = self.counted_cells
        exists = self.panel.clock.counts[cells.period]
        if not (left_out := exists & ~self.contrast.effects.estimable).any():
            return
        if (all_treated := self._all_treated).any():
            unused = times[cells.period[all_treated].min() :]
            started = "begun to anticipate its start" if self.options.anticipation else "started"
            yield warning(
                "periods_without_controls",
                "Nobody is never treated, so there are no controls once the last cohort has "
                f"{started}. These periods are not used: {listing(unused)}.",
            )
        yield warning(
            "pairs_left_out",
            f"Of {exists.sum():,} pairs of a cohort and a period, {left_out.sum():,} had no "
            "treated unit, or no controls that could predict their change, and did not count.",
        )

    def _much_left_out(self, times: Sequence[Any]) -> Iterator[Notice]:
        # No estimator has an effect once all are treated, so those periods are no part of it.
        possible = ~self._all_treated
        lost = self.weight_left_out * possible
        if (share := lost.sum() / self._treated_weight[possible].sum()) > _MOST_LEFT_OUT:
            starts = (times[start] for start in self.counted_cells.start[lost > 0])
            yield reservation(
                "treated_left_out",
                f"The estimate leaves out {share:.0%} of the treated weight, in the cohorts that "
                f"start at {listing(starts)}, so it is the effect on the rest alone.",
            )


def _target(cells: Cells, average: str) -> Mean:
    if average == "treated":
        return Mean.of_all(len(cells))
    if average == "cohort":
        return Mean.over(cells.start, by_mean_size=True)
    return Mean.over(cells.event if average == "event" else cells.period)
