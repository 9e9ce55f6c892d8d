"""Measures of the variability of a series of intervals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.rhythm.entropy import coarse_grain, entropies_steps
from engine.steps import Steps, finish, part

MEASURES = (
    "mean_ms",
    "sdnn_ms",
    "rmssd_ms",
    "sd1_ms",
    "sd2_ms",
    "sd1_sd2",
    "dfa_alpha1",
    "dfa_alpha2",
    "apen",
    "sampen",
)
MSE_SCALES = tuple(range(1, 13))
ALPHA1_LARGEST_BOX = 11
_LARGEST_BOX = 64
_TOLERANCE_SD = 0.2
_FEWEST_FOR_ENTROPY = 50
_FEWEST = {
    "mean_ms": 1,
    "sdnn_ms": 2,
    "rmssd_ms": 2,
    "sd1_ms": 3,
    "sd2_ms": 3,
    "sd1_sd2": 3,
    "dfa_alpha1": 50,
    "dfa_alpha2": 200,
    "apen": _FEWEST_FOR_ENTROPY,
    "sampen": _FEWEST_FOR_ENTROPY,
    "mse": _FEWEST_FOR_ENTROPY * MSE_SCALES[-1],
}


@dataclass(frozen=True, eq=False)
class Hrv:
    """The measures of `n` intervals. For each one that is NaN, `reasons` says why.

    `mse` is the sample entropy at scales 1 to 12. `dfa_fluctuation_ms` is the curve behind the
    two exponents, over the box sizes in `dfa_boxes`.
    """

    n: int
    mean_ms: float
    sdnn_ms: float
    rmssd_ms: float
    sd1_ms: float
    sd2_ms: float
    sd1_sd2: float
    dfa_alpha1: float
    dfa_alpha2: float
    apen: float
    sampen: float
    mse: Floats
    dfa_boxes: Ints
    dfa_fluctuation_ms: Floats
    reasons: Mapping[str, str]


def hrv(intervals_ms: ArrayLike) -> Hrv:
    """Time-domain, Poincaré, fluctuation and entropy measures of a series of intervals.

    NaN marks a missing interval. RMSSD, SD1 and SD2 use only neighbours that are both present;
    DFA and the entropies close the gaps up. Nothing is interpolated. Standard deviations divide
    by n − 1, and the entropies' tolerance is 0.2 SDNN at every scale.
    """
    return finish(hrv_steps(intervals_ms))


def hrv_steps(intervals_ms: ArrayLike) -> Steps[Hrv]:
    series = np.asarray(intervals_ms, dtype=np.float64)
    if series.ndim != 1:
        raise InputError(f"intervals must be one series, not an array of shape {series.shape}")
    x = series[np.isfinite(series)]
    values = dict.fromkeys(MEASURES, math.nan) | _moments(x) | _poincare(*neighbours(series))
    boxes, fluctuation = np.empty(0, dtype=np.int64), np.empty(0)
    mse = np.full(len(MSE_SCALES), np.nan)
    varies = values["sdnn_ms"] > 1e-6  # Below this is the rounding of beat times.
    if varies and len(x) >= _FEWEST["dfa_alpha1"]:
        boxes, fluctuation = yield from part(_fluctuation_steps(x), 0.0, 0.2)
        short = boxes <= ALPHA1_LARGEST_BOX
        values["dfa_alpha1"] = _log_slope(boxes[short], fluctuation[short])
        values["dfa_alpha2"] = _log_slope(boxes[~short], fluctuation[~short])
    if varies and len(x) >= _FEWEST_FOR_ENTROPY:
        tolerance = _TOLERANCE_SD * values["sdnn_ms"]
        values["apen"], mse = yield from part(_multiscale_steps(x, tolerance), 0.2, 1.0)
        values["sampen"] = float(mse[0])
    undefined = [key for key in MEASURES if math.isnan(values[key])]
    undefined += ["mse"] if np.isnan(mse).any() else []
    reasons = {key: _reason(key, len(x), varies) for key in undefined}
    return Hrv(
        len(x), **values, mse=mse, dfa_boxes=boxes, dfa_fluctuation_ms=fluctuation, reasons=reasons
    )


def neighbours(intervals_ms: Floats) -> tuple[Floats, Floats]:
    """Each interval and the next, where both are present: the points of a Poincaré plot."""
    both = np.isfinite(intervals_ms[:-1]) & np.isfinite(intervals_ms[1:])
    return intervals_ms[:-1][both], intervals_ms[1:][both]


def ellipse(measures: Hrv) -> tuple[Floats, Floats]:
    """The outline in a Poincaré plot whose half-axes are SD2, along the identity, and SD1."""
    angle = np.linspace(0, 2 * np.pi, 73)
    along, across = measures.sd2_ms * np.cos(angle), measures.sd1_ms * np.sin(angle)
    x, y = measures.mean_ms + np.array([along - across, along + across]) / math.sqrt(2)
    return x, y


def _moments(x: Floats) -> dict[str, float]:
    return {
        "mean_ms": float(x.mean()) if len(x) else math.nan,
        "sdnn_ms": float(x.std(ddof=1)) if len(x) > 1 else math.nan,
    }


def _poincare(this: Floats, following: Floats) -> dict[str, float]:
    values = {}
    if len(this):
        values["rmssd_ms"] = math.sqrt(np.mean((following - this) ** 2))
    if len(this) > 1:
        sd1 = values["sd1_ms"] = float((following - this).std(ddof=1)) / math.sqrt(2)
        sd2 = values["sd2_ms"] = float((following + this).std(ddof=1)) / math.sqrt(2)
        values["sd1_sd2"] = sd1 / sd2 if sd2 > 1e-6 else math.nan
    return values


def _fluctuation_steps(x: Floats) -> Steps[tuple[Ints, Floats]]:
    """Detrended fluctuation (Peng et al.), in boxes that overlap by half as NeuroKit2's do.

    F(s) is the RMS distance of the summed series from a line fitted in each box of s intervals.
    """
    long_enough = len(x) >= _FEWEST["dfa_alpha2"]
    largest = min(_LARGEST_BOX, (len(x) + 1) // 10) if long_enough else ALPHA1_LARGEST_BOX
    boxes = np.arange(4, largest + 1, dtype=np.int64)
    profile = np.cumsum(x - x.mean())[:-1]
    fluctuation = np.empty(len(boxes))
    for index, size in enumerate(boxes.tolist()):
        pieces = sliding_window_view(profile, size)[:: size // 2]
        pieces = pieces - pieces.mean(axis=1, keepdims=True)
        ramp = np.arange(size) - (size - 1) / 2
        pieces -= np.outer(pieces @ ramp / (ramp @ ramp), ramp)
        fluctuation[index] = math.sqrt(np.mean(pieces**2))
        yield index / len(boxes)
    return boxes, fluctuation


def _log_slope(boxes: Ints, fluctuation: Floats) -> float:
    if len(boxes) < 2 or fluctuation.min() < 1e-9:
        return math.nan
    return float(np.polyfit(np.log(boxes), np.log(fluctuation), 1)[0])


def _multiscale_steps(x: Floats, tolerance: float) -> Steps[tuple[float, Floats]]:
    """Approximate entropy, and the sample entropy at each scale that leaves enough values."""
    found = []
    for scale in MSE_SCALES[: len(x) // _FEWEST_FOR_ENTROPY]:
        steps = entropies_steps(coarse_grain(x, scale), tolerance)
        found.append((yield from part(steps, 1 - 1 / scale, 1 - 1 / (scale + 1))))
    mse = np.full(len(MSE_SCALES), np.nan)
    mse[: len(found)] = [sample for _, sample in found]
    return found[0][0], mse


def _reason(key: str, n: int, varies: bool) -> str:
    if n < _FEWEST[key]:
        if key == "mse":
            return f"needs {_FEWEST_FOR_ENTROPY} intervals times the scale; there are {n}"
        return f"needs {_FEWEST[key]} or more intervals; there are {n}"
    if not varies:
        return "the intervals do not vary"
    if key in ("sampen", "mse"):
        return "no two runs of three intervals match"
    if key.startswith("dfa"):
        return "the intervals vary too little"
    return "too few intervals follow one another, or their sums do not vary"
