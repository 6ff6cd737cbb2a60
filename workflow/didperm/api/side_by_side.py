"""The work of `compare`: one reading of the data, and then each outcome under each variant."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from didperm.api.arguments import read, split
from didperm.api.comparison import Comparison
from didperm.api.durations import seconds_for_pre_trend, seconds_to_test
from didperm.display.comparison import ComparisonRow, row_not_run, row_of, with_holm
from didperm.display.comparison_findings import settings_not_taken
from didperm.display.findings import Rely, reliance
from didperm.display.formatting import listing
from didperm.errors import InputError
from didperm.methods.analytic.event_study import pre_trend_test
from didperm.methods.estimators.model import Model
from didperm.methods.result import Result
from didperm.methods.run import run, run_placebo
from didperm.notices import Notice, warning
from didperm.progress import Stages, steps, unreported
from didperm.reading.columns import Table
from didperm.reading.request import Request
from didperm.settings import InferSettings, as_tuple, is_given
from didperm.study.preparing import Prepared, prepare
from didperm.study.rows.roles import listed_columns
from didperm.study.variants import (
    MAIN,
    OF_INFER_ALONE,
    Settings,
    expanded,
    possible_variants,
    usual_variants,
)


def side_by_side(data: Any, given: Settings, variants: Mapping[Any, Settings] | None) -> Comparison:
    """With no `variants`, the usual ones."""
    studies = expanded(given, {} if variants is None else variants)
    settings, outcomes = studies[MAIN], _outcomes(studies[MAIN].get("outcome"))
    table = read(data, _request(studies, outcomes))
    if outcomes:
        outcomes = [column.name for column in listed_columns(table, "outcome", outcomes)]
    # Where the outcome is spread over several columns, it has no name to give.
    named = outcomes or [None]
    # Which of the usual variants apply is known only from the result of `main`.
    others = possible_variants(settings) if variants is None else variants
    stages = Stages(main=1, others=len(others))
    with stages("main"):
        mains = {outcome: _main_row(table, settings, outcome, outcomes) for outcome in steps(named)}

    notices = _unused(settings)
    if variants is None:
        overview = next(iter(mains.values())).overview
        assert overview
        usual = usual_variants(settings, overview)
        studies, notices = expanded(settings, usual), [*notices, *settings_not_taken(usual)]
    rows, varied = [], list(studies.items())[1:]
    with stages("others"):
        for outcome, main in steps(list(mains.items())):
            rows.append(main)
            for name, own in steps(varied):
                try:
                    rows.append(_row(table, name, own, outcome))
                except InputError as error:
                    rows.append(row_not_run(main.outcome, name, str(error)))
    return Comparison(with_holm(rows), notices)


def _outcomes(given: Any) -> list[Any]:
    if isinstance(given, set | frozenset):
        return sorted(given, key=str)
    return [] if given is None else list(as_tuple(given))


def _request(studies: Mapping[str, Settings], outcomes: list[Any]) -> Request:
    """What `infer` would ask for `main`, with the columns of the other outcomes and variants."""

    def request_of(settings: Settings) -> Request:
        return split(InferSettings, {**settings, "outcome": next(iter(outcomes), None)})[1].request

    request, also = request_of(studies[MAIN]), list(outcomes)
    for settings in studies.values():
        with suppress(InputError):  # It will be that variant's reason.
            also += request_of(settings).columns
    return replace(request, also=also)


def _main_row(table: Table, settings: Settings, outcome: Any, outcomes: list[Any]) -> ComparisonRow:
    try:
        return _row(table, MAIN, settings, outcome)
    except InputError as error:
        if len(outcomes) < 2:
            raise
        raise InputError(f"For the outcome {outcome!r}: {error}") from None


def _row(table: Table, name: str, settings: Settings, outcome: Any) -> ComparisonRow:
    tests, study = split(InferSettings, {**settings, "outcome": outcome})
    del tests["methods"]
    with unreported():
        prepared = prepare(table, study, tests["alpha"])
    overview = prepared.overview
    stages = Stages(
        test=seconds_to_test(overview.recommended, prepared.sample, tests["draws"]),
        pre_trend=seconds_for_pre_trend(prepared, tests["draws"], tests["alpha"]),
    )
    with stages("test"):
        result = run(overview.recommended, prepared.sample, **tests)
    with stages("pre_trend"):
        pre_trend = None if reliance(overview, result) is Rely.NO else _pre_trend(prepared, tests)
    return row_of(overview.trend.outcome, name, settings, overview, result, pre_trend)


def _pre_trend(prepared: Prepared, tests: dict[str, Any]) -> Result | None:
    if isinstance(model := prepared.sample, Model) and model.panel.unit is not None:
        return pre_trend_test(model, float(tests["alpha"]))
    return None if prepared.placebo is None else run_placebo(prepared.placebo, **tests)


def _unused(settings: Settings) -> list[Notice]:
    if not (unused := [name for name in OF_INFER_ALONE if is_given(settings.get(name))]):
        return []
    message = (
        "A comparison has each variant's estimate and recommended test alone: for the results of "
        f"{listing(unused)}, use infer."
    )
    return [warning("results_of_infer_alone", message)]
