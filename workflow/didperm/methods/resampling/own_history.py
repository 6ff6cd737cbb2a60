"""For one or two treated clusters: each set of clusters is measured against its own past.

For a set of m of the G clusters, let u be 1/m on them and −1/(G − m) on the rest. The statistic is
u′change / √(Σ u²·noise), and the treated set is compared with the others of its size. Shapes are
given with R outcomes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from didperm.errors import InputError, Undefined
from didperm.methods.designs.outcomes import PanelOutcomes
from didperm.methods.designs.sample import Sample
from didperm.methods.estimators.cell_means import Batch
from didperm.methods.estimators.history import NO_NOISE, History
from didperm.methods.estimators.panel_batch import PanelBatch
from didperm.methods.estimators.placebos import Placebos
from didperm.methods.estimators.regression.model import Regression, regression_of
from didperm.methods.kernels.arrays import EPS, FloatArray
from didperm.methods.kernels.bits import Bits, pack, sums
from didperm.methods.kernels.shuffles import count_shuffles, every_shuffle, shuffle
from didperm.methods.resampling.chunks import Chunks
from didperm.methods.resampling.inversion import Anchors, draws_then_interval, with_interval
from didperm.methods.resampling.p_values import against_null, p_values_by_effect, sharers
from didperm.methods.resampling.placebo_ranks import PlaceboRanks
from didperm.methods.resampling.scheme import Draws, Ties
from didperm.methods.result import Result
from didperm.notices import Notice, warning
from didperm.progress import steps

WEAKNESS = (
    "This test rejects too often if the treated clusters' shocks last longer than the others', "
    "or grow after the start. It is didperm's own, and its evidence is simulation."
)
_CHUNK_LABELS = 1 << 22
"""The most that a chunk holds of clusters times draws."""


@dataclass(frozen=True)
class _Contrasts:
    """Some sets of clusters, each against the rest. Each array has shape (R, sets)."""

    change: FloatArray
    """u′change"""
    change_per_effect: FloatArray
    """u′treated: what an effect of 1 on the treated clusters adds to the change."""
    variance: FloatArray
    """Σ u²·noise, which no effect changes."""

    def with_effect(self, effect: FloatArray | float) -> Draws:
        change = self.change + effect * self.change_per_effect
        return Draws.all_valid(change, np.broadcast_to(self.variance, change.shape))


class _ClusterSets:
    """The sets of as many clusters as are treated, on R outcomes."""

    def __init__(self, history: History, y: FloatArray) -> None:
        self.change, self.noise = history.change_and_noise(y)
        self.treated = history.treated
        self.n_treated, self.n_controls = int(self.treated.sum()), int((~self.treated).sum())
        rounding = 1000 * EPS * np.ptp(y, axis=1) + 8 * EPS * np.abs(y).max(axis=1)
        # The noise outside a set is found by subtraction from that of all clusters.
        cancelled = 8 * EPS * self.noise.sum(axis=1) / self.n_controls**2
        self.ties = Ties(rounding[:, None], (rounding**2 + cancelled)[:, None])

    def observed(self) -> _Contrasts:
        return self._contrasts(pack(self.treated[None]))

    def drawn(self, draws: int, rng: Generator) -> Iterator[_Contrasts]:
        """Every set if there are no more than `draws`, and otherwise that many, in chunks."""
        sizes = [self.n_controls, self.n_treated]
        chunk = max(1, _CHUNK_LABELS // max(self.treated.size, 8 * len(self.change)))
        if self.is_exact(draws):
            labels = every_shuffle(sizes, chunk)
        else:
            counts = (min(chunk, draws - done) for done in range(0, draws, chunk))
            labels = (shuffle(rng, sizes, count) for count in counts)
        chunks = Chunks(self._contrasts, chunk, bytes_per_draw=self.treated.size)
        return chunks.of((members for _, members in labels), min(count_shuffles(sizes), draws))

    def is_exact(self, draws: int) -> bool:
        return count_shuffles([self.n_controls, self.n_treated]) <= draws

    def _contrasts(self, members: Bits) -> _Contrasts:
        columns = np.array(np.broadcast_arrays(self.change, self.treated, self.noise))
        inside = sums(members, columns)
        change_in, treated_in, noise_in = inside
        change_out, treated_out, noise_out = columns.sum(axis=2, keepdims=True) - inside
        return _Contrasts(
            change=change_in / self.n_treated - change_out / self.n_controls,
            change_per_effect=treated_in / self.n_treated - treated_out / self.n_controls,
            variance=noise_in / self.n_treated**2 + noise_out / self.n_controls**2,
        )


class _OwnHistory:
    def test(self, batch: Batch | PanelBatch, blank: Result, draws: int, rng: Generator) -> Result:
        """Fill in the result for a batch of one."""
        if placebos := _placebos(batch):
            return PlaceboRanks.of(placebos, draws, rng).test(blank)
        history, y = _history_and_outcome(batch)
        history.check_noise(batch.y[0])
        sets = _ClusterSets(history, y)
        treated, ties = sets.observed(), sets.ties
        estimate, se = treated.change.item(), ties.std_error(treated.variance.item())
        if se == 0:
            raise Undefined(NO_NOISE)
        stages = draws_then_interval(history.treated.size)
        with stages("draws"):
            chunks = list(sets.drawn(draws, rng))
        result = against_null(
            replace(blank, estimate=estimate, notices=_notices(history)),
            np.concatenate([ties.statistic(chunk.change, chunk.variance)[0] for chunk in chunks]),
            ties.observed(treated.change, treated.variance),
            sets.is_exact(draws),
        )
        anchors = Anchors(step=se, variance=se**2, ties=ties)
        effects = anchors.estimates[:, None] - estimate
        with stages("interval"):
            return with_interval(result, anchors, (chunk.with_effect(effects) for chunk in chunks))

    def p_values(
        self, batch: Batch | PanelBatch, effects: FloatArray, draws: int, rng: Generator
    ) -> FloatArray:
        """With each effect added. A sample's effects share its draws. Shape: (effects, R)."""
        if placebos := _placebos(batch):  # Such a model is fitted to its one outcome.
            return PlaceboRanks.of(placebos, draws, rng).p_values(effects)[:, None]
        history, outcomes = _history_and_outcome(batch)
        p_values = []
        for y in steps(sharers(outcomes, draws)):
            sets = _ClusterSets(history, y)
            treated, ties = sets.observed(), sets.ties
            observed = ties.observed(treated.change + effects[:, None, None], treated.variance)
            chunks = (map(chunk.with_effect, effects) for chunk in sets.drawn(draws, rng))
            p_values.append(p_values_by_effect(observed, ties, chunks, sets.is_exact(draws)))
        return np.hstack(p_values)


def _placebos(batch: Batch | PanelBatch) -> Placebos | None:
    return batch.model.placebos if isinstance(batch, PanelBatch) else None


def _history_and_outcome(batch: Batch | PanelBatch) -> tuple[History, FloatArray]:
    """Beyond a 2×2, the outcome is the regression's residual with the effect put back."""
    if isinstance(batch, Batch):
        return History.of_design(
            Sample(batch.y[0], batch.cell[0], batch.cluster, batch.period)
        ), batch.y
    history, model = History.of_design(batch.model), batch.model
    periods = model.compared_periods
    try:
        fitted = (
            regression_of(model) if periods.all() else Regression(model.panel.in_periods(periods))
        )
    except InputError:
        raise Undefined("the covariates explain the treatment in its regression") from None
    panel, rows = fitted.panel, periods[model.panel.period]
    compared, outcome = PanelOutcomes(panel, batch.y[:, rows]), np.zeros_like(batch.y)
    effect = np.outer(fitted.estimates(compared), panel.treatment)
    outcome[:, rows] = fitted.fit.residuals(compared.y) + effect
    return history, outcome


def _notices(history: History) -> tuple[Notice, ...]:
    weakness = warning("lasting_shocks", WEAKNESS)
    if not history.left_out:
        return (weakness,)
    left_out = f"Control clusters that lack a period were left out: {history.left_out:,}."
    return weakness, warning("incomplete_controls", left_out)


own_history = _OwnHistory()
