"""The functions that the package offers, and that the command line calls."""

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, Unpack

from didperm.api.arguments import read, split
from didperm.api.calibration import Calibration
from didperm.api.comparison import Comparison
from didperm.api.in_full import default_methods, in_full
from didperm.api.inference import Inference
from didperm.api.side_by_side import side_by_side
from didperm.errors import InputError
from didperm.methods.kernels.blas import one_blas_thread
from didperm.progress import Progress, reporting, unreported
from didperm.reading.values.numbers import read_number
from didperm.settings import (
    MAX_REPLICATIONS,
    CalibrateSettings,
    CompareSettings,
    InferSettings,
    as_list,
    check_count,
    declared,
)
from didperm.study.preparing import prepare

Function = TypeVar("Function", bound=Callable[..., Any])


def _documented(declaration: type) -> Callable[[Function], Function]:
    """Show `help` and notebooks the keywords that an editor finds through `Unpack`."""

    def document(function: Function) -> Function:
        signature, settings = inspect.signature(function), declared(declaration)
        *own, rest = signature.parameters.values()
        keywords = [
            inspect.Parameter(name, rest.KEYWORD_ONLY, default=s.default, annotation=s.annotation)
            for name, s in settings.items()
        ]
        vars(function)["__signature__"] = signature.replace(
            parameters=[*own, *keywords, rest.replace(annotation=Any)]
        )
        lines = (f"\n    {name}: {setting.help}" for name, setting in settings.items())
        function.__doc__ = f"{inspect.getdoc(function)}\n\nKeyword Args:{''.join(lines)}"
        return function

    return document


@_documented(InferSettings)
def infer(
    data: Any, *, progress: Progress | None = None, **study: Unpack[InferSettings]
) -> Inference:
    """Estimate a difference in differences, and test it with several methods.

    Args:
        data: A pandas or Polars frame, which is left unchanged, or the path of a file.
        progress: Called with the amount of work done, and the total, as the work proceeds.

    Raises:
        InputError: If the data or the settings cannot be used.

    Example:
        inference = infer(sales, outcome="revenue", group="arm", treated="pilot",
                          time="week", post_from="2024-03-01", cluster="store")
        inference["studentized"].p_value
    """
    with reporting(progress), one_blas_thread():
        tests, design = split(InferSettings, study)
        with unreported():
            prepared = prepare(read(data, design.request), design, tests["alpha"])
        return in_full(prepared, design, **tests)


@_documented(CompareSettings)
def compare(
    data: Any,
    *,
    variants: Mapping[str, Mapping[str, Any]] | None = None,
    progress: Progress | None = None,
    **study: Unpack[CompareSettings],
) -> Comparison:
    """Set outcomes and specifications side by side, each with its recommended test.

    Args:
        data: As for `infer`. A file is read once.
        variants: For each name, the settings that differ from those of the study itself, which is
            called "main". None unsets a setting. By default, the usual variants that apply: each
            other estimator, comparison and adjustment, no covariates, and no weights.
        progress: As for `infer`.

    Raises:
        InputError: If "main" cannot run, or a variant changes what it may not, such as how the
            file is read. Any other variant that cannot run has a `reason` in its row.

    Example:
        comparison = compare(states, outcome=["deaths", "injuries"], unit="state", time="year",
                             first_treated="adopted", weights="population",
                             variants={"unweighted": {"weights": None}})
        comparison.to_latex()
    """
    with reporting(progress), one_blas_thread():
        return side_by_side(data, study, variants)


@_documented(CalibrateSettings)
def calibrate(
    data: Any,
    *,
    progress: Progress | None = None,
    **study: Unpack[CalibrateSettings],
) -> Calibration:
    """Simulate each method's true size and power on the design of these data.

    Args:
        data: As for `infer`.
        progress: As for `infer`.
    """
    from didperm.experiments import own_design  # `infer` need not wait for it to load.

    tests, design = split(CalibrateSettings, study)
    check_count("replications", tests["replications"], 1, MAX_REPLICATIONS)
    if tests["effects"] is not None:
        tests["effects"] = [_effect(effect) for effect in as_list(tests["effects"])]
    with one_blas_thread():
        prepared = prepare(read(data, design.request), design, tests["alpha"])
        tests["methods"] = tests["methods"] or default_methods(prepared)
        with reporting(progress, total=len(tests["methods"]) * int(tests["replications"])):
            calibrated = own_design.calibrate(prepared.sample, **tests)
    if not calibrated.rates:
        raise InputError(" ".join(calibrated.warnings))
    return Calibration(prepared.overview, calibrated)


def _effect(effect: Any) -> float:
    number = read_number(effect)
    if number is None or not math.isfinite(number):
        raise InputError(f"effects must be finite numbers, such as 0,1,2.5, not {effect!r}.")
    return number
