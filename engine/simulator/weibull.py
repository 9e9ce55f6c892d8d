"""The Weibull distribution of R-R intervals: F(x) = 1 − exp(−(x / scale)^shape)."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats

# Equal intervals, as from a pacemaker, would have an infinite shape.
SHAPE_RANGE = (0.5, 10_000.0)


@dataclass(frozen=True)
class Weibull:
    shape: float
    scale: float

    @property
    def mean(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)

    def quantile(self, probability: Floats) -> Floats:
        return np.asarray(self.scale * (-np.log1p(-probability)) ** (1 / self.shape))

    def density(self, x: Floats) -> Floats:
        power = np.minimum(self.shape * np.log(x / self.scale), 50)
        return np.asarray(self.shape / x * np.exp(power - np.exp(power)))


def fit_weibull(values: Floats) -> Weibull:
    """The maximum-likelihood fit to positive values.

    The shape k solves Σ xᵏ ln x / Σ xᵏ − 1/k = mean(ln x), whose left side rises with k.
    """
    largest = float(values.max())
    logs = np.log(values / largest)
    low, high = SHAPE_RANGE
    for _ in range(50):
        shape = math.sqrt(low * high)
        weights = np.exp(shape * logs)
        if weights @ logs / weights.sum() - 1 / shape < logs.mean():
            low = shape
        else:
            high = shape
    return Weibull(shape, largest * float(weights.mean() ** (1 / shape)))
