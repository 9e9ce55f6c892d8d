"""Small operations on windows of samples, done for all beats at once."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints

T = TypeVar("T", bound=np.generic)


def sliding(values: NDArray[T], width: int, axis: int = 0) -> NDArray[T]:
    """A view of each run of `width` entries, along a new axis after `axis`.

    NumPy's `sliding_window_view` takes longer to set up than most uses here take to run.
    """
    values, axis = np.ascontiguousarray(values), axis % values.ndim
    shape = (*values.shape[:axis], values.shape[axis] - width + 1, width, *values.shape[axis + 1 :])
    strides = (*values.strides[: axis + 1], *values.strides[axis:])
    return np.ndarray(shape, values.dtype, values, 0, strides)


def neighbours(rows: NDArray[T], reach: int, axis: int = 0) -> NDArray[T]:
    """Each row with the `reach` before and after it, along a new axis. Past the ends they are 0."""
    margin = np.zeros((*rows.shape[:axis], reach, *rows.shape[axis:][1:]), rows.dtype)
    return sliding(np.concatenate([margin, rows, margin], axis), 2 * reach + 1, axis)


def neighbour_products(rows: NDArray[T], reach: int) -> NDArray[T]:
    """Each row's dot product with each of its `neighbours`."""
    return np.asarray(np.matmul(neighbours(rows, reach), rows[:, :, None])[:, :, 0])


def cut(values: NDArray[T], centres: Ints, first: int, stop: int) -> NDArray[T]:
    """Offsets `first` to `stop` round each centre, along the last axis. The end values repeat."""
    rows = (centres[:, None] + np.arange(first, stop)).astype(np.intp, copy=False)
    return values.take(rows, axis=-1, mode="clip")


def running_quantile(values: Floats, reach: int, quantile: float = 0.5) -> Floats:
    """A quantile of each value and its `reach` neighbours on both sides, sliding in at the ends."""
    width = min(2 * reach + 1, len(values))
    found = np.sort(sliding(values, width))[:, round(quantile * (width - 1))]
    return found.take(np.arange(-reach, len(values) - reach), mode="clip")


def median(values: Floats, axis: int = -1) -> Floats:
    """`np.median` of values without NaN. NumPy sorts in less time than it partitions."""
    ordered = np.sort(values.swapaxes(axis, -1))
    middle = ordered.shape[-1] // 2
    found = (ordered[..., middle, None] + ordered[..., -1 - middle, None]) / 2
    return np.asarray(found.swapaxes(axis, -1).squeeze(axis))


def smooth(values: Floats, sigma: float) -> Floats:
    """Each row after a blur of about `sigma` samples (up to 4), with its ends mirrored."""
    # NumPy convolves much faster with at most 11 weights, so two short passes beat one long one.
    half_width = 1.955 * sigma
    reach = min(int(half_width), 5)
    kernel = np.cos(np.pi / 2 * np.arange(-reach, reach + 1) / half_width) ** 2
    kernel /= kernel.sum()
    padded = np.hstack([values[:, 2 * reach : 0 : -1], values, values[:, -2 : -2 * reach - 2 : -1]])
    return np.array(
        [np.convolve(np.convolve(row, kernel, "valid"), kernel, "valid") for row in padded]
    )


def vertex(triples: Floats) -> Floats:
    """How far from the middle of three values the parabola through them peaks, within ±1/2."""
    before, middle, after = triples.T
    bend = np.minimum(before - 2 * middle + after, -1e-300)
    shift: Floats = np.clip(before - after, bend, -bend) / (2 * bend)
    return shift


def main_deflections(waves: Floats, centres: Ints, rate: float) -> Floats:
    """The largest deflection near each centre, to a fraction of a sample.

    The stretch's usual direction counts double, or the mark would hop between an R and an S wave
    of like size and add false variability to the intervals. A beat that runs against the usual
    shape, as a ventricular one may, is exempt.
    """
    reach = round(0.065 * rate)
    shapes = cut(waves, centres, -reach - 1, reach + 2)
    size = np.linalg.norm(shapes, axis=0)
    beats = np.arange(len(centres))
    tips = size.argmax(axis=1)
    usual = (shapes[:, beats, tips] / np.maximum(size[beats, tips], 1e-300)).sum(axis=1)
    seen = np.tensordot(usual / (np.linalg.norm(usual) or 1), shapes, 1)
    mean = seen.sum(axis=0)
    likeness = seen @ mean / (np.linalg.norm(seen, axis=1) * np.linalg.norm(mean) + 1e-300)
    size += seen * np.clip(3 * likeness[:, None], 0, 1) / 3
    tips = size[:, 1:-1].argmax(axis=1)
    return np.asarray(
        centres - reach + tips + vertex(size[beats[:, None], tips[:, None] + np.arange(3)])
    )


def spread_evenly(n: int, most: int) -> Ints:
    """All of 0 … n − 1, or `most` of them evenly spread."""
    return np.linspace(0, n - 1, min(n, most)).round().astype(np.int64)
