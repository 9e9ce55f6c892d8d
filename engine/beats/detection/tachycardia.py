"""Tell a fast, regular rhythm from noise. Neither leaves a quiet background between its peaks."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.signal.windows import cut

_PERIODS_S = (0.19, 0.6)
_LONGER_COST_PER_S = 0.2  # Twice the period fits as well as the period.
_LEAST_LIKENESS = 0.8
_LEAST_DEPTH = 0.09
_LEAST_HZ = 6


def periods_s(band: Floats, envelope: Floats, firsts: Ints, width: int, rate: float) -> Floats:
    """The period at which the envelope repeats in each cell of `width` samples, or NaN."""
    lags = np.arange(round(_PERIODS_S[0] * rate), round(_PERIODS_S[1] * rate))
    span = width + lags[-1]
    if span > len(envelope):
        return np.full(len(firsts), np.nan)
    firsts = np.minimum(firsts, len(envelope) - span)
    cells = cut(envelope, firsts, 0, span)
    level = cells.mean(axis=1, keepdims=True)
    cells -= level
    shifted = np.lib.stride_tricks.sliding_window_view(cells, width, axis=1)[:, lags[0] :, ::3]
    energy = (cells**2).mean(axis=1) + 1e-300
    own = cells[:, :width:3]
    squares = (own**2).sum(axis=1, keepdims=True) + np.einsum("clt,clt->cl", shifted, shifted)
    likeness = 2 * np.einsum("clt,ct->cl", shifted, own) / (squares + 1e-300)
    best = (likeness - _LONGER_COST_PER_S * lags / rate).argmax(axis=1)
    # A sine repeats too, but its envelope is flat, or else it only leaks into the band from below.
    waves = cut(band, firsts, 0, width)
    brisk = np.diff(waves).std(axis=1) > 2 * np.pi * _LEAST_HZ / rate * waves.std(axis=1)
    deep = np.sqrt(energy) > _LEAST_DEPTH * level[:, 0]
    repeats = likeness[np.arange(len(firsts)), best] > _LEAST_LIKENESS
    return np.where(repeats & brisk & deep, lags[best] / rate, np.nan)
