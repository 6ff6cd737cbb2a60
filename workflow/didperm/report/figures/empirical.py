"""The workflow's figures of analyses."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from didperm.experiments.calibrated import Calibrated
from didperm.report.figures import study
from didperm.report.figures.null import draw_null
from didperm.report.figures.style import legend_below, panels, styled
from didperm.report.inputs import read_overview, read_result
from didperm.storage import read_json


@styled
def nulls(results: Sequence[str], draws: Sequence[str], headings: Sequence[str]) -> Figure:
    """A panel for each result. Those of the same analysis have the same heading."""
    figure, grid = panels(len(results), 2.2)
    for axes, result, null, heading in zip(grid, results, draws, headings, strict=True):
        draw_null(axes, read_result(result, null), textwrap.fill(heading, 45))
    legend_below(figure)
    return figure


def trend(overview: str) -> Figure:
    return study.trend_figure(read_overview(overview))


def calibration(calibrated: str) -> Figure:
    return study.calibration_figure(Calibrated.from_dict(read_json(Path(calibrated))))
