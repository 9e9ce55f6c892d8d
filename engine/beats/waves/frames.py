"""The frame of samples round each beat, and how the limbs of a wave are followed in it."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats, Ints
from engine.signal.spectrum import fast_length

RATE_HZ = 250
TIMES_S: Floats = np.arange(-115, 201, dtype=np.float64) / RATE_HZ
"""The columns of a frame, in seconds from the beat's main deflection."""


def columns(first_s: float, last_s: float) -> slice:
    return slice(*np.searchsorted(TIMES_S, [first_s, last_s]).tolist())


def column(times_s: Floats) -> Ints:
    return np.searchsorted(TIMES_S[:-1], times_s).astype(np.int64)


def between(first_s: Floats, last_s: Floats, times_s: Floats = TIMES_S) -> Bools:
    """A mask of shape (beats, columns)."""
    return (first_s[:, None] <= times_s) & (last_s[:, None] >= times_s)


def blurred(frames: Floats, sigma_s: float) -> Floats:
    """A Gaussian blur along the last axis, with zero beyond the ends."""
    width = frames.shape[-1]
    length, gain = _blur(width, sigma_s)
    # NumPy transforms several rows at a time only if it need not pad them itself.
    padded = np.zeros((*frames.shape[:-1], length))
    padded[..., :width] = frames
    bins = np.fft.rfft(padded)
    bins *= gain
    return np.fft.irfft(bins, length, out=padded)[..., :width]


@cache
def _blur(width: int, sigma_s: float) -> tuple[int, Floats]:
    length = fast_length(width + 4 * sigma_s * RATE_HZ)
    return length, np.exp(-2 * (np.pi * sigma_s * np.fft.rfftfreq(length, 1 / RATE_HZ)) ** 2)


def power(leads: Floats) -> Floats:
    """The sum of the leads' squares."""
    return np.asarray(
        leads[0] ** 2 if len(leads) == 1 else np.einsum("l...,l...->...", leads, leads)
    )


def magnitude(leads: Floats) -> Floats:
    """The length of the vector that the leads make."""
    return np.abs(leads[0]) if len(leads) == 1 else np.sqrt(power(leads))


def at(frames: Floats, places: Ints) -> Floats:
    """Each beat's values at its own columns. `places` has the beats along its first axis."""
    beats = np.arange(len(places)).reshape(-1, *[1] * (places.ndim - 1))
    return frames[..., beats, np.minimum(np.maximum(places, 0), frames.shape[-1] - 1)]


def steps(first_s: float, last_s: float) -> Ints:
    """The offsets in columns from one time to another, forwards or backwards."""
    first, last = round(first_s * RATE_HZ), round(last_s * RATE_HZ)
    direction = 1 if last >= first else -1
    return np.arange(first, last + direction, direction, dtype=np.int64)


def peaks(curves: Floats, inside: Bools) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The beat and the column of each local maximum that lies `inside`."""
    found, middle = np.zeros_like(inside), curves[:, 1:-1]
    found[:, 1:-1] = (middle > curves[:, :-2]) & (middle >= curves[:, 2:])
    return np.divmod(np.flatnonzero(found & inside), curves.shape[1])


def along(frames: Floats, directions: Floats) -> Floats:
    """Several leads as one, seen from each beat's own direction. This also undoes polarity."""
    return np.asarray(np.einsum("lb...,lb->b...", frames, directions))


def knee(slope: Floats, steepest: Ints, reach_s: float, share: float) -> Floats:
    """The time at which a limb levels off to under a `share` of its slope at `steepest`."""
    offsets = steps(0, reach_s)
    values = at(slope, steepest[:, None] + offsets)
    totals = np.cumsum(values - share * values[:, :1], axis=1)
    return np.asarray(TIMES_S[steepest] + offsets[totals.argmax(axis=1)] / RATE_HZ)
