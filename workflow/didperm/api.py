"""The two functions that the package offers, and that the command line calls."""

import math
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Unpack

from didperm import settings
from didperm.calibration import Calibration
from didperm.datasets.formats import read_table
from didperm.datasets.frames import table_of
from didperm.datasets.numbers import read_number
from didperm.datasets.preparing import Prepared, prepare
from didperm.errors import InputError
from didperm.inference import Inference
from didperm.methods.registry import DEFAULT_METHODS, check_methods
from didperm.methods.run import run, run_recommended
from didperm.study import Study, StudySettings, as_list


def infer(
    data: Any,
    *,
    methods: Iterable[str] | None = None,
    draws: int = settings.DRAWS,
    seed: int = settings.SEED,
    alpha: float = settings.ALPHA,
    **study: Unpack[StudySettings],
) -> Inference:
    """Estimate a difference in differences, and test it with several methods.

    Args:
        data: A pandas or Polars frame, which is left unchanged, or the path of a file.
        methods: The tests to run. By default the paper's five, `studentized` and
            `jackknife_adjusted`.
        draws: How many times a resampling test draws.
        seed: The same seed gives the same p-values.
        alpha: The level of the tests.

    Keyword Args:
        outcome, group, time: Column names.
        treated: The treated group's label or labels, unless the column is 0/1 or boolean.
        control: The control group's, if there are more than two groups.
        post: The post period's label or labels, unless the column is 0/1 or boolean.
        post_from: Instead of `post`, the first post time: a number or a date.
        cluster: The column of units whose rows are not independent.
        wide: Instead of `outcome` and `group`, the treated series' column, then the control's.
        decimal, date_order, missing: How text spells numbers, dates and missing values.
        sheet, encoding, separator, header_row: How to read a file, where it is not evident.

    Raises:
        InputError: If the data or the settings cannot be used.

    Example:
        inference = infer(sales, outcome="revenue", group="arm", treated="pilot",
                          time="week", post_from="2024-03-01", cluster="store")
        inference["studentized"].p_value
    """
    names = _methods(methods)
    settings.check_settings(draws, seed, alpha)
    shared: dict[str, Any] = {"draws": int(draws), "seed": int(seed), "alpha": float(alpha)}
    prepared = _prepare(data, Study.of(**study))
    return Inference(
        overview=prepared.overview,
        results={name: run(name, prepared.sample, **shared) for name in names},
        pre_trend=run_recommended(prepared.placebo, **shared) if prepared.placebo else None,
    )


def calibrate(
    data: Any,
    *,
    methods: Iterable[str] | None = None,
    effects: Iterable[float | str] | float | None = None,
    replications: int = settings.CALIBRATION_REPLICATIONS,
    draws: int = settings.CALIBRATION_DRAWS,
    seed: int = settings.SEED,
    alpha: float = settings.ALPHA,
    progress: Callable[[int, int], None] | None = None,
    **study: Unpack[StudySettings],
) -> Calibration:
    """Simulate each method's true size and power on the design of these data.

    It takes the settings of `infer`, and these.

    Args:
        effects: True effects, in the outcome's units. By default, a range that suits the data.
        replications: How many samples to simulate.
        progress: Called with the amount of work done, and the total, as the work proceeds.
    """
    from didperm.experiments import calibration  # `infer` need not wait for it to load.

    names = _methods(methods)
    settings.check_settings(draws, seed, alpha)
    settings.check_count("replications", replications, 1, settings.MAX_REPLICATIONS)
    sizes = None if effects is None else [_effect(effect) for effect in as_list(effects)]
    prepared = _prepare(data, Study.of(**study))
    calibrated = calibration.calibrate(
        prepared.sample,
        methods=names,
        effects=sizes,
        replications=int(replications),
        draws=int(draws),
        seed=int(seed),
        alpha=float(alpha),
        progress=progress,
    )
    if not calibrated.rates:
        raise InputError(" ".join(calibrated.warnings))
    return Calibration(prepared.overview, calibrated)


def _prepare(data: Any, study: Study) -> Prepared:
    is_path = isinstance(data, str | os.PathLike)
    return prepare(read_table(Path(data), study) if is_path else table_of(data, study), study)


def _methods(methods: Iterable[str] | None) -> tuple[str, ...]:
    return DEFAULT_METHODS if methods is None else check_methods(as_list(methods))


def _effect(effect: Any) -> float:
    number = read_number(effect)
    if number is None or not math.isfinite(number):
        raise InputError(f"effects must be finite numbers, such as 0,1,2.5, not {effect!r}.")
    return number
