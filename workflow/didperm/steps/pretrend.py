"""The placebo test within the pre-period."""

from pathlib import Path
from typing import Annotated

from typer import Option

from didperm import settings, storage
from didperm.methods.run import run_recommended


def main(
    placebo: Path,
    output: Annotated[Path, Option()],
    draws: int = settings.DRAWS,
    seed: int = settings.SEED,
    alpha: float = settings.ALPHA,
) -> None:
    """Test the placebo sample with the method that suits it. No sample gives `null`."""
    result = None
    if storage.has_sample(placebo):
        sample = storage.read_sample(placebo)
        result = run_recommended(sample, draws=draws, seed=seed, alpha=alpha).to_dict()
    storage.write_json(output, result)
