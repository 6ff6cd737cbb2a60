"""What is known of a panel before any test is run."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from didperm.errors import InputError
from didperm.methods.designs.panel import Panel
from didperm.methods.estimators.changing_mix import changing_mix
from didperm.methods.estimators.model import Model
from didperm.methods.estimators.regression.model import regression_of
from didperm.methods.kernels.arrays import IntArray
from didperm.methods.kernels.sorting import distinct_values, first_rows
from didperm.notices import Notice, note, warning
from didperm.study.definition import Study
from didperm.study.observations import Rows
from didperm.study.rows.groups import name_in
from didperm.study.summary.description import model_line, reading
from didperm.study.summary.influence import with_influence
from didperm.study.summary.overview import Overview, has_negative_weight
from didperm.study.summary.synthetic_control import synthetic_control
from didperm.study.summary.trend import trend_of
from didperm.text import listing


def panel_overview(
    model: Model,
    rows: Rows,
    order: IntArray,
    study: Study,
    dropped: int,
    notices: list[Notice],
    alpha: float,
) -> Overview:
    """`order` gives the place in `rows` of each of the panel's rows."""
    panel, times = model.panel, rows.periods.times
    cohorts = None if panel.unit is None or not panel.starts_once else _cohorts(panel, times)
    regression = _regression(model)
    said = [*_regression_on_all_rows(model, regression), *notices, *model.notices(times)]
    said += [*changing_mix(model, alpha), *_idle_strata(panel), *_idle_adjustment(study, panel)]
    trend = trend_of(rows, order, panel)
    overview = Overview.of(model, trend, dropped, said, reading(rows, study), alpha)
    if panel.cluster is not None:
        overview = with_influence(overview, rows, order, panel.cluster, model.moves)
    return replace(
        overview.adding(_cohort_notes(cohorts or [], rows)),
        estimator=model.name,
        model=model_line(model, rows.columns),
        cohorts=cohorts,
        regression=regression,
        dose=None if panel.dose is None else rows.columns["treatment"].name,
        synthetic=synthetic_control(model, rows, order),
        balance=_balance(model, rows, order),
    )


def _cohorts(panel: Panel, times: list[Any]) -> list[dict[str, Any]]:
    assert panel.cluster is not None
    start, cluster = panel.start[panel.unit_rows], panel.cluster[panel.unit_rows]
    names = [*times, None]
    return [
        {"start": names[at], "units": units, "clusters": distinct_values(cluster[start == at]).size}
        for at, units in enumerate(np.bincount(start).tolist())
        if units
    ]


def _regression(model: Model) -> dict[str, float] | None:
    if not model.panel.has_cells:
        with suppress(InputError):  # Covariates can explain its treatment, and not the other's.
            fitted = regression_of(model)
            return {"estimate": fitted.estimate, "negative_weight": fitted.negative_weight}
    return None


def _regression_on_all_rows(model: Model, regression: dict[str, float] | None) -> list[Notice]:
    if regression is None or not has_negative_weight(regression) or not model.averaging:
        return []
    message = (
        "The regression uses every row, whatever the average, window or anticipation, so it can "
        "also differ by being of another effect."
    )
    return [note("regression_on_all_rows", message)]


def _balance(model: Model, rows: Rows, order: IntArray) -> list[dict[str, Any]] | None:
    """With each factor's levels called as in the data."""
    columns = {column.name: column for column in rows.columns.values()}
    covariates = {covariate.name: covariate for covariate in model.panel.covariates}

    def label(name: str, level: int | None) -> str | None:
        if level is None:
            return None
        row = int(order[np.argmax(covariates[name].levels == level)])
        return ", ".join(
            name_in(columns[one], row) for one in covariates[name].categories or [name]
        )

    if (balance := model.balance()) is None:
        return None
    return [row | {"level": label(row["covariate"], row["level"])} for row in balance]


def _idle_adjustment(study: Study, panel: Panel) -> list[Notice]:
    if study.adjustment is None or panel.covariates:
        return []
    message = (
        f"There are no covariates, so the adjustment {study.adjustment} changes nothing: this is "
        "the plain estimate."
    )
    return [note("nothing_to_adjust", message)]


def _idle_strata(panel: Panel) -> list[Notice]:
    if panel.stratum is None or panel.dose is not None:  # Doses are not shuffled.
        return []
    first = first_rows(panel.stratum)
    idle = np.minimum.reduceat(panel.start, first) == np.maximum.reduceat(panel.start, first)
    if not idle.any():
        return []
    members = "cluster" if panel.clusters else "row"
    lack = "only one start" if panel.starts.size > 1 else f"no treated or no control {members}"
    message = (
        f"{idle.sum():,} of the {idle.size:,} strata {'has' if idle.sum() == 1 else 'have'} "
        f"{lack}. Their rows count in the estimate, but no shuffle changes who is treated there."
    )
    return [warning("idle_strata", message)]


def _cohort_notes(cohorts: list[dict[str, Any]], rows: Rows) -> list[Notice]:
    notes, treated = [], [cohort for cohort in cohorts if cohort["start"] is not None]
    if len(treated) > 1 and (alone := [c["start"] for c in treated if c["units"] == 1]):
        message = (
            f"These starts have a cohort of one unit: {listing(alone)}. Such a unit's own noise "
            "cannot be told from its effect, so do not read much into event times that rest on it."
        )
        notes.append(note("cohort_of_one", message))
    if cohorts and rows.periods.is_uneven:
        message = (
            "The times are unevenly spaced. Event times count periods, so a step is not always "
            "the same length of time."
        )
        notes.append(note("uneven_times", message))
    return notes
