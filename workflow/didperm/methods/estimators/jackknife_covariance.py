"""The joint covariance of an estimate and the jackknife's moves, under nine models of the errors.

The estimate is a′y, and leaving out cluster g moves it by c_g′y. With a and each c_g as the rows of
M, errors of covariance V give M·V·M′. M is never held whole: on one cluster's rows it is a small
matrix of coefficients times k combinations of the estimator's basis.

Shapes are given with n rows, G clusters and a basis of r columns: see effects.py.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from didperm.methods.estimators import cell_jackknife
from didperm.methods.estimators.cell_means import Batch
from didperm.methods.estimators.model import Model
from didperm.methods.estimators.panel_batch import AnyBatch
from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray
from didperm.methods.kernels.sorting import first_rows

MOST_CLUSTERS = 300
TREATED_VARIANCES = (0.25, 1, 4)
"""That of the rows of the ever treated, over the others'."""
_HELD_NUMBERS = 25_000_000
"""How much of the basis is held at once: 200 MB."""
_ROUNDING = 1e-13
"""A singular value, or a variance, that is no more of its like is zero."""


def why_no_covariances(batch: AnyBatch) -> str | None:
    """A clause that says why `jackknife_exact` is undefined on these samples, if it is."""
    if isinstance(batch, Batch):
        clusters = None if batch.cluster is None else batch.clusters
    else:
        clusters = batch.model.clusters
    if clusters is None:
        return "it needs clusters of more than one row"
    if clusters > MOST_CLUSTERS:
        return f"it takes at most {MOST_CLUSTERS} clusters, and there are {clusters:,}"
    if not isinstance(batch, Batch):
        return batch.model.cannot_jackknife
    if clusters == 1:
        return "all rows are in one cluster"
    # The pseudo-inverse's moves depend on the cells' means, and so do not have mean zero.
    if (batch.cluster_sizes == batch.sizes[:, None]).any():
        return "leaving out one cluster empties a cell"
    return None


@dataclass(frozen=True, eq=False, kw_only=True)
class JackknifeWeights:
    """M, and what the models need to know of each row."""

    in_full: FloatArray
    """(r,) the estimate's coefficients."""
    without: FloatArray
    """(G, r) the same without each cluster, for the other clusters' rows."""
    on_rows: Callable[[FloatArray], FloatArray]
    """(r,) to (n,)"""
    cluster: IntArray
    period: IntArray
    treated: BoolArray
    weight: FloatArray

    @classmethod
    def of_model(cls, model: Model) -> Self:
        panel, contrast = model.panel, model.contrast
        assert panel.cluster is not None
        return cls(
            in_full=contrast.coefficients,
            without=contrast.jackknife.coefficients[contrast.effects.cluster_kinds],
            on_rows=contrast.effects.on_rows,
            cluster=panel.cluster,
            period=panel.period,
            treated=_treated_or_carrying(model),
            weight=panel.weight,
        )

    @classmethod
    def of_cells(cls, cell: IntArray, cluster: IntArray, period: IntArray) -> Self:
        """A 2×2's basis is the indicators of its cells."""
        labels = Batch(np.zeros((1, cell.size)), cell[None], cluster)
        return cls(
            in_full=labels.weights[0],
            without=cell_jackknife.weights_without(labels)[1][0],
            on_rows=lambda coefficients: coefficients[cell],
            cluster=cluster,
            period=period,
            treated=cell >= 2,
            weight=np.ones(cell.size),
        )

    def covariances(self) -> FloatArray:
        """(models, 1 + G, 1 + G), less repeats, and any model whose errors cancel."""
        coefficients, directions = _factors(np.vstack([self.in_full, self.without - self.in_full]))
        found = np.zeros((3, len(TREATED_VARIANCES), len(coefficients), len(coefficients)))
        for rows, basis in self._by_cluster(directions):
            # Leaving out a cluster takes all weight from its own rows.
            own = coefficients.copy()
            own[1 + self.cluster[rows[0]]] = -coefficients[0]
            treated, periods = self.treated[rows], first_rows(self.period[rows])
            for place, variance in enumerate(TREATED_VARIANCES):
                equal = basis * np.where(treated, np.sqrt(variance), 1)
                by_weight = equal / np.sqrt(self.weight[rows])
                shared = np.add.reduceat(equal, periods, axis=1)
                for model, on_shocks in enumerate([equal, by_weight, shared]):
                    found[model, place] += _covariance(own, on_shocks)
        variances = found[..., 0, 0]
        varying = found[variances > _ROUNDING * variances[0, 0]]
        return np.array([*{one.tobytes(): one for one in varying}.values()])

    def _by_cluster(self, directions: FloatArray) -> Iterator[tuple[IntArray, FloatArray]]:
        """A cluster's rows in order of period, and these (k, r) combinations of the basis on them.

        A large cluster may come in several parts, each of whole periods.
        """
        order = np.lexsort([self.period, self.cluster])
        firsts = first_rows((self.cluster * (self.period.max() + 1) + self.period)[order])
        cuts = firsts[first_rows(firsts * len(directions) // _HELD_NUMBERS)]
        for rows in np.split(order, cuts[1:]):
            basis = np.empty((len(directions), rows.size))
            for place, direction in enumerate(directions):
                basis[place] = self.on_rows(direction)[rows]
            ends = first_rows(self.cluster[rows])[1:]
            yield from zip(np.split(rows, ends), np.split(basis, ends, axis=1), strict=True)


def carrying_units(model: Model) -> BoolArray:
    """Whether each unit has more than its share of the estimate's squared weights."""
    squares = np.add.reduceat(model.contrast.weights**2, model.panel.unit_rows)
    return squares > (1 + 1e-9) * squares.mean()


def _treated_or_carrying(model: Model) -> BoolArray:
    """The rows whose variance may differ from the others': as a rule, the ever treated.

    Where every unit has a dose that would leave no others, so those that carry the estimate stand
    in, unless the dose is only a 0/1 treatment in other units.
    """
    panel = model.panel
    if panel.dose is None or not panel.treated.all():
        return panel.treated
    if panel.starts_once and np.ptp(panel.dose[panel.treatment]) == 0:
        return panel.treated
    return carrying_units(model)[panel.unit]


def _factors(coefficients: FloatArray) -> tuple[FloatArray, FloatArray]:
    """(1 + G, k) and (k, r), whose product these are, with k as small as can be."""
    scale = np.abs(coefficients).max(axis=0)
    left, values, right = np.linalg.svd(
        coefficients / np.where(scale > 0, scale, 1), full_matrices=False
    )
    counts = values > _ROUNDING * values[0]
    return left[:, counts] * values[counts], right[counts] * scale


def _covariance(coefficients: FloatArray, on_shocks: FloatArray) -> FloatArray:
    """Of (1 + G, k) times (k, shocks) times independent shocks, multiplied in the cheaper order."""
    if on_shocks.shape[1] > len(on_shocks):
        return coefficients @ (on_shocks @ on_shocks.T) @ coefficients.T
    weights = coefficients @ on_shocks
    return weights @ weights.T
