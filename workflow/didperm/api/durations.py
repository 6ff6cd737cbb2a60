"""Roughly how many seconds each stage takes, so that progress can give it a fair share.

Only the ratios matter, and they may be out severalfold: within a stage, the pace is measured.
"""

import math

from didperm.methods.advice.facts import facts_of
from didperm.methods.advice.recommendation import recommend_for_pre_trend
from didperm.methods.estimators.model import Design, Model
from didperm.methods.registry import METHODS, why_undefined
from didperm.progress import unreported
from didperm.study.preparing import Prepared


def seconds_to_test(method: str, sample: Design, draws: int) -> float:
    once = 1e-3 + 1e-7 * sample.n
    if not METHODS[method].random:
        return once
    if METHODS[method].inverted:
        once += 3e-6 * int(draws)
    if isinstance(sample, Model):
        return once + _seconds_to_refit(method, sample, int(draws))
    members = sample.clusters if sample.clusters and METHODS[method].clustered else sample.n
    return once + int(draws) * members * (3e-9 if METHODS[method].t_ratio else 1e-9)


def seconds_for_effects(model: Model) -> float:
    """For the event study, or for the effects by cohort, period or cell."""
    return 0.01 + 1e-6 * model.n


def seconds_for_sensitivity(model: Model) -> float:
    """It takes four jackknives for each step before the start, of all events at once."""
    return 10 * seconds_for_effects(model)


def seconds_for_pre_trend(prepared: Prepared, draws: int, alpha: float) -> float:
    if isinstance(model := prepared.sample, Model) and model.panel.unit is not None:
        return seconds_for_effects(model) / 2
    if (placebo := prepared.placebo) is None:
        return 0.0
    with unreported():
        method = recommend_for_pre_trend(facts_of(placebo), alpha).method
    return seconds_to_test(method, placebo, draws)


def _seconds_to_refit(method: str, model: Model, draws: int) -> float:
    if why_undefined(method, model.name, model.options, model.has_doses):
        return 0.0
    if placebos := model.placebos:
        sets = min(draws, math.comb(placebos.controls, placebos.treated))
        return sets * (5e-4 + 1e-9 * placebos.controls * model.panel.periods**2)
    cells = model.panel.starts.size * model.panel.periods
    return draws * (3e-8 * (model.clusters or model.n) + 1e-7 * cells)
