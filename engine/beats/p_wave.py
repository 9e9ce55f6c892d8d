"""The P wave: a hump before the QRS complex that like beats have in common.

Times are seconds from each frame's centre.
"""

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.beats import frames
from engine.beats.ensemble import Ensemble
from engine.beats.frames import RATE_HZ, TIMES_S, at, between, blurred

_LONGEST_PR_S = 0.38
_HUMP_BLUR_S = 0.02
_USUAL_LEAD_S = 0.1
_LEAD_COST = 1.4
_FINE_BLUR_S = 0.008
_LIMB_S = 0.06
_KNEE_S = 0.06
_KNEE_SHARE = 0.4
_KNEE_SHARE2 = 0.4
_SHRINK = 0.3
_HALF_S = 0.052
_SHARED_LIKENESS = 0.6
_OWN_LIKENESS = 0.2
_LEAST_HEIGHT = 0.01
_WINDOW_S = 0.1
_GAP_S = 0.004


def p_wave(beats: Ensemble, onset_s: Floats, t_offset_s: Floats) -> Floats:
    """The onsets, peaks and offsets, in shape (3, beats). NaN where there is no P wave."""
    first_s = np.append(np.nan, t_offset_s[:-1]) - beats.before_s
    first_s = np.fmax(np.minimum(first_s, onset_s - 0.12), onset_s - _LONGEST_PR_S)
    inside = between(first_s, onset_s - _GAP_S)
    humps = _humps(beats.mean, inside)
    early = np.log(np.maximum(onset_s[:, None] - TIMES_S, 1e-3) / _USUAL_LEAD_S)
    scores = frames.peak_heights(np.linalg.norm(humps, axis=0)) * np.exp(-_LEAD_COST * early**2)
    middle = (scores * inside).argmax(axis=1).astype(np.int64)
    direction = at(humps, middle) / (np.linalg.norm(at(humps, middle), axis=0) + 1e-30)

    slope = blurred(frames.along(beats.mean * inside, direction), _FINE_BLUR_S)
    up, down = _steepest(slope, middle, -_LIMB_S), _steepest(-slope, middle, _LIMB_S)
    start_s = frames.knee(slope, up, -_KNEE_S, _KNEE_SHARE)
    end_s = frames.knee(-slope, down, _KNEE_S, _KNEE_SHARE2)
    start_s += _SHRINK * (TIMES_S[middle] - _HALF_S - start_s)
    end_s += _SHRINK * (TIMES_S[middle] + _HALF_S - end_s)
    start_s, end_s = np.maximum(start_s, first_s), np.minimum(end_s, onset_s)
    level = np.cumsum(slope, axis=1)
    top = np.where(between(TIMES_S[up], TIMES_S[down]), level, -np.inf).argmax(axis=1)
    top_s = TIMES_S[top] + 0.5 / RATE_HZ

    feet = (at(level, frames.column(start_s)) + at(level, frames.column(end_s))) / 2
    found = (start_s < top_s) & (top_s < end_s) & (at(level, top) - feet > _LEAST_HEIGHT)
    found &= _recurs(beats, inside, TIMES_S[middle]) & ~_ectopic(beats)
    return np.where(found, [start_s, top_s, end_s], np.nan)


def _humps(slopes: Floats, inside: Bools) -> Floats:
    """Curvature at the scale of a P wave, less what a drifting baseline would add at the ends."""
    slopes = slopes * inside
    drift = slopes.sum(axis=2, keepdims=True) / np.maximum(inside.sum(axis=1, keepdims=True), 1)
    return -np.gradient(blurred(slopes - drift * inside, _HUMP_BLUR_S), axis=2)


def _steepest(slope: Floats, middle: Ints, reach_s: float) -> Ints:
    offsets = frames.steps(0, reach_s)
    best = middle + offsets[at(slope, middle[:, None] + offsets).argmax(axis=1)]
    return np.clip(best, 0, len(TIMES_S) - 1)


def _recurs(beats: Ensemble, inside: Bools, middle_s: Floats) -> Bools:
    """Whether the beat and its peers have the same hump. Fibrillatory waves keep no such time."""
    own = _humps(beats.own, inside)
    others = beats.weights - np.eye(len(middle_s))
    window = between(middle_s - _WINDOW_S, middle_s + _WINDOW_S) & inside
    peers, own = (others @ own) * window, own * window
    norms = np.sqrt((own**2).sum(axis=(0, 2)) * (peers**2).sum(axis=(0, 2)))
    likeness = (own * peers).sum(axis=(0, 2)) / (norms + 1e-300)
    return (beats.shared(likeness) > _SHARED_LIKENESS) & (likeness > _OWN_LIKENESS)


def _ectopic(beats: Ensemble) -> Bools:
    """Early beats unlike the one before. At a fixed coupling, its T wave would pass for a P."""
    early = beats.before_s < 0.85 * np.maximum(beats.after_s, np.roll(beats.before_s, 1))
    return early & (np.append(0, np.diag(beats.unlikeness, 1)) > 0.25)
