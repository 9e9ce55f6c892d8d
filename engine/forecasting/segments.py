"""Near-stationary segments of a series, from the Sobel edges of its distance plot.

Source: Yang (2009), section 9.3.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.arrays import Bools, Floats, Ints
from engine.errors import InputError
from engine.signal.peaks import outlier_level
from engine.signal.windows import spread_evenly

_ROWS = 32
_DEVIATIONS = 4.0


def sobel_edges(plot: Floats) -> Floats:
    """The gradient's magnitude √(Gu² + Gv²) of a distance plot, whose border is repeated."""
    padded = np.pad(plot, 1, mode="edge")
    across = _smooth(padded[:, 2:] - padded[:, :-2])
    down = _smooth((padded[2:] - padded[:-2]).T).T
    return np.asarray(np.hypot(across, down))


@dataclass(frozen=True, eq=False)
class Segmenter:
    """Finds where a vertical edge crosses the distance plot between the past and the present.

    An edge's strength is the mean |Gu| down its column, over rows from the past alone. It is
    dated by the last sample that the operator touches, so it is known when it happens. A segment
    starts at a strength over `threshold`, unless there was one within the span of a state: a
    jump passes through each coordinate in turn. Yang (2009) instead compares histograms of
    the windows before and after a moment, which looks ahead.
    """

    dim: int
    delay: int
    rows: Floats
    threshold: float

    @classmethod
    def fit(cls, past: Floats, dim: int, delay: int) -> "Segmenter":
        """The threshold is four robust standard deviations above the past's median strength."""
        if (dim - 1) * delay > len(past) // 2:
            raise InputError(f"dimension {dim} at delay {delay} spans over half of the past")
        samples = np.arange((dim - 1) * delay + 2, len(past), dtype=np.int64)
        middles = samples[spread_evenly(len(samples), _ROWS)] - 1
        rows = _states(past, middles + np.arange(-1, 2)[:, None], dim, delay)
        strength = cls(dim, delay, rows, np.inf).strength(past, samples)
        return cls(dim, delay, rows, outlier_level(strength, _DEVIATIONS))

    def distance_plot(self, x: Floats, samples: Ints) -> Floats:
        """Euclidean distances among the states that end at `samples`."""
        states = _states(x, samples, self.dim, self.delay)
        return _distances(states, states)

    def strength(self, x: Floats, samples: Ints) -> Floats:
        """The strength of the edge that each of `samples` completes."""
        right, left = (
            _distances(self.rows, _states(x, samples - back, self.dim, self.delay))
            for back in (0, 2)
        )
        return np.asarray(np.abs(_smooth(right - left)[0]).mean(axis=0))

    def starts(self, x: Floats, ends: Ints, length: int) -> Bools:
        """For the `length` samples up to each of `ends`, whether a segment starts there."""
        quiet = (self.dim - 1) * self.delay + 2
        samples = ends[:, None] + np.arange(1 - length - quiet, 1)
        distinct, places = np.unique(samples, return_inverse=True)
        edge = (self.strength(x, distinct) > self.threshold)[places].reshape(samples.shape)
        lately = sliding_window_view(edge[:, :-1], quiet, axis=1).any(axis=2)
        return np.asarray(edge[:, quiet:] & ~lately)

    def ages(self, x: Floats, ends: Ints, most: int) -> Ints:
        """How many samples of its segment are known at each of `ends`, up to `most`."""
        recent_first = self.starts(x, ends, most)[:, ::-1]
        ages = np.where(recent_first.any(axis=1), recent_first.argmax(axis=1) + 1, most)
        return ages.astype(np.int64)


def _states(x: Floats, ends: Ints, dim: int, delay: int) -> Floats:
    """Delay vectors by their last sample. Before the start, the first sample stands in."""
    return np.asarray(x[np.maximum(ends[..., None] - delay * np.arange(dim), 0)])


def _distances(rows: Floats, columns: Floats) -> Floats:
    squared = np.zeros((*rows.shape[:-1], len(columns)))
    for axis in range(columns.shape[1]):
        squared += (rows[..., axis, None] - columns[:, axis]) ** 2
    return np.sqrt(squared)


def _smooth(values: Floats) -> Floats:
    """Sobel's weights 1, 2, 1 down the first axis."""
    return values[:-2] + 2 * values[1:-1] + values[2:]
