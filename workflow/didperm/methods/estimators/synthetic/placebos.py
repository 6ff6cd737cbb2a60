"""Synthetic estimates in which some of the controls stand in for the treated."""

from contextlib import closing
from functools import partial

import numpy as np

from didperm.errors import Undefined
from didperm.methods.estimators.placebos import Placebos
from didperm.methods.estimators.synthetic.weights import Fit
from didperm.methods.kernels.arrays import BoolArray, FloatArray
from didperm.methods.kernels.processes import in_processes
from didperm.progress import steps

_MOST_TREATED = 2
_MOST_WORK = 3e11
"""Of all refits together. One costs about the cube of the controls, or of the pre-periods."""
_WORK_AT_ONCE, _MOST_AT_ONCE = 1e8, 100
"""A chunk of refits takes about a tenth of a second."""


class SyntheticPlacebos(Placebos):
    def __init__(self, fit: Fit, controls: FloatArray, treated: int, rounding: float) -> None:
        """`controls` has each control's mean in each period."""
        self._fit, self._paths, self._pre_periods = fit, controls, fit.lam.size
        self.controls, self.treated, self.rounding = len(controls), treated, rounding
        self.most_sets = int(_MOST_WORK / (self.controls**3 + self._pre_periods**3))

    def observed(self) -> tuple[float, float]:
        if self.treated > _MOST_TREATED:
            raise Undefined("with more than two treated clusters, the jackknives take its place")
        if self.controls <= self.treated:
            raise Undefined("there are too few controls for some to stand in for the treated")
        steps = np.diff(self._paths[:, : self._pre_periods], axis=1)
        if np.ptp(steps, axis=0).max() <= self.rounding:
            raise Undefined("the controls show no noise before the start, as all change alike")
        if self._fit.noise <= self.rounding:
            raise Undefined("the gap shows no noise before the start to measure the effect by")
        return self._fit.estimate, self._fit.noise

    def refit(self, sets: BoolArray) -> FloatArray:
        usual_work = self._pre_periods**2 * (self.controls + self._pre_periods)
        at_once = max(1, min(_MOST_AT_ONCE, int(_WORK_AT_ONCE / usual_work)))
        chunks = np.split(sets, range(at_once, len(sets), at_once))
        # A fit is many small steps, and SciPy's least squares holds Python's lock throughout.
        refit = partial(_refit, self._paths, self._pre_periods)
        with closing(in_processes(refit, chunks)) as refits:
            return np.vstack([found for _, found in zip(steps(chunks), refits, strict=True)]).T


def _refit(paths: FloatArray, pre_periods: int, sets: BoolArray) -> FloatArray:
    fits = (Fit.of(paths[some], paths[~some], pre_periods) for some in sets)
    return np.array([(fit.estimate, fit.noise) for fit in fits])
