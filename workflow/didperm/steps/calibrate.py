"""One method's calibration on one sample."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from didperm import settings, storage
from didperm.experiments.blocks import print_progress
from didperm.experiments.calibration import calibrate


def main(
    sample: Path,
    method: str,
    replications: Annotated[int, Option()],
    seed: Annotated[int, Option()],
    alpha: Annotated[float, Option()],
    output: Annotated[Path, Option()],
    effects: Annotated[str, Option(help="A JSON list, or null for the defaults.")] = "null",
    draws: int = settings.CALIBRATION_DRAWS,
) -> None:
    """Write the method's size and power on the sample's design."""
    calibrated = calibrate(
        storage.read_sample(sample),
        methods=[method],
        effects=json.loads(effects),
        replications=replications,
        draws=draws,
        seed=seed,
        alpha=alpha,
        progress=print_progress,
    )
    storage.write_json(output, calibrated.to_dict())
