"""What the networks see of a beat: its timing and its shape, beside the record's own usual ones."""

from typing import TypeVar

import numpy as np

from engine.arrays import Bools, Floats
from engine.beats.network import Singles
from engine.beats.origins.likeness import TINY, Likeness, centred, energy, unlikeness
from engine.beats.origins.shapes import (
    BASELINE,
    LATE_P_WAVE,
    P_WAVE,
    QRS,
    ROUGHNESS,
    SPIKE,
    T_WAVE,
    WAVE,
)
from engine.signal.windows import running_quantile

Real = TypeVar("Real", Floats, Singles)
WAVE_FEATURES = 2 * WAVE.stop
_NEARBY_BEATS = 16
# The columns of `timing_features` that are also averaged over beats of like shape.
_LATENESS, _PAUSE, _RATE, _UNREST = range(4)


def timing_features(times_s: Floats, broken: Bools) -> Singles:
    """A row for each beat. Intervals are taken as logarithms, so differences are ratios."""
    known = ~broken
    known[0] = False
    beats, rr = np.arange(len(times_s)), np.zeros(len(times_s))
    if known.any():
        rr = np.log(np.clip(np.diff(times_s, prepend=0), 0.1, 6))
        rr = np.where(known, rr, np.interp(beats, beats[known], running_quantile(rr[known], 3)))
    before, after = _shifted(rr, 1), _shifted(rr, -1)
    # The mean of two intervals is the sinus cycle even in bigeminy.
    pair = np.logaddexp(rr, after) - np.log(2)
    near, usual, far = (running_quantile(pair, reach) for reach in (3, 10, 50))
    step, middle = rr - before, running_quantile(rr, 2)
    calm, unrest = (running_quantile(np.abs(step), 30, q) + 0.004 for q in (0.3, 0.7))
    lately = running_quantile(np.abs(step), 5) + 0.004
    ratios = [rr - usual, after - rr, rr - far, step, rr - near, rr - middle, pair - usual]
    ratios += [rr - running_quantile(rr, 20, q) for q in (0.15, 0.85)]
    ratios += [rr - _shifted(rr, 2), after - before, rr - np.quantile(pair, 0.75)]
    swings = [step, after - rr, rr - middle, rr - (before + after) / 2, rr - near]
    columns = [
        *(np.arcsinh(8 * each) for each in ratios[:3]),
        np.log(np.abs(step) + 0.004) + 3.5,
        *(np.arcsinh(8 * each) for each in ratios[3:]),
        *(np.arcsinh(each / (3 * calm)) for each in swings),
        *(np.arcsinh(each / (2 * lately)) for each in swings[:2]),
        *(np.log(each) + 3.5 for each in (calm, unrest, lately)),
        # Sinus arrhythmia swings smoothly and evenly. Ectopy jumps, and drops faster than it rises.
        *(_nearby(np.tanh(step / unrest) * np.tanh(_shifted(step, k) / unrest)) for k in (1, 2)),
        _nearby(np.tanh((rr - middle) / (3 * unrest))),
        2 * rr,
        2 * usual,
        ~known,
        np.append(~known[1:], True),
    ]
    return np.array(columns, np.float32).T


def shape_features(shapes: Singles, timing: Singles) -> Singles:
    """A row for each beat of one lead, which depends on neither its gain nor its polarity.

    It ends with `WAVE_FEATURES` values of the wave itself, and of its misfit to the usual one.
    """
    size = np.median(np.ptp(shapes[:, QRS], axis=1)) + np.float32(1e-30)
    waves = (shapes[:, WAVE] - shapes[:, BASELINE].mean(axis=1, keepdims=True)) / size
    qrs = centred(waves[:, QRS])
    sharpness = np.log((energy(np.diff(qrs)) + TINY) / (energy(qrs) + TINY)) / 2
    like = Likeness(qrs)
    crowd, scatter = like.crowd, like.scatter
    own: list[Singles | Floats] = [
        sharpness,
        shapes[:, SPIKE],
        timing[:, _RATE] ** 2,
        timing[:, : _UNREST + 1],
    ]
    kin, kin_qrs = like.mean(np.column_stack(own).astype(np.float32)), like.mean(qrs)
    kin_sharpness, kin_lateness = kin[:, 0], kin[:, 3 + _LATENESS]
    # The usual beat is of a shape that is common, narrow and not early.
    merit = np.log(crowd) + 2 * kin_sharpness + 1.2 * np.minimum(kin_lateness, 0.3)
    unlike = unlikeness(qrs, kin_qrs[None, merit.argmax()])
    weights = (1 + unlike / scatter) ** -3 * np.where(timing[:, _LATENESS] > -0.7, 1, 0.1)
    weights = (weights / weights.max()).astype(np.float32)
    usual = weights @ waves / weights.sum()
    scale = np.copysign(np.ptp(usual[QRS]) + 0.01, (usual[QRS] ** 3).sum())
    waves, usual = waves / scale, usual / scale
    weighted = weights[:, None] * waves
    local = _nearby(weighted, others=True) + 0.001 * usual
    local /= _nearby(weights, others=True)[:, None] + 0.001
    roughness = np.log(shapes[:, ROUGHNESS] / (size * abs(scale)) + 0.002)
    usual_sharpness = weights @ sharpness / weights.sum()
    columns = [
        *kin.T,
        np.log(crowd) / 2,
        np.log(crowd / crowd.max()) / 2,
        *(np.full(len(waves), each) for each in (np.log(scatter), usual_sharpness, weights.mean())),
        sharpness,
        3 * (sharpness - usual_sharpness),
        3 * (kin_sharpness - usual_sharpness),
        shapes[:, SPIKE],
        roughness + 4,
        roughness - np.median(roughness),
        np.log(unlike + 0.002) / 2,
        *_compared(kin_qrs / scale, centred(usual[None, QRS]), weights)[:3],
    ]
    for part, level in ((P_WAVE, _detrended), (QRS, centred), (T_WAVE, centred)):
        beat, model = level(waves[:, part]), level(local[:, part])
        columns += _compared(beat, model, weights)
        columns.append(np.log(energy(model) + 1e-4) / 3)
        columns.append(_surprise(beat - model, weights))
        columns += [np.log(unlikeness(beat, _shifted(beat, k)) + 0.002) / 2 for k in (1, 2)]
    p_waves = _detrended(waves[:, LATE_P_WAVE])
    columns += _compared(p_waves, _detrended(local[:, LATE_P_WAVE]), weights)
    like = Likeness(p_waves)
    columns += [*like.mean(timing[:, :_UNREST]).T, np.log(like.crowd / like.crowd.max()) / 2]
    summary = np.array(columns, np.float32).T
    return np.hstack([summary, np.arcsinh(4 * waves), np.arcsinh(6 * (waves - local))])


def _compared(beat: Singles, model: Singles, weights: Singles) -> list[Singles | Floats]:
    """Correlation, relative size, and the misfit: as it is, and beside that of usual beats."""
    own, other = energy(beat) + TINY, energy(model) + TINY
    correlation = (beat * model).sum(axis=1) / np.sqrt(own * other)
    misfit = np.log(energy(beat - model) / other + 0.002) / 2
    nearby = (_nearby(weights * misfit) + TINY * misfit) / (_nearby(weights) + TINY)
    return [
        np.log(1.003 - correlation) / 2,
        np.arcsinh(np.log(own / other)),
        misfit,
        misfit - nearby,
        misfit - weights @ misfit / weights.sum(),
    ]


def _surprise(residuals: Singles, weights: Singles) -> Singles:
    """The log of Mahalanobis's distance, in which the ways that usual beats vary count little."""
    sizes = energy(residuals)
    typical = np.median(sizes) + TINY
    calm = weights / (1 + sizes / typical)
    spread = (residuals.T * calm) @ residuals / calm.sum()
    floor = (0.05 + 10 / len(residuals)) * typical / len(spread)
    whitened = residuals @ np.linalg.inv(spread + floor * np.eye(len(spread))).astype(np.float32)
    distance = np.log(np.abs((whitened * residuals).sum(axis=1)) + 0.1)
    return np.asarray(distance - weights @ distance / weights.sum())


def _detrended(rows: Singles) -> Singles:
    ramp = np.linspace(-1, 1, rows.shape[1], dtype=np.float32)
    return centred(rows - np.outer(rows @ ramp / (ramp @ ramp), ramp))


def _shifted(values: Real, by: int) -> Real:
    """The value of `by` beats earlier, mirrored at the ends."""
    last = len(values) - 1
    rows = last - np.abs(last - np.abs(np.arange(len(values)) - by))
    return np.asarray(values.take(rows, axis=0, mode="clip"))


def _nearby(values: Real, *, others: bool = False) -> Real:
    """The mean over the beats around each beat, or only the `others`. Past the ends it adds 0."""
    width = 2 * _NEARBY_BEATS + 1
    sums = np.zeros((len(values) + width, *values.shape[1:]))
    sums[_NEARBY_BEATS + 1 : -_NEARBY_BEATS] = values
    np.cumsum(sums, axis=0, out=sums)
    return ((sums[width:] - sums[:-width] - others * values) / width).astype(values.dtype)
