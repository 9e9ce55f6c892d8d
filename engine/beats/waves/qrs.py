"""The onset and offset of the QRS complex, in seconds from each frame's centre."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.beats.waves.frames import RATE_HZ, TIMES_S, blurred, columns, magnitude, power
from engine.signal.windows import median

_FRAME = columns(-0.24, 0.28)
_TIMES_S = TIMES_S[_FRAME]
_CORE = np.abs(_TIMES_S) < 0.08
_REACH_S = 0.18
_BLUR_S = 0.0068
_BEND_S = 0.007  # Weighs curvature against slope, to carry over the tips of Q and S waves.
_DISTANCE_COST_PER_S = 2.0
_PLATEAU = 0.55
_DOUBT = 1.6


@dataclass(frozen=True)
class _Edge:
    """How one end of the complex is told from the segment beside it."""

    direction: int
    drift: float  # How much of the segment's own slope to discount.
    of_peak: float  # The threshold, as a share of the steepest slope...
    of_noise: float  # ...and as a multiple of the activity outside the complex.
    firmness: float  # How soon the evidence of one sample saturates.
    quiet_cost: float
    shift_s: float  # From the threshold's crossing to where cardiologists put the mark.


# A P wave lies close before the onset, so its threshold is higher and its shift is longer.
_ONSET = _Edge(-1, 0.85, 0.085, 2.8, 0.36, 5.4, -0.016)
_OFFSET = _Edge(1, 0.2, 0.042, 2.0, 1.0, 1.2, -0.003)


def qrs_bounds(slopes: Floats) -> tuple[Floats, Floats]:
    """Each frame's onset and offset; NaN if nothing in it stands out as a complex."""
    slopes = slopes[:, :, _FRAME]
    fine, level = blurred(slopes, _BLUR_S), np.cumsum(slopes, axis=2)
    bend = power(np.gradient(fine, axis=2)) * (_BEND_S * RATE_HZ) ** 2
    peak = magnitude(fine[:, :, _CORE]).max(axis=1)
    return _edge(_ONSET, fine, bend, level, peak), _edge(_OFFSET, fine, bend, level, peak)


def _edge(edge: _Edge, slope: Floats, bend: Floats, level: Floats, peak: Floats) -> Floats:
    """Going outwards, activity over the threshold gains and quiet loses: stop at the best total.

    Unlike the first crossing of a threshold, this passes over notches. Where two places come
    near the best, the mark lies between them, so that it does not hop from beat to beat.
    """
    out_s = edge.direction * _TIMES_S
    outwards = np.flatnonzero((out_s >= 0) & (out_s <= _REACH_S))[:: edge.direction]

    def beside(values: Floats) -> Floats:
        return median(values[:, :, (out_s > 0.06) & (out_s < 0.16)])[:, :, None]

    # A sample is quiet if it is either level or runs on with the segment beside the complex.
    steepness = np.minimum(power(slope), power(slope - edge.drift * beside(slope)))
    activity = np.sqrt(steepness + bend)
    noise = np.sort(activity)[:, len(_TIMES_S) // 4]
    threshold = np.hypot(edge.of_peak * peak, edge.of_noise * noise) + 1e-9
    excess = np.log(activity[:, outwards] / threshold[:, None] + 1e-9)
    gain = np.tanh(edge.firmness * (excess - _DISTANCE_COST_PER_S * out_s[outwards]))

    # A flat top, as in paced beats and bundle branch block, is quiet but far from the baseline.
    away = magnitude(level - beside(level))
    away = away[:, outwards] / (away[:, _CORE].max(axis=1, keepdims=True) + 1e-30)
    cost = edge.quiet_cost / (1 + ((away / _PLATEAU) ** 2) ** 2)
    totals = np.cumsum(np.where(gain < 0, cost * gain, gain), axis=1)
    odds = np.exp((totals - totals.max(axis=1, keepdims=True)) / _DOUBT)
    found_s = odds @ _TIMES_S[outwards] / odds.sum(axis=1) + edge.shift_s
    return np.where(activity[:, _CORE].max(axis=1) > threshold, found_s, np.nan)
