"""The rate and the gaps of a stream whose samples are stamped as they reach the computer.

They come in packets that are late by varying amounts, so a long step alone is no gap.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.errors import InputError

_CATCH_UP_S = 5.0
_MOST_CHECKED_STEPS = _LONGEST_REACH = 20_000


def sample_places(times_s: Floats) -> tuple[Floats, float]:
    """The number of each sample, counting those that were lost, and the rate that fits them."""
    numbers, times_s = np.arange(len(times_s), dtype=np.float64), times_s - times_s[0]
    lag = max(min(int(np.searchsorted(times_s, _CATCH_UP_S)), len(times_s) // 8), 1)
    step_s = _checked(float(np.median(times_s[lag:] - times_s[:-lag])) / lag)
    reach = min(max(round(_CATCH_UP_S / step_s), 1), _LONGEST_REACH)
    starts = _after_losses(times_s / step_s - numbers, reach)
    centred = np.concatenate([run - run.mean() for run in np.split(numbers, starts)])
    step_s = _checked(float(centred @ times_s / (centred @ centred)))
    # The packet that came soonest shows best when a run of samples really began or ended.
    runs, lost = np.split(times_s / step_s - numbers, starts), np.zeros(len(times_s))
    lost[starts] = [b[:reach].min() - a[-reach:].min() for a, b in pairwise(runs)]
    return numbers + np.cumsum(np.maximum(lost.round(), 0)), 1 / step_s


def _checked(step_s: float) -> float:
    if not 1e-9 < step_s < 1e6:
        raise InputError("its time stamps do not advance")
    return step_s


def _after_losses(lateness: Floats, reach: int) -> NDArray[np.intp]:
    """The samples at which `lateness`, in samples, rises and does not fall back within `reach`."""
    rises = np.diff(lateness)
    steps = np.sort(np.argsort(-rises)[:_MOST_CHECKED_STEPS])
    steps = steps[rises[steps] > 0.5]
    lasting = np.array([lateness[at + 1 : at + 1 + reach].min() - lateness[at] for at in steps])
    # Jitter shifts the stamps both ways, and a loss only one way.
    jitter = -min(float(rises.min()), float(lasting.min(initial=0)))
    # The last packet may be too short to catch up.
    unsure = (steps + reach // 5 > len(lateness)) & (lasting < reach // 5)
    return steps[(lasting > 0.5 + 2 * jitter) & ~unsure] + 1
