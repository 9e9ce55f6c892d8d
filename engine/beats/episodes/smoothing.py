"""Turn odds that flicker into episodes."""

import numpy as np

from engine.arrays import Bools, Floats
from engine.beats.network import Singles


def likeliest_states(odds: Singles, switch_cost: float) -> Bools:
    """The states with the highest sum of `odds` over the true ones, less the cost of each change.

    This is Viterbi's path for two states, where only the difference of their scores matters.
    """
    if not (odds > 0).any():
        return np.zeros(len(odds), dtype=np.bool_)
    values = odds.tolist()
    forward, backward = _leads(values, switch_cost), _leads(values[::-1], switch_cost)[::-1]
    return np.asarray(forward + backward - odds > 0)


def _leads(odds: list[float], most: float) -> Floats:
    """By how much the best path that ends in the true state leads at each step."""
    lead, least = 0.0, -most
    return np.array(
        [lead := here + (most if lead > most else least if lead < least else lead) for here in odds]
    )
