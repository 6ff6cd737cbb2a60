"""Times that the units do not share."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np

from didperm.errors import InputError
from didperm.methods.kernels.arrays import BoolArray, IntArray
from didperm.methods.kernels.sorting import distinct_values
from didperm.notices import Notice, warning
from didperm.settings import option
from didperm.study.timing.periods import Periods
from didperm.text import listing

USE_THE_WAVE = (
    f"If they are interview dates, give the wave as {option('time')}, or else the month or year."
)
_HARDLY_ANY = 0.1
"""Of the units that the usual time has."""
_FEWEST_TO_STAND_OUT = 4


@dataclass(frozen=True, eq=False)
class Attendance:
    """Which units have a row at which times."""

    seen: IntArray
    """Each pair of them, as unit × times + the time's rank."""
    units_at: IntArray
    """For each time."""

    @classmethod
    def of(cls, unit: IntArray, rank: IntArray) -> Self:
        times = rank.max() + 1
        seen = distinct_values(unit * times + rank)
        # Where no pair comes twice, the rows can be counted as they are.
        return cls(seen, np.bincount(rank if seen.size == rank.size else seen % times))

    @cached_property
    def usual(self) -> float:
        """How many units share the time of the median row."""
        sizes = np.sort(self.units_at)
        middle = [(self.seen.size - 1) // 2, self.seen.size // 2]
        return float(sizes[np.searchsorted(sizes.cumsum(), middle, side="right")].mean())

    @property
    def stray(self) -> BoolArray:
        """The times that hardly any unit has."""
        usual = self.usual
        alone = (self.units_at == 1) & (usual >= _FEWEST_TO_STAND_OUT)
        return alone | (self.units_at <= _HARDLY_ANY * usual)

    def check_shared(self, name: str) -> None:
        """Period effects would fit most rows exactly, and few changes would have a control."""
        alone, times = np.count_nonzero(self.units_at == 1), self.units_at.size
        if alone > self.seen.size / 2 and np.bincount(self.seen // times).max() <= times / 2:
            raise InputError(
                f"Nearly every row has a time of its own: column {name!r} has {times:,} different "
                f"times, and no two units share {alone:,} of them. Units can be compared "
                f"only at the same times. {USE_THE_WAVE}"
            )


def ragged_times(name: str, periods: Periods, unit: IntArray, treated: BoolArray) -> list[Notice]:
    """Warnings that name them. `treated` marks the rows of the ever treated."""
    attendance = Attendance.of(unit, periods.rank)
    units = distinct_values(unit).size
    if attendance.usual < _HARDLY_ANY * units:
        said = (
            f"The usual time in {name!r} has only {attendance.usual:,.0f} of the {units:,} units, "
            f"and units are compared only at the same times. {USE_THE_WAVE}"
        )
        return [warning("times_not_shared", said)]
    notices, stray = [], attendance.stray
    if stray.any():
        said = (
            f"Hardly any unit has these times in {name!r}: "
            f"{listing(compress(periods.times, stray))}. Each is a period of its own. If it is a "
            "slip, correct it or delete its rows."
        )
        notices.append(warning("stray_time", said))
    untreated = ~stray & (np.bincount(periods.rank[treated], minlength=stray.size) == 0)
    if untreated.any():
        said = (
            f"No unit that is ever treated has these times in {name!r}: "
            f"{listing(compress(periods.times, untreated))}. Nothing is compared at them."
        )
        notices.append(warning("time_without_treated", said))
    return notices
