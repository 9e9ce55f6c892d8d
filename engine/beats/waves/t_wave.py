"""The peak and the offset of the T wave, from its last limb.

Times are seconds from each frame's centre.
"""

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.beats.waves import frames
from engine.beats.waves.ensemble import BeatEnsemble
from engine.beats.waves.frames import RATE_HZ, TIMES_S, at, blurred, magnitude

_COMPLEX = frames.columns(-0.24, 0.24)  # No QRS complex reaches further.
_ST_SEGMENT_S = 0.075
_LIMB_BLUR_S = 0.02
_FINE_BLUR_S = 0.014
_MOST_LIMBS = 5
_KNEE_REACH_S = 0.07
_KNEE_SHARE = 0.31
_USUAL_LIMB_S = 0.32  # From the QRS onset, at 60 beats a minute and after a complex of 90 ms.
_NEXT_P_S = 0.24

# Scores and costs share one unit: the natural log of a limb's slope.
_EARLY_COST, _LATE_COST = 1.0, 2.0
_ATRIAL_COST, _LATE_ATRIAL_COST = 0.25, 2.0
_TURN_SCORE, _STAY_SCORE, _DISCORD_COST = 0.55, 0.2, 0.15


def t_wave(beats: BeatEnsemble, onset_s: Floats, offset_s: Floats) -> tuple[Floats, Floats]:
    """The peak from which the last limb starts, and the offset at which it levels off."""
    next_s = beats.after_s + np.append(onset_s[1:], onset_s[-1])
    inside = frames.between(offset_s + _ST_SEGMENT_S, next_s)
    slopes = beats.mean * inside
    coarse = blurred(slopes, _LIMB_BLUR_S)
    speed, scores = magnitude(coarse), np.full(inside.shape, -np.inf)
    beat, column = peaks = frames.peaks(speed, inside)
    cost = _time_cost(beats, beat, TIMES_S[column], onset_s, offset_s, next_s)
    scores[peaks] = np.log(speed[peaks]) - cost
    limbs, scores = _highest(scores)
    found = np.isfinite(scores[:, 0])
    scores += _shape_score(beats, coarse, limbs, onset_s, offset_s)
    steepest = limbs[np.arange(len(limbs)), scores.argmax(axis=1)]

    slope = blurred(frames.along(slopes, at(coarse, steepest)), _FINE_BLUR_S)
    end_s = frames.knee(slope, steepest, _KNEE_REACH_S, _KNEE_SHARE)
    turned = (np.arange(len(TIMES_S)) < steepest[:, None]) & ((slope <= 0) | ~inside)
    top_s = TIMES_S[::-1][turned[:, ::-1].argmax(axis=1)] + 0.5 / RATE_HZ
    found &= at(speed, steepest) > 1e-9
    return np.where(found, top_s, np.nan), np.where(found, np.minimum(end_s, next_s), np.nan)


def _highest(scores: Floats) -> tuple[Ints, Floats]:
    """The columns of each beat's best few scores, and those scores. Overwrites `scores`."""
    beats, columns, best = np.arange(len(scores)), [], []
    for _ in range(_MOST_LIMBS):
        columns.append(scores.argmax(axis=1))
        best.append(scores[beats, columns[-1]])
        scores[beats, columns[-1]] = -np.inf
    return np.stack(columns, axis=1, dtype=np.int64), np.stack(best, axis=1)


def _time_cost(
    beats: BeatEnsemble,
    beat: NDArray[np.intp],
    times_s: Floats,
    onset_s: Floats,
    offset_s: Floats,
    next_s: Floats,
) -> Floats:
    """The cost of a limb of each `beat` at `times_s`.

    The QT interval grows with the cycle and the complex, and ends before the next P wave.
    """
    cycle_s = np.clip(beats.shared(beats.before_s), 0.3, 1.5)
    usual_s = _USUAL_LIMB_S * cycle_s**0.4 + 0.4 * (offset_s - onset_s - 0.09)
    late = np.log(np.maximum(times_s - onset_s[beat], 0.01) / usual_s[beat])
    atrial = np.clip((times_s - next_s[beat] + _NEXT_P_S) / 0.1, 0, 1)
    atrial *= _ATRIAL_COST + _LATE_ATRIAL_COST * np.maximum(late, 0)
    return np.asarray(np.where(late > 0, _LATE_COST, _EARLY_COST) * late**2 + atrial)


def _shape_score(
    beats: BeatEnsemble, coarse: Floats, limbs: Ints, onset_s: Floats, offset_s: Floats
) -> Floats:
    """What tells the last limb from the first, which is often the steeper of the two."""
    size = magnitude(at(coarse, limbs)) + 1e-30
    directions = at(coarse, limbs) / size
    level = np.cumsum(beats.mean, axis=2)
    level -= at(level, frames.column(onset_s))[:, :, None]

    def seen(values: Floats, first_s: float, last_s: float) -> Floats:
        places = limbs[:, :, None] + frames.steps(first_s, last_s)[::2]
        return np.asarray((at(values, places) * directions[..., None]).sum(axis=0))

    # It follows a limb that ran the other way...
    turn = np.log(np.clip(-seen(coarse, -0.16, 0).min(axis=2) / size, 0, 5) + 0.1)
    # ...the trace does not swing back after it...
    start, end = seen(level, -0.06, -0.06)[:, :, 0], seen(level, 0.06, 0.06)[:, :, 0]
    stay = np.tanh((seen(level, 0.1, 0.2).mean(axis=2) - end) / (abs(start) + abs(end) + 1e-30))
    # ...and the wave more often than not points the same way as the complex.
    complex_ = level[:, :, _COMPLEX] * frames.between(onset_s, offset_s, TIMES_S[_COMPLEX])
    axis = complex_.sum(axis=2) / (magnitude(complex_).sum(axis=1) + 1e-30)
    discord = (axis[:, :, None] * directions).sum(axis=0)
    return np.asarray(_TURN_SCORE * turn + _STAY_SCORE * stay - _DISCORD_COST * discord)
