"""Help with the radius: the papers' guidelines, and the signs of one that is too large."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats

SPARSE_RATES = (0.001, 0.02)
_STRAIGHT = 0.15
_FEWEST_SLOPES = 4
_LEAST_DIP = 0.002
_FULL_RATE, _FULL_DET = 0.25, 0.995
_SD_PER_MEDIAN = 1.4826


@dataclass(frozen=True)
class RadiusGuidelines:
    """Radii in the signal's units, and NaN where a guideline gives none.

    Balogh et al. ask for a radius within `straight`, where log RR rises evenly with its logarithm,
    within `sparse`, where RR is 0.1 to 2%, and perhaps at `det_dip`, the first dip in DET. Iwaniec
    and Iwaniec quote `noise`: five times the noise's standard deviation.
    """

    straight: tuple[float, float]
    sparse: tuple[float, float]
    det_dip: float
    noise: float


def radius_guidelines(radii: Floats, rr: Floats, det: Floats, x: Floats) -> RadiusGuidelines:
    """From a sweep of the signal `x`, of shape (samples, channels)."""
    known = np.flatnonzero((radii > 0) & (rr > 0))
    known = known[np.unique(np.log(radii[known]), return_index=True)[1]]
    radii, rr, det = radii[known], rr[known], det[known]
    sparse = (math.nan, math.nan)
    if len(radii) and rr[0] <= SPARSE_RATES[1] and rr[-1] >= SPARSE_RATES[0]:
        low, high = np.exp(np.interp(np.log(SPARSE_RATES), np.log(rr), np.log(radii))).tolist()
        sparse = (low, high)
    return RadiusGuidelines(_straight(radii, rr), sparse, _first_dip(radii, det), 5 * noise_sd(x))


def saturation(rr: float, det: float) -> str:
    """A sentence if the radius is so large that the measures can hardly differ, or else none."""
    if rr > _FULL_RATE or (det > _FULL_DET and rr > 1.5 * SPARSE_RATES[1]):
        return (
            f"With {rr:.0%} of the pairs recurring, DET and LAM are saturated: they would be "
            "about as high for any smooth signal."
        )
    return ""


def noise_sd(x: Floats) -> float:
    """That of white noise on a signal that is smooth most of the time, from second differences."""
    bends = np.abs(np.diff(x, 2, axis=0))
    bends = bends[np.isfinite(bends)]
    return float(np.median(bends)) * _SD_PER_MEDIAN / math.sqrt(6) if len(bends) else math.nan


def _straight(radii: Floats, rr: Floats) -> tuple[float, float]:
    """The run of radii over which RR rises most while its slope stays near that of the chord.

    The rates of a rounded signal rise in steps, so each slope is taken over a few radii.
    """
    best, most = (math.nan, math.nan), 0.0
    x, y, reach = np.log(radii), np.log(rr), max(len(radii) // 12, 1)
    slopes = (y[reach:] - y[:-reach]) / (x[reach:] - x[:-reach])
    for first in range(len(slopes)):
        low, high = np.minimum.accumulate(slopes[first:]), np.maximum.accumulate(slopes[first:])
        count = int((high - low < _STRAIGHT * (high + low)).sum())
        last = first + count - 1 + reach
        if count >= _FEWEST_SLOPES and y[last] - y[first] > most:
            best, most = (float(radii[first]), float(radii[last])), y[last] - y[first]
    return best


def _first_dip(radii: Floats, det: Floats) -> float:
    """The first minimum that DET falls to from a higher value, and rises from again."""
    fallen = np.fmax.accumulate(det) - det > _LEAST_DIP
    dips = np.flatnonzero(fallen[:-1] & (np.diff(det) > 0))
    return float(radii[dips[0]]) if len(dips) else math.nan
