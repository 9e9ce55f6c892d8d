"""Cubic splines and smoothness-priors trends, in time and memory linear in the series' length."""

import numpy as np

from engine.arrays import Floats

_BLOCK = 8192


def cubic_spline(x: Floats, y: Floats, at: Floats) -> Floats:
    """The natural cubic spline through each column of `y`, which has three rows or more."""
    step, rows = np.diff(x), np.ascontiguousarray(y.T)
    slope = np.diff(rows) / step
    bend = np.zeros_like(rows)
    diagonals = [2 * (step[:-1] + step[1:]), step[1:-1]]
    bend[:, 1:-1] = solve_banded(diagonals, 6 * np.diff(slope).T).T
    curves = np.empty((len(rows), len(at)))
    for first in range(0, len(at), _BLOCK):
        some = at[first : first + _BLOCK]
        piece = (np.searchsorted(x, some, "right") - 1).clip(0, len(x) - 2)
        after, before, width = some - x[piece], x[piece + 1] - some, step[piece]
        sag = (width + before) * bend.take(piece, 1) + (width + after) * bend.take(piece + 1, 1)
        rise = after * (slope.take(piece, 1) - before * sag / (6 * width))
        curves[:, first : first + _BLOCK] = rows.take(piece, 1) + rise
    return curves.T


def smooth_trend(y: Floats, smoothing: float) -> Floats:
    """The z that minimises ‖y − z‖² + λ² ‖second differences of z‖², for each column of `y`.

    Tarvainen, Ranta-aho and Karjalainen (2002). The trend keeps the share
    1 / (1 + (4 λ sin²(π f))²) of a wave of f cycles per sample.
    """
    if len(y) < 3:
        return y.copy()
    rows = np.full(len(y) - 2, smoothing**2)
    diagonals = [1 + np.convolve(rows, [1, 4, 1]), np.convolve(rows, [-2, -2]), rows]
    mean = y.mean(axis=0)
    return np.asarray(mean + solve_banded(diagonals, y - mean))


def solve_banded(diagonals: list[Floats], y: Floats) -> Floats:
    """Solve a symmetric positive definite system, given its main diagonal and those above it.

    Cut into blocks as wide as the band, the matrix is tridiagonal, and cyclic reduction solves
    that with whole arrays where elimination would need a Python loop over the rows.
    """
    n, width = len(y), len(diagonals) - 1
    blocks = -(-n // width)
    rows = np.zeros((blocks * width, 2 * width))
    for offset, values in enumerate(diagonals):
        index = np.arange(len(values))
        rows[index, index % width + offset] = values
    padding = np.arange(n, len(rows))
    rows[padding, padding % width] = 1
    within, onward = np.split(rows.reshape(blocks, width, 2 * width), 2, axis=2)
    within = within + np.triu(within, 1).mT
    right = np.concatenate([y, np.zeros((len(padding), y.shape[1]))]).reshape(blocks, width, -1)
    return _reduce(within, onward, right).reshape(blocks * width, -1)[:n]


def inverse(matrix: Floats) -> Floats:
    """Of a symmetric positive definite matrix. By halves it takes a third of LAPACK's time."""
    half = len(matrix) // 2
    if half < 20:
        return np.asarray(np.linalg.inv(matrix), dtype=np.float64)
    first, between = inverse(matrix[:half, :half]), matrix[:half, half:]
    found, through = np.empty_like(matrix), first @ between
    found[half:, half:] = second = inverse(matrix[half:, half:] - between.T @ through)
    found[:half, half:] = corner = -through @ second
    found[half:, :half], found[:half, :half] = corner.T, first - corner @ through.T
    return found


def _reduce(within: Floats, onward: Floats, right: Floats) -> Floats:
    """Eliminate the odd blocks, solve for the even ones, and substitute back."""
    if len(within) == 1:
        return np.asarray(np.linalg.solve(within, right), dtype=np.float64)
    odd, inner = len(within) // 2, (len(within) - 1) // 2
    into, out_of = onward[: 2 * odd : 2], onward[1::2]
    inverse = np.linalg.inv(within[1::2])
    back, forth, own = inverse @ into.mT, inverse @ out_of, inverse @ right[1::2]
    kept, kept_right = within[::2].copy(), right[::2].copy()
    kept_onward = np.zeros_like(kept)
    kept[:odd] -= into @ back
    kept_right[:odd] -= into @ own
    kept_onward[:odd] = -into @ forth
    kept[1:] -= (out_of.mT @ forth)[:inner]
    kept_right[1:] -= (out_of.mT @ own)[:inner]
    solved = np.empty_like(right)
    solved[::2] = even = _reduce(kept, kept_onward, kept_right)
    own -= back @ even[:odd]
    own[:inner] -= forth[:inner] @ even[1:]
    solved[1::2] = own
    return solved
