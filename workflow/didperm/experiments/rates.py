"""Rejection rates and their intervals."""

from typing import Any

import numpy as np
from scipy.stats import binomtest

from didperm.sample import FloatArray


def rate(rejections: int, replications: int) -> dict[str, Any]:
    """The share rejected, with its 95% Wilson interval."""
    interval = binomtest(rejections, replications).proportion_ci(method="wilson")
    return {
        "rejections": rejections,
        "replications": replications,
        "rate": rejections / replications,
        "ci_low": float(interval.low),
        "ci_high": float(interval.high),
    }


def rate_of(p_values: FloatArray, alpha: float) -> dict[str, Any]:
    return rate(int((p_values <= alpha).sum()), p_values.size)


def size_adjusted(null: FloatArray, p_values: FloatArray, alpha: float) -> tuple[float, float]:
    """The cut-off that rejects a share α of the `null` p-values, and the power at that cut-off.

    P-values at the cut-off itself count in part, so that ties do not move the size off α.
    """
    cutoff = float(np.quantile(null, alpha, method="inverted_cdf"))
    part = (alpha - (null < cutoff).mean()) / (null == cutoff).mean()
    return cutoff, round(float((p_values < cutoff).mean() + part * (p_values == cutoff).mean()), 12)
