"""Wave boundaries and peaks."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.beats.filtering import band_pass


def delineate(table: Floats, fs: float, r_peak: Ints) -> dict[str, Floats]:
    """The marks of each beat, in samples."""
    sharp, smooth = (np.nan_to_num(band_pass(table, fs, 0.5, hz)) for hz in (35, 12))
    speed = np.linalg.norm(np.gradient(sharp, axis=0), axis=1)
    speed = np.convolve(speed, np.ones(round(0.02 * fs) | 1), "same")
    names = ("p_onset", "p_peak", "p_offset", "qrs_onset", "qrs_offset", "t_peak", "t_offset")
    marks = np.full((len(r_peak), 7), np.nan)
    reach = round(0.12 * fs)
    for i, r in enumerate(r_peak):
        if r < 0.35 * fs or r + 0.6 * fs > len(table):
            continue
        quiet = speed[r - reach : r + reach] < 0.1 * speed[r - reach : r + reach].max()
        on = r - (np.argmax(quiet[:reach][::-1]) or reach)
        off = r + (np.argmax(quiet[reach:]) or reach)
        rr = r_peak[i + 1] - r if i + 1 < len(r_peak) else fs
        a, b = off + round(0.06 * fs), r + round(min(0.5 * fs, 0.6 * rr))
        t = a + np.linalg.norm(smooth[a : max(b, a + 1)] - sharp[on], axis=1).argmax()
        a, b = on - round(0.2 * fs), on - round(0.05 * fs)
        p = a + np.linalg.norm(smooth[a:b] - sharp[on], axis=1).argmax()
        marks[i] = p - 0.05 * fs, p, p + 0.045 * fs, on, off, t, t + 0.08 * fs
    return dict(zip(names, np.round(marks.T), strict=True))
