"""Write a p-value for each effect and replication, in blocks that begin in [start, stop)."""

from pathlib import Path

import numpy as np

from didperm import settings
from didperm.replication import storage
from didperm.replication.experiments.simulation import simulation
from didperm.replication.logged_progress import logged_progress


def main(
    design: str,
    n: int,
    method: str,
    *,
    effects: list[float],
    coefficients: dict[str, float],
    start: int,
    stop: int,
    replications: int,
    seed: int,
    output: Path,
    draws: int = settings.DRAWS,
) -> None:
    with logged_progress():
        p_values = simulation(design, n, **coefficients).p_values(
            method,
            np.array(effects, dtype=np.float64),
            replications=replications,
            draws=draws,
            seed=seed,
            part=range(start, stop),
        )
    storage.write_array(output, p_values)
