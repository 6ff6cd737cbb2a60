"""The subsampling experiment at one size."""

from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Option

from didperm import storage
from didperm.experiments.blocks import print_progress
from didperm.experiments.subsampling import subsampling


def main(
    sample: Path,
    n: int,
    replications: Annotated[int, Option()],
    draws: Annotated[int, Option()],
    seed: Annotated[int, Option()],
    output: Annotated[Path, Option()],
) -> None:
    """Write the p-values of `dual` on subsamples of n rows."""
    p_values = subsampling(storage.read_sample(sample), n).p_values(
        "dual",
        np.zeros(1),
        replications=replications,
        draws=draws,
        seed=seed,
        progress=print_progress,
    )
    storage.write_array(output, p_values[0])
