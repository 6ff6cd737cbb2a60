"""The options that `infer` and `calibrate` share."""

import inspect
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from didperm.methods.registry import DEFAULT_METHODS, METHODS


class Format(StrEnum):
    text = "text"
    json = "json"
    csv = "csv"
    latex = "latex"


def option(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help, callback=_as_utf8)


def _as_utf8(value: Any) -> Any:
    """In an ASCII locale, a label such as Zürich arrives as escaped bytes."""
    if isinstance(value, list):
        return [_as_utf8(item) for item in value]
    if type(value) is str:
        return value.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    return value


File = Annotated[
    Path,
    Argument(
        metavar="FILE", help="CSV, TSV, Excel, Stata, R data or Parquet; - for standard input."
    ),
]
Methods = Annotated[
    list[str] | None,
    option(
        "NAMES",
        f"By default {', '.join(DEFAULT_METHODS)}. "
        f"Also {', '.join(name for name in METHODS if name not in DEFAULT_METHODS)}.",
    ),
]
Draws = Annotated[int, option("N", "How many times a resampling test draws.")]
Seed = Annotated[int, option("N", "The same seed gives the same numbers.")]
Alpha = Annotated[float, option("LEVEL", "The level of the tests.")]
Output = Annotated[Format, option("FORMAT", "text, json, csv or latex.")]

_ONE, _MANY = str | None, list[str] | None
STUDY = {
    "outcome": (_ONE, "COLUMN", "What was measured."),
    "group": (_ONE, "COLUMN", "Says which units were ever treated."),
    "time": (_ONE, "COLUMN", "Numbers, dates or labels."),
    "treated": (_MANY, "LABELS", "The treated group, unless the column is 0/1."),
    "control": (_MANY, "LABELS", "The control group, if there are more than two."),
    "post": (_MANY, "LABELS", "The post period, unless the column is 0/1."),
    "post_from": (_ONE, "TIME", "Instead of --post: the first post number or date."),
    "cluster": (_ONE, "COLUMN", "The unit whose rows are not independent."),
    "wide": (_MANY, "COLUMNS", "Instead of --outcome and --group: treated series, control series."),
    "sheet": (_ONE, "NAME", "A workbook's sheet, or an R file's object."),
    "encoding": (_ONE, "NAME", "Such as utf-8 or cp1252."),
    "separator": (_ONE, "MARK", "One character, tab or space."),
    "header_row": (int | None, "N", "The row of column names, from 1."),
    "decimal": (_ONE, "MARK", "'.' or ','."),
    "date_order": (_ONE, "ORDER", "dmy, mdy or ymd."),
    "missing": (
        _MANY,
        "MARKS",
        "More marks of a missing value, such as -999.",
    ),
}


def with_study_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer one option for each of a study's settings, in place of `**study`."""
    file, *own, _ = inspect.signature(command).parameters.values()
    shared = [
        inspect.Parameter(name, own[0].kind, default=None, annotation=Annotated[kind, option(*how)])
        for name, (kind, *how) in STUDY.items()
    ]
    parameters = [file, *shared, *own]
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command
