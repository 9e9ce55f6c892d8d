"""The embedding delay, from mutual information (Fraser and Swinney, 1986) or autocorrelation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints
from engine.phase.embedding import require_whole, varying_channels
from engine.results import AnalysisResult

_BINS = 32
_MOST_PAIRS = 20_000
_LONGEST_DEFAULT_LAG = 200
# A later dip counts only if it is deeper by this share of the information at lag 0.
_TOLERANCE = 0.005


@dataclass(frozen=True, eq=False)
class DelayChoice(AnalysisResult):
    """The chosen `delay` in samples, and the curves over `lags` (0, 1, …) behind it.

    `mutual_information` is in nats. `autocorrelation_zero` is the first lag at which the
    autocorrelation is zero or less, if any. `found_minimum` is False when the information fell
    all the way, and `delay` is instead where it had made 1 − 1/e of that fall.
    """

    delay: int
    lags: Ints
    mutual_information: Floats
    autocorrelation: Floats
    autocorrelation_zero: int | None
    found_minimum: bool


def choose_delay(x: ArrayLike, *, max_delay: int | None = None) -> DelayChoice:
    """The first minimum of I(τ) = Σ p(a, b) ln[p(a, b) / p(a)p(b)], a = x[i], b = x[i + τ].

    Departures from Fraser and Swinney: p is a smoothed 32 × 32 histogram rather than an adaptive
    partition, and a minimum must hold for half as many lags again, so that a jagged curve does not
    stop the search. Long signals are estimated from 20,000 pairs. The curves of several channels
    are averaged.

    Parameters
    ----------
    x
        Shape (samples,) or (samples, channels), in any unit, or a `Series`. Gaps are NaN.
    max_delay
        In samples (default: a tenth of the signal, and at most 200).

    Returns
    -------
    DelayChoice
        The `delay` in samples, and the curves behind it.

    Examples
    --------
    >>> x = np.sin(2 * np.pi * np.arange(2000) / 42)
    >>> heartloop.choose_delay(x).autocorrelation_zero
    11
    """
    table = varying_channels(x, "delay")
    if max_delay is None:
        max_delay = min(max(len(table) // 10, 2), _LONGEST_DEFAULT_LAG)
    require_whole("max_delay", max_delay)
    lags = np.arange(min(max_delay, len(table) // 2) + 1, dtype=np.int64)
    starts = np.arange(len(table) - lags[-1])
    if len(starts) > _MOST_PAIRS:  # At random, since a stride could lock on to a rhythm.
        starts = np.sort(np.random.default_rng(0).choice(starts, _MOST_PAIRS, replace=False))
    information = np.mean([_information(each, starts, lags) for each in table.T], axis=0)
    correlation = np.mean([_autocorrelation(each, starts, lags) for each in table.T], axis=0)
    minimum = _first_minimum(information)
    zeros = np.flatnonzero(correlation <= 0)
    return DelayChoice(
        delay=minimum or _decay_lag(information),
        lags=lags,
        mutual_information=information,
        autocorrelation=correlation,
        autocorrelation_zero=int(zeros[0]) if len(zeros) else None,
        found_minimum=minimum is not None,
    )


def _information(x: Floats, starts: Ints, lags: Ints) -> Floats:
    valid = np.sort(x[np.isfinite(x)])
    spikes = len(valid) // 1000  # One spike must not squeeze the rest into a single bin.
    low, high = valid[spikes], valid[-1 - spikes]
    if low == high:
        low, high = valid[0], valid[-1]
    scaled = np.clip((x - low) / (high - low) * _BINS, 0, _BINS - 1)
    side = _BINS + 1  # The extra bin takes the gaps.
    bins = np.where(np.isnan(x), _BINS, scaled).astype(np.intp)
    first = bins[starts] * side
    counts = np.array([np.bincount(first + bins[starts + lag], minlength=side**2) for lag in lags])
    joint = _blur(counts.reshape(-1, side, side)[:, :-1, :-1].astype(np.float64))
    joint /= np.maximum(joint.sum(axis=(1, 2), keepdims=True), 1)
    both = _entropy(joint.reshape(len(lags), -1))
    return _entropy(joint.sum(axis=1)) + _entropy(joint.sum(axis=2)) - both


def _blur(counts: Floats) -> Floats:
    """Smooth each histogram with the kernel (1, 2, 1) along both axes."""
    counts = np.pad(counts, ((0, 0), (2, 2), (2, 2)))
    for _ in range(2):
        counts = counts[:, 1:] + counts[:, :-1]
        counts = counts[:, :, 1:] + counts[:, :, :-1]
    return counts


def _entropy(p: Floats) -> Floats:
    terms = p * np.log(p, out=np.zeros_like(p), where=p > 0)
    return np.asarray(-terms.sum(axis=1))


def _autocorrelation(x: Floats, starts: Ints, lags: Ints) -> Floats:
    centred = np.nan_to_num(x - np.nanmean(x))
    first = centred[starts]
    products = np.array([first @ centred[starts + lag] for lag in lags])
    return np.asarray(products / (products[0] or 1.0))


def _first_minimum(information: Floats) -> int | None:
    tolerance = _TOLERANCE * information[0]
    for lag in range(1, len(information) - 1):
        ahead = information[lag + 1 : lag + 1 + max(2, lag // 2)]
        at_floor = information[lag] <= information.min() + tolerance and lag == 1
        dips = information[lag] <= ahead[0] and information[lag] <= ahead.min() + tolerance
        if dips or at_floor:
            return lag
    return None


def _decay_lag(information: Floats) -> int:
    level = information.min() + (information[0] - information.min()) / np.e
    return max(1, int(np.argmax(information <= level)))
