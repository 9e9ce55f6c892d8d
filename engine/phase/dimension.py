"""The embedding dimension, from false nearest neighbours and from Cao's statistics."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.phase.embedding import require_whole, varying_channels
from engine.results import AnalysisResult

_MOST_REFERENCES = 400
_MOST_CANDIDATES = 4000
_FEWEST_STATES = 10
_BLOCK = 32
# Kennel, Brown and Abarbanel's two tolerances.
_JUMP_RATIO = 10.0
_JUMP_SPREADS = 2.0
# Closer than this, in standard deviations, two states are copies rather than neighbours.
_SAME = 1e-5
_FEW_FALSE = 0.01
_CAO_SATURATED = 0.9


@dataclass(frozen=True, eq=False)
class DimensionChoice(AnalysisResult):
    """The chosen `dim`, and the curves over `dims` (1, 2, …) behind it.

    `false_neighbours` is a fraction. `cao_e1` levels off near 1 once the dimension suffices, and
    `cao_dim` is where it first stays above 0.9, if anywhere. `cao_e2` stays near 1 for noise.
    """

    dim: int
    dims: Ints
    false_neighbours: Floats
    cao_e1: Floats
    cao_e2: Floats
    cao_dim: int | None


def choose_dimension(x: ArrayLike, delay: int, *, max_dim: int = 10) -> DimensionChoice:
    """The first dimension whose share of false neighbours is within 0.01 of the lowest.

    A nearest neighbour is false (Kennel, Brown and Abarbanel, 1992) if the next coordinate parts
    the pair by over 10 times their distance, or to over 2 standard deviations. Cao's (1997) E1 and
    E2 use the maximum norm. Departures: noise keeps the share above zero, hence "of the lowest";
    states within `delay` samples of each other are not neighbours; nor are exact copies, which
    quantised signals are full of. The curves are estimates from at most 400 states, whose
    neighbours are sought among at most 4,000.

    Parameters
    ----------
    x
        Shape (samples,) or (samples, channels), in any unit, or a `Series`. Gaps are NaN.
    delay
        In samples, as from `choose_delay`.
    max_dim
        The highest dimension to try.

    Returns
    -------
    DimensionChoice
        The `dim`, and the curves behind it.

    Examples
    --------
    >>> heartloop.choose_dimension(np.sin(np.arange(2000) / 7), delay=11).dim
    2
    """
    require_whole("delay", delay)
    require_whole("max_dim", max_dim)
    table = varying_channels(x, "dimension")
    table = table - np.nanmean(table, axis=0)
    table /= np.nanmax(np.abs(table))
    table /= np.sqrt(np.nanvar(table, axis=0).sum())
    # Cao's ratios at one dimension need two coordinates more. Keep half the signal as states.
    depth = min(max_dim + 2, max(3, len(table) // (2 * delay) + 1))
    times = _whole_states(table, depth, delay)
    while depth > 3 and len(times) < _FEWEST_STATES:  # Only shorter states fit between the gaps.
        depth -= 1
        times = _whole_states(table, depth, delay)
    if len(times) < _FEWEST_STATES:
        raise InputError(
            f"{len(table)} samples are too short, or have too many gaps, "
            f"to choose a dimension with delay {delay}"
        )
    states = np.array([table[times + k * delay].T for k in range(depth)], dtype=np.float32)
    references = np.unique(np.linspace(0, len(times) - 1, _MOST_REFERENCES).astype(np.int64))
    blocks = np.array_split(references, -(-len(references) // _BLOCK))
    sums = np.sum([_statistics(states, times, block, delay) for block in blocks], axis=0)
    found, false, growth, jump = sums.T
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = (false / np.maximum(found, 1))[:-1]
        e1, e2 = ((each / found)[1:] / (each / found)[:-1] for each in (growth, jump))
    saturated = np.flatnonzero((e1[:-1] >= _CAO_SATURATED) & (e1[1:] >= _CAO_SATURATED))
    return DimensionChoice(
        dim=int(np.argmax(shares <= shares.min() + _FEW_FALSE)) + 1,
        dims=np.arange(1, depth - 1, dtype=np.int64),
        false_neighbours=shares,
        cao_e1=e1,
        cao_e2=e2,
        cao_dim=int(saturated[0]) + 1 if len(saturated) else None,
    )


def _whole_states(table: Floats, depth: int, delay: int) -> Ints:
    """The times of the candidate states, all free of gaps."""
    n = max(len(table) - (depth - 1) * delay, 0)
    valid = np.asarray(np.isfinite(table).all(axis=1))
    times = np.flatnonzero(np.all([valid[k * delay :][:n] for k in range(depth)], axis=0))
    if len(times) > _MOST_CANDIDATES:
        times = np.sort(np.random.default_rng(0).choice(times, _MOST_CANDIDATES, replace=False))
    return times.astype(np.int64)


def _statistics(states: NDArray[np.float32], times: Ints, block: Ints, delay: int) -> Floats:
    """For each dimension, sums over `block`: neighbours found, false ones, and Cao's a and a*."""
    too_soon = np.abs(times[block, None] - times) <= delay
    squares = np.where(too_soon, np.float32(np.inf), np.float32(0))
    largest, step = squares.copy(), np.empty_like(squares)
    sums = []
    for known, following in pairwise(states):
        for coordinate in known:
            np.square(np.subtract(coordinate[block, None], coordinate, out=step), out=step)
            squares += step
            np.maximum(largest, step, out=largest)
        near, jumps = _nearest(squares, following, block)
        jump = jumps.sum(axis=0)
        false = (jump > _JUMP_RATIO**2 * near) | (near + jump > _JUMP_SPREADS**2)
        near, jumps = _nearest(largest, following, block)
        jump = jumps.max(axis=0)
        growth = np.sqrt(np.maximum(jump / near, 1))
        sums.append([len(false), false.sum(), growth.sum(), np.sqrt(jump).sum()])
    return np.array(sums, dtype=np.float64)


def _nearest(
    squares: NDArray[np.float32], following: NDArray[np.float32], block: Ints
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Squared distances to the nearest neighbours, and the squared jumps in the next coordinate."""
    rows = np.arange(len(block))
    nearest = squares.argmin(axis=1)
    near = squares[rows, nearest]
    copied = np.flatnonzero(near <= _SAME**2)
    if len(copied):
        others = squares[copied]
        others[others <= _SAME**2] = np.inf
        nearest[copied], near[copied] = others.argmin(axis=1), others.min(axis=1)
    found = np.isfinite(near)
    return near[found], np.square(following[:, block[found]] - following[:, nearest[found]])
