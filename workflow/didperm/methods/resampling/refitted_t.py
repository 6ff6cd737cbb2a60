"""From a panel's refits to p-values and an interval. The statistic is a t-ratio.

Shapes are given with R outcomes and n rows.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from didperm.errors import Undefined
from didperm.methods.designs.outcomes import PanelOutcomes
from didperm.methods.estimators.model import Model
from didperm.methods.estimators.panel_batch import PanelBatch
from didperm.methods.estimators.refits import Refits, Refitting
from didperm.methods.kernels.arrays import EPS, FloatArray
from didperm.methods.resampling.chunks import Chunks
from didperm.methods.resampling.inversion import (
    Anchors,
    anchor_step,
    draws_then_interval,
    with_interval,
)
from didperm.methods.resampling.p_values import against_null, p_values_by_effect, sharers
from didperm.methods.resampling.scheme import Draws, Observed, Ties
from didperm.methods.result import Result
from didperm.progress import steps

_CHUNK_VALUES = 1 << 18
"""How many numbers a chunk of draws should need, so that it stays in the cache."""
_FEWEST_DRAWS = 32
"""With fewer at a time, reading the sums would take longer than using them."""
_MOST_VALUES = 1 << 23
"""How many numbers a chunk may need, to reach `_FEWEST_DRAWS`."""
_SOLVING_TOLERANCE = 1e-9
"""Relative. Two assignments that mirror each other are solved with different rounding."""


@dataclass(frozen=True)
class RefittedTest:
    """A test that compares the estimate's t-ratio with those of refits under other labels."""

    refitting: Callable[[Model], Refitting]
    inverted: bool = False
    """Whether to add an interval, by inverting the test."""

    def test(self, batch: PanelBatch, blank: Result, draws: int, rng: Generator) -> Result:
        """Fill in the result for a batch of one."""
        model, refitting = batch.model, self.refitting(batch.model)
        no_effect = batch.y - blank.estimate * model.panel.intensity
        stages = draws_then_interval(_values_per_draw(refitting, no_effect))
        with stages("draws") if self.inverted else nullcontext():
            fit, *chunks = _observed_then_drawn(refitting, model, no_effect, draws, rng)
        variance, ties = fit.variance[0, 0], _ties(model, batch.y)
        se = ties.std_error(variance)
        if se == 0 and not self.inverted:
            raise Undefined("the standard error is zero but for rounding")
        null = np.concatenate([ties.statistic(*chunk.at(blank.estimate))[0] for chunk in chunks])
        observed = _observed(fit, np.array([blank.estimate]), ties)
        result = against_null(blank, null, observed, exact=refitting.labels.count <= draws)
        if not self.inverted:
            return result

        step = anchor_step(se * math.sqrt(model.n), ties.rounding.item())
        anchors = Anchors(step, variance, ties)
        at_anchors = (Draws.all_valid(*chunk.at(anchors.estimates[:, None])) for chunk in chunks)
        with stages("interval"):
            return with_interval(replace(result, std_error=se), anchors, at_anchors)

    def p_values(
        self, batch: PanelBatch, effects: FloatArray, draws: int, rng: Generator
    ) -> FloatArray:
        """With each effect added. A sample's effects share its draws. Shape: (effects, R)."""
        model, refitting = batch.model, self.refitting(batch.model)
        exact, p_values = refitting.labels.count <= draws, []
        for y in steps(sharers(batch.y, draws)):
            refits, ties = _observed_then_drawn(refitting, model, y, draws, rng), _ties(model, y)
            observed = _observed(next(refits), effects, ties)
            chunks = ((Draws.all_valid(*chunk.at(e)) for e in effects) for chunk in refits)
            p_values.append(p_values_by_effect(observed, ties, chunks, exact))
        return np.hstack(p_values)


def _observed_then_drawn(
    refitting: Refitting, model: Model, y: FloatArray, draws: int, rng: Generator
) -> Iterator[Refits]:
    """The fit under the observed labels, and then the refits, a chunk at a time.

    Those are of every assignment if there are no more than `draws`, or else of `draws` valid ones.
    """
    refit, labels = refitting.of(np.vstack([y, model.panel.intensity])), refitting.labels
    values_per_draw = _values_per_draw(refitting, y)
    fewest = min(_FEWEST_DRAWS, _MOST_VALUES // values_per_draw)
    size = max(_CHUNK_VALUES // values_per_draw, fewest, 1)
    fit = refit(labels.observed)
    if not fit.estimate.size:
        raise Undefined("the other columns all but explain the treatment")
    yield fit
    # A few arrays of each shape are alive at once.
    chunks = Chunks(refit, size, bytes_per_draw=4 * 8 * values_per_draw)
    if labels.count <= draws:
        yield from chunks.of(labels.every(size), labels.count)
        return
    for refits, _ in chunks.until_valid(
        labels.draw,
        rng,
        draws,
        count_valid=lambda refits: refits.estimate.shape[1],
        fault="leaves no estimate",
    ):
        yield refits


def _values_per_draw(refitting: Refitting, y: FloatArray) -> int:
    return (len(y) + 1) * refitting.width + refitting.shared_width


def _ties(model: Model, y: FloatArray) -> Ties:
    """The errors of rounding in refits of (R, n) outcomes."""
    rounding = model.rounding(PanelOutcomes(model.panel, y))[:, None]
    if model.clusters:
        return Ties(rounding, rounding**2)
    # By cluster a variance is a sum of squares, but by row it is a difference of large sums.
    cancelled = y.var(axis=1, keepdims=True) * (model.contrast.weights**2).sum()
    return Ties(rounding, rounding**2 + 64 * EPS * cancelled)


def _observed(fit: Refits, effects: FloatArray, ties: Ties) -> Observed:
    """The t-ratio under the observed labels, with each effect added. Shape: (effects, R, 1)."""
    estimate, variance = fit.at(0.0)
    return ties.observed(estimate + effects[:, None, None], variance).widened(_SOLVING_TOLERANCE)
