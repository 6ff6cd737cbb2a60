"""One method on one sample."""

from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Option

from didperm import settings, storage
from didperm.methods.registry import check_methods
from didperm.methods.run import run


def main(
    sample: Path,
    method: str,
    output: Annotated[Path, Option()],
    null: Annotated[Path | None, Option(help="Where to write the null draws.")] = None,
    draws: int = settings.DRAWS,
    seed: int = settings.SEED,
    alpha: float = settings.ALPHA,
) -> None:
    """Test a sample for no effect."""
    check_methods([method])
    result = run(method, storage.read_sample(sample), draws=draws, seed=seed, alpha=alpha)
    if null:
        storage.write_array(null, np.empty(0) if result.null is None else result.null)
    storage.write_json(output, result.to_dict())
    print(f"{method}: estimate {result.estimate}, p = {result.p_value}", *result.warnings, sep="\n")
