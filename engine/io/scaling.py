"""Fit a record's values into the 16 bits that WFDB and EDF give each sample."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.errors import InputError
from engine.record.record import Record
from engine.steps import Steps

GAP = -32768


def blocks(record: Record, n_values: int = 2**19) -> Iterator[tuple[int, Floats]]:
    """The whole record a block at a time, each with its first sample. Infinities become gaps."""
    step = max(n_values // len(record.channels), 1)
    for start in range(0, record.n_samples, step):
        values = record.samples(start, start + step)
        yield start, np.where(np.isfinite(values), values, np.nan)


def extremes(record: Record) -> Steps[tuple[Floats, Floats]]:
    """Each channel's least and greatest value, which are zero if it is all gap."""
    low, high = np.full((2, len(record.channels)), np.nan)
    for start, values in blocks(record):
        low, high = np.fmin(low, np.fmin.reduce(values)), np.fmax(high, np.fmax.reduce(values))
        yield start / record.n_samples
    low, high = np.nan_to_num(low), np.nan_to_num(high)
    if (largest := max(-low.min(), high.max())) > 1e30:
        raise InputError(f"{record.name}: values of {largest:g} are too large to write")
    return low, high


def choose_scales(record: Record) -> Steps[tuple[Floats, Floats]]:
    """For each channel, counts per unit and the count that stands for zero."""
    low, high = yield from extremes(record)
    largest = np.maximum(np.abs(low), np.abs(high))
    # WFDB holds the baseline in 32 bits.
    most = np.minimum(65_500 / np.maximum(high - low, 1e-12), 2e9 / np.maximum(largest, 1e-3))
    gains = np.array(list(map(_gain, next(blocks(record, 2**16))[1].T, most)))
    return gains, np.where(largest * gains < 32_767, 0, -np.round((low + high) / 2 * gains))


def _gain(values: Floats, most: float) -> float:
    """A multiple of the gain that `values` were recorded with, if any, so that they stay exact."""
    levels = np.unique(values[np.isfinite(values)])
    own = float(f"{1 / max(np.diff(levels).min(initial=math.inf), 1e-30):.9g}") or 1000.0
    if not (own <= most and np.abs(levels * own - (levels * own).round()).max(initial=0) < 1e-3):
        own = 10.0 ** (math.floor(math.log10(most)) - 3)
    return float(f"{own * (most // own):.12g}")


def to_counts(values: Floats, gains: Floats, baselines: Floats) -> NDArray[np.int16]:
    counts: NDArray[np.int16] = np.nan_to_num(np.round(values * gains + baselines), nan=GAP).astype(
        "<i2"
    )
    return counts
