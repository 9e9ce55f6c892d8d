"""Made-up ECGs: the waves of PTB-XL's patients, or drawn ones, set on a made-up rhythm."""

import ast
from dataclasses import dataclass
from functools import cache

import numpy as np

from engine.arrays import Floats, Ints
from engine.beats.cleaning import clean
from engine.beats.detection.r_peaks import detect
from engine.beats.table import Letters
from training import common
from training.origins import rhythms
from training.origins.rhythms import Rng, log_uniform

FS = 250
_BEFORE, _AFTER = 100, 150
_TIMES_S = np.arange(-_BEFORE, _AFTER) / FS
_ECTOPIC = {"PVC", "PAC", "BIGU", "TRIGU", "SVARR", "PRC(S)", "SVTAC", "PSVT", "AFLT", "3AVB"}


@dataclass(frozen=True, eq=False)
class Strip:
    """Ten seconds of twelve leads at 500 Hz, in which all beats are taken to have one `origin`."""

    name: str
    x: Floats
    r_peak: Ints
    origin: str
    in_af: bool
    wide: bool
    beat: Floats  # The median beat at `FS`.


@cache
def strips() -> list[Strip]:
    """PTB-XL's training records, without those that state or show ectopic beats."""
    found = []
    for path in common.records("ptbxl", held_out=False):
        row = common.ptbxl_rows()[path.name]
        codes = set(ast.literal_eval(row["scp_codes"]))
        if codes & _ECTOPIC or row["extra_beats"]:
            continue
        x, fs = common.read_signal(path)
        r_peak = detect(ecg := clean(x[:, [1, 6, 10]], fs))
        inner = r_peak[(r_peak >= 2 * _BEFORE) & (r_peak < len(x) - 2 * _AFTER)]
        if len(inner) < 4:
            continue
        complexes = ecg.table[inner[:, None] + np.arange(-40, 40)]
        complexes -= complexes.mean(axis=1, keepdims=True)
        if np.corrcoef(complexes.reshape(len(inner), -1)).mean(axis=1).min() < 0.7:
            continue
        beats = x[inner[:, None] + 2 * np.arange(-_BEFORE, _AFTER)]
        beat = np.median(beats - np.median(beats, axis=1, keepdims=True), axis=0)
        origin, wide = "P" if "PACE" in codes else "N", bool(codes & {"CLBBB", "CRBBB"})
        x = x.astype(np.float32)
        found.append(Strip(path.name, x, r_peak, origin, "AFIB" in codes, wide, beat))
    return found


@cache
def _donors(kind: str) -> list[Floats]:
    """Median beats that are `narrow`, `wide` or `paced`, and slow enough to stand alone."""
    return [
        each.beat
        for each in strips()
        if kind == ("paced" if each.origin == "P" else "wide" if each.wide else "narrow")
        and (len(each.r_peak) < 14 or kind == "paced")
    ]


def made_up_ecg(rng: Rng, beats: int) -> tuple[Floats, Floats, Letters, bool]:
    """Two leads at `FS`, the beats' times and origins, and whether the atria fibrillate."""
    kind = str(rng.choice(["narrow", "wide", "drawn", "paced"], p=[0.55, 0.15, 0.2, 0.1]))
    in_af, tracking = kind != "paced" and rng.random() < 0.1, rng.random() < 0.5
    cycles_s = (rhythms.fibrillating_cycles_s if in_af else rhythms.sinus_cycles_s)(rng, beats)
    if kind == "paced" and not tracking:
        cycles_s = rng.uniform(0.65, 1.1) + 0.001 * rng.normal(size=beats)
    times_s, origins = rhythms.with_ectopy(rng, cycles_s, "P" if kind == "paced" else "N")
    times_s += rng.uniform(0.3, 0.8)
    squeeze = min(np.sqrt(np.median(cycles_s) / 0.8), 1.1)
    p_wave, qrst = _waves(rng, kind, squeeze)
    p_wave *= not in_af and (kind != "paced" or tracking) and rng.random() < 0.95
    size = np.ptp(qrst, axis=0)
    foci = [_ventricular(rng, size, squeeze) for _ in range(rng.integers(1, 4))]
    odd_p = _stretched(p_wave, rng.uniform(0.7, 1.15)) * rng.uniform(-1, 1.2, 2)
    aberrant = qrst + rng.choice([0, 0, 0.15]) * _ventricular(rng, size, squeeze)
    if kind == "paced" and rng.random() < 0.8:
        qrst[_BEFORE - rng.integers(10, 26)] += (
            size * log_uniform(rng, 0.5, 5) * rng.choice([-1, 1])
        )
    x = np.zeros((round((times_s[-1] + 0.7) * FS) + _BEFORE + 1, 2))
    breath = np.sin(times_s * rng.uniform(1, 2))[:, None] * rng.uniform(-0.15, 0.15, 2)
    for time_s, origin, gain in zip(times_s, origins, 1 + breath, strict=True):
        beat = {"S": odd_p + aberrant, "V": foci[rng.integers(len(foci))]}.get(
            origin, p_wave + qrst
        )
        first, late = int(time_s * FS), time_s * FS % 1
        x[first : first + len(beat)] += (1 - late) * gain * beat
        x[first + 1 : first + 1 + len(beat)] += late * gain * beat
    if in_af:
        phase = np.cumsum(rng.normal(rng.uniform(4, 8), 8, len(x))) * 2 * np.pi / FS
        x += np.outer(np.sin(phase), size * rng.uniform(0, 0.07, 2))
    x += size * log_uniform(rng, 0.001, 0.03) * rng.normal(size=x.shape)
    return x[_BEFORE:], times_s, origins, in_af


def _waves(rng: Rng, kind: str, squeeze: float) -> tuple[Floats, Floats]:
    """The P wave and the rest of a beat, which are drawn together in a fast heart."""
    if kind == "drawn":
        beat = _hump(rng, -rng.uniform(0.13, 0.22), 0.022, 0.15) + _hump(rng, 0, 0.01, 1.5)
        beat += _hump(rng, -0.025, 0.008, 0.25) + _hump(rng, 0.027, 0.009, 0.5)
        beat += _hump(rng, rng.uniform(0.22, 0.3), 0.045, 0.5)
    else:
        donors = _donors(kind)
        beat = donors[rng.integers(len(donors))][:, rng.choice(12, 2, replace=False)]
    onset_s = -0.1 if kind in ("wide", "paced") else -0.07
    beat = beat - np.median(beat[(onset_s - 0.03 < _TIMES_S) & (onset_s + 0.01 > _TIMES_S)], axis=0)
    beat *= np.interp(_TIMES_S, [-0.32, -0.25, 0.4, 0.52], [0, 1, 1, 0])[:, None]
    outer_s = np.maximum(np.abs(_TIMES_S) - 0.06, 0) * np.sign(_TIMES_S)
    beat = _read_at(beat, _TIMES_S + outer_s * (1 / squeeze - 1))
    atrial = np.interp(_TIMES_S, [onset_s - 0.02, onset_s], [1, 0])[:, None]
    return beat * atrial, beat * (1 - atrial)


def _ventricular(rng: Rng, size: Floats, squeeze: float) -> Floats:
    kind = str(rng.choice(["wide", "paced", "narrow", "drawn"]))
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


def _hump(rng: Rng, at_s: float, width_s: float, height: float) -> Floats:
    bell = np.exp(-0.5 * ((_TIMES_S - at_s) / (width_s * rng.uniform(0.7, 1.35))) ** 2)
    return np.outer(bell, height * rng.uniform(0.3, 1, 2) * rng.choice([-1, 1], 2))


def _stretched(beat: Floats, factor: float) -> Floats:
    return _read_at(beat, _TIMES_S / factor)


def _read_at(beat: Floats, times_s: Floats) -> Floats:
    return np.column_stack([np.interp(times_s, _TIMES_S, lead, 0, 0) for lead in beat.T])
