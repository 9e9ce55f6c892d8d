"""QRST cancellation by average-beat subtraction."""

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.signal.snippets import align, cut, moving_mean, span, unit_shapes

_QRST_S = (-0.12, 0.45)
_AVERAGE_S = (-0.3, 0.65)  # A high-pass filter gives each complex a tail on either side.
_QRS_HALF_S = 0.07
_SEARCH_S = 0.08
_FADE_S = 0.1
_ALIKE = 0.85
_FEWEST_ALIKE = 3


def subtract_average_beat(
    x: Floats, fs: float, r_peaks: Floats, ectopic: Bools, readable: Bools
) -> Floats:
    """The atrial part of the leads `x`, which have no baseline wander.

    Beats are aligned to a fraction of a sample. Their average is fitted by least squares, since
    at the rates of AF a T wave runs into the next beat, where a plain mean would count it twice.
    What the average cannot explain is faded out: the QRS residue, beats that are `ectopic` or of
    another shape, samples that are not `readable`, and bursts. With fewer than three beats alike
    there is no average, and the result is zero.
    """
    if len(r_peaks) < _FEWEST_ALIKE or not readable.any():
        return np.zeros_like(x)
    centres, usual = _align(x, fs, r_peaks, ectopic)
    qrst, offsets = span(*_QRST_S, fs), span(*_AVERAGE_S, fs)
    clear = _spread(np.ones((len(qrst), 1)), centres[~usual], qrst, len(x))[:, 0] < 0.5
    clear &= readable
    residue = x * clear[:, None]
    if usual.sum() < _FEWEST_ALIKE:
        return np.zeros_like(x)
    average = _fit_average(residue, centres[usual], offsets, clear)
    from_ends = np.minimum(offsets - offsets[0], offsets[-1] - offsets)
    average *= np.minimum(from_ends / (_FADE_S * fs), 1)[:, None]
    residue -= _spread(average, centres[usual], offsets, len(x))
    nearby = moving_mean(clear.astype(np.float64), round(_FADE_S * fs))
    residue *= np.clip(2 * nearby - 1, 0, 1)[:, None]
    return _limit(residue * _qrs_fade(residue, centres[usual], offsets, fs), fs, readable)


def _align(x: Floats, fs: float, r_peaks: Floats, ectopic: Bools) -> tuple[Floats, Bools]:
    """Each beat's place by its match with the commonest complex, and whether it is like it."""
    half, search = round(_QRS_HALF_S * fs), round(_SEARCH_S * fs)
    core = np.arange(-half, half + 1, dtype=np.int64)
    snippets = cut(x, r_peaks, core)
    shapes = unit_shapes(snippets)
    template = snippets[np.median(shapes @ shapes.T, axis=1).argmax()]
    for _ in range(2):
        moved, likeness = align(x, r_peaks, core, template, search)
        aligned = cut(x, moved, core)
        template = np.median(aligned, axis=0)
    # Correlation is blind to size, and a false beat on a fibrillatory wave can have the shape.
    size = np.linalg.norm(aligned.std(axis=1), axis=1)
    typical = np.median(size)
    real = size > 0.4 * typical
    usual = real & (size < 2 * typical) & (likeness > min(_ALIKE, np.median(likeness) - 0.1))
    usual &= ~ectopic
    centres = np.where(usual, moved, r_peaks)
    keep = real & (np.diff(centres, prepend=-np.inf) > half)
    return centres[keep], usual[keep]


def _fit_average(x: Floats, centres: Floats, offsets: Ints, clear: Bools) -> Floats:
    """The complex that, placed at every centre, is nearest to `x` where it is `clear`."""
    train = np.zeros(len(x) + len(offsets) - 1)
    # A beat is shared between the samples either side of it, as `_spread` would place it.
    position = centres + offsets[-1]
    index = np.floor(position).astype(np.int64)
    for step, weight in zip((-1, 0, 1, 2), _cubic_weights(position - index), strict=True):
        np.add.at(train, np.clip(index + step, 0, len(train) - 1), weight)
    design = np.lib.stride_tricks.sliding_window_view(train, len(offsets))[clear, ::-1]
    normal = design.T @ design + 0.1 * np.eye(len(offsets))
    return np.asarray(np.linalg.solve(normal, design.T @ x[clear]), dtype=np.float64)


def _cubic_weights(u: Floats) -> Floats:
    return 0.5 * np.array(
        [u * (u * (2 - u) - 1), u * u * (3 * u - 5) + 2, u * (u * (4 - 3 * u) + 1), u * u * (u - 1)]
    )


def _spread(shape: Floats, centres: Floats, offsets: Ints, n: int) -> Floats:
    """A signal of `n` samples that holds a copy of `shape` at each centre."""
    whole = np.round(centres).astype(np.int64)
    copies = cut(shape, whole - centres, offsets - offsets[0])
    where = whole[:, None] + offsets
    inside = (where >= 0) & (where < n)
    signal = np.zeros((n, shape.shape[1]))
    np.add.at(signal, where[inside], copies[inside])
    return signal


def _qrs_fade(residue: Floats, centres: Floats, offsets: Ints, fs: float) -> Floats:
    """Weights that fall wherever in the beat the residue has more power than it usually has."""
    power = moving_mean((cut(residue, centres, offsets) ** 2).mean(axis=0), round(0.04 * fs))
    excess = np.clip(1 - np.median(power, axis=0) / np.maximum(power, 1e-300), 0, 1)
    excess[np.abs(offsets) > -_QRST_S[0] * fs] = 0
    return np.clip(1 - _spread(excess, centres, offsets, len(residue)), 0, 1)


def _limit(residue: Floats, fs: float, readable: Bools) -> Floats:
    """Turn down bursts, such as a beat that was not marked, to twice the usual amplitude."""
    power = moving_mean(residue**2, round(0.25 * fs))
    ceiling = 4 * np.median(power[readable], axis=0)
    return np.asarray(residue * np.sqrt(np.minimum(ceiling / np.maximum(power, 1e-300), 1)))
