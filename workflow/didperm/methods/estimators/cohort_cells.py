"""The cells of a staggered design: each is one cohort in one period."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from didperm.methods.designs.panel import Panel
from didperm.methods.estimators.options import Options
from didperm.methods.kernels.arrays import BoolArray, IntArray


@dataclass(frozen=True, eq=False)
class Cells:
    """Each array has an entry for each cell."""

    cohort: IntArray
    """The start's place among the panel's starts."""
    start: IntArray
    period: IntArray
    base: IntArray
    """The period before the start from which the cohort's changes are measured."""
    event: IntArray

    @classmethod
    def of(cls, panel: Panel, options: Options) -> Self:
        """Every cohort that counts, in every period but its base."""
        bases, clock = base_periods(panel, options), panel.clock
        counts = clock.event(panel.starts, bases) <= options.base_event
        if options.balanced:
            last_period = int(np.flatnonzero(clock.counts)[-1])
            counts &= clock.event(panel.starts, last_period) >= (options.window[1] or 0)
        cohort, period = np.nonzero(counts[:, None] & (bases[:, None] != np.arange(panel.periods)))
        start = panel.starts[cohort]
        return cls(cohort, start, period, bases[cohort], clock.event(start, period))

    def __len__(self) -> int:
        return self.period.size

    def of_rows(self, panel: Panel) -> IntArray:
        """(n,) the place of each row's cell among these, or −1."""
        place = np.full((panel.starts.size + 1, panel.periods), -1)
        place[self.cohort, self.period] = np.arange(len(self))
        cohort = np.searchsorted(panel.starts, np.arange(panel.periods + 1))
        return place[cohort[panel.start], panel.period]

    def take(self, chosen: BoolArray) -> Self:
        return type(self)(**{name: values[chosen] for name, values in vars(self).items()})


def base_periods(panel: Panel, options: Options) -> IntArray:
    """Each cohort's last unaffected period in which it, and some later cohort, is seen.

    So a time that only a few rows have, on either side, costs no cohort.
    """
    seen, periods = panel.cohort_weights > 0, np.arange(panel.periods)
    later_seen = np.logical_or.accumulate(seen[::-1])[::-1][1:]
    early = panel.clock.event(panel.starts[:, None], periods) <= options.base_event
    # The last cohort may have no later one, and a cohort of late entrants no earlier row.
    preference = early * (1 + seen[:-1] * (1 + later_seen))
    return np.argmax(preference * panel.periods + periods, axis=1)
