"""Write the method's size and power on the sample's design, or `null` if another job does.

With `optional`, it is also `null` for a method that does not take the sample's doses.
"""

from collections.abc import Sequence
from pathlib import Path

from didperm.experiments.own_design import calibrate
from didperm.methods.estimators.model import as_panel
from didperm.methods.estimators.registry import NOT_FOR_DOSES
from didperm.replication import storage
from didperm.replication.logged_progress import logged_progress
from didperm.replication.recommended import method_to_run


def main(
    sample: Path,
    method: str,
    *,
    replications: int,
    draws: int,
    seed: int,
    alpha: float,
    output: Path,
    effects: list[float] | None = None,
    unless: Sequence[str] = (),
    optional: bool = False,
) -> None:
    design = storage.read_sample(sample)
    if optional and as_panel(design).dose is not None:
        unless = [*unless, *NOT_FOR_DOSES]
    if not (name := method_to_run(method, design, alpha, unless)):
        storage.write_json(output, None)
        return
    with logged_progress():
        calibrated = calibrate(
            design,
            methods=[name],
            effects=effects,
            replications=replications,
            draws=draws,
            seed=seed,
            alpha=alpha,
        )
    storage.write_json(output, calibrated.to_dict())
