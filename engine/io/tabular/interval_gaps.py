"""Where a list of intervals has lost some, by the column of times beside it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.arrays import Bools, Floats
from engine.record.missing_intervals import elapsed_ms

_TIME_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9, 60.0, 86_400.0)
_NEAR_ROWS = 30
# A lost beat takes at least this share of the usual interval with it.
_LEAST_GAP = 0.35
_SAME_MOMENT_S = 0.05
_RESTART_S = 5.0
_MOST_DRIFT = 0.02


def are_even(times: Floats) -> bool:
    """Whether the rows are a logger's ticks, and not one for each beat."""
    steps = np.diff(times[np.isfinite(times)])
    usual = np.median(steps) if len(steps) else 0
    return bool(usual > 0 and (np.abs(steps - usual) < 0.1 * usual).mean() > 0.95)


def time_unit_s(intervals_ms: Floats, times: Floats) -> float | None:
    """The unit in which `times` keep pace with the intervals, if there is one."""
    rows = np.flatnonzero(np.isfinite(times) & np.isfinite(intervals_ms))
    times, ends_s = times[rows], np.nancumsum(intervals_ms)[rows] / 1000
    # Frequent gaps spoil the longer spans, and packets or a coarse clock the shorter.
    for lag in (1, 10, len(rows) - 1):
        if 0 < lag < len(rows):
            pace = np.median((times[lag:] - times[:-lag]) / (ends_s[lag:] - ends_s[:-lag]))
            if fits := [unit for unit in _TIME_UNITS_S if 0.8 < pace * unit < 1.25]:
                return fits[0]
    return None


def with_gaps(intervals_ms: Floats, times_s: Floats) -> tuple[Floats, Floats, list[str]]:
    """The intervals with a NaN wherever the times jump, the end of each, and notices.

    The first and last interval are known. The ends add up from zero, since the intervals are more
    exact than a clock that is rounded or notes when a packet came.
    """
    known = np.isfinite(intervals_ms)
    rows = np.flatnonzero(known & np.isfinite(times_s))
    lengths_s = intervals_ms[rows] / 1000
    steps_s = np.diff(times_s[rows])
    slips_s = steps_s - np.diff(np.nancumsum(intervals_ms)[rows]) / 1000
    # A time may be that of either end of its interval.
    slips_s = min(slips_s, slips_s + np.diff(lengths_s), key=lambda s: float(np.median(np.abs(s))))
    restarts = steps_s < -_RESTART_S
    slips_s[restarts] = 0
    usual_s, tick_s = float(np.median(lengths_s)), _tick_s(steps_s, slips_s)
    jumps = _lasting(slips_s, _LEAST_GAP * usual_s, tick_s)

    spans_ms = elapsed_ms(intervals_ms)
    n_empty = np.diff(np.cumsum(~known)[rows])
    measured = (n_empty > 0) & (slips_s > _LEAST_GAP * usual_s + tick_s)
    for place in np.flatnonzero(measured):
        between = slice(rows[place], rows[place + 1])
        spans_ms[between][~known[between]] = 1000 * slips_s[place] / n_empty[place]
    new = (jumps | restarts) & (n_empty == 0)
    spans_ms = np.insert(spans_ms, rows[1:][new], 1000 * np.where(jumps, slips_s, usual_s)[new])

    notices = []
    if restarts.any():
        notices.append(f"Its times go back in {restarts.sum()} place(s), each taken as a gap.")
    unplaced_s = slips_s[~jumps & (n_empty == 0)].sum()
    if unplaced_s > _MOST_DRIFT * lengths_s.sum() + 2 * max(tick_s, usual_s):
        notices.append(
            f"Its times cover {unplaced_s:,.0f} s more than its intervals, but are too coarse to "
            "show where some are missing."
        )
    return np.insert(intervals_ms, rows[1:][new], np.nan), np.cumsum(spans_ms) / 1000, notices


def _tick_s(steps_s: Floats, slips_s: Floats) -> float:
    """The step of a clock that moves in packets or whole seconds. Zero if it follows the beats."""
    moves_s = steps_s[steps_s > _SAME_MOMENT_S]
    if not len(moves_s):
        return 0.0
    tick_s = float(np.median(moves_s[moves_s < 1.5 * np.quantile(moves_s, 0.1)]))
    off_s = np.abs(moves_s - tick_s * np.round(moves_s / tick_s))
    in_packets = len(moves_s) < 0.9 * len(steps_s)
    return tick_s if in_packets or np.median(off_s) < np.median(np.abs(slips_s)) - 1e-6 else 0.0


def _lasting(slips_s: Floats, least_s: float, tick_s: float) -> Bools:
    """The slips after which the clock stays ahead, by more than its ticks can explain."""
    late_s = np.pad(np.append(0, np.cumsum(slips_s)), _NEAR_ROWS - 1, "edge")
    near = sliding_window_view(late_s, _NEAR_ROWS)
    before, after = near[: len(slips_s)], near[_NEAR_ROWS:]
    clear_s = after.min(axis=1) - before.max(axis=1)
    widest_s = after.max(axis=1) - before.min(axis=1)
    # At either end, one stray time would have no others to show it up.
    scatter_s = 4 * float(np.median(np.abs(slips_s))) * (not tick_s)
    jumps: Bools = (clear_s > least_s / 2) & (slips_s > least_s + scatter_s)
    jumps &= widest_s > 1.2 * tick_s + least_s
    return jumps
