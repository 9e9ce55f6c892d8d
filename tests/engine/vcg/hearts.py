"""A heart drawn from Gaussians, whose vectors and intervals are known."""

import numpy as np

from engine import Record

Q, R, T = np.array([-0.1, -0.08, -0.2]), np.array([1.2, 0.7, 0.4]), np.array([0.3, 0.2, -0.15])
# Each is a time from the R peak and a width in seconds, and a vector in mV.
WAVES = [
    (-0.16, 0.02, np.array([0.06, 0.12, 0.02])),
    (-0.032, 0.006, Q),
    (0, 0.009, R),
    (0.03, 0.007, np.array([-0.2, -0.1, 0.3])),
    (0.26, 0.04, T),
]
INTERVALS_S = np.tile([0.8, 0.84, 0.78, 0.82, 0.86], 5)
PEAKS_S = 0.5 + np.append(0, np.cumsum(INTERVALS_S))
EIGHT = ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"]


def vector(fs=500):
    times_s = np.arange(round((PEAKS_S[-1] + 0.6) * fs)) / fs
    since = times_s[:, None] - PEAKS_S
    return sum(
        np.outer(np.exp(-0.5 * ((since - at) / width) ** 2).sum(axis=1), size)
        for at, width, size in WAVES
    )


def frank(xyz=None, fs=500):
    values = vector(fs) if xyz is None else xyz
    return Record.from_array(values, fs, name="drawn", channels=["vx", "vy", "vz"])
