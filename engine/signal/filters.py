"""Zero-phase filters for baseline wander, mains hum and a band of frequencies."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.errors import InputError
from engine.signal.spectrum import Spectrum, as_leads, band_gain, bridge_gaps

BASELINE_HZ = 0.5
_NOTCH_WIDTH_HZ = 1.5
_HUM_FIT_S, _HUM_FADE_S, _HUM_TONES = 0.4, 3.0, 5
_BLOCK_SAMPLES = 2**17


@dataclass(frozen=True)
class Filters:
    """Which zero-phase filters `Record.filtered` applies. The default is none.

    Parameters
    ----------
    baseline
        A high-pass at 0.5 Hz.
    mains_hz
        A notch there and at its harmonics.
    low_hz, high_hz
        The corners of a band.

    Examples
    --------
    >>> hum = heartloop.Record.from_array(np.sin(2 * np.pi * 50 * np.arange(5000) / 500), 500)
    >>> quiet = hum.filtered(heartloop.Filters(mains_hz=50)).signal(start_s=4, duration_s=2)
    >>> bool(abs(quiet).max() < 0.01)
    True
    """

    baseline: bool = False
    mains_hz: float | None = None
    low_hz: float | None = None
    high_hz: float | None = None

    def __post_init__(self) -> None:
        for hz in (self.mains_hz, self.low_hz, self.high_hz):
            if hz is not None and not (math.isfinite(hz) and hz >= 0.01):
                raise InputError(f"a filter's frequency must be 0.01 Hz or more, not {hz}")
        if self.high_hz is not None and self.high_hz <= (self._high_pass_hz or 0):
            raise InputError(
                f"a band from {self._high_pass_hz:g} Hz to {self.high_hz:g} Hz lets nothing through"
            )

    @property
    def active(self) -> bool:
        return self != Filters()

    @property
    def margin_s(self) -> float:
        """How far a sample's influence reaches, to about one part in 10,000."""
        notch_hz = _NOTCH_WIDTH_HZ if self.mains_hz else None
        return max((2 / hz for hz in (self._high_pass_hz, self.high_hz, notch_hz) if hz), default=0)

    @property
    def _high_pass_hz(self) -> float | None:
        return max(self.low_hz or 0, BASELINE_HZ if self.baseline else 0) or None

    def gain(self, hz: Floats) -> Floats:
        """The factor by which a sine of each frequency is scaled."""
        gain = band_gain(hz, self._high_pass_hz, self.high_hz)
        if self.mains_hz:
            harmonic_hz = np.maximum(np.round(hz / self.mains_hz), 1) * self.mains_hz
            gain *= band_gain(hz - harmonic_hz, _NOTCH_WIDTH_HZ, None)
        return gain


def apply_filters(x: ArrayLike, fs: float, filters: Filters) -> Floats:
    """Filter a signal of shape (n,) or (n, channels) without shifting it in time.

    Each corner acts as a second-order Butterworth filter run forwards and backwards, with gain
    1 / (1 + (f / corner)⁴) for a low-pass. The ends are mirrored. Gaps are bridged for the filter
    and come back as NaN.
    """
    table = as_leads(x, fs)
    if not filters.active:
        return table.reshape(np.shape(x)).copy()
    if filters.low_hz and filters.low_hz >= fs / 2:
        raise InputError(f"a signal sampled at {fs:g} Hz has nothing above {filters.low_hz:g} Hz")
    bridged, result = bridge_gaps(table), np.empty_like(table)
    if filters.mains_hz:
        bridged = _quiet_ends(bridged, fs, filters.mains_hz)
    margin = math.ceil(filters.margin_s * fs)
    block = max(_BLOCK_SAMPLES, 4 * margin)
    for start in range(0, len(table), block):
        first = max(start - margin, 0)
        spectrum = Spectrum(bridged[first : start + block + margin], fs, filters.margin_s)
        filtered = spectrum.filtered(filters.gain(spectrum.hz)).T
        result[start : start + block] = filtered[start - first :][:block]
    result[~np.isfinite(table)] = np.nan
    return result.reshape(np.shape(x))


def _quiet_ends(table: Floats, fs: float, mains_hz: float) -> Floats:
    """Fit the hum at each end and fade it out. Mirrored, it would jump in phase and get through."""
    fitted, faded = round(_HUM_FIT_S * fs), min(round(_HUM_FADE_S * fs), len(table))
    tones_hz = mains_hz * np.arange(1, min(fs / 2 / mains_hz, _HUM_TONES + 1))
    if faded < fitted or not len(tones_hz) or mains_hz * _HUM_FIT_S < 4:
        return table
    angles = 2 * np.pi * np.outer(np.arange(faded) / fs, tones_hz)
    tones, quiet = np.hstack([np.sin(angles), np.cos(angles)]), table.copy()
    taper = np.hanning(fitted)[:, None]
    # In a short signal the two fades overlap, and add up to one.
    fade = np.cos(np.linspace(0, np.pi / 2, faded))[:, None] ** 2
    for end, target in ((table, quiet), (table[::-1], quiet[::-1])):
        near = end[:fitted] - end[:fitted].mean(axis=0)
        sizes = np.linalg.lstsq(tones[:fitted] * taper, near * taper, rcond=None)[0]
        target[:faded] -= fade * (tones @ sizes)
    return quiet


def band_pass(
    x: ArrayLike, fs: float, low_hz: float | None = None, high_hz: float | None = None
) -> Floats:
    """Keep what lies between `low_hz` and `high_hz`. Either may be left out."""
    return apply_filters(x, fs, Filters(low_hz=low_hz, high_hz=high_hz))


def notch(x: ArrayLike, fs: float, mains_hz: float) -> Floats:
    """Remove mains hum at `mains_hz` and its harmonics."""
    return apply_filters(x, fs, Filters(mains_hz=mains_hz))
