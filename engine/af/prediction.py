"""Our own verdict on whether AF is about to stop: a logistic model of a few predictors."""

import math
from collections.abc import Mapping

import numpy as np

from engine.arrays import Floats

_ENDING_FRAMES = 5  # The last 4 s.

# The log-odds of T. `python -m benchmarks.af` chooses these predictors and fits their weights.
INTERCEPT = 18.20
WEIGHTS = {"minute_hz": -1.57, "ending_hz": -1.76, "log_rr": -4.11}


def predictors(frequency_hz: Floats, intervals_s: Floats) -> dict[str, float]:
    """The atrial frequency of the last minute and of its last 4 s, and the log of R-R in seconds.

    All are medians, since a single frame's peak is easily thrown by a T wave's remains.
    """
    return {
        "minute_hz": float(np.median(frequency_hz)),
        "ending_hz": float(np.median(frequency_hz[-_ENDING_FRAMES:])),
        "log_rr": math.log(np.median(intervals_s)),
    }


def probability_t(values: Mapping[str, float]) -> float:
    """The chance that the AF stops, if AF that stops and AF that goes on are equally common."""
    log_odds = INTERCEPT + sum(weight * values[key] for key, weight in WEIGHTS.items())
    return 1 / (1 + math.exp(-log_odds))
