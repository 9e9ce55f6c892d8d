"""Rhythms whose band powers are known: a wave of amplitude A ms holds A² / 2 ms²."""

import numpy as np

LF_MS2, HF_MS2 = 450.0, 200.0


def waves(duration_s=300, mean_ms=800, breath_hz=0.25, seed=0, others=()):
    """Intervals and their ends, with 30 ms at 0.1 Hz, 20 ms of breathing, and `others` (ms, Hz)."""
    sizes, hz = np.array([(30, 0.1), (20, breath_hz), *others]).T
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, len(hz))
    beats_s = [0.0]
    while beats_s[-1] < duration_s:
        swing = sizes @ np.sin(2 * np.pi * hz * beats_s[-1] + phases)
        beats_s.append(beats_s[-1] + (mean_ms + swing) / 1000)
    return 1000 * np.diff(beats_s), np.array(beats_s[1:])


def without_beats(intervals_ms, times_s, how, seed=0):
    """Lose a tenth of the beats, "scattered" or in a "block". One NaN spans each hole."""
    rng, n = np.random.default_rng(seed), len(times_s)
    lost = np.zeros(n, dtype=bool)
    if how == "block":
        lost[rng.integers(n - n // 10) + np.arange(n // 10)] = True
    else:
        lost[rng.choice(n, n // 10, replace=False)] = True
    return np.where(np.append(False, lost[:-1]), np.nan, intervals_ms)[~lost], times_s[~lost]
