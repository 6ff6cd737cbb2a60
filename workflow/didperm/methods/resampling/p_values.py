"""From draws to p-values, for one sample or for a batch of R samples."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from didperm.methods.estimators.cell_means import Batch
from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray
from didperm.methods.kernels.interpolation import anchors_for, interpolate
from didperm.methods.resampling.chunks import Chunks
from didperm.methods.resampling.scheme import Draws, Observed, Scheme, Ties
from didperm.methods.result import Result
from didperm.progress import steps

_DRAWS_PER_SHARER = 5
"""Samples that share B draws have rejections correlated by about 1/B at the very most. So with B/5
of them, a rate's standard error grows by under a tenth."""
_MOST_SHARERS = 250
_FEWEST_REDRAWS = 64
"""So that the last few valid draws do not each take a pass of their own."""
_MIRRORED = 1e-6
"""Relative. Statistics this close to the largest are taken for the same one."""


@dataclass(frozen=True)
class Resampling:
    """A test that compares a statistic with its values under redrawn labels."""

    scheme: Callable[[Batch], Scheme]

    def test(self, batch: Batch, blank: Result, draws: int, rng: Generator) -> Result:
        """Fill in the result for a batch of one."""
        scheme = self.scheme(batch)
        ties, exact = Ties.of(scheme), scheme.assignments() <= draws
        null = np.concatenate(
            [
                ties.statistic(chunk.estimate, chunk.variance)[chunk.valid]
                for chunk in null_chunks(scheme, draws, rng)
            ]
        )
        return against_null(blank, null, ties.observed(batch.estimate, scheme.variance), exact)

    def p_values(self, batch: Batch, effects: FloatArray, draws: int, rng: Generator) -> FloatArray:
        """With each effect added. A sample's effects share its draws. Shape: (effects, R)."""
        scheme = self.scheme(batch)
        anchors, weights = anchors_for(effects, degree=1 if scheme.variance is None else 2)
        p = np.empty((len(effects), len(batch)))
        sets = list(_sharers_by_margins(scheme, draws))
        for samples in steps(sets, costs=list(map(len, sets))):
            shifted = self.scheme(batch.select(samples).shifted(anchors))
            p[:, samples] = _interpolated_p_values(shifted, weights, draws, rng)
        return p


def against_null(blank: Result, null: FloatArray, observed: Observed, exact: bool) -> Result:
    """Fill in one sample's result, from its statistic and the statistics of its draws."""
    statistic, tolerance = observed.statistic.item(), observed.tolerance.item()
    extreme = int(np.count_nonzero(np.abs(null) >= observed.threshold.item()))
    p = float(p_value(extreme, null.size, exact))
    low, high = _quantiles(null, blank.alpha)
    return replace(
        blank,
        p_value=p,
        reject=p <= blank.alpha,
        draws=null.size,
        exact=exact,
        mc_error=0.0 if exact else math.sqrt(p * (1 - p) / null.size),
        statistic=finite_or_none(statistic),
        null_low=finite_or_none(low),
        null_high=finite_or_none(high),
        outside_null_bounds=not low - tolerance <= statistic <= high + tolerance,
        smallest_p=_smallest_p(null, exact),
        null=null,
    )


def p_values_by_effect(
    observed: Observed, ties: Ties, chunks: Iterable[Iterable[Draws]], exact: bool
) -> FloatArray:
    """Each sample's p-value with each effect added. Shape: (effects, R).

    `observed` has shape (effects, R, 1). A chunk gives the same draws under each effect in turn.
    """
    thresholds = observed.threshold
    extreme, valid = np.zeros((2, *thresholds.shape[:2]), dtype=np.intp)
    for chunk in chunks:
        for k, drawn in enumerate(chunk):
            null = ties.statistic(drawn.estimate, drawn.variance)
            extreme[k] += _count_true((np.abs(null) >= thresholds[k]) & drawn.valid)
        valid += _count_true(drawn.valid)  # No effect changes which draws are valid.
    return p_value(extreme, valid, exact)


def p_value(extreme: IntArray | int, draws: IntArray | int, exact: bool) -> FloatArray:
    """Random draws count the observed labels as one more (Phipson and Smyth 2010)."""
    observed = 0 if exact else 1
    return np.divide(extreme + observed, draws + observed)


def most_sharers(draws: int) -> int:
    """How many simulated samples may share their draws."""
    return max(1, min((draws + 1) // _DRAWS_PER_SHARER, _MOST_SHARERS))


def sharers(samples: NDArray[Any], draws: int) -> list[NDArray[Any]]:
    """Split samples, along the first axis, into the fewest sets that may each share draws."""
    return np.array_split(samples, math.ceil(len(samples) / most_sharers(draws)))


def finite_or_none(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def null_chunks(scheme: Scheme, draws: int, rng: Generator) -> Iterator[Draws]:
    """Every assignment if there are no more than `draws`, or else `draws` valid ones a sample."""
    # A byte for each row holds several sets of its bits.
    chunks = Chunks(scheme.evaluate, scheme.chunk(), bytes_per_draw=scheme.batch.n)
    if (assignments := scheme.assignments()) <= draws:
        yield from chunks.of(scheme.enumerate(chunks.size), assignments)
        return
    for drawn, wanted in chunks.until_valid(
        scheme.draw,
        rng,
        draws,
        count_valid=lambda drawn: _count_true(drawn.valid),
        fault="leaves a cell empty",
        fewest=_FEWEST_REDRAWS,
    ):
        if wanted.min() < drawn.valid.shape[1]:
            still_wanted = drawn.valid.cumsum(axis=1) <= wanted[:, None]
            drawn = replace(drawn, valid=drawn.valid & still_wanted)
        yield drawn


def _sharers_by_margins(scheme: Scheme, draws: int) -> Iterator[IntArray]:
    """The places in the batch of each set of samples that share draws, and so need one margin."""
    margin = np.unique(scheme.margins(), axis=0, return_inverse=True)[1].ravel()
    margin = np.broadcast_to(margin, len(scheme.batch))
    for k in range(margin.max() + 1):
        yield from sharers(np.flatnonzero(margin == k), draws)


def _interpolated_p_values(
    scheme: Scheme, weights: FloatArray, draws: int, rng: Generator
) -> FloatArray:
    """P-values of shape (effects, R), where the scheme's batch has the R samples at each anchor.

    `weights` interpolate from the anchors to the effects. Shape: (effects, anchors).
    """
    anchors = weights.shape[1]
    samples = len(scheme.batch) // anchors
    ties = Ties.of(scheme, anchors)
    estimates = weights @ scheme.batch.estimate.reshape(anchors, samples)
    # An effect leaves the residuals as they are, and with them the observed variance.
    variance = None if scheme.variance is None else scheme.variance[:samples, None]
    observed = ties.observed(estimates[..., None], variance)

    def at_each_effect(chunk: Draws) -> Iterator[Draws]:
        for of_effect in weights:
            variance = None if chunk.variance is None else interpolate(of_effect, chunk.variance)
            yield Draws(interpolate(of_effect, chunk.estimate), chunk.valid[:samples], variance)

    chunks = map(at_each_effect, null_chunks(scheme, draws, rng))
    return p_values_by_effect(observed, ties, chunks, exact=scheme.assignments() <= draws)


def _count_true(flags: BoolArray) -> IntArray:
    """How many in each row. Packing first is several times quicker than a plain sum."""
    return np.bitwise_count(np.packbits(flags, axis=1)).sum(axis=1, dtype=np.intp)


def _quantiles(null: FloatArray, alpha: float) -> tuple[float, float]:
    """The α/2 and 1 − α/2 quantiles, which are infinite where they touch an infinite draw."""
    # Interpolating next to an infinity would give NaN, so a huge number stands in for it.
    huge, beyond_any_statistic = 1e300, 1e200
    bounds = np.quantile(np.clip(null, -huge, huge), [alpha / 2, 1 - alpha / 2])
    touches_infinity = np.abs(bounds) > beyond_any_statistic
    low, high = np.where(touches_infinity, np.copysign(np.inf, bounds), bounds).tolist()
    return low, high


def _smallest_p(null: FloatArray, exact: bool) -> float:
    """The p-value that the most extreme labels would get."""
    if exact:
        return float(np.isclose(np.abs(null), np.abs(null).max(), rtol=_MIRRORED, atol=0).mean())
    return 1 / (null.size + 1)
