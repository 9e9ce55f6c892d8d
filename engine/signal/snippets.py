"""Cutting beats out of a signal and lining them up."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.arrays import Floats, Ints
from engine.signal.windows import vertex

# From the powers of a fraction to the weights of the four samples around it.
_CATMULL_ROM = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2


def span(first_s: float, last_s: float, fs: float) -> Ints:
    """The offsets in samples from one time to another."""
    return np.arange(round(first_s * fs), round(last_s * fs) + 1, dtype=np.int64)


def cut(x: Floats, centres: Floats | Ints, offsets: Floats | Ints) -> Floats:
    """The leads `x` at each centre plus each offset, in shape (centres, offsets, leads).

    Positions are in samples. Between samples the curve is Catmull and Rom's cubic, since a
    straight line would blunt a QRS complex by an amount that changes from beat to beat. Beyond
    the ends the signal is held.
    """
    if offsets.dtype.kind == "i" and len(offsets) and (np.diff(offsets) == 1).all():
        return _cut_evenly(x, centres + offsets[0], len(offsets))
    position = np.clip(centres[:, None] + offsets[None, :], 0, len(x) - 1)
    index = np.floor(position).astype(np.int64)
    u = (position - index)[..., None]
    a, b, c, d = (x.take(index + step, axis=0, mode="clip") for step in (-1, 0, 1, 2))
    curve = b + 0.5 * u * (c - a + u * (2 * a - 5 * b + 4 * c - d + u * (3 * (b - c) + d - a)))
    return np.asarray(curve, dtype=np.float64)


def _cut_evenly(x: Floats, starts: Floats | Ints, length: int) -> Floats:
    """All of a snippet's samples lie equally far past a whole one, and share four weights."""
    first = np.floor(starts).astype(np.int64)
    weights = np.vander(starts - first, 4, increasing=True) @ _CATMULL_ROM
    wide = x.take(first[:, None] + np.arange(-1, length + 2), axis=0, mode="clip")
    curve = weights[:, 0, None, None] * wide[:, :length]
    for step in (1, 2, 3):
        curve += weights[:, step, None, None] * wide[:, step : step + length]
    return np.asarray(curve, dtype=np.float64)


def unit_shapes(snippets: Floats) -> Floats:
    """Each snippet as a row of length 1, less its leads' means: dot products are correlations."""
    centred = snippets - snippets.mean(axis=1, keepdims=True)
    rows = centred.reshape(len(snippets), snippets.shape[1] * snippets.shape[2])
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-12))


def align(
    x: Floats, centres: Floats, offsets: Ints, template: Floats, reach: int
) -> tuple[Floats, Floats]:
    """Move each centre by up to `reach` to where its snippet is most like the template.

    Returns the new centres, in fractions of a sample, and the correlations there.
    """
    whole = np.round(centres).astype(np.int64)
    around = np.arange(offsets[0] - reach, offsets[-1] + reach + 1, dtype=np.int64)
    snippets = x.take(whole[:, None] + around, axis=0, mode="clip")
    shape = unit_shapes(template[None]).reshape(template.shape)
    views = sliding_window_view(snippets, len(template), axis=1)
    energy = np.einsum("bslt,bslt->bs", views, views)
    energy -= (views.sum(axis=3) ** 2).sum(axis=2) / len(template)
    scores = np.einsum("bslt,tl->bs", views, shape) / np.sqrt(np.maximum(energy, 1e-12))
    return whole + summit(scores) - reach, scores.max(axis=1)


def summit(curves: Floats) -> Floats:
    """The index of each row's highest point, refined by a parabola through its neighbours."""
    best = curves.argmax(axis=1)
    inner = (best > 0) & (best < curves.shape[1] - 1)
    triples = np.take_along_axis(curves, best[:, None] + np.outer(inner, [-1, 0, 1]), axis=1)
    return np.asarray(best + vertex(triples))


def moving_mean(x: Floats, width: int) -> Floats:
    """The mean of about `width` rows around each row, and of fewer at the ends."""
    sums = np.concatenate([np.zeros_like(x[:1]), np.cumsum(x, axis=0)])
    index = np.arange(len(x))
    low, high = np.maximum(index - width // 2, 0), np.minimum(index + width // 2 + 1, len(x))
    return np.asarray(((sums[high] - sums[low]).T / (high - low)).T)
