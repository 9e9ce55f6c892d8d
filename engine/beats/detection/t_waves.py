"""Tall, narrow T waves, which have as much energy in the QRS band as a beat."""

import numpy as np

from engine.arrays import Bools, Floats
from engine.beats.cleaning import CleanEcg
from engine.signal.windows import cut, running_quantile, spread_evenly

_LAG_S = (0.14, 0.42)
_BLUNTER = 0.7
_OWN_T_WAVE = 0.2


def peaked_t_waves(times_s: Floats, height: Floats, sharpness: Floats, ecg: CleanEcg) -> Bools:
    """Which candidates follow beat after beat, blunter than it, with no T wave of their own.

    The ventricular beats of bigeminy follow as faithfully, but each has a large T wave.
    """
    found = np.zeros(len(times_s), dtype=np.bool_)
    tall = np.flatnonzero(height > 0.3)
    if len(tall) < 6:
        return found
    lag_s = np.diff(times_s[tall])
    follows = (lag_s > _LAG_S[0]) & (lag_s < _LAG_S[1])
    follows &= sharpness[tall[1:]] < _BLUNTER * sharpness[tall[:-1]]
    follows &= height[tall[:-1]] > 0.4 * height[tall[1:]]
    # If every beat had such a wave, they would be half of the candidates.
    pairs = np.flatnonzero(follows & (running_quantile(follows.astype(np.float64), 10, 0.7) > 0))
    if len(pairs) < 3:
        return found
    pairs = pairs[np.abs(lag_s[pairs] - running_quantile(lag_s[pairs], 4)) < 0.04]
    waves_s = times_s[tall[pairs + 1]]
    room_s = np.median(np.append(lag_s, 1)[pairs + 1])
    centres = np.round(waves_s[spread_evenly(len(pairs), 31)] * ecg.fs).astype(np.int64)
    half, stop = round(0.09 * ecg.fs), round(np.clip(room_s - 0.22, 0.12, 0.36) * ecg.fs)
    around = cut(ecg.table.T, centres, -half, stop + 1)
    usual = np.median(around - around.mean(axis=2, keepdims=True), axis=1)
    own, after = (np.ptp(each, axis=1).sum() for each in np.split(usual, [2 * half], axis=1))
    cycle_s = np.median(lag_s[pairs]) + room_s
    in_qt = np.median(lag_s[pairs]) < 0.4 * np.sqrt(cycle_s)
    found[tall[pairs + 1]] = in_qt and after < _OWN_T_WAVE * own
    return found
