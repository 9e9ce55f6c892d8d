"""How a series of intervals keeps time across those that are missing."""

import numpy as np

from engine.arrays import Floats

_NEIGHBOURS = 5
_USUAL_MS = 1000.0


def elapsed_ms(intervals_ms: Floats) -> Floats:
    """The intervals, with the median of the nearest known ones for each that is NaN."""
    missing = ~np.isfinite(intervals_ms)
    known = intervals_ms[~missing]
    if not len(known) or not missing.any():
        return np.where(missing, _USUAL_MS, intervals_ms)
    n_before, runs = np.unique(np.cumsum(~missing)[missing], return_inverse=True)
    width = min(2 * _NEIGHBOURS, len(known))
    firsts = np.clip(n_before - _NEIGHBOURS, 0, len(known) - width).astype(np.intp)
    filled = intervals_ms.copy()
    filled[missing] = np.median(known[firsts[:, None] + np.arange(width)], axis=1)[runs]
    return filled


def gap_notices(intervals_ms: Floats, ends_s: Floats, *, timed: bool) -> list[str]:
    """`timed` says that a clock gave the gaps their lengths."""
    missing = ~np.isfinite(intervals_ms)
    if not missing.any():
        return []
    count = int(missing[0]) + np.count_nonzero(missing[1:] & ~missing[:-1])
    lost_s = np.diff(ends_s)[missing[1:]].sum()
    length = f"{lost_s:,.1f} s in all" if timed else "each as long as the intervals around it"
    return [f"Intervals are missing in {count:,} place(s), and are kept as gaps, {length}."]
