"""One panel that shows a null distribution against the observed statistic."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from didperm.methods.result import Result
from didperm.report import formatting as show
from didperm.report.figures.style import GREY, INK, look
from didperm.sample import FloatArray

BINS = 41
"""Odd, so that zero is the middle of a bin and not the edge between two."""
FARTHEST = 8
"""How many half-widths of the histogram the axis may stretch to reach the observed statistic."""


def draw_null(axes: Axes, result: Result, heading: str = "") -> None:
    """A histogram of the draws, with the observed statistic and the rejection bounds."""
    null, observed, style = result.null, result.statistic, look(result.method)
    title = f"{heading}\n{style['label']}".strip()
    if null is None or result.p_value is None:
        axes.set(title=f"{title}: undefined on this sample", xticks=[], yticks=[])
        return
    reach = _reach(null) or abs(observed or 0) or 1.0
    counts, edges = np.histogram(null[np.abs(null) <= reach], BINS, (-reach, reach))
    axes.stairs(counts / null.size, edges, fill=True, color=style["color"], alpha=0.6, linewidth=0)

    remarks = []
    if hidden := null.size - int(counts.sum()):
        remarks.append(f"{hidden:,} of {null.size:,} draws off the scale")
    if observed is not None and abs(observed) <= FARTHEST * reach:
        axes.axvline(observed, color=INK, linewidth=1.4, label="Observed statistic", zorder=3)
    else:
        size = "infinite" if observed is None else show.typeset(show.number(observed))
        remarks.append(f"observed: {size}")
    label = f"Rejection bounds (middle {show.percent(1 - result.alpha)} of the draws)"
    for bound in (result.null_low, result.null_high):
        if bound is not None and abs(bound) <= FARTHEST * reach:
            axes.axvline(bound, color=GREY, linestyle=(0, (4, 2)), linewidth=0.9, label=label)

    p = show.typeset(show.p_value(result.p_value, result.alpha))
    axes.set_title(f"{title}, p = {p}")
    plain = observed is not None and math.isclose(observed, result.estimate, abs_tol=1e-9 * reach)
    name = "Difference in differences (outcome's units)" if plain else "t-ratio"
    axes.set_xlabel("\n".join([name, *(f"({remark})" for remark in remarks)]))
    axes.set_ylabel("Share of draws")
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def _reach(null: FloatArray) -> float:
    """Half the histogram's width: all finite draws, unless a few wild ones would flatten it."""
    sizes = np.abs(null[np.isfinite(null)])
    if not sizes.size:
        return 0.0
    return float(min(sizes.max(), 3 * np.quantile(sizes, 0.95) or sizes.max()))
