"""From a table and a study to the sample, its placebo and its overview."""

from dataclasses import dataclass, replace

import numpy as np

from didperm.errors import InputError
from didperm.methods.designs.panel import Panel
from didperm.methods.designs.sample import Sample, cells_of
from didperm.methods.estimators.model import Design, Model
from didperm.methods.estimators.options import Options
from didperm.methods.estimators.registry import chosen_estimator, model_of
from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray
from didperm.methods.kernels.sorting import renumbered
from didperm.notices import Level, Notice, messages
from didperm.reading.columns import Table
from didperm.settings import ALPHA, is_panel
from didperm.study.definition import Study
from didperm.study.observations import Rows, read_rows
from didperm.study.panels import read_panel
from didperm.study.rows.groups import switching
from didperm.study.rows.roles import columns_of
from didperm.study.selection import selected
from didperm.study.summary.attrition import attrition
from didperm.study.summary.description import reading
from didperm.study.summary.influence import cell_mean_moves, with_influence
from didperm.study.summary.overview import Overview
from didperm.study.summary.panel_overview import panel_overview
from didperm.study.summary.trend import trend_of
from didperm.study.timing.periods import Periods


@dataclass(frozen=True)
class Prepared:
    sample: Design
    placebo: Design | None
    """The pre-period alone, with the later half of its times as post. None with units."""
    overview: Overview


def prepare(table: Table, study: Study, alpha: float = ALPHA) -> Prepared:
    """`alpha` enters the advice alone."""
    notices = list(table.notices)
    try:
        return _prepare(table, study, alpha, notices)
    except InputError as error:
        # How the file was read, or which rows were dropped, is often the cause.
        raise InputError("\n".join([str(error), *messages(notices, Level.WARNING)])) from None


def _prepare(table: Table, study: Study, alpha: float, notices: list[Notice]) -> Prepared:
    table = selected(table, study, notices)
    columns = columns_of(table, study)
    given = len(columns["outcome"].cells) + table.notes
    rows = read_rows(columns, study, table, notices)
    if not is_panel(vars(study)):
        return _two_by_two(rows, study, given, alpha, notices)
    panel, rows = read_panel(rows, study, table.decimal, notices)
    pooled = panel if panel.unit is None else None
    panel, order = panel.arranged()
    model = model_of(panel, chosen_estimator(vars(study)), Options.of(vars(study)))
    overview = panel_overview(model, rows, order, study, given - panel.n, notices, alpha)
    if pooled and pooled.cluster is not None:
        found = attrition(rows, renumbered(pooled.cluster), model.estimate, pooled)
        overview = overview.adding(found)
    return Prepared(model, _panel_placebo(panel), overview)


def _two_by_two(
    rows: Rows, study: Study, given: int, alpha: float, notices: list[Notice]
) -> Prepared:
    periods, cluster = rows.periods, None
    if "cluster" in rows.columns:
        cluster = rows.columns["cluster"].numbers
        rank = periods.rank if periods.ordered else rows.post * 1
        notices += switching(rows.treated, rank, cluster)
    sample, placebo, moves = _from_sorted_rows(rows, cluster)
    trend = trend_of(rows, rows.by_outcome)
    overview = Overview.of(sample, trend, given - sample.n, notices, reading(rows, study), alpha)
    if cluster is not None and moves is not None:
        overview = with_influence(overview, rows, np.arange(sample.n), cluster, moves)
        overview = overview.adding(attrition(rows, cluster, sample.estimate))
    return Prepared(sample, placebo, overview)


def _from_sorted_rows(
    rows: Rows, cluster: IntArray | None
) -> tuple[Sample, Sample | None, FloatArray | None]:
    """The sample, its placebo and any clusters' moves, which share one sorted copy of the rows."""
    order = rows.by_outcome
    y, treated, post = rows.y[order], rows.treated[order], rows.post[order]
    periods = replace(rows.periods, rank=rows.periods.rank[order])
    cluster = None if cluster is None else cluster[order]
    sample = Sample.of(y, treated, post, cluster, periods.rank if periods.ordered else None)
    moves = None
    if cluster is not None and sample.clusters:
        moves = cell_mean_moves(y, cells_of(treated, post).astype(np.intp), cluster)
    return sample, _placebo(y, treated, periods, cluster), moves


def _placebo(
    y: FloatArray, treated: BoolArray, periods: Periods, cluster: IntArray | None
) -> Sample | None:
    before = np.flatnonzero(~periods.post)
    if not periods.ordered or before.size < 2:
        return None
    pre = np.flatnonzero(~periods.post[periods.rank])
    period = (np.cumsum(~periods.post) - 1)[periods.rank[pre]]
    later = period >= before.size // 2
    try:
        return Sample.of(
            y[pre], treated[pre], later, None if cluster is None else cluster[pre], period
        )
    except InputError:  # Too few rows, or an empty cell.
        return None


def _panel_placebo(panel: Panel) -> Model | None:
    before = int(panel.starts[0])
    if panel.unit is not None or not panel.ordered or before < 2:
        return None
    pre = panel.take(~panel.post)
    pre = replace(pre, start=np.where(pre.start == before, before // 2, before))
    if not np.bincount(2 * pre.treated + (pre.period >= before // 2), minlength=4).all():
        return None
    try:
        return model_of(pre.arranged()[0])
    except InputError:  # Too few rows, or covariates that explain the placebo.
        return None
