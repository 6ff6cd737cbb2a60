"""Normal outcomes with no effect on a fixed design, and how to make them resemble a sample's."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from didperm.experiments.blocks import Experiment
from didperm.methods.batch import Batch, Undefined
from didperm.sample import FloatArray, Sample


@dataclass(frozen=True, eq=False)
class Outcomes:
    design: Sample
    """Gives the labels and clusters."""
    means: FloatArray
    spreads: FloatArray
    """Each cell's mean and standard deviation."""
    within: float = 0.0
    across: float = 0.0
    """Correlation of two rows of a cluster: in one period, and in different periods."""

    def experiment(self, *name: str) -> Experiment:
        return Experiment(name, self.design.n, self._samples)

    def _samples(self, rng: Generator, count: int) -> Batch:
        design = self.design
        errors = rng.standard_normal((count, design.n))
        if design.cluster is not None:
            alike, opposed = rng.standard_normal((2, count, design.cluster.max() + 1))
            alike *= math.sqrt((self.within + self.across) / 2)
            opposed *= math.sqrt((self.within - self.across) / 2)
            shocks = np.stack([alike - opposed, alike + opposed], axis=2).reshape(count, -1)
            errors *= math.sqrt(1 - self.within)
            errors += shocks.take(2 * design.cluster + design.post, axis=1)
        y = self.means[design.cell] + self.spreads[design.cell] * errors
        return Batch(y, design.cell[None], design.cluster)

    @property
    def std_error(self) -> float:
        """The true standard deviation of the estimate."""
        batch = Batch.of(self.design)
        weights = batch.weights[0] * self.spreads
        pre, post = (batch.cluster_sizes[0] * weights).reshape(-1, 2, 2).sum(axis=1).T
        own = (1 - self.within) * (weights**2 * batch.sizes[0]).sum()
        shared = (self.within * (pre**2 + post**2) + 2 * self.across * pre * post).sum()
        return math.sqrt(max(own + shared, 0))


def resembling(sample: Sample) -> Outcomes:
    """Take a sample's main effects, cell variances and correlations within clusters.

    Each second moment compares pairs of rows in one cluster with pairs in different clusters. That
    needs no correction for the cell means having been estimated, which matters with few clusters.
    """
    batch = Batch.of(sample)
    rows, totals = batch.cluster_sizes[0], batch.cluster_residuals[0]
    squares = batch.sum_by_cluster_and_cell(batch.residuals**2)[0]
    if squares.sum() <= sample.n * batch.rounding[0] ** 2:
        raise Undefined(
            "the outcome does not vary within any cell, so there is no noise to imitate"
        )

    # For each cell, the number of pairs of rows and the sum of their squared differences.
    pairs_inside, gaps_inside = (rows * (rows - 1)).sum(0), (rows * squares - totals**2).sum(0)
    pairs_apart = sample.sizes * (sample.sizes - 1.0) - pairs_inside
    gaps_apart = sample.sizes * squares.sum(axis=0) - gaps_inside
    variances = np.maximum(gaps_apart, 0) / np.maximum(pairs_apart, 1)
    known = (pairs_apart > 0) & (variances > batch.rounding[0] ** 2)

    within = across = 0.0
    if sample.cluster is not None and known.any():
        pairs = pairs_inside[known].sum()
        # With one row for each cluster and period, all of a row's error belongs to its cluster.
        within = 1 - (gaps_inside[known] / variances[known]).sum() / pairs if pairs else 1.0
        within = float(np.clip(within, 0, 1))
        across = float(np.clip(_across_periods(rows, totals, variances * known), -within, within))

    # A cell that is one cluster shows only the variance inside it, and a single row shows none.
    if within < 1:
        inside = gaps_inside / np.maximum(pairs_inside, 1) / (1 - within)
        variances = np.where(pairs_apart > 0, variances, inside)
    seen = (pairs_apart > 0) | ((pairs_inside > 0) & (within < 1))
    variances = np.where(seen, variances, np.average(variances[seen], weights=sample.sizes[seen]))

    means = sample.means - sample.estimate * (np.arange(4) == 3)
    return Outcomes(sample, means, np.sqrt(variances), within, across)


def _across_periods(rows: FloatArray, totals: FloatArray, variances: FloatArray) -> float:
    """Correlation of a pre row with a post row of its cluster, pooled over the two groups."""
    weighted = weight = 0.0
    for pre, post in (0, 1), (2, 3):
        inside = (rows[:, pre] * rows[:, post]).sum()
        apart = rows[:, pre].sum() * rows[:, post].sum() - inside
        if inside and apart and variances[pre] and variances[post]:
            # Residuals sum to zero, so the products of pairs apart sum to minus these.
            products = (totals[:, pre] * totals[:, post]).sum()
            spreads = math.sqrt(variances[pre]) * math.sqrt(variances[post])
            weighted += products * (1 + inside / apart) / spreads
            weight += inside
    return weighted / weight if weight else 0.0
