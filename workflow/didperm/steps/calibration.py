"""Gather one analysis's calibration."""

from pathlib import Path
from typing import Annotated

from typer import Option

from didperm import storage
from didperm.experiments.calibrated import Calibrated


def main(parts: list[Path], output: Annotated[Path, Option()]) -> None:
    """Join the calibrations of single methods."""
    joined = Calibrated.join([Calibrated.from_dict(storage.read_json(path)) for path in parts])
    storage.write_json(output, joined.to_dict())
