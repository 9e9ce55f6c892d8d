"""An ECG drawn from humps that start and end at known times."""

import numpy as np

INTERVALS_S = np.tile([0.8, 0.86, 0.78, 0.84, 0.82], 5)
PEAKS_S = 0.6 + np.append(0, np.cumsum(INTERVALS_S))
# Each is a start and an end in seconds from the R peak, and a height in mV.
P = [(-0.21, -0.11, 0.15)]
QRS = [(-0.045, -0.015, -0.12), (-0.027, 0.027, 1.2), (0.012, 0.047, -0.3)]
T = [(0.16, 0.36, 0.35)]
SINUS = P + QRS + T
VENTRICULAR = [(-0.075, 0.075, -1.5), (-0.04, 0.04, -0.4), (0.17, 0.41, 0.5)]
MARKS_S = {
    "p_onset": -0.21,
    "p_peak": -0.16,
    "p_offset": -0.11,
    "qrs_onset": -0.045,
    "qrs_offset": 0.047,
    "t_peak": 0.26,
    "t_offset": 0.36,
}


def ecg(fs=360, peaks_s=PEAKS_S, waves=SINUS, duration_s=None):
    duration_s = duration_s or peaks_s[-1] + 0.7
    times_s = np.arange(round(duration_s * fs)) / fs
    x = np.zeros_like(times_s)
    for peak_s in peaks_s:
        for start_s, end_s, height in waves:
            inside = slice(*np.searchsorted(times_s, [peak_s + start_s, peak_s + end_s]))
            phase = (times_s[inside] - peak_s - start_s) / (end_s - start_s)
            x[inside] += height * np.abs(np.sin(np.pi * phase)) ** 1.5
    return x


def noise(x, size_mv=0.01, seed=0):
    return x + np.random.default_rng(seed).normal(0, size_mv, np.shape(x))


def with_ectopy(fs=360, which=(4, 9, 10, 17)):
    """The signal, its R peaks in seconds, and which beats are early and ventricular."""
    ectopic = np.isin(np.arange(len(PEAKS_S)), which)
    peaks_s, duration_s = PEAKS_S - 0.27 * ectopic, PEAKS_S[-1] + 0.7
    x = ecg(fs, peaks_s[~ectopic], SINUS, duration_s)
    return x + ecg(fs, peaks_s[ectopic], VENTRICULAR, duration_s), peaks_s, ectopic


def paced(fs, spike_mv=8.0):
    """A spike of 2 ms before each P wave and each wide complex."""
    x = ecg(fs, waves=P + VENTRICULAR)
    for lead_s in (0.215, 0.075):
        for first in np.round((PEAKS_S - lead_s) * fs).astype(int):
            x[first : first + max(round(0.002 * fs), 1)] += spike_mv
    return x
