"""The spectrum of a tachogram, its power in the standard bands, and its trend."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Floats
from engine.errors import InputError
from engine.rhythm.gaps import LONGEST_BRIDGE_S, Run, runs_steps
from engine.signal.smoothing import cubic_spline, smooth_trend
from engine.steps import Steps, part


class Band(NamedTuple):
    title: str
    low_hz: float
    high_hz: float
    shortest_s: float


BANDS = {
    "vlf_ms2": Band("VLF", 0.0, 0.04, 250.0),
    "lf_ms2": Band("LF", 0.04, 0.15, 110.0),
    "hf_ms2": Band("HF", 0.15, 0.4, 55.0),
}
RATE_HZ = 4.0
LARGEST_LAMBDA = 100_000.0
_SEGMENT = 1024
_HZ = np.arange(_SEGMENT // 8 + 1, dtype=np.float64) * (RATE_HZ / _SEGMENT)
_MOST_BRIDGED = 1 / 3
_LEAST_USED = 1 / 4
_SLOWEST_MS = 2000.0


@dataclass(frozen=True, eq=False)
class IntervalSpectrum:
    """The power density up to 0.5 Hz, NaN in a band that `reasons` says cannot be measured.

    `share` is that of the intervals present which went into it.
    """

    hz: Floats
    density_ms2_hz: Floats
    powers_ms2: Mapping[str, float]
    share: float
    reasons: Mapping[str, str]

    @classmethod
    def undefined(cls, reason: str) -> "IntervalSpectrum":
        powers, reasons = dict.fromkeys(BANDS, math.nan), dict.fromkeys(BANDS, reason)
        return cls(_HZ, np.full(len(_HZ), np.nan), powers, 0.0, reasons)


class _WelchSegment(NamedTuple):
    length_s: float
    density: Floats
    source: slice


def check_lambda(detrend: object) -> None:
    if detrend is None:
        return
    number = float(detrend) if isinstance(detrend, float | Real) else math.nan
    if isinstance(detrend, bool) or not 1 <= number <= LARGEST_LAMBDA:
        raise InputError(
            f"detrend is λ, from 1 to {LARGEST_LAMBDA:,.0f} (500 is usual), not {detrend!r}"
        )


def cutoff_hz(detrend: float) -> float:
    """The frequency of which detrending takes half the power."""
    return RATE_HZ / math.pi * math.asin(math.sqrt(math.sqrt(1 + math.sqrt(2)) / (4 * detrend)))


def spectrum_steps(
    intervals_ms: Floats, times_s: Floats | None, detrend: float | None
) -> Steps[tuple[IntervalSpectrum, Floats]]:
    """The spectrum, and the intervals less their trend (but for its mean) if λ is given.

    Each run is brought to 4 Hz by a cubic spline, detrended there, and cut into Hann windows of
    256 s that overlap by half (Welch). A shorter run is one window, which counts by its length
    in the bands that it is long enough for.
    """
    runs = yield from part(runs_steps(intervals_ms, times_s), 0, 0.7)
    residue = np.full(len(intervals_ms), np.nan)
    segments: list[_WelchSegment] = []
    for index, run in enumerate(runs):
        grid_s = np.arange(run.times_s[0], run.times_s[-1] + 1e-9, 1 / RATE_HZ)
        columns = np.column_stack([run.intervals_ms, run.unexplained_ms])
        even = cubic_spline(run.times_s, columns, grid_s)
        if detrend is not None:
            trend = smooth_trend(even, detrend)
            even -= trend
            rest = run.intervals_ms - np.interp(run.times_s, grid_s, trend[:, 0])
            residue[run.source[run.source >= 0]] = rest[run.source >= 0]
        segments += _segments(run, grid_s, even)
        yield 0.7 + 0.3 * (index + 1) / len(runs)
    spectrum = _average(segments, intervals_ms)
    kept = np.isfinite(residue)
    if detrend is None:
        return spectrum, intervals_ms
    return spectrum, residue + (np.mean((intervals_ms - residue)[kept]) if kept.any() else 0)


def _segments(run: Run, grid_s: Floats, even: Floats) -> list[_WelchSegment]:
    length = min(len(even), _SEGMENT)
    if length < RATE_HZ * min(band.shortest_s for band in BANDS.values()):
        return []
    hann = np.hanning(length + 1)[:-1]
    segments = []
    for start in range(0, len(even) - length + 1, _SEGMENT // 2):
        first, last = np.searchsorted(run.times_s, grid_s[[start, start + length - 1]])
        source = run.source[first : last + 1]
        if np.mean(source < 0) > _MOST_BRIDGED or len(source) * _SLOWEST_MS < 250 * length:
            continue
        piece = even[start : start + length]
        bins = np.fft.rfft((piece - piece.mean(axis=0)).T * hann, _SEGMENT)[:, : len(_HZ)]
        density = (np.abs(bins) ** 2).sum(axis=0) * 2 / (RATE_HZ * (hann @ hann))
        density[0] /= 2  # Zero has no negative frequency to add.
        real = source[source >= 0]
        segments.append(_WelchSegment(length / RATE_HZ, density, slice(real[0], real[-1] + 1)))
    return segments


def _average(segments: list[_WelchSegment], intervals_ms: Floats) -> IntervalSpectrum:
    present = np.isfinite(intervals_ms)
    density = np.full(len(_HZ), np.nan)
    powers, reasons, share = dict.fromkeys(BANDS, math.nan), {}, 0.0
    for key, band in BANDS.items():
        chosen = [each for each in segments if each.length_s >= band.shortest_s]
        used = np.zeros(len(present), dtype=bool)
        for each in chosen:
            used[each.source] = True
        if not chosen or used[present].mean() < _LEAST_USED:
            reasons[key] = _reason(band, intervals_ms, present)
            continue
        lengths_s = [each.length_s for each in chosen]
        mean = np.average([each.density for each in chosen], axis=0, weights=lengths_s)
        inside = _HZ[(band.low_hz < _HZ) & (band.high_hz > _HZ)]
        hz = np.concatenate([[band.low_hz], inside, [band.high_hz]])
        powers[key] = float(np.trapezoid(np.interp(hz, _HZ, mean), hz))
        density[band.low_hz <= _HZ] = mean[band.low_hz <= _HZ]
        share = float(used[present].mean())
    return IntervalSpectrum(_HZ, density, powers, share, reasons)


def _reason(band: Band, intervals_ms: Floats, present: Bools) -> str:
    x = intervals_ms[present]
    if len(x) and x.mean() > _SLOWEST_MS:
        return f"the intervals are too long for these bands: over {_SLOWEST_MS / 1000:g} s"
    # A run's time counts from the end of its first interval.
    if (length_s := max(x[1:].sum() / 1000, 0)) < band.shortest_s:
        return f"needs {band.shortest_s:g} s of intervals; there are {math.floor(length_s)} s"
    return (
        f"the series is too broken; too little of it lies in stretches of {band.shortest_s:g} s "
        f"with no gap over {LONGEST_BRIDGE_S:g} s and at most a third missing"
    )
