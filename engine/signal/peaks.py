"""Peaks and a threshold for a curve that rests near one level and sometimes leaves it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.arrays import Floats, Ints


def outlier_level(values: Floats, deviations: float) -> float:
    """The median plus so many standard deviations, estimated as 1.4826 × the median deviation."""
    known = values[np.isfinite(values)]
    middle = np.median(known)
    return float(middle + deviations * 1.4826 * np.median(np.abs(known - middle)))


def ranked_peaks(values: Floats, reach: int) -> Ints:
    """Indices of the values that are highest within `reach` places either way, highest first.

    A plateau counts once, at its start. NaN is never a peak.
    """
    padded = np.pad(np.nan_to_num(values, nan=-np.inf), reach, constant_values=-np.inf)
    around = sliding_window_view(padded, 2 * reach + 1)
    before, after = around[:, :reach].max(axis=1), around[:, reach + 1 :].max(axis=1)
    peaks = np.flatnonzero(np.isfinite(values) & (values > before) & (values >= after))
    return peaks[np.argsort(-values[peaks], kind="stable")].astype(np.int64)
