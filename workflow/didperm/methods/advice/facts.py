"""What advice needs to know of a design. All else in this folder reads this record alone."""

import math
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from didperm.errors import Undefined
from didperm.methods.advice.dual_power import CellMoments
from didperm.methods.advice.skew import Skew, uncancelled_skew
from didperm.methods.advice.sparseness import Sparse, sparseness
from didperm.methods.designs.outcome_kinds import is_binary
from didperm.methods.designs.panel import Panel
from didperm.methods.designs.sample import CELLS, Sample
from didperm.methods.estimators.history import History
from didperm.methods.estimators.jackknife_covariance import carrying_units, why_no_covariances
from didperm.methods.estimators.model import Design, Model, as_panel
from didperm.methods.estimators.options import Options
from didperm.methods.estimators.panel_batch import batch_of
from didperm.methods.estimators.registry import why_lacking
from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray

FEW_TREATED = 2
"""The most treated clusters for which `own_history` is recommended."""
_ONE_CLUSTER = "all rows are in one cluster"


@dataclass(frozen=True)
class Fewest:
    """The fewest clusters that a mean rests on. One seen in one period is no help in the other."""

    count: int
    group: str
    """Whose mean it is: "treated" or "control"."""
    period: str | None = None
    """Either "pre" or "post", if the group has more clusters than that period shows."""

    @property
    def words(self) -> str:
        """What follows the count in a sentence."""
        clusters = f"{self.group} cluster" if self.count == 1 else f"{self.group} clusters"
        return f"{clusters} in the {self.period} period" if self.period else clusters


@dataclass(frozen=True, kw_only=True)
class Facts:
    """What does not apply to a design is None."""

    n: int
    clusters: int | None
    treated_clusters: int
    fewest: Fewest | None
    group_of_one: bool
    """Whether the treated, or the controls, are a single cluster, and so stay one in a shuffle.

    They are not if others share its start, and only lack the rows that count.
    """
    stratified: bool

    cannot_shuffle: str | None
    """A sentence that says why `studentized` is undefined."""
    cannot_jackknife: str | None
    """A clause that says why the jackknives are undefined."""
    cannot_be_exact: str | None
    """Likewise for `jackknife_exact`, which needs more."""
    history_sets: int
    """How many sets of clusters `own_history` can compare. Zero unless one or two are treated."""
    no_history: str | None
    """With one or two treated clusters, a clause that says why `own_history` is undefined."""
    pre_periods: int
    has_placebos: bool
    """Whether the estimator is refitted on placebos, which is its one test for so few clusters."""
    is_adjusted: bool = False
    """Whether it has covariates, or an option that is not at its default."""

    sparse: Sparse | None
    skew: Skew | None
    score_applies: bool = False
    score_applies_if_recoded: bool = False
    """Whether it would apply if the outcome's two values were 0 and 1."""
    cells: CellMoments | None = None
    """Of a plain 2×2."""

    k: float | None = None
    """Hansen's K. NaN where the jackknives are undefined.

    A plain 2×2 has it only where `jackknife_exact` is defined: nothing else there turns on it.
    """
    outside_largest_cohort: int | None = None
    """Beyond a plain 2×2, the clusters outside the largest set that shares a start."""
    indispensable_cluster: bool = False
    """Whether there would be no estimate without one of the clusters."""
    heaviest_share: float | None = None
    """With doses, the largest share that a cluster has of the estimate's squared weights."""
    few_doses_carry: bool = False
    """Whether most units have doses, but not all, and the estimate rests on a few of those."""
    overfit: float = 0.0
    """The share of the estimate's variance that the jackknives miss, as they hold a fit."""

    @property
    def members(self) -> str:
        """What is taken to be independent."""
        return "clusters" if self.clusters else "rows"

    @property
    def k_of_panel(self) -> float | None:
        """A plain 2×2 counts the clusters in its cells instead."""
        return None if self.cells else self.k


_KNOWN: WeakKeyDictionary[Design, Facts] = WeakKeyDictionary()


def facts_of(design: Design) -> Facts:
    """They take several passes over the rows, so they are kept for as long as the design lives."""
    if design not in _KNOWN:
        panel = as_panel(design)
        treated = treated_clusters(panel)
        sets, no_history = _history(design, panel.y) if 0 < treated <= FEW_TREATED else (0, None)
        _KNOWN[design] = Facts(
            n=design.n,
            clusters=design.clusters,
            treated_clusters=treated,
            stratified=panel.stratum is not None,
            history_sets=sets,
            no_history=no_history,
            pre_periods=int(panel.starts[0]),
            has_placebos=isinstance(design, Model) and design.placebos is not None,
            sparse=sparseness(design),
            skew=uncancelled_skew(panel),
            **(_of_sample(design) if isinstance(design, Sample) else _of_model(design)),
        )
    return _KNOWN[design]


def treated_clusters(panel: Panel) -> int:
    return 0 if panel.cluster is None else _clusters_among(panel.cluster, panel.treated)


def _of_sample(sample: Sample) -> dict[str, Any]:
    fewest, group_of_one, cannot_shuffle = None, False, None
    if sample.cluster is not None:
        fewest = _fewest_in_a_cell(sample.cluster, sample.cell)
        treated = _clusters_among(sample.cluster, sample.treated)
        controls = _clusters_among(sample.cluster, ~sample.treated)
        group_of_one = min(treated, controls) == 1
        if treated + controls != sample.clusters:
            cannot_shuffle = (
                "Treatment varies within a cluster, so whole clusters cannot be shuffled."
            )
    independent_rows, batch = sample.cluster is None, batch_of(sample)
    cannot_be_exact = why_no_covariances(batch)
    return {
        "fewest": fewest,
        "group_of_one": group_of_one,
        "cannot_shuffle": cannot_shuffle,
        "cannot_jackknife": _ONE_CLUSTER if sample.clusters == 1 else None,
        "cannot_be_exact": cannot_be_exact,
        "k": None if cannot_be_exact else batch.df_and_scale()[0].item(),
        "score_applies": independent_rows and is_binary(sample.y),
        "score_applies_if_recoded": independent_rows and _has_two_values(sample.y),
        "cells": CellMoments.of(sample),
    }


def _of_model(model: Model) -> dict[str, Any]:
    panel, fewest, group_of_one, outside = model.panel, None, False, None
    # Doses have no groups to count: every unit may have one, or few may matter. K alone decides.
    if panel.cluster is not None and panel.dose is None:
        if panel.starts.size == 1:
            fewest = _fewest_in_a_cell(
                panel.cluster, panel.cell, model.compared_periods[panel.period]
            )
            group_of_one = fewest.count == 1 and fewest.period is None
        else:
            fewest, rows = _smaller_side(model)
            group_of_one = panel.clusters_among(np.isin(panel.start, panel.start[rows])) == 1
        if (starts := panel.cluster_starts) is not None:
            outside = int(starts.size - np.bincount(starts).max())

    return {
        "fewest": fewest,
        "group_of_one": group_of_one,
        "cannot_shuffle": _why_no_shuffle(model),
        "cannot_jackknife": model.cannot_jackknife,
        "cannot_be_exact": why_no_covariances(batch_of(model)),
        "k": model.contrast.jackknife.df,
        "outside_largest_cohort": outside,
        "heaviest_share": _heaviest_share(model) if model.has_doses else None,
        "few_doses_carry": model.has_doses and _few_doses_carry(model),
        "is_adjusted": bool(panel.covariates) or model.options != Options(),
        "overfit": model.overfit,
        "indispensable_cluster": bool(model.clusters and np.isnan(model.moves).any()),
    }


def _why_no_shuffle(model: Model) -> str | None:
    if why_lacking(model.name, model.options, "studentized"):
        return "This estimator has no test that shuffles."
    return model.cannot_deal and f"No shuffle is possible: {model.cannot_deal}."


def _history(design: Design, y: FloatArray) -> tuple[int, str | None]:
    """How many sets of clusters `own_history` can compare, or else why there are none."""
    try:
        if isinstance(design, Model) and (placebos := design.placebos):
            placebos.observed()
            return 1 + math.comb(placebos.controls, placebos.treated), None
        history = History.of_design(design)
        history.check_noise(y)
    except Undefined as reason:
        return 0, str(reason)
    return math.comb(history.treated.size, int(history.treated.sum())), None


def _fewest_in_a_cell(
    cluster: IntArray, cell: IntArray, compared: BoolArray | slice = slice(None)
) -> Fewest:
    """Only the rows that are `compared` count in a cell."""
    clusters = cluster.max() + 1
    place_of_row = cell * clusters + cluster
    seen, counted = (
        np.bincount(places, minlength=4 * clusters).reshape(4, -1) > 0
        for places in (place_of_row, place_of_row[compared])
    )
    in_cell = counted.sum(axis=1)
    in_group = seen.reshape(2, 2, -1).any(axis=1).sum(axis=1)
    place = int(in_cell.argmin())
    group, period = CELLS[place].split("_")
    count = int(in_cell[place])
    return Fewest(count, group, period if count < in_group[place // 2] else None)


def _smaller_side(model: Model) -> tuple[Fewest, BoolArray]:
    """With several starts there are no cells, but only treated rows and their controls."""
    panel = model.panel
    control_rows, treated_rows = model.control_rows, model.treated_rows
    controls, treated = map(panel.clusters_among, (control_rows, treated_rows))
    if controls <= treated:
        return Fewest(controls, "control"), control_rows
    return Fewest(treated, "treated"), treated_rows


def _heaviest_share(model: Model) -> float:
    squares = model.panel.sum_by_cluster(model.contrast.weights**2)
    return float(squares.max() / squares.sum())


def _few_doses_carry(model: Model) -> bool:
    dosed = model.panel.treated[model.panel.unit_rows]
    return bool(0.5 < dosed.mean() < 1 and 0 < carrying_units(model)[dosed].mean() < 0.5)


def _clusters_among(cluster: IntArray, rows: BoolArray) -> int:
    return int(np.count_nonzero(np.bincount(np.compress(rows, cluster))))


def _has_two_values(y: FloatArray) -> bool:
    low, high = y.min(), y.max()
    return bool(low < high and ((y == low) | (y == high)).all())
