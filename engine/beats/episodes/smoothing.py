"""Turn odds that flicker into episodes."""

from itertools import accumulate

import numpy as np

from engine.arrays import Bools
from engine.beats.network import Singles


def likeliest_states(odds: Singles, switch_cost: float) -> Bools:
    """The states with the highest sum of `odds` over the true ones, less the cost of each change.

    This is Viterbi's path for two states, where only the difference of their scores matters.
    """
    if not (odds > 0).any():
        return np.zeros(len(odds), dtype=np.bool_)

    def step(lead: float, here: float) -> float:
        return here + (switch_cost if lead > switch_cost else max(lead, -switch_cost))

    values = odds.tolist()
    forward = np.array(list(accumulate(values, step)))
    backward = np.array(list(accumulate(reversed(values), step)))[::-1]
    return np.asarray(forward + backward - odds > 0)
