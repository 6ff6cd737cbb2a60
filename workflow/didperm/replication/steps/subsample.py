"""Write the p-values of `dual` on subsamples of n rows."""

from pathlib import Path

import numpy as np

from didperm.replication import storage
from didperm.replication.experiments.subsampling import subsampling
from didperm.replication.logged_progress import logged_progress


def main(sample: Path, n: int, *, replications: int, draws: int, seed: int, output: Path) -> None:
    with logged_progress():
        p_values = subsampling(storage.read_2x2(sample), n).p_values(
            "dual",
            np.zeros(1),
            replications=replications,
            draws=draws,
            seed=seed,
        )
    storage.write_array(output, p_values[0])
