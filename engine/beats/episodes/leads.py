"""Bring any ECG to the rate and band on which the networks were trained."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from engine.arrays import Floats
from engine.beats.cleaning import CleanEcg
from engine.beats.network import Singles
from engine.signal.spectrum import band_gain, fast_length
from engine.signal.windows import sliding

RATE_HZ = 100
SLOW_RATE_HZ = 25
_BAND_HZ = (0.7, 36)
_LOWEST_HUM_HZ = 42
_MARGIN_S = 1.5


@dataclass(frozen=True, eq=False)
class StandardLeads:
    """The `waves` at 100 Hz, and at 25 Hz what they leave out: `baseline` and the size of `hum`.

    All have the shape (leads, samples). A lead's unit is arbitrary, and the sharpest deflections
    of its waves point up.
    """

    waves: Singles
    baseline: Singles
    hum: Singles


def standard_leads(ecg: CleanEcg) -> StandardLeads:
    # A whole number of seconds gives the exact rate, which `Spectrum` only comes near.
    n, margin = len(ecg.table), math.ceil(_MARGIN_S * ecg.fs)
    seconds = fast_length((n + 2 * margin) / ecg.fs)
    length, kept = round(seconds * ecg.fs), math.ceil(n * RATE_HZ / ecg.fs)
    beyond = np.concatenate([np.arange(n, length - margin), np.arange(-margin, 0)])
    mirrored = n - 1 - np.abs(beyond % max(2 * n - 2, 1) - (n - 1))
    padded = np.empty((ecg.table.shape[1], length), np.float32)
    for row, lead in zip(padded, ecg.table.T, strict=True):
        # Single precision holds the waves only once the offset and the unit are gone.
        np.multiply(lead - lead[::7].mean(), 1 / (np.ptp(lead) or 1), out=row[:n])
        row[n:] = row[mirrored]
    bins = np.fft.rfft(padded, norm="forward")
    waves = _filtered(bins, _gains(seconds)[0], seconds * RATE_HZ)[:, :kept]
    bend = np.diff(waves, 2)
    waves[np.einsum("ij,ij->i", bend * bend, bend) > 0] *= -1
    width, slow = seconds * SLOW_RATE_HZ, -(-kept * SLOW_RATE_HZ // RATE_HZ)
    band = np.zeros((len(bins), width), np.complex64)
    mains = bins[:, _LOWEST_HUM_HZ * seconds :][:, :width]
    band[:, : mains.shape[1]] = mains
    hum = np.abs(np.fft.ifft(band, norm="forward")).astype(np.float32, copy=False)
    baseline = _filtered(bins, _gains(seconds)[1], width)
    return StandardLeads(waves, baseline[:, :slow], hum[:, :slow])


@lru_cache(maxsize=4)
def _gains(seconds: int) -> tuple[Singles, Singles]:
    """The filters of the waves and of the baseline."""
    hz = np.arange(seconds * RATE_HZ // 2 + 1) / seconds
    high_pass = band_gain(hz, _BAND_HZ[0], None).astype(np.float32)
    return high_pass * band_gain(hz, None, _BAND_HZ[1], 8).astype(np.float32), 1 - high_pass


def _filtered(bins: np.ndarray, gain: Singles, length: int) -> Singles:
    low = bins[:, : length // 2 + 1]
    filtered = np.fft.irfft(low * gain[: low.shape[1]], length, norm="forward")
    return filtered.astype(np.float32, copy=False)


def snippets(wave: Singles, centres: Floats, first: int, stop: int) -> Singles:
    """Samples `first` to `stop` round each of `centres`, which may lie between samples."""
    before, after = max(-first, 0) + 1, max(stop, 0) + 2
    padded = np.concatenate([np.full(before, wave[0]), wave, np.full(after, wave[-1])])
    inside = np.clip(centres, 0, len(wave) - 1)
    whole = inside.astype(np.intp)
    cuts = sliding(padded, stop - first + 1)[whole + first + before]
    part = (inside - whole).astype(np.float32)[:, None]
    return np.asarray(cuts[:, :-1] + part * (cuts[:, 1:] - cuts[:, :-1]), np.float32)
