"""Our own verdict on whether AF is about to stop: a logistic model of the atrial frequency."""

import math
from collections.abc import Mapping

import numpy as np

from engine.arrays import Floats

_ENDING_FRAMES = 5  # The last 4 s.

# `python -m training.af_termination` fits these to the AF Termination Challenge Database (Moody).
BOUNDARY_HZ, LOG_ODDS_PER_HZ = 5.75, -2.0


def predictors(frequency_hz: Floats, intervals_s: Floats) -> dict[str, float]:
    """The median atrial frequency of the last minute and of its last 4 s, and their mean.

    The model reads only that mean. `log_rr` is the log of the median R-R in seconds.
    """
    minute_hz, ending_hz = np.median(frequency_hz), np.median(frequency_hz[-_ENDING_FRAMES:])
    return {
        "atrial_hz": float(minute_hz + ending_hz) / 2,
        "minute_hz": float(minute_hz),
        "ending_hz": float(ending_hz),
        "log_rr": math.log(np.median(intervals_s)),
    }


def probability_t(values: Mapping[str, float]) -> float:
    """The chance that the AF stops, if AF that stops and AF that goes on are equally common."""
    return 1 / (1 + math.exp(LOG_ODDS_PER_HZ * (BOUNDARY_HZ - values["atrial_hz"])))
