"""Values with their times, as recurrence analysis takes them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from engine.arrays import Floats
from engine.results import AnalysisResult


@dataclass(frozen=True, eq=False)
class Series(AnalysisResult, columns=("times_s", "values")):
    """`values` has shape (n,), or (n, 3) for a VCG. `fs` is None for intervals.

    `name` is the channel's, the VCG's source, or the intervals'. Times are from the record's start.
    For intervals, `basis` says how much of the window they rest on, and why the rest is out.
    """

    values: Floats
    times_s: Floats
    unit: str
    name: str
    fs: float | None
    basis: str = ""

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        """So that a series goes wherever an array does."""
        return np.array(self.values, dtype=dtype, copy=copy)
