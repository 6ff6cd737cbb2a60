"""Defaults and limits of the settings that every test takes."""

from numbers import Integral, Real

from didperm.errors import InputError

DRAWS = 4999
SEED = 2026
ALPHA = 0.05
CALIBRATION_DRAWS = 499
CALIBRATION_REPLICATIONS = 2000

MIN_ALPHA = 1e-12
MAX_ROWS = 10_000_000
MAX_DRAWS = 1_000_000
MAX_REPLICATIONS = 1_000_000


def check_count(name: str, value: object, low: int, high: int) -> None:
    """Refuse anything but a whole number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high:,}, not {value!r}.")


def check_settings(draws: int, seed: int, alpha: float) -> None:
    """Refuse settings that no test can run with."""
    check_count("draws", draws, 1, MAX_DRAWS)
    check_count("seed", seed, 0, 2**63 - 1)
    if not isinstance(alpha, Real) or not MIN_ALPHA <= alpha < 1:
        raise InputError(
            f"alpha must lie between 0 and 1, and be at least {MIN_ALPHA}, not {alpha!r}."
        )
