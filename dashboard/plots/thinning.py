"""Long traces cut down to what a screen can show."""

import numpy as np

from engine.arrays import Floats


def thinned(
    positions: Floats, values: Floats, visible: tuple[float, float], pixels: int
) -> tuple[Floats, Floats]:
    """The visible part of a trace. If it is long, each pixel keeps its lowest and highest value."""
    start, stop = np.searchsorted(positions, visible)
    part = slice(max(start - 1, 0), stop + 1)
    positions, values = positions[part], values[part]
    if len(positions) <= 4 * pixels:
        return positions, values
    firsts = np.linspace(0, len(positions), pixels, endpoint=False).astype(np.intp)
    extremes = np.stack([np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)], 1)
    return np.repeat(positions[firsts], 2), extremes.reshape(2 * pixels, *values.shape[1:])
