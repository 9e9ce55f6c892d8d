"""Measures of the variability of a series of intervals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.results import AnalysisResult
from engine.rhythm.bands import IntervalSpectrum, check_lambda, spectrum_steps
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
ADDED = (
    "hr_bpm",
    "pnn50",
    "triangular_index",
    "vlf_ms2",
    "lf_ms2",
    "hf_ms2",
    "lf_hf",
    "lf_nu",
)
MSE_SCALES = tuple(range(1, 13))
ALPHA1_LARGEST_BOX = 11
_LARGEST_BOX = 64
_TOLERANCE_SD = 0.2
_FEWEST_FOR_ENTROPY = 50
_BIN_MS = 1000 / 128
_ROUNDING_MS = 1e-6  # Of beat times. It must not decide a tie, nor count as variation.
_COSTLY = ("dfa_alpha1", "dfa_alpha2", "apen", "sampen", "mse")
_PUT_OFF = "not measured yet"
_FEWEST = {
    "hr_bpm": 1,
    "pnn50": 2,
    "triangular_index": 50,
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
class Hrv(AnalysisResult, columns=()):
    """The measures of `n` intervals. For each one that is NaN, `reasons` says why.

    `mse` is the sample entropy at scales 1 to 12. `dfa_fluctuation_ms` is the curve behind the
    two exponents, over the box sizes in `dfa_boxes`. `pnn50` is a fraction, and `lf_nu` is
    100 LF / (LF + HF). `intervals_ms` are the intervals as measured, so detrended if λ was given.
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
    hr_bpm: float
    pnn50: float
    triangular_index: float
    vlf_ms2: float
    lf_ms2: float
    hf_ms2: float
    lf_hf: float
    lf_nu: float
    spectrum: IntervalSpectrum = field(repr=False)
    intervals_ms: Floats = field(repr=False)

    @property
    def hf_nu(self) -> float:
        """100 HF / (LF + HF)."""
        return 100 - self.lf_nu

    @property
    def spectrum_share(self) -> float:
        """The share of the `n` intervals that the spectrum rests on."""
        return self.spectrum.share

    @property
    def psd_hz(self) -> Floats:
        return self.spectrum.hz

    @property
    def psd_ms2_hz(self) -> Floats:
        return self.spectrum.density_ms2_hz


def hrv(
    intervals_ms: ArrayLike, *, times_s: ArrayLike | None = None, detrend: float | None = None
) -> Hrv:
    """Time-domain, spectral, Poincaré, fluctuation and entropy measures of a series of intervals.

    NaN marks a missing interval. RMSSD, pNN50, SD1 and SD2 use only neighbours that are both
    present; DFA and the entropies close the gaps up. Only the spectrum and the trend bridge short
    gaps, whose lengths they take from `times_s`, the end of each interval. Without those, each
    NaN stands for one interval. Standard deviations divide by n − 1, and the entropies' tolerance
    is 0.2 SDNN at every scale.

    Parameters
    ----------
    intervals_ms
        Successive intervals between beats.
    times_s
        When each interval ends.
    detrend
        The λ of smoothness-priors detrending at 4 Hz (Tarvainen et al., 2002); 500 is usual.
        Every measure but the mean and the heart rate is then of the detrended intervals.

    Returns
    -------
    Hrv
        The measures, with the reason for each that is NaN.

    Examples
    --------
    A wave of 30 ms at 0.1 Hz holds 450 ms².

    >>> found = heartloop.hrv(1000 + 30 * np.sin(2 * np.pi * 0.1 * np.arange(300)))
    >>> round(found.hr_bpm), round(found.lf_ms2, -1)
    (60, 450.0)
    """
    return finish(hrv_steps(intervals_ms, times_s, detrend))


def hrv_steps(
    intervals_ms: ArrayLike,
    times_s: ArrayLike | None = None,
    detrend: float | None = None,
    *,
    brief: bool = False,
) -> Steps[Hrv]:
    """If `brief`, the bands, DFA and entropies, which take seconds on a day's beats, are NaN."""
    given, ends_s = _checked(intervals_ms, times_s)
    check_lambda(detrend)
    spectrum, series = IntervalSpectrum.undefined(_PUT_OFF), given
    if not brief or detrend is not None:
        spectrum, series = yield from part(spectrum_steps(given, ends_s, detrend), 0.0, 0.2)
    x, present = series[np.isfinite(series)], given[np.isfinite(given)]
    values = dict.fromkeys((*MEASURES, *ADDED), math.nan) | _means(present) | _spread(x)
    values |= _successive(*neighbours(series)) | _bands(spectrum)
    boxes, fluctuation = np.empty(0, dtype=np.int64), np.empty(0)
    mse = np.full(len(MSE_SCALES), np.nan)
    varies = values["sdnn_ms"] > _ROUNDING_MS
    if varies and not brief and len(x) >= _FEWEST["dfa_alpha1"]:
        boxes, fluctuation = yield from part(_fluctuation_steps(x), 0.2, 0.35)
        short = boxes <= ALPHA1_LARGEST_BOX
        values["dfa_alpha1"] = _log_slope(boxes[short], fluctuation[short])
        values["dfa_alpha2"] = _log_slope(boxes[~short], fluctuation[~short])
    if varies and not brief and len(x) >= _FEWEST_FOR_ENTROPY:
        tolerance = _TOLERANCE_SD * values["sdnn_ms"]
        values["apen"], mse = yield from part(_multiscale_steps(x, tolerance), 0.35, 1.0)
        values["sampen"] = float(mse[0])
    undefined = [key for key, value in values.items() if math.isnan(value)]
    undefined += ["mse"] if np.isnan(mse).any() else []
    reasons = {key: _reason(key, len(x), varies, spectrum) for key in undefined}
    return Hrv(
        len(present),
        **values,
        mse=mse,
        dfa_boxes=boxes,
        dfa_fluctuation_ms=fluctuation,
        reasons=reasons | dict.fromkeys(_COSTLY if brief else (), _PUT_OFF),
        spectrum=spectrum,
        intervals_ms=series,
    )


def _checked(intervals_ms: ArrayLike, times_s: ArrayLike | None) -> tuple[Floats, Floats | None]:
    series = np.asarray(intervals_ms, dtype=np.float64)
    if series.ndim != 1:
        raise InputError(f"intervals must be one series, not an array of shape {series.shape}")
    if times_s is None:
        return series, None
    ends_s = np.asarray(times_s, dtype=np.float64)
    if ends_s.shape != series.shape:
        raise InputError(f"there are {len(series)} intervals, but times of shape {ends_s.shape}")
    if not np.isfinite(ends_s[np.isfinite(series)]).all():
        raise InputError("every interval that is present needs a time")
    return series, ends_s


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


def _means(x: Floats) -> dict[str, float]:
    mean_ms = float(x.mean()) if len(x) else math.nan
    return {"mean_ms": mean_ms, "hr_bpm": 60_000 / mean_ms if mean_ms > 0 else math.nan}


def _spread(x: Floats) -> dict[str, float]:
    values = {"sdnn_ms": float(x.std(ddof=1))} if len(x) > 1 else {}
    if len(x) >= _FEWEST["triangular_index"]:
        _, counts = np.unique((x + _ROUNDING_MS) // _BIN_MS, return_counts=True)
        values["triangular_index"] = len(x) / int(counts.max())
    return values


def _bands(spectrum: IntervalSpectrum) -> dict[str, float]:
    values = dict(spectrum.powers_ms2)
    low, high = values["lf_ms2"], values["hf_ms2"]
    if high > _ROUNDING_MS**2:
        values |= {"lf_hf": low / high, "lf_nu": 100 * low / (low + high)}
    return values


def _successive(this: Floats, following: Floats) -> dict[str, float]:
    values = {}
    if len(this):
        values["rmssd_ms"] = math.sqrt(np.mean((following - this) ** 2))
        values["pnn50"] = float(np.mean(np.abs(following - this) > 50 + _ROUNDING_MS))
    if len(this) > 1:
        sd1 = values["sd1_ms"] = float((following - this).std(ddof=1)) / math.sqrt(2)
        sd2 = values["sd2_ms"] = float((following + this).std(ddof=1)) / math.sqrt(2)
        values["sd1_sd2"] = sd1 / sd2 if sd2 > _ROUNDING_MS else math.nan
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


def _reason(key: str, n: int, varies: bool, spectrum: IntervalSpectrum) -> str:
    if key not in _FEWEST:
        band = key if key in spectrum.powers_ms2 else "lf_ms2"
        return spectrum.reasons.get(band, "the intervals do not vary")
    if n < _FEWEST[key]:
        if key == "mse":
            return f"needs {_FEWEST_FOR_ENTROPY} intervals times the scale; there are {n}"
        return f"needs {_FEWEST[key]} or more intervals; there are {n}"
    if key == "hr_bpm":
        return "the mean interval is not above zero"
    if not varies:
        return "the intervals do not vary"
    if key in ("sampen", "mse"):
        return "no two runs of three intervals match"
    if key.startswith("dfa"):
        return "the intervals vary too little"
    return "too few intervals follow one another, or their sums do not vary"
