"""From a study's rows to its panel: the rows that can be used, and labels that nest."""

from dataclasses import replace

import numpy as np

from didperm.errors import InputError
from didperm.methods.designs.event_time import EventClock
from didperm.methods.designs.panel import Panel
from didperm.methods.kernels.arrays import BoolArray, IntArray
from didperm.notices import Notice, warning
from didperm.study.adjustments import read_covariates, read_weights
from didperm.study.definition import Study
from didperm.study.observations import Rows, check_cells
from didperm.study.rows.groups import switching
from didperm.study.timing.periods import Periods
from didperm.study.timing.ragged import USE_THE_WAVE, ragged_times
from didperm.study.timing.treatment import check_doses
from didperm.text import count

MAX_PERIODS = 1000
"""With `unit`, each has a column."""
_CROSS_SECTIONS = (
    " No unit is seen twice. With repeated cross-sections, give as unit what is treated as a "
    "whole, such as the state."
)


def read_panel(
    rows: Rows, study: Study, usual: str | None, notices: list[Notice]
) -> tuple[Panel, Rows]:
    """The panel, not yet arranged, and the rows that it has."""
    weight = np.ones(rows.y.size)
    if "weights" in rows.columns:
        weight = read_weights(rows.columns["weights"], study, usual, notices)
    named = (role for role in ("unit", "cluster", "strata") if role in rows.columns)
    labels: dict[str, IntArray] = {role: rows.columns[role].numbers for role in named}
    if not (usable := _usable(rows, weight > 0, labels.get("unit"), study, notices)).all():
        rows, weight = rows.take(usable), weight[usable]
        labels = {role: label[usable] for role, label in labels.items()}
    _check_design(rows, study)
    if "unit" in labels:
        name = rows.columns["time"].name
        notices += ragged_times(name, rows.periods, labels["unit"], rows.treated)
    elif "cluster" in labels:
        rank = rows.periods.rank if rows.periods.ordered else rows.post * 1
        notices += switching(rows.treated, rank, labels["cluster"])

    absorbed = labels["unit"] if "unit" in labels else rows.treated.astype(np.intp)
    covariates = read_covariates(rows.columns, rows.periods, absorbed, study, usual, notices)
    rows = replace(rows, periods=post_last(rows.periods))
    panel = Panel(
        y=rows.y,
        period=rows.periods.rank,
        start=starts_of(rows),
        weight=weight,
        dose=rows.dose,
        unit=labels.get("unit"),
        cluster=labels.get("cluster", labels.get("unit")),
        stratum=labels.get("strata"),
        covariates=covariates,
        ordered=rows.periods.ordered,
    )
    return panel, rows


def post_last(periods: Periods) -> Periods:
    """Where some pre-periods lie after a post one, the new order is not that of time."""
    order = np.argsort(periods.post, kind="stable")
    if (np.diff(order) == 1).all():
        return periods
    times, rank = [periods.times[place] for place in order], np.argsort(order)[periods.rank]
    return Periods("label", times, periods.post[order], rank, ordered=False)


def starts_of(rows: Rows) -> IntArray:
    if rows.start is not None:
        return rows.start
    return np.where(rows.treated, rows.periods.post.argmax(), len(rows.periods.times))


def _usable(
    rows: Rows, usable: BoolArray, unit: IntArray | None, study: Study, notices: list[Notice]
) -> BoolArray:
    if not usable.all():
        notices.append(
            warning(
                "zero_weights_dropped",
                f"Dropped {count((~usable).sum(), 'row')} with a weight of 0.",
            )
        )
    if unit is not None and rows.start is not None and rows.dose is None:
        rows_before = np.bincount(unit, usable & (rows.periods.rank < rows.start))
        if (always := usable & (rows_before == 0)[unit]).any():
            said = f"Dropped {_units(unit[always])} already treated in their first complete row."
            notices.append(warning("always_treated_dropped", said))
            usable = usable & ~always
    if unit is not None and study.anticipation:
        usable = _with_a_base(rows, usable, unit, study.anticipation, notices)
    if unit is not None and (single := usable & (np.bincount(unit, usable) == 1)[unit]).any():
        said = f"Dropped {_units(unit[single])} with only one row, which unit effects fit exactly."
        notices.append(warning("single_rows_dropped", said))
        usable = usable & ~single
    if not usable.any():
        seen_once = unit is not None and np.bincount(unit).max() == 1
        raise InputError(f"No rows are left.{_CROSS_SECTIONS if seen_once else ''}")
    return usable


def _with_a_base(
    rows: Rows, usable: BoolArray, unit: IntArray, anticipation: int, notices: list[Notice]
) -> BoolArray:
    """Without the treated units that have no row before the periods of anticipation."""
    period, treated = rows.periods.rank, usable & rows.treated
    clock = EventClock.of(period[treated], len(rows.periods.times))
    unaffected = treated & (clock.event(starts_of(rows), period) < -anticipation)
    lacking = treated & (np.bincount(unit, unaffected)[unit] == 0)
    if treated.any() and not unaffected.any():
        raise InputError(
            f"An anticipation of {count(anticipation, 'period')} leaves no base period: no treated "
            "unit is seen longer than that before its start."
        )
    if lacking.any():
        said = f"Dropped {_units(unit[lacking])} with no row before the periods of anticipation."
        notices.append(warning("anticipating_dropped", said))
    return usable & ~lacking


def _units(unit: IntArray) -> str:
    return f"{count(np.unique(unit).size, 'unit')} ({count(unit.size, 'row')})"


def _check_design(rows: Rows, study: Study) -> None:
    if rows.start is None:
        check_cells(rows.treated, rows.post, rows.columns["group"], rows.periods)
    elif rows.dose is not None:
        check_doses(rows.dose, rows.columns)
    elif not (rows.periods.rank >= rows.start).any():
        raise InputError("No unit is seen both before its start and from it on: nobody is treated.")
    if study.comparison == "never" and rows.treated.all():
        raise InputError("comparison is never, but no unit is never treated. Use not_yet.")
    if study.unit is not None and len(rows.periods.times) > MAX_PERIODS:
        raise InputError(
            f"There are {len(rows.periods.times):,} different times, and with unit the limit is "
            f"{MAX_PERIODS:,}. Give them more coarsely, as months for days. {USE_THE_WAVE}"
        )
