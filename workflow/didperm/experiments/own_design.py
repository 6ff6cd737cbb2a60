"""Each method's true size and power on a sample's own design."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from didperm import settings
from didperm.errors import InputError, Undefined
from didperm.experiments.imitation.outcomes import Outcomes
from didperm.experiments.imitation.resembling import resembling
from didperm.experiments.rates import rate_of
from didperm.experiments.size_and_power import Calibrated
from didperm.methods.advice.cautions import cluster_warnings, is_liberal
from didperm.methods.advice.facts import facts_of
from didperm.methods.advice.recommendation import recommend
from didperm.methods.estimators.model import Design, as_panel
from didperm.methods.kernels.arrays import EPS, FloatArray
from didperm.methods.registry import DEFAULT_METHODS, METHODS
from didperm.notices import Notice, warning
from didperm.progress import Stages, steps, unreported

POWER = 0.8
_SEARCH = np.r_[0, np.geomspace(0.25, 64, 33)]
"""Effects, in standard errors, between which the power curve is interpolated."""
_COARSE_SEARCH = (1, 2, 3, 4, 6, 9, 14, 24, 64)
"""Likewise, where each effect needs a simulation of its own."""
_COST_OF_DRAWS = 20
"""Roughly how many times as long a method takes if it draws."""
_LARGEST_EFFECT = 1e4
"""In standard errors. Larger ones would cost the smaller effects their accuracy."""


def calibrate(
    sample: Design,
    *,
    methods: Sequence[str] = DEFAULT_METHODS,
    effects: Sequence[float] | None = None,
    replications: int = settings.CALIBRATION_REPLICATIONS,
    draws: int = settings.CALIBRATION_DRAWS,
    seed: int = settings.SEED,
    alpha: float = settings.ALPHA,
) -> Calibrated:
    """Keep the labels and clusters, and test simulated outcomes that resemble the sample's."""
    with unreported():
        facts = facts_of(sample)
        recommended, notices = recommend(facts, alpha).method, cluster_warnings(facts)
    blank = Calibrated(
        alpha=float(alpha),
        replications=int(replications),
        draws=int(draws),
        seed=int(seed),
        n=sample.n,
        clusters=sample.clusters,
        recommended=recommended,
        rates=[],
        detectable={},
        notices=notices,
    )
    try:
        with unreported():
            outcomes = resembling(sample)
            asked = _effects(effects, outcomes)
    except Undefined as reason:
        undefined = warning("calibration_undefined", f"Calibration is undefined: {reason}.")
        return replace(blank, notices=[undefined])
    shown = [effect for effect in asked if outcomes.lowest <= effect <= outcomes.highest]
    left_out = [effect for effect in asked if effect not in shown]
    per_dose = "" if as_panel(sample).dose is None else " It and the effects are per unit of dose."
    blank = replace(
        blank,
        notices=blank.notices + _out_of_range(sorted(set(left_out)), outcomes),
        imitated=f"The simulation imitates {outcomes.imitated}. In it, the estimate has a standard "
        f"error of {outcomes.std_error:.3g}.{per_dose}",
        std_error=outcomes.std_error,
    )
    costs = [_COST_OF_DRAWS if METHODS[method].random else 1 for method in methods]
    parts = [_calibrate(method, outcomes, shown, blank) for method in steps(methods, costs)]
    return Calibrated.join(parts)


def _effects(effects: Sequence[float] | None, outcomes: Outcomes) -> list[float]:
    """No effect, and those asked for or else one to four standard errors, rounded."""
    panel = as_panel(outcomes.design)
    if (se := outcomes.std_error) <= 1000 * EPS * np.ptp(panel.y) / np.ptp(panel.intensity):
        raise Undefined("every cluster changes alike, so there is no noise to imitate")
    if effects is None:
        return [_effect_of(k, outcomes) for k in range(5)]
    if len(effects) > settings.MAX_EFFECTS:
        raise InputError(
            f"There are {len(effects)} effects, and the limit is {settings.MAX_EFFECTS}."
        )
    for effect in effects:
        if abs(effect) > _LARGEST_EFFECT * se:
            raise InputError(
                f"An effect of {effect:g} is over {_LARGEST_EFFECT:,.0f} times the standard error "
                f"of {se:.3g}. Effects are in the outcome's units."
            )
    return sorted({0.0, *map(float, effects)})


def _effect_of(count: float, outcomes: Outcomes) -> float:
    """So many standard errors, rounded. Downward if the outcome has far more room there."""
    se = outcomes.std_error
    downward = outcomes.highest < min(3 * se, -outcomes.lowest)
    effect = -count * se if downward else count * se
    return float(f"{effect:.1e}") + 0.0  # -0.0 becomes 0.0


def _out_of_range(effects: list[float], outcomes: Outcomes) -> list[Notice]:
    if not effects:
        return []
    message = (
        f"These effects are left out: {', '.join(f'{effect:g}' for effect in effects)}. The "
        f"outcome's range allows only those from {outcomes.lowest:z.3g} to {outcomes.highest:z.3g}."
    )
    return [warning("effects_out_of_range", message)]


def _calibrate(
    method: str, outcomes: Outcomes, shown: list[float], blank: Calibrated
) -> Calibrated:
    simulate = _all_at_once if outcomes.is_additive else _one_by_one
    try:
        p, curve = simulate(method, outcomes, shown, blank)
    except Undefined as reason:
        undefined = warning("undefined", f"{method} is undefined: {reason}.", method)
        return replace(blank, notices=[*blank.notices, undefined])
    rates = [
        {"method": method, "effect": effect, **rate_of(row, blank.alpha)}
        for effect, row in zip(shown, p, strict=True)
    ]
    notices, size = list(blank.notices), rates[shown.index(0)]
    if is_liberal(size, blank.alpha):
        message = (
            f"{method} rejects a true null {size['rate']:.1%} of the time on this design, "
            "so its power is overstated."
        )
        notices.append(warning("liberal", message, method))
    return replace(blank, rates=rates, detectable={method: _detectable(*curve)}, notices=notices)


def _all_at_once(
    method: str, outcomes: Outcomes, shown: list[float], blank: Calibrated
) -> tuple[FloatArray, FloatArray]:
    """The p-values at the effects shown, and the power curve: its effects, then its powers."""
    search = _SEARCH * outcomes.std_error
    p = _p_values(method, outcomes, np.r_[shown, search], blank)
    at_shown, at_search = np.split(p, [len(shown)])
    power = (at_search <= blank.alpha).mean(axis=1)
    return at_shown, np.array([search, power])


def _one_by_one(
    method: str, outcomes: Outcomes, shown: list[float], blank: Calibrated
) -> tuple[FloatArray, FloatArray]:
    """The same, where effects are not added. All come from the same noise."""

    @cache
    def p_values_at(effect: float) -> FloatArray:
        return _p_values(method, outcomes.with_effect(effect), np.zeros(1), blank)[0]

    searched = [
        float(np.clip(_effect_of(count, outcomes), outcomes.lowest, outcomes.highest))
        for count in (0, *_COARSE_SEARCH)
    ]
    # The search mostly ends within a few effects, and any that is shown is simulated already.
    costs = [0 if effect in shown else 0.5**place for place, effect in enumerate(searched)]
    stages, curve = Stages(shown=len(shown), search=1), []
    with stages("shown"):
        at_shown = np.array([p_values_at(effect) for effect in steps(shown)])
    with stages("search"):
        for effect in steps(searched, costs):
            power = (p_values_at(effect) <= blank.alpha).mean()
            curve.append((effect, power))
            if power >= POWER:
                break
    return at_shown, np.array(curve).T


def _p_values(method: str, outcomes: Outcomes, added: FloatArray, run: Calibrated) -> FloatArray:
    return outcomes.experiment("calibration").p_values(
        method,
        added,
        replications=run.replications,
        draws=run.draws,
        seed=run.seed,
    )


def _detectable(effects: FloatArray, power: FloatArray) -> float | None:
    """The effect at which the power curve first reaches 80%, to three digits."""
    if not (power >= POWER).any():
        return None
    first = int(np.argmax(power >= POWER))
    around = slice(max(first - 1, 0), first + 1)
    return float(f"{np.interp(POWER, power[around], effects[around]):.3g}")
