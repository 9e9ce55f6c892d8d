"""Short-time spectra of atrial activity, and the course of its frequency over several leads."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.arrays import Floats
from engine.signal.snippets import summit

_STEP_HZ = 0.05
FREQUENCIES_HZ: Floats = np.arange(1, 301, dtype=np.float64) * _STEP_HZ
ATRIAL_BAND_HZ = (3.0, 12.0)
_BAND = (ATRIAL_BAND_HZ[0] <= FREQUENCIES_HZ) & (ATRIAL_BAND_HZ[1] >= FREQUENCIES_HZ)
_HOP_S = 0.5
_DRIFT_HZ = 0.2  # The frequency's usual change from one frame to the next.
_FLOOR = 0.2  # Of a frame's mean power: a notch in one frame must not turn the track aside.
_PEAK_WIDTH_HZ = 1.5


def short_time_power(x: Floats, fs: float, frame_s: float) -> tuple[Floats, Floats]:
    """The middle times of Hann frames, and their power density as (frames, leads, frequencies).

    The first frame starts with the signal and the last ends with it.
    """
    width = min(round(frame_s * fs), len(x))
    count = round((len(x) - width) / (_HOP_S * fs)) + 1
    starts = np.linspace(0, len(x) - width, count).round().astype(np.int64)
    frames = sliding_window_view(x, width, axis=0)[starts].reshape(-1, width)
    taper = np.hanning(width)
    phase = 2 * np.pi / fs * np.outer(np.arange(width), FREQUENCIES_HZ)
    frames = frames * taper
    power = (frames @ np.cos(phase)) ** 2 + (frames @ np.sin(phase)) ** 2
    power *= 2 / (fs * (taper @ taper))
    return (starts + width / 2) / fs, power.reshape(count, x.shape[1], -1)


def shares(power: Floats) -> Floats:
    """Each spectrum, whitened, as shares of its power in the atrial band, so no loud frame rules.

    Motion and the remains of T waves fall off as about 1/f, and would outweigh faint, fast waves.
    """
    whitened = power * FREQUENCIES_HZ
    total = whitened[..., _BAND].sum(axis=-1, keepdims=True)
    return np.asarray(whitened / np.maximum(total, 1e-300))


def lead_weights(spectra: Floats) -> Floats:
    """Trust in each lead's spectrum, by the square of the height of its peak. They sum to 1."""
    weights = spectra[:, _BAND].max(axis=1) ** 2
    return np.asarray(weights / max(weights.sum(), 1e-300))


def peak_hz(spectra: Floats) -> Floats:
    """The highest peak of each row in the atrial band, or NaN where the row is empty.

    A slope that rises to the band's edge is no peak: it is what is left of the T waves.
    """
    band = spectra[:, _BAND]
    tops = np.zeros(band.shape, dtype=np.bool_)
    tops[:, 1:-1] = (band[:, 1:-1] > band[:, :-2]) & (band[:, 1:-1] >= band[:, 2:])
    near = tops | np.roll(tops, 1, axis=1) | np.roll(tops, -1, axis=1)
    found = FREQUENCIES_HZ[_BAND][0] + _STEP_HZ * summit(band * near)
    return np.where(tops.any(axis=1), found, np.nan)


def track_hz(spectra: Floats) -> Floats:
    """The likeliest course of the frequency through frames of `shares`, and NaN in empty ones.

    Viterbi's algorithm weighs the power along the course against the size of its steps, so a
    frame that a T wave's remains have spoiled takes its frequency from its neighbours.
    """
    band, band_hz = spectra[:, _BAND], FREQUENCIES_HZ[_BAND]
    gains = np.log(band * len(band_hz) + _FLOOR)
    step_costs = 0.5 * (np.subtract.outer(band_hz, band_hz) / _DRIFT_HZ) ** 2
    best, came_from = gains[0], []
    for gain in gains[1:]:
        totals = best - step_costs
        came_from.append(totals.argmax(axis=1))
        best = totals.max(axis=1) + gain
    course = [best.argmax()]
    for earlier in reversed(came_from):
        course.append(earlier[course[-1]])
    return np.where(band.any(axis=1), band_hz[course[::-1]].round(2), np.nan)


def concentration(spectra: Floats, course_hz: Floats) -> float:
    """The share of the atrial band's power that lies in a peak's width about the course."""
    near = np.abs(FREQUENCIES_HZ - course_hz[:, None]) <= _PEAK_WIDTH_HZ / 2
    return float(spectra[near & _BAND].sum() / max(spectra[:, _BAND].sum(), 1e-300))
