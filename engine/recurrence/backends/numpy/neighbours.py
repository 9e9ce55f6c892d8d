"""Each state's k-th smallest cost, from all of its costs."""

import numpy as np

from engine.arrays import Floats
from engine.recurrence.distances import cost_table
from engine.steps import Steps

_PAIRS_PER_TABLE, _TABLES_PER_STEP = 1 << 15, 64


def neighbour_costs(first: Floats, second: Floats, norm: str, count: int) -> Steps[Floats]:
    """For each of `first`, the cost of its `count`-th nearest among `second`."""
    found, size = np.empty(first.shape[1]), max(1, _PAIRS_PER_TABLE // second.shape[1])
    for turn, start in enumerate(range(0, len(found), size), 1):
        table = cost_table(first[:, start : start + size], second, norm)
        table.partition(count - 1, axis=1)
        found[start : start + size] = table[:, count - 1]
        if not turn % _TABLES_PER_STEP:
            yield start / len(found)
    return found
