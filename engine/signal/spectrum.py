"""Zero-phase filtering and resampling in one pass through the frequency domain."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.errors import InputError


def as_leads(x: ArrayLike, fs: float) -> Floats:
    """Check a signal of shape (n,) or (n, leads), and return it in the second shape."""
    try:
        table = np.asarray(x, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError("a signal must be an array of numbers") from None
    if table.ndim not in (1, 2) or table.shape[1:] == (0,):
        raise InputError(f"a signal has shape (n,) or (n, channels), not {table.shape}")
    if not (math.isfinite(fs) and fs > 0):
        raise InputError(f"the sampling rate must be positive, not {fs}")
    return table[:, None] if table.ndim == 1 else table


def bridge_gaps(table: Floats) -> Floats:
    """Draw a straight line across each run of NaN or infinity. An empty channel becomes zero."""
    known = np.isfinite(table)
    if known.all():
        return table
    bridged = np.zeros_like(table)
    for column in np.flatnonzero(known.any(axis=0)):
        rows = np.flatnonzero(known[:, column])
        bridged[:, column] = np.interp(np.arange(len(table)), rows, table[rows, column])
    return bridged


@lru_cache(maxsize=64)
def fast_length(least: float) -> int:
    """The shortest even length from `least` up whose only prime factors are 2, 3 and 5."""
    odd_parts = (1, 3, 5, 9, 15, 25, 27, 45, 75, 81, 125, 135)
    return int(min(odd * 2 ** max(math.ceil(math.log2(least / odd)), 1) for odd in odd_parts))


def band_gain(hz: Floats, low_hz: float | None, high_hz: float | None, order: int = 2) -> Floats:
    """The gain of Butterworth filters run forwards and backwards: one half at each corner."""
    gain = np.ones_like(hz)
    if low_hz:
        gain -= 1 / (1 + ((hz / low_hz) ** 2) ** order)
    if high_hz:
        gain /= 1 + ((hz / high_hz) ** 2) ** order
    return gain


class Spectrum:
    """A signal's Fourier transform, from which filtered copies are made at about `rate_hz`.

    The signal, of shape (n, leads) and with no gaps, is extended by `margin_s` at each end so that
    the transform does not wrap it round. `rate` is the exact rate of the copies, and `hz` holds
    the frequencies at which a gain is to be given.
    """

    def __init__(
        self, table: Floats, fs: float, margin_s: float, rate_hz: float | None = None
    ) -> None:
        n, margin = len(table), math.ceil(margin_s * fs)
        length = fast_length(n + 2 * margin)
        self._length = length if rate_hz is None else fast_length(length * rate_hz / fs)
        self._scale = self._length / length
        self.rate = fs * self._scale
        self.n_samples = (n - 1) * self._length // length + 1
        # The left margin goes last, where the transform wraps it round to the start.
        beyond = np.concatenate([np.arange(n, length - margin), np.arange(-margin, 0)])
        mirrored = n - 1 - np.abs(beyond % max(2 * n - 2, 1) - (n - 1))
        padded = np.empty((table.shape[1], length))
        padded[:, :n], padded[:, n:] = table.T, table.T.take(mirrored, axis=1)
        bins = np.fft.rfft(padded)
        self._bins = bins[:, : self._length // 2 + 1]
        self.hz: Floats = np.arange(self._bins.shape[1], dtype=np.float64) * (fs / length)

    def filtered(self, gain: ArrayLike) -> Floats:
        """The signal after a gain at each of `hz`, in shape (leads, n_samples).

        Rows of gains give a copy each, along a first axis. Two take little longer than one.
        """
        scaled = self._bins * (np.asarray(gain)[..., None, :] * self._scale)
        return np.fft.irfft(scaled, self._length)[..., : self.n_samples]

    def gain(self, design: Callable[[Floats], Floats]) -> Floats:
        """`design(hz)`, which is kept, since most stretches of a record are equally long."""
        return _gain(design, len(self.hz), float(self.hz[1]))


@lru_cache(maxsize=24)
def _gain(design: Callable[[Floats], Floats], bins: int, step_hz: float) -> Floats:
    return design(np.arange(bins, dtype=np.float64) * step_hz)
