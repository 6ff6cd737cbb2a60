"""Gather the subsampling experiment."""

from pathlib import Path
from typing import Annotated

import numpy as np
from typer import Argument, Option

from didperm import storage
from didperm.experiments.rates import rate_of


def main(
    p_values: Annotated[list[Path], Argument(help="One file for each size, named N.npy.")],
    full: Annotated[Path, Option(help="The result of `dual` on the full sample.")],
    output: Annotated[Path, Option()],
) -> None:
    """Write each size's rejection rate, then the full sample's single decision."""
    result = storage.read_json(full)
    rows = [{"n": int(path.stem), **rate_of(np.load(path), result["alpha"])} for path in p_values]
    decision = rate_of(np.array([result["p_value"]]), result["alpha"])
    rows.append({"n": result["n"], **decision, "ci_low": None, "ci_high": None})
    storage.write_rows(output, rows)
