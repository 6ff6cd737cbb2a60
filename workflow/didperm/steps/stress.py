"""One method on one design of the stress test."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from didperm import settings, storage
from didperm.experiments.blocks import print_progress
from didperm.experiments.stress import layout, sizes_under_stress


def main(
    name: str,
    method: str,
    design: Annotated[str, Option(help="A JSON object, as in the config.")],
    replications: Annotated[int, Option()],
    seed: Annotated[int, Option()],
    alpha: Annotated[float, Option()],
    output: Annotated[Path, Option()],
    sample: Annotated[
        Path | None, Option(help="Gives the labels, for an analysis's design.")
    ] = None,
    draws: int = settings.DRAWS,
) -> None:
    """Write the method's size with equal variances, and with a noisier treated group."""
    labels = storage.read_sample(sample) if sample else layout(json.loads(design))
    rows = sizes_under_stress(
        name,
        labels,
        method,
        replications=replications,
        draws=draws,
        seed=seed,
        alpha=alpha,
        progress=print_progress,
    )
    storage.write_json(output, list(rows))
