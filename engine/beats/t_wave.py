"""The peak and the offset of the T wave, from its last limb.

Times are seconds from each frame's centre.
"""

import numpy as np

from engine.arrays import Floats, Ints
from engine.beats import frames
from engine.beats.ensemble import Ensemble
from engine.beats.frames import RATE_HZ, TIMES_S, at, blurred

_ST_S = 0.03
_LIMB_BLUR_S = 0.02
_FINE_BLUR_S = 0.012
_MOST_LIMBS = 5
_KNEE_S = 0.1
_KNEE_SHARE = 0.3
_SHRINK = 0.1
_TAIL_S = 0.045
_USUAL_S = 0.35
_POWER = 0.4
_WIDE = 0.5
_SPREAD = 1.1
_LATE = 0.9
_TURN = 0.55
_TURN_S = 0.16
_FLOOR = 0.1
_ON = 0.3
_DISCORD = 0.08
_NEXT = 0.25
_NEXT_S = 0.24


def t_wave(beats: Ensemble, onset_s: Floats, offset_s: Floats) -> tuple[Floats, Floats]:
    """The peak from which the last limb starts, and the offset at which it levels off."""
    next_s = beats.after_s + np.append(onset_s[1:], onset_s[-1])
    inside = frames.between(offset_s + _ST_S, next_s)
    slopes = beats.mean * inside
    coarse = blurred(slopes, _LIMB_BLUR_S)
    speed = frames.peak_heights(np.linalg.norm(coarse, axis=0)) * inside
    with np.errstate(divide="ignore"):
        scores = np.log(speed) - _time_cost(beats, onset_s, offset_s, next_s)
    limbs = np.argsort(-scores, kind="stable")[:, :_MOST_LIMBS].astype(np.int64)
    scores = at(scores, limbs) + _shape_score(beats, coarse, limbs, onset_s, offset_s)
    steepest = at(limbs, scores.argmax(axis=1))

    slope = blurred(frames.along(slopes, at(coarse, steepest)), _FINE_BLUR_S)
    end_s = frames.knee(slope, steepest, _KNEE_S, _KNEE_SHARE)
    end_s += _SHRINK * (TIMES_S[steepest] + _TAIL_S - end_s)
    turned = (np.arange(len(TIMES_S)) < steepest[:, None]) & ((slope <= 0) | ~inside)
    top_s = TIMES_S[::-1][turned[:, ::-1].argmax(axis=1)] + 0.5 / RATE_HZ
    found = at(speed, steepest) > 1e-9
    return np.where(found, top_s, np.nan), np.where(found, np.minimum(end_s, next_s), np.nan)


def _time_cost(beats: Ensemble, onset_s: Floats, offset_s: Floats, next_s: Floats) -> Floats:
    """The QT interval grows with the cycle and the complex, and ends before the next P wave."""
    cycle_s = np.clip(beats.shared(beats.before_s), 0.3, 1.5)
    usual_s = _USUAL_S * cycle_s**_POWER + _WIDE * (offset_s - onset_s - 0.09)
    late = np.log(np.maximum(TIMES_S - onset_s[:, None], 0.01) / usual_s[:, None])
    atrial = np.clip((TIMES_S - next_s[:, None] + _NEXT_S) / 0.1, 0, 1)
    return np.asarray((_SPREAD + _LATE * (late > 0)) * late**2 + _NEXT * atrial)


def _shape_score(
    beats: Ensemble, coarse: Floats, limbs: Ints, onset_s: Floats, offset_s: Floats
) -> Floats:
    """What tells the last limb from the first, which is often the steeper of the two."""
    size = np.linalg.norm(at(coarse, limbs), axis=0) + 1e-30
    directions = at(coarse, limbs) / size
    level = np.cumsum(beats.mean, axis=2)
    level -= at(level, frames.column(onset_s))[:, :, None]

    def seen(values: Floats, first_s: float, last_s: float) -> Floats:
        places = limbs[:, :, None] + frames.steps(first_s, last_s)[::2]
        return np.asarray((at(values, places) * directions[..., None]).sum(axis=0))

    # It follows a limb that ran the other way...
    turn = np.log(np.clip(-seen(coarse, -_TURN_S, 0).min(axis=2) / size, 0, 5) + _FLOOR)
    # ...the trace does not swing back after it...
    start, end = seen(level, -0.06, -0.06)[:, :, 0], seen(level, 0.06, 0.06)[:, :, 0]
    stay = np.tanh((seen(level, 0.1, 0.2).mean(axis=2) - end) / (abs(start) + abs(end) + 1e-30))
    # ...and the wave more often than not points the same way as the complex.
    complex_ = level * frames.between(onset_s, offset_s)
    axis = complex_.sum(axis=2) / (np.linalg.norm(complex_, axis=0).sum(axis=1) + 1e-30)
    discord = (axis[:, :, None] * directions).sum(axis=0)
    return np.asarray(_TURN * turn + _ON * stay - _DISCORD * discord)
