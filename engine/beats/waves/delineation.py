"""Wave boundaries and peaks, for the beats of one stretch."""

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.beats.cleaning import CleanEcg
from engine.beats.waves.ensemble import NEIGHBOURS, gather, is_recorded
from engine.beats.waves.p_wave import p_wave
from engine.beats.waves.qrs import qrs_bounds
from engine.beats.waves.t_wave import t_wave
from engine.signal.windows import neighbours
from engine.steps import Steps

MARKS = ("p_onset", "p_peak", "p_offset", "qrs_onset", "qrs_offset", "t_peak", "t_offset")
_USUAL_BOUNDS_S = np.array([[-0.05], [0.05]])
# A P wave is judged by its peers, each of those by its own peers, and each of these lies between
# the waves of two beats that were averaged with theirs.
_REACH_BEATS = 3 * NEIGHBOURS + 2


def delineate_steps(ecg: CleanEcg, r_peak: Ints, wanted: Bools | None = None) -> Steps[Floats]:
    """The `MARKS` of each beat that is `wanted`, in shape (7, beats): whole samples, or NaN."""
    wanted = np.ones(len(r_peak), np.bool_) if wanted is None else wanted
    if not wanted.any() or not ecg.recorded.any():
        return np.full((len(MARKS), wanted.sum()), np.nan)
    needed = np.asarray(neighbours(wanted, _REACH_BEATS).any(axis=1))
    beats, r_peak = gather(ecg, r_peak, needed), r_peak[needed]
    yield 0.5
    onset_s, offset_s = qrs_bounds(beats.mean)
    readable = np.isfinite(offset_s - onset_s) & is_recorded(ecg, r_peak.astype(np.float64))
    onset_s, offset_s = np.where(readable, [onset_s, offset_s], _USUAL_BOUNDS_S)
    t_peak_s, t_offset_s = t_wave(beats, onset_s, offset_s)
    yield 0.8
    times_s = [*p_wave(beats, onset_s, t_offset_s), onset_s, offset_s, t_peak_s, t_offset_s]
    marks = np.round((beats.centres_s + np.array(times_s)) * ecg.fs)
    marks[3], marks[4] = np.minimum(marks[3], r_peak - 1), np.maximum(marks[4], r_peak + 1)
    return np.where(readable & is_recorded(ecg, marks), marks, np.nan)[:, wanted[needed]]
