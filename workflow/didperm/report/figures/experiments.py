"""Figures of rejection rates: subsampling, the simulation and the stress designs."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator, ScalarFormatter

from didperm.report import formatting as show
from didperm.report.figures.style import INK, legend_below, look, panels, rate_axis, styled
from didperm.report.inputs import Record, distinct, read_rates, where


@styled
def subsampling(rates: Sequence[str], alpha: float) -> Figure:
    *subsamples, full = read_rates(rates)
    figure, (axes,) = panels(1, 2.7)
    style = look("dual")
    n, low, high = ([row[key] for row in subsamples] for key in ("n", "ci_low", "ci_high"))
    axes.vlines(n, low, high, color=style["color"], linewidth=1)
    _curve(axes, subsamples, "n", style | {"label": "Subsamples, with 95% intervals"})
    axes.axvline(full["n"], color=INK, linestyle=":", linewidth=1)
    alone = {"linestyle": "none", "mfc": "white", "label": "Full sample, tested once"}
    _curve(axes, [full], "n", style | alone)
    axes.set(xlabel="Subsample size n (rows)", ylabel="Rejection rate", xlim=(0, None))
    rate_axis(axes, alpha)
    legend_below(figure)
    return figure


@styled
def size(rates: Sequence[str], design: str, methods: Sequence[str], alpha: float) -> Figure:
    figure, (axes,) = panels(1, 2.9)
    _draw_sizes(axes, where(read_rates(rates), design=design), methods, alpha)
    legend_below(figure)
    return figure


@styled
def power(
    rates: Sequence[str], design: str, sizes: Sequence[int], methods: Sequence[str], alpha: float
) -> Figure:
    records = where(read_rates(rates), design=design)
    figure, grid = panels(len(sizes), 2.4)
    for axes, n in zip(grid, sizes, strict=True):
        _draw_powers(axes, where(records, n=n), methods, alpha)
        axes.set_title(f"n = {n:,}")
    legend_below(figure)
    return figure


@styled
def power_with_sizes(
    rates: Sequence[str], design: str, n: int, methods: Sequence[str], alpha: float
) -> Figure:
    records = where(read_rates(rates), design=design, n=n)
    figure, (axes,) = panels(1, 3.0)
    _draw_powers(axes, records, methods, alpha)
    for line, method in zip(axes.get_legend_handles_labels()[0], methods, strict=True):
        for null in where(records, method=method, delta=0):
            line.set_label(f"{line.get_label()} (size {show.rate(null['rate'])})")
    legend_below(figure)
    return figure


@styled
def size_and_power(
    rates: Sequence[str], design: str, n: int, methods: Sequence[str], alpha: float
) -> Figure:
    """Sizes over all n beside power at one n, or whichever of the two the grid has."""
    records = where(read_rates(rates), design=design)
    kinds = {delta == 0 for delta in distinct(records, "delta")}
    figure, grid = panels(len(kinds), 2.9)
    if True in kinds:
        _draw_sizes(grid[0], records, methods, alpha)
        grid[0].set_title("Size")
    if False in kinds:
        _draw_powers(grid[-1], where(records, n=n), methods, alpha)
        grid[-1].set_title(f"Power at n = {n:,}")
    legend_below(figure)
    return figure


@styled
def stress(rates: Sequence[str], alpha: float) -> Figure:
    records = read_rates(rates)
    parts = {
        f"{units}, {variances}": part
        for clustered, units in enumerate(["Independent rows", "Clusters"])
        for variance, variances in [("equal", "equal variances"), ("tripled", "treated noisier")]
        if (part := where(records, clustered=clustered, variance=variance))
    }
    figure, grid = panels(len(parts), 2.5, sharex=True, sharey="row")
    for axes, (title, part) in zip(grid, parts.items(), strict=True):
        for method in distinct(part, "method"):
            # Each point is a design of its own, so no line joins them.
            points = look(method) | {"linestyle": "none", "markersize": 4.5, "alpha": 0.9}
            _curve(axes, where(part, method=method), "imbalance", points)
        # The formula holds for independent rows with equal variances, and only there.
        if dual := where(part, method="dual", clustered=0, variance="equal"):
            formula = [row | {"rate": row["approximate_size"]} for row in dual]
            line = {"marker": "", "linestyle": ":", "label": "Its approximate size, by formula"}
            _curve(axes, formula, "imbalance", look("dual") | line)
        axes.set(title=title, xlabel="Imbalance r (log scale)", ylabel="Size")
        _log_axis(axes, (1, 1.5, 2, 3, 5, 7))
        axes.label_outer()
    for axes in grid:
        rate_axis(axes, alpha, max(axes.get_ylim()[1], 2 * alpha))
    legend_below(figure)
    return figure


def _draw_sizes(axes: Axes, records: list[Record], methods: Sequence[str], alpha: float) -> None:
    for method in methods:
        _curve(axes, where(records, method=method, delta=0), "n", look(method))
    axes.set(xlabel="Sample size n (log scale)", ylabel="Size")
    _log_axis(axes, (1, 2, 3, 5))
    rate_axis(axes, alpha, max(axes.get_ylim()[1], 1.6 * alpha))


def _draw_powers(axes: Axes, records: list[Record], methods: Sequence[str], alpha: float) -> None:
    for method in methods:
        _curve(axes, where(records, method=method), "delta", look(method))
    axes.set(xlabel="True effect δ (in units of σ)", ylabel="Rejection rate")
    rate_axis(axes, alpha)


def _curve(axes: Axes, records: list[Record], along: str, style: dict[str, Any]) -> None:
    points = sorted((row[along], row["rate"]) for row in records)
    axes.plot([x for x, _ in points], [y for _, y in points], clip_on=False, **style)


def _log_axis(axes: Axes, leading_digits: Sequence[float]) -> None:
    axes.set_xscale("log")
    axes.xaxis.set(
        major_locator=LogLocator(subs=leading_digits),
        major_formatter=ScalarFormatter(),
        minor_locator=NullLocator(),
    )
