"""Family `multiscale`: RQA of the median loop at five wavelet scales, after Yang (2011).

Yang takes the whole recording. The median beat leaves out noise and the heart rate, and an
undecimated transform keeps enough of its states at the coarse scales.
"""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.recurrence.measures import MEASURES, line_statistics, longest
from engine.vcg.median_beat import STEP_MS, MedianBeat
from engine.vcg.reference import About

LEVELS = 5
_STATE_MS = 4
# The coarsest wavelet needs this much of the PR segment, which is zero, and of what follows T.
_BEFORE_MS, _AFTER_MS = 64, 20
_MEASURES = ("rr", "det", "lmax", "entr", "lam", "tt")
_BANDS = {
    f"{letter}{level}": f"the loop's {what} at {_STATE_MS * 2**level} ms"
    for level in range(1, LEVELS + 1)
    for letter, what in (("d", "detail"), ("a", "approximation"))
}
ABOUT = {
    f"ms_{band}_{key}": About(f"{MEASURES[key][0]} of {what}", "", MEASURES[key][1])
    for band, what in _BANDS.items()
    for key in _MEASURES
}
FEATURE_NAMES = tuple(ABOUT)


def haar_bands(states: Floats) -> Iterator[Floats]:
    """The detail and then the approximation at each level, all as long as `states`."""
    rows = np.arange(len(states))
    for level in range(LEVELS):
        later = states[np.minimum(rows + 2**level, len(states) - 1)]
        yield (states - later) / 2
        states = (states + later) / 2
        yield states


def multiscale_features(beat: MedianBeat, radius_fraction: float) -> dict[str, float]:
    loop = beat.xyz[: int((beat.t_end_ms + _AFTER_MS) / STEP_MS) : int(_STATE_MS / STEP_MS)]
    states = np.vstack([np.zeros((_BEFORE_MS // _STATE_MS, 3)), loop])
    values = [value for band in haar_bands(states) for value in _measures(band, radius_fraction)]
    return dict(zip(FEATURE_NAMES, values, strict=True))


def _measures(states: Floats, radius_fraction: float) -> tuple[float, ...]:
    """What `rqa` gives. It is built for large plots, and takes five times as long on these."""
    n = len(states)
    squares = np.sum([np.subtract.outer(axis, axis) ** 2 for axis in states.T], axis=0)
    plot = squares <= radius_fraction**2 * squares.max()
    # Read with rows that are one longer, the upper triangle's diagonals become columns.
    sheared = np.append(np.triu(plot, 1), np.zeros(n, np.bool_)).reshape(n, n + 1)
    diagonal, vertical = _runs(sheared.T), _runs(plot)
    det, _, entr = line_statistics(diagonal, 2)
    lam, tt, _ = line_statistics(vertical, 2)
    return float(plot.mean()), det, float(longest(diagonal)), entr, lam, tt


def _runs(rows: Bools) -> Ints:
    """How many runs of each length the rows hold."""
    edges = np.flatnonzero(np.diff(rows, axis=1, prepend=False, append=False))
    return np.bincount(edges[1::2] - edges[::2], minlength=2).astype(np.int64)
