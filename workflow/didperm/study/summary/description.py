"""The notes that say how a study was read and fitted, so that a misreading shows."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from didperm.methods.estimators.model import Model
from didperm.methods.kernels.arrays import BoolArray
from didperm.reading.values.labels import distinct, shown
from didperm.study.definition import Study
from didperm.study.observations import Rows
from didperm.study.rows.roles import Columns
from didperm.study.timing.periods import Periods
from didperm.text import count, listing, quote, spell

_LISTED = 3
_NEVERS_LISTED = 12


def reading(rows: Rows, study: Study) -> str:
    periods, treated = rows.periods, rows.treated
    if study.staggered:
        source = rows.columns.get("treatment") or rows.columns["first_treated"]
        times = _times(periods, np.ones_like(periods.post))
        if rows.dose is not None:
            doses = f"{rows.dose.min():z.4g} to {rows.dose.max():z.4g}"
            return f"Doses: {doses}, from {source.name!r}. Times: {times}."
        return f"Starts: from {source.name!r}. {_never(rows.never)}Times: {times}."
    group = rows.columns["group"]
    is_treated = np.zeros(len(group.values), dtype=bool)
    is_treated[group.codes] = treated
    groups: list[Sequence[Any]] = [[name] for name in study.wide or ()] or [
        distinct(sorted(compress(shown(group), own), key=spell))
        for own in (is_treated, ~is_treated)
    ]
    return (
        f"Treated: {listing(groups[0], _LISTED)}. Control: {listing(groups[1], _LISTED)}. "
        f"Pre: {_times(periods, ~periods.post)}. Post: {_times(periods, periods.post)}."
    )


def _never(units: dict[str, int]) -> str:
    """Each value that was taken as never treated, with its units."""
    values = [
        f"{quote(value) if value else 'blank'} ({count(number, 'unit')})"
        for value, number in units.items()
    ]
    if len(values) > _NEVERS_LISTED:
        values[_NEVERS_LISTED:] = [f"and {len(values) - _NEVERS_LISTED:,} more"]
    return f"Taken as never: {', '.join(values)}. " if values else ""


def _times(periods: Periods, chosen: BoolArray) -> str:
    """A range, if the times have an order and none of the other period's lies among them."""
    times = list(compress(periods.times, chosen))
    first = int(chosen.argmax())
    if not periods.ordered or not chosen[first : first + len(times)].all():
        return listing(times, _LISTED)
    ends = dict.fromkeys([times[0], times[-1]])
    return " to ".join(listing([end]) if periods.kind == "label" else spell(end) for end in ends)


def model_line(model: Model, columns: Columns) -> str:
    panel, name = model.panel, {role: repr(column.name) for role, column in columns.items()}
    kept = [c.name for c in panel.covariates if not model.left_out_covariates.get(c.name)]
    parts = [
        model.description(name),
        *model.averaging,
        kept and f"adjusted for {listing(kept)}",
        "weights" in name and f"weighted by {name['weights']}",
        panel.clusters and f"clustered by {name.get('cluster') or name['unit']}",
        "strata" in name and f"in strata of {name['strata']}",
    ]
    return f"Model: {'; '.join(str(part) for part in parts if part)}."
