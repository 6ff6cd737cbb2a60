"""Running a method by its name."""

from dataclasses import replace

from didperm import settings
from didperm.methods.advice import method_warnings, recommend
from didperm.methods.batch import Batch, Undefined
from didperm.methods.registry import METHODS, load
from didperm.methods.result import Result
from didperm.methods.streams import stream
from didperm.sample import Sample


def run(
    name: str,
    sample: Sample,
    *,
    draws: int = settings.DRAWS,
    seed: int = settings.SEED,
    alpha: float = settings.ALPHA,
) -> Result:
    """Test for no effect. A method that cannot be computed gives no p-value, and says why."""
    settings.check_settings(draws, seed, alpha)
    blank = Result(
        method=name,
        estimate=sample.estimate,
        alpha=float(alpha),
        n=sample.n,
        clusters=sample.clusters,
        seed=int(seed) if METHODS[name].random else None,
    )
    try:
        result = load(name).test(Batch.of(sample), blank, int(draws), stream(seed, name))
    except Undefined as reason:
        return replace(blank, warnings=(f"{name} is undefined: {reason}.",))
    return replace(result, warnings=result.warnings + method_warnings(sample, result))


def run_recommended(sample: Sample, *, draws: int, seed: int, alpha: float) -> Result:
    """The test that suits this sample's design."""
    return run(recommend(sample).method, sample, draws=draws, seed=seed, alpha=alpha)
