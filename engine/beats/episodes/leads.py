"""Bring any ECG to the rate and band on which the networks were trained."""

import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools
from engine.beats.cleaning import CleanEcg
from engine.beats.network import Singles
from engine.signal.spectrum import band_gain, fast_length

RATE_HZ = 100
HUM_RATE_HZ = 25
_BAND_HZ = (0.7, 36)
_LOWEST_HUM_HZ = 42
_MARGIN_S = 1.5


@dataclass(frozen=True, eq=False)
class StandardLeads:
    """`waves` and `recorded` at 100 Hz, and the size of the mains `hum` at 25 Hz.

    All have the shape (leads, samples). A lead's unit is arbitrary, and its sharpest deflections
    point up.
    """

    waves: Singles
    hum: Singles
    recorded: Bools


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
        centred = lead - lead[::7].mean()
        row[:n] = centred / (max(centred.max(), -centred.min()) or 1)
    padded[:, n:] = padded[:, mirrored]
    bins = np.fft.rfft(padded, norm="forward")
    low = bins[:, : seconds * RATE_HZ // 2 + 1]
    hz = np.arange(low.shape[1]) / seconds
    gain = band_gain(hz, _BAND_HZ[0], None) * band_gain(hz, None, _BAND_HZ[1], 8)
    waves = np.fft.irfft(low * gain.astype(np.float32), seconds * RATE_HZ, norm="forward")[:, :kept]
    bend = np.diff(waves, 2)
    waves *= np.where((bend * bend * bend).sum(axis=1, keepdims=True) > 0, -1, 1).astype(np.float32)
    width = seconds * HUM_RATE_HZ
    band = np.zeros((len(bins), width), np.complex64)
    mains = bins[:, _LOWEST_HUM_HZ * seconds :][:, :width]
    band[:, : mains.shape[1]] = mains
    hum = np.abs(np.fft.ifft(band, norm="forward"))[:, : -(-kept * HUM_RATE_HZ // RATE_HZ)]
    return StandardLeads(
        waves.astype(np.float32, copy=False),
        hum.astype(np.float32, copy=False),
        ecg.recorded_at(RATE_HZ, kept),
    )


def snippets(wave: Singles, centres: np.ndarray, first: int, stop: int) -> Singles:
    """Samples `first` to `stop` round each of `centres`, which may lie between samples."""
    before, after = max(-first, 0) + 1, max(stop, 0) + 2
    padded = np.concatenate([np.full(before, wave[0]), wave, np.full(after, wave[-1])])
    whole = np.floor(np.clip(centres, 0, len(wave) - 1))
    windows = np.lib.stride_tricks.sliding_window_view(padded, stop - first + 1)
    cuts = windows[whole.astype(np.intp) + first + before]
    part = np.clip(centres - whole, 0, 1).astype(np.float32)[:, None]
    return np.asarray(cuts[:, :-1] + part * (cuts[:, 1:] - cuts[:, :-1]), np.float32)


def neighbour_products(rows: Singles, reach: int) -> Singles:
    """Each row's dot product with those up to `reach` before and after it, 0 past the ends."""
    padded = np.zeros((len(rows) + 2 * reach, rows.shape[1]), np.float32)
    padded[reach : reach + len(rows)] = rows
    around = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=0)
    return np.asarray(np.matmul(rows[:, None, :], around)[:, 0])
