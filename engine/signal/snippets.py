"""Cutting beats out of a signal and lining them up."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.signal.windows import sliding, vertex

# From the powers of a fraction to the weights of the four samples around it.
_CATMULL_ROM = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2


def span(first_s: float, last_s: float, fs: float) -> Ints:
    """The offsets in samples from one time to another."""
    return np.arange(round(first_s * fs), round(last_s * fs) + 1, dtype=np.int64)


def cut(x: Floats, centres: Floats | Ints, offsets: Floats | Ints) -> Floats:
    """The leads `x` at each centre plus each offset, in shape (centres, offsets, leads).

    Positions are in samples. Between samples the curve is Catmull and Rom's cubic, since a
    straight line would blunt a QRS complex by an amount that changes from beat to beat. Beyond
    the ends the signal is held.
    """
    if offsets.dtype.kind == "i" and len(offsets) and (np.diff(offsets) == 1).all():
        return _cut_evenly(x, centres + offsets[0], len(offsets))
    position = np.clip(centres[:, None] + offsets[None, :], 0, len(x) - 1)
    index = np.floor(position).astype(np.int64)
    u = (position - index)[..., None]
    a, b, c, d = (x.take(index + step, axis=0, mode="clip") for step in (-1, 0, 1, 2))
    curve = b + 0.5 * u * (c - a + u * (2 * a - 5 * b + 4 * c - d + u * (3 * (b - c) + d - a)))
    return np.asarray(curve, dtype=np.float64)


def _cut_evenly(x: Floats, starts: Floats | Ints, length: int) -> Floats:
    """All of a snippet's samples lie equally far past a whole one, and share four weights."""
    first = np.floor(starts).astype(np.int64)
    weights = np.vander(starts - first, 4, increasing=True) @ _CATMULL_ROM
    wide = x.take(first[:, None] + np.arange(-1, length + 2), axis=0, mode="clip")
    # A snippet's samples and leads lie in one row, so that the sum is one product of matrices.
    row, leads = wide.reshape(len(wide), (length + 3) * x.shape[1]), x.shape[1]
    curve = weights[:, None] @ sliding(row, length * leads, 1)[:, ::leads]
    return np.asarray(curve.reshape(len(wide), length, leads), dtype=np.float64)


def cut_by_lead(x: Floats, centres: Floats, offsets: Ints) -> Floats:
    """`cut` in shape (leads, centres, offsets), in which sums over time take far less long."""
    return np.ascontiguousarray(cut(x, centres, offsets).transpose(2, 0, 1))


def unit_shapes(snippets: Floats) -> Floats:
    """Each snippet as a row of length 1, less its leads' means: dot products are correlations."""
    centred = snippets - snippets.mean(axis=1, keepdims=True)
    rows = centred.reshape(len(snippets), snippets.shape[1] * snippets.shape[2])
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-12))


def align(
    x: Floats, centres: Floats, offsets: Ints, template: Floats, reach: int
) -> tuple[Floats, Floats]:
    """Move each centre by up to `reach` to where its snippet is most like the template.

    Returns the new centres, in fractions of a sample, and the correlations there.
    """
    whole = np.round(centres).astype(np.int64)
    around = np.arange(offsets[0] - reach, offsets[-1] + reach + 1, dtype=np.int64)
    snippets = x.T.take(whole[:, None] + around, axis=1, mode="clip")
    shape = unit_shapes(template[None]).reshape(template.shape)
    box = shifted_copies(np.ones(len(template)), 2 * reach + 1)
    energy = (snippets**2 @ box - (snippets @ box) ** 2 / len(template)).sum(axis=0)
    products = (snippets @ shifted_copies(shape.T, 2 * reach + 1)).sum(axis=0)
    scores = products / np.sqrt(np.maximum(energy, 1e-12))
    return whole + summit(scores) - reach, scores.max(axis=1)


def shifted_copies(kernels: Floats, count: int) -> Floats:
    """For each kernel a matrix, whose column k holds it k rows down. A product then correlates."""
    margin = np.zeros((*kernels.shape[:-1], count - 1))
    padded = np.concatenate([margin, kernels, margin], axis=-1)
    return np.ascontiguousarray(sliding(padded, count, -1)[..., ::-1])


def summit(curves: Floats) -> Floats:
    """The index of each row's highest point, refined by a parabola through its neighbours."""
    best = curves.argmax(axis=1)
    inner = (best > 0) & (best < curves.shape[1] - 1)
    triples = np.take_along_axis(curves, best[:, None] + np.outer(inner, [-1, 0, 1]), axis=1)
    return np.asarray(best + vertex(triples))


def moving_mean(x: Floats, width: int, axis: int = 0) -> Floats:
    """The mean of about `width` entries around each along `axis`, and of fewer at the ends."""
    x = x.swapaxes(axis, -1)
    sums = np.zeros((*x.shape[:-1], x.shape[-1] + 1))
    np.cumsum(x, axis=-1, out=sums[..., 1:])
    index = np.arange(x.shape[-1])
    low, high = np.maximum(index - width // 2, 0), np.minimum(index + width // 2 + 1, len(index))
    return np.asarray((sums.take(high, -1) - sums.take(low, -1)) / (high - low)).swapaxes(axis, -1)
