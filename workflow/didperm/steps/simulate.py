"""One method at one point of the simulation's grid."""

import json
from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Option

from didperm import settings, storage
from didperm.experiments.blocks import print_progress
from didperm.experiments.simulation import simulation


def main(
    design: str,
    n: int,
    method: str,
    effects: Annotated[str, Option(help="A JSON list.")],
    coefficients: Annotated[str, Option(help="A JSON object, as in the config.")],
    start: Annotated[int, Option(help="Run the blocks that begin at this replication or later.")],
    stop: Annotated[int, Option(help="Run the blocks that begin before this one.")],
    replications: Annotated[int, Option(help="How many there are in all the jobs together.")],
    seed: Annotated[int, Option()],
    output: Annotated[Path, Option()],
    draws: int = settings.DRAWS,
) -> None:
    """Write a p-value for each effect and replication."""
    p_values = simulation(design, n, **json.loads(coefficients)).p_values(
        method,
        np.array(json.loads(effects), dtype=np.float64),
        replications=replications,
        draws=draws,
        seed=seed,
        part=range(start, stop),
        progress=print_progress,
    )
    storage.write_array(output, p_values)
