"""What a resampling test of a panel must supply. Shapes are given with R outcomes and m draws."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np
from numpy.random import Generator

from didperm.methods.kernels.arrays import BoolArray, FloatArray


@dataclass(frozen=True)
class Refits:
    """Of outcomes whose last is the treatment itself, so that any effect can be added later."""

    estimate: FloatArray
    variance: FloatArray
    covariance: FloatArray
    """Each is (R, m). The covariance is with the last outcome."""

    @classmethod
    def of(cls, estimate: FloatArray, scores: FloatArray, valid: BoolArray) -> Self:
        """From (R, m, G) scores. Only the valid draws are kept."""
        variance = np.einsum("rmg,rmg->rm", scores, scores)
        covariance = np.einsum("rmg,mg->rm", scores, scores[-1])
        return cls(estimate[:, valid], variance[:, valid], covariance[:, valid])

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        """The draws of all of them, in order."""
        return cls(*map(np.hstack, zip(*(vars(part).values() for part in parts), strict=True)))

    def at(self, effect: FloatArray | float) -> tuple[FloatArray, FloatArray]:
        """(R − 1, m) the estimates and variances with this effect added."""
        added = effect * (2 * self.covariance[:-1] + effect * self.variance[-1])
        return self.estimate[:-1] + effect * self.estimate[-1], self.variance[:-1] + added


class Labels(Protocol):
    """A source of draws, each of which is a row."""

    observed: Any

    @property
    def count(self) -> float: ...

    def draw(self, rng: Generator, draws: int) -> Any: ...

    def every(self, chunk: int) -> Iterator[Any]: ...


class Refitting(ABC):
    labels: Labels
    width: int
    shared_width = 0
    """About how many numbers one draw needs: for each outcome, and for all of them together."""

    @abstractmethod
    def of(self, y: FloatArray) -> Callable[[Any], Refits]:
        """Reduce (R, n) outcomes to their sums, and return what refits them under some draws."""
