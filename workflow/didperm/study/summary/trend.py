"""Each group's, cohort's and band of dose's mean outcome over time."""

from typing import Any

import numpy as np

from didperm.methods.designs.panel import Panel
from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray
from didperm.methods.kernels.sorting import ranks
from didperm.study.observations import Rows
from didperm.study.summary.dose_bands import dose_bands
from didperm.study.summary.overview import Trend


def trend_of(rows: Rows, order: IntArray, panel: Panel | None = None) -> Trend:
    """The rows are summed in `order`: in the input's, the last digits would depend on it.

    `panel` has the rows in that order, and gives their weights and cohorts.
    """
    periods, times = rows.periods, len(rows.periods.times)
    y, period = rows.y[order], periods.rank[order]
    weight = panel.weight if panel else None

    def means(kind: IntArray | BoolArray, kinds: int, values: FloatArray = y) -> list[list[Any]]:
        """For each kind of row and each time. None where there is no row."""
        place = kind * times + period
        totals = np.bincount(place, values if weight is None else weight * values, kinds * times)
        sizes = np.bincount(place, weight, kinds * times)
        found = np.full(sizes.size, None)
        found[sizes > 0] = totals[sizes > 0] / sizes[sizes > 0]
        return found.reshape(kinds, times).tolist()

    control, treated = means(rows.treated[order], 2)
    cohorts = bands = None
    if panel and panel.dose is not None:
        bands = [
            {
                "low": low,
                "high": high,
                "units": int(band[panel.unit_rows].sum()),
                "clusters": panel.clusters_among(band),
                "means": means(band, 2)[True],
                "doses": means(band, 2, panel.dose)[True],
            }
            for low, high, band in dose_bands(panel)
        ]
    elif panel and panel.starts.size > 1:
        starts = panel.starts.tolist()
        of_cohort = means(ranks(panel.start), len(starts) + 1)
        cohorts = [{"start": start, "means": of_cohort[at]} for at, start in enumerate(starts)]
    return Trend(
        outcome=rows.columns["outcome"].name,
        time=rows.columns["time"].name,
        kind=periods.kind,
        times=periods.times,
        post=periods.post.tolist(),
        control=control,
        treated=treated,
        cohorts=cohorts,
        bands=bands,
    )
