"""The onset and offset of the QRS complex."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.beats.frames import RATE_HZ, TIMES_S, columns
from engine.beats.windows import blur


@dataclass(frozen=True)
class _Edge:
    """How one end of the complex is told from the segment beside it."""

    direction: int
    blur_s: float
    bend_s: float  # Weighs curvature against slope, to carry over the tips of Q and S waves.
    drift: float  # How much of the slow slope (the ST segment's, say) to discount.
    of_peak: float  # The threshold, as a share of the greatest activity...
    of_noise: float  # ...and as a multiple of the activity outside the complex.
    quiet_cost: float
    plateau: float  # Quiet is free this far (as a share of the height) from the resting level.
    scale_s: float
    delay_s: float


_ONSET = _Edge(-1, 0.0066, 0.001, 1.0, 0.15, 2.2, 2.0, 0.4, 0.01, -0.014)
_OFFSET = _Edge(1, 0.005, 0.005, 0.2, 0.08, 2.0, 2.0, 0.5, 0.01, 0.0)
_FRAME = columns(-0.24, 0.28)
_REACH_S = 0.18


def qrs_bounds(slopes: Floats) -> tuple[Floats, Floats]:
    """Each frame's onset and offset in seconds from its centre; NaN if it has no complex."""
    return _edge(slopes[:, :, _FRAME], _ONSET), _edge(slopes[:, :, _FRAME], _OFFSET)


def _edge(slopes: Floats, edge: _Edge) -> Floats:
    """Going outwards, activity over the threshold gains and quiet loses: stop at the best total.

    Unlike the first crossing of a threshold, this passes over notches and brief plateaus.
    """
    times_s = TIMES_S[_FRAME]
    slope = blur(slopes, edge.blur_s * RATE_HZ)
    bend = np.gradient(slope, axis=2) * (edge.bend_s * RATE_HZ)
    outside = (edge.direction * times_s > 0.06) & (edge.direction * times_s < 0.16)
    slope -= edge.drift * np.median(slope[:, :, outside], axis=2, keepdims=True)
    activity = np.sqrt((slope**2 + bend**2).sum(axis=0))
    core = np.abs(times_s) < 0.08
    peak = np.linalg.norm(blur(slopes, edge.scale_s * RATE_HZ)[:, :, core], axis=0).max(axis=1)
    level = np.cumsum(slopes, axis=2)
    away = np.linalg.norm(level - np.median(level[:, :, outside], axis=2, keepdims=True), axis=0)
    away /= away[:, core].max(axis=1, keepdims=True) + 1e-30
    noise = np.sort(activity)[:, len(times_s) // 4]
    threshold = np.hypot(edge.of_peak * peak, edge.of_noise * noise)[:, None] + 1e-30
    outwards = np.flatnonzero((edge.direction * times_s >= 0) & (np.abs(times_s) <= _REACH_S))
    outwards = outwards[:: edge.direction]
    gain = np.tanh(np.log(activity[:, outwards] / threshold + 1e-9))
    cost = edge.quiet_cost / (1 + (away[:, outwards] / edge.plateau) ** 4)
    totals = np.cumsum(np.where(gain < 0, cost * gain, gain), axis=1)
    found_s = times_s[outwards[totals.argmax(axis=1)]] + edge.delay_s
    return np.where(peak > threshold[:, 0], found_s, np.nan)
