"""Write the method's rejection rates on one design of the stress test."""

from importlib import import_module
from pathlib import Path
from typing import Any

from didperm import settings
from didperm.replication import storage
from didperm.replication.logged_progress import logged_progress


def main(
    kind: str,
    name: str,
    method: str,
    *,
    design: dict[str, Any],
    replications: int,
    seed: int,
    alpha: float,
    output: Path,
    sample: Path | None = None,
    draws: int = settings.DRAWS,
) -> None:
    if sample:
        design = {"sample": storage.read_2x2(sample)}
    # Loaded on demand, so that a job depends on its own kind of design alone.
    with logged_progress():
        rows = import_module(f"didperm.experiments.stress_{kind}").rates(
            name,
            design,
            method,
            replications=replications,
            draws=draws,
            seed=seed,
            alpha=alpha,
        )
        storage.write_json(output, list(rows))
