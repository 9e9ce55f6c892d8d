"""The peaks and boundaries of the T and P waves. Times are seconds from each frame's centre."""

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.beats.ensemble import RATE_HZ, TIMES_S, Ensemble
from engine.beats.windows import blur

_ST_S = 0.03
_T_BLUR_S = 0.02
_T_LIMB_S = 0.35
_T_POWER = 0.4
_T_WIDE = 0.5
_T_SPREAD = 0.25
_T_RETURN = 0.6
_T_LOOK_S = 0.06
_T_NEXT_S = 0.2
_T_NEXT_COST = 0.3
_T_FINE_S = 0.01
_T_KNEE_S = 0.1
_T_KNEE = 0.3
_T_DELAY_S = 0.0
_T_TOP_S = 0.012

_P_BLUR_S = 0.02
_P_LEAD_S = 0.11
_P_SPREAD = 0.6
_P_FINE_S = 0.008
_P_LIMB_S = 0.06
_P_KNEE_S = 0.06
_P_KNEE = 0.4
_P_TOP_S = 0.01
_P_SHARED = 0.55
_P_OWN = 0.2
_P_LEAST = 0.01


def t_wave(beats: Ensemble, onset_s: Floats, offset_s: Floats) -> tuple[Floats, Floats]:
    """The peak and the offset, from the wave's last limb."""
    next_s = beats.after_s + np.append(onset_s[1:], onset_s[-1])
    inside = _between(offset_s + _ST_S, next_s)
    slopes = beats.mean * inside
    coarse = blur(slopes, _T_BLUR_S * RATE_HZ)
    speed = np.linalg.norm(coarse, axis=0)

    level = np.cumsum(beats.mean, axis=2)
    level -= _at(level, _column(onset_s - 0.008))[:, :, None]
    away = np.linalg.norm(level, axis=0)
    look = round(_T_LOOK_S * RATE_HZ)
    padded = np.pad(away, ((0, 0), (look, look)), mode="edge")
    earlier, later = padded[:, : -2 * look], padded[:, 2 * look :]
    returning = (earlier - later) / (earlier + later + 1e-30)

    cycle_s = np.clip((beats.before_s + _shared(beats, beats.before_s)) / 2, 0.3, 1.5)
    usual_s = _T_LIMB_S * cycle_s**_T_POWER + _T_WIDE * (offset_s - onset_s - 0.09)
    score = speed * _near(TIMES_S - onset_s[:, None], usual_s[:, None], _T_SPREAD)
    score *= np.exp(_T_RETURN * returning)
    score *= np.where(next_s[:, None] - _T_NEXT_S < TIMES_S, _T_NEXT_COST, 1)
    limb, found = _best_peak(speed, score * inside)

    along = _along(slopes, _at(coarse, limb))
    end = _knee(blur(along, _T_FINE_S * RATE_HZ), limb, 1, _T_KNEE_S, _T_KNEE)
    rising = blur(along, _T_TOP_S * RATE_HZ) <= 0
    before = (np.arange(len(TIMES_S)) < limb[:, None]) & (rising | ~inside)
    top = len(TIMES_S) - 1 - before[:, ::-1].argmax(axis=1)
    end_s = np.minimum(TIMES_S[end] + _T_DELAY_S, next_s)
    return np.where(found, TIMES_S[top] + 0.5 / RATE_HZ, np.nan), np.where(found, end_s, np.nan)


def p_wave(beats: Ensemble, onset_s: Floats, t_offset_s: Floats) -> tuple[Floats, Floats, Floats]:
    """The onset, peak and offset of the hump between the last T wave and the QRS complex."""
    first_s = np.append(np.nan, t_offset_s[:-1]) - beats.before_s
    first_s = np.fmax(np.minimum(first_s, onset_s - 0.12), onset_s - 0.38)
    inside = _between(first_s, onset_s - 0.004)
    slopes = beats.mean * inside
    humps = _humps(slopes, inside)
    size = np.linalg.norm(humps, axis=0)
    score = size * _near(onset_s[:, None] - TIMES_S, _P_LEAD_S, _P_SPREAD)
    middle, found = _best_peak(size, score * inside)

    along = _along(slopes, _at(humps, middle))
    fine = blur(along, _P_FINE_S * RATE_HZ)
    up = _highest(fine, middle, -_P_LIMB_S, 0)
    down = _highest(-fine, middle, 0, _P_LIMB_S)
    start_s = np.maximum(TIMES_S[_knee(fine, up, -1, _P_KNEE_S, _P_KNEE)], first_s)
    end_s = np.minimum(TIMES_S[_knee(-fine, down, 1, _P_KNEE_S, _P_KNEE)], onset_s)
    height = np.cumsum(blur(along, _P_TOP_S * RATE_HZ), axis=1)
    top = np.where(_between(TIMES_S[up], TIMES_S[down]), height, -np.inf).argmax(axis=1)
    top_s = TIMES_S[top] + 0.5 / RATE_HZ
    found &= (start_s < top_s) & (top_s < end_s) & _recurs(beats, inside, TIMES_S[middle])
    return (
        np.where(found, start_s, np.nan),
        np.where(found, top_s, np.nan),
        np.where(found, end_s, np.nan),
    )


def _recurs(beats: Ensemble, inside: Bools, middle_s: Floats) -> Bools:
    """Whether the beat and its peers have the same hump. Fibrillatory waves keep no such time."""
    own = _humps(beats.own * inside, inside)
    others = beats.weights - np.eye(len(middle_s))
    window = _between(middle_s - 0.1, middle_s + 0.1) & inside
    peers, own = (others @ own) * window, own * window
    norms = np.sqrt((own**2).sum(axis=(0, 2)) * (peers**2).sum(axis=(0, 2)))
    likeness = (own * peers).sum(axis=(0, 2)) / (norms + 1e-300)
    return (
        (_shared(beats, likeness) > _P_SHARED)
        & (likeness > _P_OWN)
        & (others.sum(axis=1) > _P_LEAST)
    )


def _humps(slopes: Floats, inside: Bools) -> Floats:
    """Curvature at the scale of a P wave, less what a drifting baseline would add at the ends."""
    drift = slopes.sum(axis=2, keepdims=True) / np.maximum(inside.sum(axis=1, keepdims=True), 1)
    return -np.gradient(blur(slopes - drift * inside, _P_BLUR_S * RATE_HZ), axis=2)


def _shared(beats: Ensemble, values: Floats) -> Floats:
    return np.asarray(beats.weights @ values / beats.weights.sum(axis=1))


def _between(first_s: Floats, last_s: Floats) -> Bools:
    return (first_s[:, None] <= TIMES_S) & (last_s[:, None] >= TIMES_S)


def _column(times_s: Floats) -> Ints:
    return np.searchsorted(TIMES_S[:-1], times_s).astype(np.int64)


def _at(frames: Floats, column: Ints) -> Floats:
    return frames[..., np.arange(len(column)), column]


def _near(times_s: Floats, usual_s: Floats | float, spread: float) -> Floats:
    """A log-normal preference for the usual time."""
    return np.exp(-0.5 * (np.log(np.maximum(times_s, 1e-3) / usual_s) / spread) ** 2)


def _best_peak(curve: Floats, score: Floats) -> tuple[Ints, Bools]:
    """The local maximum of each curve that scores best, and whether there is any."""
    peaks = (curve[:, 1:-1] > curve[:, :-2]) & (curve[:, 1:-1] >= curve[:, 2:])
    scores = np.where(peaks, score[:, 1:-1], 0)
    return scores.argmax(axis=1).astype(np.int64) + 1, scores.max(axis=1) > 1e-9


def _along(slopes: Floats, directions: Floats) -> Floats:
    """Several leads as one, seen from each beat's own direction. This also undoes polarity."""
    return np.asarray(np.einsum("lbt,lb->bt", slopes, directions))


def _run(frames: Floats, starts: Ints, steps: Ints) -> tuple[Ints, Floats]:
    places = np.clip(starts[:, None] + steps, 0, len(TIMES_S) - 1)
    return places, frames[np.arange(len(starts))[:, None], places]


def _highest(frames: Floats, starts: Ints, first_s: float, last_s: float) -> Ints:
    steps = np.arange(round(first_s * RATE_HZ), round(last_s * RATE_HZ) + 1, dtype=np.int64)
    places, values = _run(frames, starts, steps)
    return places[np.arange(len(starts)), values.argmax(axis=1)]


def _knee(slope: Floats, steepest: Ints, direction: int, reach_s: float, share: float) -> Ints:
    """Where a limb levels off: its slope stays under a `share` of the steepest from there on."""
    steps = direction * np.arange(round(reach_s * RATE_HZ) + 1, dtype=np.int64)
    places, values = _run(slope, steepest, steps)
    totals = np.cumsum(values - share * values[:, :1], axis=1)
    return places[np.arange(len(steepest)), totals.argmax(axis=1)]
