"""The P wave: a hump before the QRS complex that like beats have in common.

Times are seconds from each frame's centre.
"""

from functools import partial

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.beats.waves import frames
from engine.beats.waves.ensemble import BeatEnsemble
from engine.beats.waves.frames import RATE_HZ, TIMES_S, at, between, blurred, magnitude
from engine.signal.windows import running_quantile

_TIMES_S = TIMES_S[TIMES_S <= 0]
_LONGEST_PR_S = 0.38
_QRS_MARGIN_S = 0.016
_HUMP_BLUR_S = 0.03
_FINE_BLUR_S = 0.009
_USUAL_LEAD_S = 0.1  # From the peak to the QRS onset.
_LEAD_COST = 0.8
_LIMB_S = 0.09
_ONSET_SHARE, _OFFSET_SHARE = 0.28, 0.45
# The feet of so small a wave are uncertain, so they are drawn a little towards the usual width.
_USUAL_HALF_WIDTH_S, _PULL = 0.052, 0.3
_LEAST_HEIGHT = 0.01  # As a share of the QRS complex.
_OWN_LIKENESS, _SHARED_LIKENESS, _LIKENESS_IF_IRREGULAR = 0.2, 0.55, 0.8
_IRREGULAR = 0.07
_EARLY, _OTHER_SHAPE = 0.85, 0.25


def p_wave(beats: BeatEnsemble, onset_s: Floats, t_offset_s: Floats) -> Floats:
    """The onsets, peaks and offsets, in shape (3, beats). NaN where there is no P wave."""
    first_s = np.append(np.nan, t_offset_s[:-1]) - beats.before_s
    first_s = np.fmax(np.minimum(first_s, onset_s - 0.12), onset_s - _LONGEST_PR_S)
    inside = between(first_s, onset_s - _QRS_MARGIN_S, _TIMES_S)
    mean = beats.mean[:, :, : len(_TIMES_S)] * inside
    humps = _humps(mean, inside)
    heights, scores = magnitude(humps), np.zeros(inside.shape)
    beat, column = peaks = frames.peaks(heights, inside)
    early = np.log(np.maximum(onset_s[beat] - _TIMES_S[column], 1e-3) / _USUAL_LEAD_S)
    scores[peaks] = heights[peaks] * np.exp(-_LEAD_COST * early**2)
    middle = scores.argmax(axis=1).astype(np.int64)
    direction = at(humps, middle) / (at(heights, middle) + 1e-30)

    slope = blurred(frames.along(mean, direction), _FINE_BLUR_S)
    up, down = _steepest(slope, middle, -_LIMB_S), _steepest(-slope, middle, _LIMB_S)
    start_s = frames.knee(slope, up, -_LIMB_S, _ONSET_SHARE)
    end_s = frames.knee(-slope, down, _LIMB_S, _OFFSET_SHARE)
    start_s += _PULL * (TIMES_S[middle] - _USUAL_HALF_WIDTH_S - start_s)
    end_s += _PULL * (TIMES_S[middle] + _USUAL_HALF_WIDTH_S - end_s)
    start_s, end_s = np.maximum(start_s, first_s), np.minimum(end_s, onset_s)
    level = np.cumsum(slope, axis=1)
    top = np.where(between(TIMES_S[up], TIMES_S[down], _TIMES_S), level, -np.inf).argmax(axis=1)
    top_s = TIMES_S[top] + 0.5 / RATE_HZ

    feet = (at(level, frames.column(start_s)) + at(level, frames.column(end_s))) / 2
    found = (start_s < top_s) & (top_s < end_s) & (at(level, top) - feet > _LEAST_HEIGHT)
    found &= _recurs(beats, inside, TIMES_S[middle]) & ~_ectopic(beats)
    return np.where(found, [start_s, top_s, end_s], np.nan)


def _humps(slopes: Floats, inside: Bools) -> Floats:
    """Curvature at the scale of a P wave, less what a drifting baseline would add at the ends."""
    drift = slopes.sum(axis=2, keepdims=True) / np.maximum(inside.sum(axis=1, keepdims=True), 1)
    return -np.gradient(blurred(slopes - drift * inside, _HUMP_BLUR_S), axis=2)


def _steepest(slope: Floats, middle: Ints, reach_s: float) -> Ints:
    offsets = frames.steps(0, reach_s)
    best = middle + offsets[at(slope, middle[:, None] + offsets).argmax(axis=1)]
    return np.asarray(np.clip(best, 0, len(_TIMES_S) - 1))


def _recurs(beats: BeatEnsemble, inside: Bools, middle_s: Floats) -> Bools:
    """Whether the beat and its peers have the same hump. Fibrillatory waves keep no such time."""
    own = _humps(beats.own[:, :, : len(_TIMES_S)] * inside, inside)
    window = between(middle_s - 0.1, middle_s + 0.1, _TIMES_S) & inside
    peers, own = beats.of_peers(own) * window, own * window
    dot = partial(np.einsum, "lbt,lbt->b")
    likeness = dot(own, peers) / (np.sqrt(dot(own, own) * dot(peers, peers)) + 1e-300)
    change = np.abs(np.log(beats.after_s / beats.before_s))
    irregular = running_quantile(change, 10) > _IRREGULAR
    least = np.where(irregular, _LIKENESS_IF_IRREGULAR, _SHARED_LIKENESS)
    return np.asarray((beats.shared(likeness) > least) & (likeness > _OWN_LIKENESS))


def _ectopic(beats: BeatEnsemble) -> Bools:
    """Early beats unlike the one before. At a fixed coupling, its T wave would pass for a P."""
    early = beats.before_s < _EARLY * np.maximum(beats.after_s, np.roll(beats.before_s, 1))
    return early & (beats.unlike_last > _OTHER_SHAPE)
