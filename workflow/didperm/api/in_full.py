"""The work of `infer`: every test of one study, and its further effects."""

from collections.abc import Sequence
from typing import Any

from didperm.api.durations import (
    seconds_for_effects,
    seconds_for_pre_trend,
    seconds_for_sensitivity,
    seconds_to_test,
)
from didperm.api.inference import Inference
from didperm.methods.analytic.effects_by import effects_by
from didperm.methods.analytic.event_study import event_study
from didperm.methods.analytic.sensitivity import sensitivity
from didperm.methods.estimators.model import Design, Model
from didperm.methods.registry import DEFAULT_METHODS, PANEL_METHODS, among_defined, check_methods
from didperm.methods.result import Result
from didperm.methods.run import run, run_placebo
from didperm.progress import Stages, steps
from didperm.study.definition import Study
from didperm.study.preparing import Prepared
from didperm.study.summary.overview import Overview


def in_full(
    prepared: Prepared, study: Study, methods: Sequence[str] | None, **tests: Any
) -> Inference:
    names = methods or default_methods(prepared)
    if isinstance(model := prepared.sample, Model) and model.panel.unit is not None:
        return _with_events(model, prepared.overview, study, names, tests)
    sample, placebo = prepared.sample, prepared.placebo
    stages = Stages(
        tests=sum(_seconds(names, sample, tests)),
        pre_trend=seconds_for_pre_trend(prepared, tests["draws"], tests["alpha"]),
    )
    with stages("tests"):
        results = _results(names, sample, tests)
    with stages("pre_trend"):
        pre_trend = None if placebo is None else run_placebo(placebo, **tests)
    return Inference(prepared.overview, results, pre_trend)


def _with_events(
    model: Model, overview: Overview, study: Study, names: Sequence[str], tests: dict[str, Any]
) -> Inference:
    """The tests come last, since their even pace gives the truest time left."""
    alpha, parts, trends = float(tests["alpha"]), None, None
    stages = Stages(
        events=seconds_for_effects(model),
        by=seconds_for_effects(model) if study.by else 0,
        sensitivity=seconds_for_sensitivity(model) if study.trend_bounds else 0,
        tests=sum(_seconds(names, model, tests)),
    )
    with stages("events"):
        events = event_study(model, alpha)
    if study.by:
        with stages("by"):
            parts = effects_by(model, study.by, overview.trend.times, alpha)
    if study.trend_bounds:
        with stages("sensitivity"):
            trends = sensitivity(model, events, study.trend_bounds)
    with stages("tests"):
        results = _results(names, model, tests)
    return Inference(overview, results, events.pre_trend, events, parts, trends)


def _results(names: Sequence[str], sample: Design, tests: dict[str, Any]) -> dict[str, Result]:
    costs = _seconds(names, sample, tests)
    return {name: run(name, sample, **tests) for name in steps(names, costs)}


def _seconds(names: Sequence[str], sample: Design, tests: dict[str, Any]) -> list[float]:
    return [seconds_to_test(name, sample, tests["draws"]) for name in names]


def default_methods(prepared: Prepared) -> tuple[str, ...]:
    usual: tuple[str, ...] = DEFAULT_METHODS
    if isinstance(model := prepared.sample, Model):
        usual = among_defined(PANEL_METHODS, model.name, model.options, model.has_doses)
    return check_methods([*usual, prepared.overview.recommended])
