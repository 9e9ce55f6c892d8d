"""Fit a record's values into the 16 bits that WFDB and EDF give each sample."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.errors import InputError
from engine.records.record import Record
from engine.steps import Steps

GAP = -32768


def blocks(record: Record, n_values: int = 2**19) -> Iterator[tuple[int, Floats]]:
    """The whole record a block at a time, each with its first sample. Infinities become gaps."""
    step = max(n_values // len(record.channels), 1)
    for start in range(0, record.n_samples, step):
        values = record.samples(start, start + step)
        yield start, np.where(np.isfinite(values), values, np.nan)


def choose_scales(record: Record) -> Steps[tuple[Floats, Floats]]:
    """For each channel, counts per unit and the count that stands for zero.

    A gain is 1, 2 or 5 times a power of ten, so that values in steps such as 0.005 mV stay exact.
    """
    low, high = np.full((2, len(record.channels)), np.nan)
    for start, values in blocks(record):
        low, high = np.fmin(low, np.fmin.reduce(values)), np.fmax(high, np.fmax.reduce(values))
        yield start / record.n_samples
    low, high = np.nan_to_num(low), np.nan_to_num(high)
    largest = np.maximum(np.abs(low), np.abs(high))
    if largest.max() > 1e30:
        raise InputError(f"{record.name}: values of {largest.max():g} are too large to write")
    # WFDB holds the baseline in 32 bits.
    most = np.minimum(65_000 / np.maximum(high - low, 1e-12), 2e9 / np.maximum(largest, 1e-3))
    decade = 10 ** np.floor(np.log10(most))
    gains = decade * np.select([most >= 5 * decade, most >= 2 * decade], [5, 2], 1)
    return gains, np.where(largest * gains < 32_767, 0, -np.round((low + high) / 2 * gains))


def to_counts(values: Floats, gains: Floats, baselines: Floats) -> NDArray[np.int16]:
    counts: NDArray[np.int16] = np.nan_to_num(np.round(values * gains + baselines), nan=GAP).astype(
        "<i2"
    )
    return counts
