"""Noticing that an estimate with no unit effects misleads, because clusters come and go."""

from dataclasses import replace

import numpy as np

from didperm.errors import InputError, Undefined
from didperm.methods.designs.panel import Panel
from didperm.methods.estimators.regression.model import Regression
from didperm.methods.kernels.arrays import BoolArray, IntArray
from didperm.methods.kernels.sorting import distinct_values, renumbered
from didperm.notices import Notice, unsafe
from didperm.settings import option
from didperm.study.observations import Rows
from didperm.study.panels import MAX_PERIODS, post_last, starts_of
from didperm.study.rows.reshaping import ROW
from didperm.study.timing.periods import Periods


def attrition(
    rows: Rows, cluster: IntArray, estimate: float, adjusted: Panel | None = None
) -> list[Notice]:
    """A caution, if cluster and period effects move the estimate by more than their own error.

    `adjusted` has the estimate's weights and covariates, if any, in the order of `rows`.
    """
    sizes, times = np.bincount(cluster), len(rows.periods.times)
    pairs = distinct_values(cluster * times + rows.periods.rank)
    if not (lacking := int((np.bincount(pairs // times) < times).sum())):
        return []
    treated_rows = np.bincount(cluster, rows.treated)
    in_both_groups = (treated_rows > 0) & (treated_rows < sizes)
    if in_both_groups.any() or sizes.max() == 1:
        return []
    try:
        model = Regression(_as_units(rows, cluster, sizes[cluster] > 1, adjusted))
        differs = model.differs_from(estimate)
    except (InputError, Undefined):  # No unit shows a change, so there is nothing to compare with.
        return []
    if not differs:
        return []
    name = rows.columns["cluster"].name
    message = (
        f"{lacking:,} of the {sizes.size:,} clusters lack a period, so the estimate compares "
        f"different clusters before and after. With cluster and period effects the estimate is "
        f"{model.estimate:.4g}, not {estimate:.4g}. To test that one, set {option('unit')} to "
        f"{'a column of ids' if name == ROW else repr(name)}."
    )
    return [unsafe("clusters_come_and_go", message)]


def _as_units(rows: Rows, cluster: IntArray, kept: BoolArray, adjusted: Panel | None) -> Panel:
    if len(rows.periods.times) > MAX_PERIODS:
        two = Periods(
            "label", ["pre", "post"], np.array([False, True]), rows.post.astype(int), True
        )
        rows = replace(rows, periods=two)
    rows, unit = rows.take(kept), renumbered(cluster[kept])
    rows = replace(rows, periods=post_last(rows.periods))
    if rows.periods.post.all() or not rows.periods.post.any():
        raise Undefined("no cluster is seen both before and after")
    panel = Panel(
        y=rows.y,
        period=rows.periods.rank,
        start=starts_of(rows),
        weight=np.ones(unit.size),
        unit=unit,
        cluster=unit,
    )
    if adjusted:
        own = adjusted.take(kept)
        panel = replace(panel, weight=own.weight / own.weight.max(), covariates=own.covariates)
    return panel.take(np.lexsort((rows.y, unit)))
