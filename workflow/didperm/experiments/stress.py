"""The stress test: size and power on designs that the paper does not simulate.

Each kind of design has a module, stress_KIND.py. Its `rates` takes a design's name, its settings
and a method, and gives the rows of `rates_under_stress` for the design's scenarios.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from didperm.errors import Undefined
from didperm.experiments.blocks import Experiment
from didperm.experiments.rates import rate_of
from didperm.methods.advice.facts import facts_of
from didperm.methods.advice.recommendation import recommend
from didperm.methods.estimators.model import Design
from didperm.progress import steps


@dataclass(frozen=True)
class Scenario:
    design: Design
    experiment: Experiment
    effects: Mapping[str, float]
    """The effects to add to its samples, each under the name of what it measures."""


def rates_under_stress(
    name: str, scenarios: Iterable[Scenario], method: str, *, alpha: float, **run: Any
) -> Iterator[dict[str, Any]]:
    """A row for each measure. None for a method that is undefined on the design."""
    for scenario in steps(list(scenarios)):
        effects = np.array([*scenario.effects.values()], dtype=float)
        try:
            p_values = scenario.experiment.p_values(method, effects, **run)
        except Undefined:
            return
        recommended = int(method == recommend(facts_of(scenario.design), alpha).method)
        for measure, row in zip(scenario.effects, p_values, strict=True):
            point = {"design": name, "measure": measure, "method": method}
            yield point | {"recommended": recommended} | rate_of(row, alpha)
