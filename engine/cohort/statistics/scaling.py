"""Features made comparable: gaps filled, and each brought to mean 0 and SD 1."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.cohort.statistics.groups import varies
from engine.errors import InputError


@dataclass(frozen=True, eq=False)
class Scaling:
    """An empty value of each of `features` is taken as its `median`."""

    features: tuple[str, ...]
    median: Floats
    mean: Floats
    sd: Floats

    def __call__(self, values: Floats) -> Floats:
        return (np.where(np.isfinite(values), values, self.median) - self.mean) / self.sd

    def only(self, columns: Sequence[int]) -> "Scaling":
        names, kept = tuple(self.features[index] for index in columns), list(columns)
        return Scaling(names, self.median[kept], self.mean[kept], self.sd[kept])


def fit_scaling(names: Sequence[str], values: Floats) -> tuple[Scaling, Floats]:
    """The scaling of these rows, and the rows scaled.

    It leaves out features that do not vary, and unless that leaves none, those that most rows lack.
    """
    usable, common = varies(values), np.isfinite(values).mean(axis=0) >= 0.5
    kept = np.flatnonzero(usable & common if (usable & common).any() else usable)
    if not len(kept):
        raise InputError("no feature varies among the records")
    values = values[:, kept]
    ordered, count = np.sort(values, axis=0), np.isfinite(values).sum(axis=0)
    median = np.take_along_axis(ordered, np.array([count - 1, count]) // 2, axis=0).mean(axis=0)
    filled = np.where(np.isfinite(values), values, median)
    sd = np.maximum(filled.std(axis=0), 1e-150)
    scaling = Scaling(
        tuple(names[index] for index in kept.tolist()), median, filled.mean(axis=0), sd
    )
    return scaling, scaling(values)
