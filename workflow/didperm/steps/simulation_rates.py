"""Gather the simulation."""

import json
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from typer import Argument, Option

from didperm import storage
from didperm.experiments.rates import rate_of, size_adjusted


def main(
    p_values: Annotated[Path, Argument(help="The folder of DESIGN/N/METHOD.PART.npy.")],
    designs: Annotated[str, Option(help="A JSON object, as in the config.")],
    methods: Annotated[str, Option(help="A JSON list.")],
    parts: Annotated[int, Option(help="Jobs for each design, size and method.")],
    alpha: Annotated[float, Option()],
    rates: Annotated[Path, Option()],
    adjusted: Annotated[Path, Option(help="Where to write size-adjusted power.")],
) -> None:
    """Write the rejection rates, as they are and at each method's own cut-off."""
    plain_rows: list[dict[str, Any]] = []
    adjusted_rows: list[dict[str, Any]] = []
    for design, grid in json.loads(designs).items():
        for n in grid["sizes"]:
            folder = p_values / design / str(n)
            by_method = {
                method: np.hstack([np.load(folder / f"{method}.{k}.npy") for k in range(parts)])
                for method in json.loads(methods)
            }
            for row, delta in enumerate(grid["effects"]):
                for method, p in by_method.items():
                    point = {"design": design, "n": n, "delta": delta, "method": method}
                    cutoff, power = size_adjusted(p[grid["effects"].index(0)], p[row], alpha)
                    plain_rows.append(point | rate_of(p[row], alpha))
                    adjusted_rows.append(point | {"cutoff": cutoff, "rate": power})
    storage.write_rows(rates, plain_rows)
    storage.write_rows(adjusted, adjusted_rows)
