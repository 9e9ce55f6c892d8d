"""A tachogram as unbroken runs, for the spectrum and the trend, which cannot skip an interval.

A long gap ends a run. A short one is bridged by an autoregressive model of the intervals around
it, since a spline across it loses the high band, and Lomb–Scargle spreads power between bands.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.signal.smoothing import inverse
from engine.signal.windows import sliding
from engine.steps import Steps

LONGEST_BRIDGE_S = 15.0
FEWEST_IN_RUN = 4
_SHORTEST_MS = 100.0
_JUMP_S = 0.3
_MODELLED = 384
_ORDER = 16
_ROUNDS = 8
_DRAWS = 4


@dataclass(frozen=True, eq=False)
class Run:
    """Successive intervals. `source` is each one's index in the tachogram, or −1 in a bridge.

    A bridge holds the expected intervals, which vary less than real ones. The columns of
    `unexplained_ms` are draws of what they lack, so scaled that their powers add up to it.
    """

    times_s: Floats
    intervals_ms: Floats
    unexplained_ms: Floats
    source: Ints


def runs_steps(intervals_ms: Floats, times_s: Floats | None) -> Steps[list[Run]]:
    """Without `times_s`, a missing interval is taken to last as long as those beside it."""
    present = np.flatnonzero(np.isfinite(intervals_ms) & (intervals_ms > 0))
    if len(present) < FEWEST_IN_RUN:
        return []
    x = intervals_ms[present]
    if times_s is None:
        times_s = np.cumsum(np.interp(np.arange(len(intervals_ms)), present, x)) / 1000
    lost_s = np.diff(times_s[present]) - x[1:] / 1000
    # Some devices round their times coarsely, so within a run the intervals keep the time.
    jumps = lost_s > _JUMP_S + 6 * np.median(np.abs(lost_s))
    lost_s = np.where((np.diff(present) > 1) | jumps, lost_s.clip(0), 0)
    ends_s = np.cumsum(x / 1000 + np.append(0, lost_s))
    cuts = np.flatnonzero(np.maximum(lost_s, x[1:] / 1000) > LONGEST_BRIDGE_S) + 1
    runs = []
    for first, stop in pairwise([0, *cuts.tolist(), len(x)]):
        if stop - first >= FEWEST_IN_RUN:
            part = slice(first, stop)
            run = _with_bridges(ends_s[part], x[part], lost_s[first : stop - 1], present[part])
            for done in _model_bridges(run):
                yield (first + done * (stop - first)) / len(x)
            runs.append(run)
    return runs


def _with_bridges(ends_s: Floats, x: Floats, lost_s: Floats, source: Ints) -> Run:
    """Give each gap as many intervals as fit it, on a straight line for now."""
    beside_ms = np.convolve(np.pad(x, 2, "edge"), np.full(6, 1 / 6), "valid")
    counts = np.rint(1000 * lost_s / beside_ms.clip(_SHORTEST_MS)).astype(np.int64)
    places = np.append(0, np.cumsum(counts + 1))
    slots = np.arange(places[-1] + 1)
    # The last interval of a bridge ends where the next real one begins.
    last = places[1:][counts > 0] - 1
    known = np.concatenate([places, last])
    known_s = np.concatenate([ends_s, (ends_s[:-1] + lost_s)[counts > 0]])
    order = np.argsort(known)
    sources = np.full(len(slots), -1, dtype=np.int64)
    sources[places] = source
    return Run(
        np.interp(slots, known[order], known_s[order]),
        np.interp(slots, places, x),
        np.zeros((len(slots), _DRAWS if len(last) else 0)),
        sources,
    )


def _model_bridges(run: Run) -> Steps[None]:
    """Fill in `run`, with a model for every few minutes since the rhythm changes."""
    n, missing = len(run.source), run.source < 0
    random = np.random.default_rng(0)
    edges = np.linspace(0, n, -(-n // _MODELLED) + 1).astype(np.int64).tolist()
    for start, stop in pairwise(edges):
        around = slice(max(start - 2 * _ORDER, 0), stop + 2 * _ORDER)
        unknown = missing[around]
        if n < 32 or not missing[start:stop].any() or unknown.mean() > 0.5:
            continue
        expected, root = _expected(run.intervals_ms[around], unknown)
        draws = root @ random.standard_normal((len(root), _DRAWS)) / np.sqrt(_DRAWS)
        places = around.start + np.flatnonzero(unknown)
        own = (places >= start) & (places < stop)
        run.intervals_ms[places[own]] = expected[own]
        run.unexplained_ms[places[own]] = draws[own]
        yield stop / n


def _expected(intervals_ms: Floats, unknown: Bools) -> tuple[Floats, Floats]:
    """The unknown values' mean, and a root of their covariance, by expectation–maximisation."""
    mean = intervals_ms[~unknown].mean()
    x, places = intervals_ms - mean, np.flatnonzero(unknown)
    order = min(_ORDER, len(x) // 8)
    rows, lags = len(x) - order, np.arange(order + 1)
    by_distance = np.abs(lags[:, None] - lags)
    # Only unknowns within `order` of each other share an error of prediction: those of the rows
    # in which the earlier one meets the weights from `first` to before `stop`.
    early, late = np.nonzero(np.triu(places - places[:, None] <= order))
    lag = places[late] - places[early]
    first, stop = np.maximum(places[early] - rows + 1, 0), np.minimum(places[early], order) + 1
    known, normal = np.where(unknown, 0, x), np.zeros((len(places), len(places)))
    covariance = np.zeros_like(normal)
    for _ in range(_ROUNDS):
        lagged = sliding(x, order + 1).copy()
        products = lagged.T @ lagged
        by_lag = np.bincount(lag, covariance[early, late], order + 1)
        products = (products + products[::-1, ::-1]) / 2 + by_lag[by_distance]
        # A floor of noise keeps the model defined for pure waves and for constant intervals.
        products += np.eye(order + 1) * (1e-6 * products[0, 0] + 1e-12)
        weights = np.append(1, -np.linalg.solve(products[1:, 1:], products[1:, 0]))
        variance = weights @ products @ weights / (rows - order)
        # Errors of prediction forwards and backwards, so that both ends of `x` are held alike.
        sums, pull = np.zeros((order + 2, order + 1)), np.zeros(len(x))
        for way in (weights, weights[::-1]):
            onward = sliding(np.append(way, np.zeros(order)), order + 1)
            sums[1:] += np.cumsum(way[:, None] * onward, axis=0)
            pull += np.convolve(np.correlate(known, way), way)
        normal[early, late] = normal[late, early] = sums[stop, lag] - sums[first, lag]
        inverted = inverse(normal)
        x[places] = -inverted @ pull[places]
        covariance = variance * (inverted + inverted.T)
    return x[places] + mean, np.asarray(np.linalg.cholesky(covariance), dtype=np.float64)
