"""R peaks."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from engine.arrays import Ints
from engine.beats.filtering import band_pass
from engine.beats.spectrum import as_leads


def find_r_peaks(x: ArrayLike, fs: float) -> Ints:
    """The sample of each beat's main deflection."""
    table = as_leads(x, fs)
    if len(table) < fs / 4:
        return np.empty(0, np.int64)
    power = (np.nan_to_num(band_pass(table, fs, 8, 25)) ** 2).sum(axis=1)
    width = round(0.05 * fs)
    envelope = np.sqrt(np.convolve(power, np.hanning(2 * width + 1), "same"))
    peaks = np.flatnonzero((envelope[1:-1] > envelope[:-2]) & (envelope[1:-1] >= envelope[2:])) + 1
    reach = round(0.22 * fs)
    around = sliding_window_view(np.pad(envelope, reach), 2 * reach + 1)
    peaks = peaks[envelope[peaks] >= around[peaks].max(axis=1)]
    if not len(peaks):
        return np.empty(0, np.int64)
    nearby = sliding_window_view(np.pad(envelope[peaks], 12, "reflect"), 25)
    peaks = peaks[envelope[peaks] > np.maximum(0.3 * np.quantile(nearby, 0.8, axis=1), 1e-9)]
    size = (np.nan_to_num(band_pass(table, fs, 2, 40)) ** 2).sum(axis=1)
    tops = sliding_window_view(np.pad(size, width), 2 * width + 1)[peaks].argmax(axis=1)
    return np.clip(peaks + tops - width, 0, len(table) - 1).astype(np.int64)
