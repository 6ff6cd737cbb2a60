"""Synthetic estimates in which some of the controls stand in for the treated."""

import numpy as np

from didperm.errors import Undefined
from didperm.methods.estimators.placebos import Placebos
from didperm.methods.estimators.synthetic.weights import Fit
from didperm.methods.kernels.arrays import BoolArray, FloatArray
from didperm.progress import steps

_MOST_TREATED = 2
_MOST_WORK = 3e11
"""Of all refits together. One costs about the cube of the controls, or of the pre-periods."""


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
        paths = self._paths
        fits = (Fit.of(paths[some], paths[~some], self._pre_periods) for some in steps(list(sets)))
        return np.array([(fit.estimate, fit.noise) for fit in fits]).T
