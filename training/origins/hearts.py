"""Made-up ECGs: the waves of PTB-XL's patients, or drawn ones, set on a made-up rhythm."""

import numpy as np

from engine.arrays import Floats
from engine.beats.table import Letters
from training.origins import rhythms
from training.origins.rhythms import Rng, log_uniform
from training.origins.strips import AFTER, BEFORE, FS, median_beats

_TIMES_S = np.arange(-BEFORE, AFTER) / FS


def made_up_ecg(rng: Rng, beats: int) -> tuple[Floats, Floats, Letters, bool]:
    """Two leads at `FS`, the beats' times and origins, and whether the atria fibrillate."""
    kind = str(rng.choice(["narrow", "wide", "drawn", "paced"], p=[0.56, 0.2, 0.16, 0.08]))
    in_af, tracking = kind != "paced" and rng.random() < 0.1, rng.random() < 0.3
    cycles_s = (rhythms.fibrillating_cycles_s if in_af else rhythms.sinus_cycles_s)(rng, beats)
    junctional = kind == "narrow" and not in_af and rng.random() < 0.08
    if junctional:
        cycles_s = log_uniform(rng, 0.28, 1.4) + 0.002 * rng.normal(size=beats)
    elif kind == "paced" and not tracking:
        cycles_s = rng.uniform(0.65, 1.1) + 0.001 * rng.normal(size=beats)
    elif kind == "paced":
        cycles_s *= rng.uniform(0.6, 1) / np.median(cycles_s)
    times_s, origins = rhythms.with_ectopy(rng, cycles_s, "P" if kind == "paced" else "N", 0.92)
    times_s += rng.uniform(0.3, 0.8)
    squeeze = min(np.sqrt(np.median(cycles_s) / 0.8), 1.1)
    p_wave, qrst = _waves(rng, kind, squeeze)
    p_wave *= not (in_af or junctional) and (kind != "paced" or tracking)
    size = np.ptp(qrst, axis=0)
    foci = [_ventricular(rng, size, squeeze) for _ in range(rng.integers(1, 4))]
    odd_p = _stretched(p_wave, rng.uniform(0.7, 1.15)) * rng.uniform(-1, 1.1, 2)
    aberrant = qrst + rng.choice([0, 0, 0.15]) * _ventricular(rng, size, squeeze)
    if kind == "paced":
        qrst += size * _spike(rng)
    x = np.zeros((round((times_s[-1] + 0.7) * FS) + BEFORE + 1, 2))
    breath = np.sin(times_s * rng.uniform(1, 2))[:, None] * rng.uniform(-0.15, 0.15, 2)
    shares = np.diff(times_s, prepend=-9) / np.median(cycles_s)
    for time_s, origin, gain, share in zip(times_s, origins, 1 + breath, shares, strict=True):
        beat = odd_p + aberrant if origin == "S" else p_wave + qrst
        if origin == "V":  # One that is hardly early fuses with the sinus beat.
            own = rng.uniform(0.35, 0.9) if 0.9 < share < 1.1 else 1
            beat = own * foci[rng.integers(len(foci))] + (own < 1) * (p_wave + (1 - own) * qrst)
        first, late = int(time_s * FS), time_s * FS % 1
        x[first : first + len(beat)] += (1 - late) * gain * beat
        x[first + 1 : first + 1 + len(beat)] += late * gain * beat
    if in_af:
        phase = np.cumsum(rng.normal(rng.uniform(4, 8), 8, len(x))) * 2 * np.pi / FS
        x += np.outer(np.sin(phase), size * rng.uniform(0, 0.07, 2))
    x += size * log_uniform(rng, 0.001, 0.03) * rng.normal(size=x.shape)
    return x[BEFORE:], times_s, origins, in_af


def _waves(rng: Rng, kind: str, squeeze: float) -> tuple[Floats, Floats]:
    """The P wave and the rest of a beat, which are drawn together in a fast heart."""
    if kind == "drawn":
        beat = _hump(rng, -rng.uniform(0.13, 0.22), 0.022, 0.15) + _hump(rng, 0, 0.01, 1.5)
        beat += _hump(rng, -0.025, 0.008, 0.25) + _hump(rng, 0.027, 0.009, 0.5)
        beat += _hump(rng, rng.uniform(0.22, 0.3), 0.045, 0.5)
    else:
        donors = median_beats(kind)
        beat = donors[rng.integers(len(donors))][:, rng.choice(12, 2, replace=False)]
    onset_s = -0.07 if kind in ("narrow", "drawn") else -0.1
    beat = beat - np.median(beat[(onset_s - 0.03 < _TIMES_S) & (onset_s + 0.01 > _TIMES_S)], axis=0)
    beat *= np.interp(_TIMES_S, [-0.32, -0.25, 0.4, 0.52], [0, 1, 1, 0])[:, None]
    outer_s = np.maximum(np.abs(_TIMES_S) - 0.06, 0) * np.sign(_TIMES_S)
    beat = _read_at(beat, _TIMES_S + outer_s * (1 / squeeze - 1))
    if kind in ("wide", "paced"):
        beat = _stretched(beat, rng.uniform(0.95, 1.25))
    elif squeeze < 0.7:  # An infant's complexes are narrow too.
        beat = _stretched(beat, rng.uniform(0.5, 0.9))
    atrial = np.interp(_TIMES_S, [onset_s - 0.02, onset_s], [1, 0])[:, None]
    return beat * atrial, beat * (1 - atrial)


def _ventricular(rng: Rng, size: Floats, squeeze: float) -> Floats:
    kind = str(rng.choice(["ventricular", "wide", "narrow", "drawn"], p=[0.55, 0.1, 0.2, 0.15]))
    if kind == "drawn":
        beat = _hump(rng, 0, 0.028, 1.5) + _hump(rng, rng.uniform(-0.06, 0.07), 0.022, 0.6)
    else:
        beat = _waves(rng, kind, squeeze)[1]
    if kind == "narrow":
        beat = _stretched(beat * (_TIMES_S < 0.08)[:, None], rng.uniform(1.5, 2.3))
    if kind in ("narrow", "drawn"):  # The T wave runs against the complex.
        t_wave = np.exp(-0.5 * ((_TIMES_S - 0.28 * squeeze) / 0.06) ** 2)
        beat -= np.outer(t_wave / t_wave.sum(), beat.sum(axis=0) * rng.uniform(0.4, 1.1))
    return np.asarray(beat * size / np.ptp(beat, axis=0) * np.exp(rng.normal(0.15, 0.4, 2)))


def _spike(rng: Rng) -> Floats:
    """A pacing spike: a single sample, or smeared and with a tail, as a Holter tape leaves it."""
    since_s = _TIMES_S + rng.integers(12, 30) / FS
    spike = np.exp(-0.5 * (since_s / rng.choice([0.001, rng.uniform(0.003, 0.008)])) ** 2)
    spike += rng.uniform(-0.15, 0.3) * (since_s > 0) * np.exp(-np.abs(since_s) / 0.025)
    return np.outer(spike, log_uniform(rng, 0.3, 3) * rng.normal(size=2))


def _hump(rng: Rng, at_s: float, width_s: float, height: float) -> Floats:
    bell = np.exp(-0.5 * ((_TIMES_S - at_s) / (width_s * rng.uniform(0.7, 1.35))) ** 2)
    return np.outer(bell, height * rng.uniform(0.3, 1, 2) * rng.choice([-1, 1], 2))


def _stretched(beat: Floats, factor: float) -> Floats:
    return _read_at(beat, _TIMES_S / factor)


def _read_at(beat: Floats, times_s: Floats) -> Floats:
    return np.column_stack([np.interp(times_s, _TIMES_S, lead, 0, 0) for lead in beat.T])
