"""A confidence interval by inverting a studentized permutation test, with no search.

Let x = (estimate − δ₀) / se. With δ₀ taken from the treated-post rows the observed t-ratio is x,
and a draw's is (a + bx) / √(A + Bx + Cx²). The draw is the more extreme where a quartic in x is
positive, so the p-value changes only at the quartics' roots. A draw's a, b, A, B and C follow from
its estimate and variance at three effects, the anchors.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from didperm.methods.kernels.arrays import FloatArray, IntArray
from didperm.methods.resampling.chunks import Chunks
from didperm.methods.resampling.p_values import finite_or_none, p_value
from didperm.methods.resampling.scheme import Draws, Ties
from didperm.methods.result import Result
from didperm.notices import Notice, warning
from didperm.progress import Stages

_RESOLUTION = 1e-6
"""Stretches of x shorter than this come from rounding in roots that are really equal."""
_NEGLIGIBLE = 1e-9
"""A slope b, or a relative gap between two t-ratios, below this is rounding."""
_JUST_BESIDE = 1e-12
"""In standard errors: how far from zero an interval ends that excludes zero alone."""
_LEAST_STEP = 1e6
"""In rounding errors of the estimate, so that the anchors' differences keep six digits."""
_QUARTICS_AT_ONCE = 1 << 11
_VALUES_PER_QUARTIC = 1000
"""Finding one's roots takes about as long as a draw takes over so many numbers."""


@dataclass(frozen=True)
class Anchors:
    """One sample, with its estimate made −step, 0 and step. All other effects follow from these."""

    step: float
    variance: float
    """The observed one, which no effect changes."""
    ties: Ties
    """Wide enough for all three."""

    @property
    def estimates(self) -> FloatArray:
        return np.array([-self.step, 0.0, self.step])


def anchor_step(spread: float, rounding: float) -> float:
    """A step the size of the outcome's spread, so that neither swamps the other in a sum."""
    return max(spread, _LEAST_STEP * rounding) or 1.0


def draws_then_interval(values_per_draw: int) -> Stages:
    """The two stages of an inverted test, whose draws each take about so many numbers."""
    return Stages(draws=values_per_draw, interval=_VALUES_PER_QUARTIC)


@dataclass(frozen=True)
class _Hull:
    """The shortest interval that holds all the effects that are not rejected."""

    low: float
    high: float
    has_gaps: bool


def with_interval(result: Result, anchors: Anchors, chunks: Iterable[Draws]) -> Result:
    """Add the hull of the effects that the test does not reject on its own draws.

    The chunks hold those draws at the three anchors, with shape (3, draws).
    """
    hull = _hull(result, anchors, chunks)
    low, high, gaps = hull.low, hull.high, hull.has_gaps
    notices = list(result.notices)
    if math.isinf(low) or math.isinf(high):
        notices.append(unbounded_interval())
    if gaps:
        message = "The effects not rejected have a gap; the interval spans them all."
        notices.append(warning("interval_has_gap", message))
    return replace(
        result, ci_low=finite_or_none(low), ci_high=finite_or_none(high), notices=tuple(notices)
    )


def unbounded_interval() -> Notice:
    message = "The interval is unbounded: some effects of any size are not rejected."
    return warning("unbounded_interval", message)


def _hull(result: Result, anchors: Anchors, chunks: Iterable[Draws]) -> _Hull:
    estimate, ties = result.estimate, anchors.ties
    if se := ties.std_error(anchors.variance):
        quartics = np.vstack([_quartics(chunk, anchors, se) for chunk in chunks])
        edges, extreme = _extreme_draws_by_stretch(quartics)
    else:
        # Any other effect has an infinite t-ratio, and so do the draws with no variance.
        se, edges = anchors.step, np.array([-np.inf, np.inf])
        extreme = np.array([sum(_count_infinite(chunk, ties) for chunk in chunks)])

    assert result.draws is not None
    resolved = np.diff(edges) > _RESOLUTION
    accepted = p_value(extreme[resolved], result.draws, bool(result.exact)) > result.alpha
    from_x, to_x = edges[:-1][resolved][accepted], edges[1:][resolved][accepted]
    runs = np.count_nonzero(np.diff(np.r_[False, accepted, False])) // 2
    hull = _Hull(
        low=float(np.min(estimate - se * to_x, initial=estimate)),
        high=float(np.max(estimate - se * from_x, initial=estimate)),
        has_gaps=bool(runs > 1),
    )
    near_zero = max(_RESOLUTION * se, 4 * ties.relative_error(se**2).item() * abs(estimate))
    return _agreeing_with_test(hull, result, se, near_zero)


def _agreeing_with_test(hull: _Hull, result: Result, se: float, near_zero: float) -> _Hull:
    """The hull with zero in it exactly if the test does not reject, or else with a gap there.

    Tied outcomes put roots exactly at no effect, where the test itself must have the last word.
    An end within `near_zero` of zero is taken for such a root.
    """
    if not result.reject:
        far_from_zero = hull.low > near_zero or hull.high < -near_zero
        return _Hull(min(hull.low, 0.0), max(hull.high, 0.0), hull.has_gaps or far_from_zero)
    if not hull.low <= 0 <= hull.high:
        return hull
    if result.estimate > 0 and hull.low > -near_zero:
        return replace(hull, low=_JUST_BESIDE * se)
    if result.estimate < 0 and hull.high < near_zero:
        return replace(hull, high=-_JUST_BESIDE * se)
    return replace(hull, has_gaps=True)


def _count_infinite(at_anchors: Draws, ties: Ties) -> int:
    """How many draws have an infinite t-ratio at both of the outer anchors."""
    below, _, above = np.isinf(ties.statistic(at_anchors.estimate, at_anchors.variance))
    return int(np.count_nonzero(below & above))


def _quartics(at_anchors: Draws, anchors: Anchors, se: float) -> FloatArray:
    """The coefficients of (a + bx)² − x²(A + Bx + Cx²), highest first. Shape: (draws, 5)."""
    step, ties = anchors.step, anchors.ties
    assert at_anchors.variance is not None and ties.variance_rounding is not None
    below, middle, above = at_anchors.estimate
    a = np.where(np.abs(middle) > ties.rounding.item(), middle / se, 0)
    b = (above - below) / (2 * step)
    b = np.where(np.abs(b) > _NEGLIGIBLE, b, 0)

    below, middle, above = at_anchors.variance
    bend, rounding = (below + above) / 2 - middle, ties.variance_rounding.item()
    constant = np.where(middle > rounding, middle / se**2, 0)
    linear = np.where(bend > rounding, (above - below) / (2 * step * se), 0)
    quadratic = np.where(bend > rounding, bend / step**2, 0)
    # With its variance a little smaller, a draw that ties counts as the more extreme.
    shrink = (1 - ties.relative_error(se**2).item() - _NEGLIGIBLE) ** 2
    return np.column_stack(
        [-shrink * quadratic, -shrink * linear, b**2 - shrink * constant, 2 * a * b, a**2]
    )


def _extreme_draws_by_stretch(quartics: FloatArray) -> tuple[FloatArray, IntArray]:
    """Edges that cut the line into stretches, and how many quartics are positive on each."""
    chunks = Chunks(_roots, _QUARTICS_AT_ONCE, bytes_per_draw=8 * 32)
    parts = np.split(quartics, range(chunks.size, len(quartics), chunks.size))
    roots = np.sort(np.vstack(list(chunks.of(parts, len(quartics)))), axis=1)
    beyond = 2 * (1 + np.abs(roots).max(axis=1, keepdims=True))
    between_roots = np.hstack([-beyond, (roots[:, :-1] + roots[:, 1:]) / 2, beyond])
    values = np.polynomial.polynomial.polyval(between_roots.T, quartics.T[::-1], tensor=False)
    positive = values.T > 0
    crossing = np.diff(positive.astype(np.intp), axis=1)
    roots, crossing = roots[crossing != 0], crossing[crossing != 0]
    order = np.argsort(roots)
    counts = positive[:, 0].sum() + np.r_[0, np.cumsum(crossing[order])]
    return np.r_[-np.inf, roots[order], np.inf], counts


def _roots(quartics: FloatArray) -> FloatArray:
    """The real parts of each quartic's roots, as an edge too many does no harm. Shape: (draws, 4).

    A polynomial of lower degree is multiplied by x, which adds a root at 0.
    """
    quartics = quartics.copy()
    for _ in range(4):
        of_lower_degree = quartics[:, 0] == 0
        quartics[of_lower_degree] = np.roll(quartics[of_lower_degree], -1, axis=1)
    companion = np.tile(np.eye(4, k=-1), (len(quartics), 1, 1))
    companion[:, 0] = -quartics[:, 1:] / np.where(quartics[:, :1] == 0, 1, quartics[:, :1])
    return np.linalg.eigvals(companion).real.astype(np.float64)
