"""The sampling rate and the gaps, from a column of times that may be rounded or jittery."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats, Ints
from engine.record import limits
from engine.record.questions import TIME_UNITS, ask

_DAY_S = 86_400
# Times since 1970 give their unit away by their size.
_EPOCHS = {1.0: 1e9, 1e-3: 1e12, 1e-6: 1e15, 1e-9: 1e18}
_BURST_STEP_S = 4e-4
_CATCH_UP_ROWS, _MOST_CHECKED_GAPS = 250, 20_000
_ENOUGH_COUNTED = 1000
_MOST_LATE_S = 0.5
_MOST_WANDER = 0.01
_MOST_MISSING_PER_ROW = 100


@dataclass(frozen=True, eq=False)
class Timing:
    """`places` gives the sample that each row is, or is None if the rows have no gaps."""

    fs: float
    places: Ints | None
    notices: list[str]


def unwrapped(times: Floats, periods: Sequence[int], least_share: float) -> Floats:
    """Times that run on where they fell back by nearly one of `periods`, as at midnight."""
    known = np.flatnonzero(np.isfinite(times))
    steps, turns = np.diff(times[known]), np.zeros(len(times))
    for period in periods:
        wraps = (-1.01 * period < steps) & (steps < -least_share * period)
        turns[known[1:][wraps]] = period
    return times + np.cumsum(turns)


def guess_unit_s(times: Floats) -> tuple[float, list[str]]:
    """Seconds per unit of times that state none, if only one unit gives an ECG's rate."""
    known = times[np.isfinite(times)]
    for unit_s, size in _EPOCHS.items():
        if 0.9 * size < known[0] < 4 * size and (unit_s < 1 or np.ptp(known) < 100 * len(known)):
            return unit_s, []
    steps = np.abs(np.diff(known)) / np.diff(np.flatnonzero(np.isfinite(times)))
    step = float(steps[steps <= 20 * np.quantile(steps, 0.999)].mean())
    step = float(np.median(steps)) if 0 < 2 * np.median(steps) < step else step
    if 2e-5 <= step <= 0.05:
        return 1.0, []
    if 2e-4 <= step * _DAY_S <= 0.05:
        return _DAY_S, ["Its times were taken as days, as a spreadsheet counts them (--time-unit)."]
    if abs(step - 1) < 1e-3:
        raise ask("fs", "Its times go up by 1, which may be samples or milliseconds.")
    if 1 < step <= 20:
        return 1e-3, ["Its times state no unit, and were taken as milliseconds (--time-unit)."]
    for unit_s, name in ((1e-6, "microseconds"), (1e-9, "nanoseconds")):
        if 1.5e-3 < step * unit_s <= 0.02:
            return unit_s, [f"Its times state no unit, and were taken as {name} (--time-unit)."]
    raise ask("time_unit", f"Its times state no unit, and go up by {step:.3g}.", TIME_UNITS)


def find_timing(times_s: Floats) -> Timing:
    """`times_s` rise, but for jitter. A row whose time is NaN still counts as a sample."""
    rows = np.flatnonzero(np.isfinite(times_s))
    times_s, n_rows = times_s[rows] - times_s[rows[0]], len(times_s)
    telling = _telling(times_s)
    rows, times_s = rows[telling], times_s[telling]
    if len(rows) < 2 or not 0 < times_s[-1] - times_s[0] < 1e12:
        raise ask("fs", "Its times do not advance enough to give a sampling rate.")
    fit = _Fit(rows.astype(np.float64), times_s)
    missing = _missing_samples(fit)
    if missing.any():
        if missing.sum() > min(_MOST_MISSING_PER_ROW * n_rows, limits.MAX_VALUES):
            row = rows[missing.argmax() + 1] + 1
            raise ask("fs", f"Its times jump far ahead at row {row:,} of the numbers.")
        fit = _Fit(rows + np.concatenate([[0], np.cumsum(missing)]), times_s)
    notices = _checked_evenness(fit, rows)
    if len(rows) < 0.1 * n_rows and (counted := rows[-1] - rows[0]) < _ENOUGH_COUNTED:
        notices.append(f"Its few times fix the rate only to ±{100 / counted:.1g} % (--fs).")
    if not missing.any():
        return Timing(fit.rate(), None, notices)
    skips = np.zeros(n_rows, np.int64)
    skips[rows[1:]] = missing
    notices.append(
        f"Its times skip {missing.sum():,.0f} samples in {np.count_nonzero(missing):,} place(s), "
        "which are kept as gaps."
    )
    return Timing(fit.rate(), np.arange(n_rows, dtype=np.int64) + np.cumsum(skips), notices)


def fitted_rate(samples: Floats, times_s: Floats) -> float | None:
    """The rate at which `samples` count, if rounded `times_s` keep pace with them."""
    fit = _Fit(samples, times_s - times_s[0])
    return fit.rate() if fit.step_s > 0 and np.abs(fit.errors_s).max() < _MOST_LATE_S else None


def _telling(times_s: Floats) -> NDArray[np.intp] | slice:
    """A coarse clock repeats itself, and the samples of a packet arrive all but together.

    Such times are right only at the moments when they change.
    """
    steps_s = np.diff(times_s)
    changes = np.flatnonzero(steps_s) + 1
    if len(changes) < 0.6 * len(times_s):
        return changes
    arrivals = np.flatnonzero(steps_s > 0.2 * steps_s.mean()) + 1
    packets = 3 < len(arrivals) < 0.4 * len(times_s)
    return arrivals if packets and np.median(steps_s) < _BURST_STEP_S else slice(None)


class _Fit:
    """The least-squares line of time on sample number. Rounding barely moves its slope."""

    def __init__(self, samples: Floats, times_s: Floats) -> None:
        self.samples, self.times_s = samples, times_s
        centred = samples - samples.mean()
        self._spread = float(centred @ centred)
        self.step_s = float(centred @ times_s) / self._spread
        self.errors_s: Floats = times_s - times_s.mean() - self.step_s * centred

    def rate(self) -> float:
        """The number with the fewest digits within four standard errors of the fitted rate."""
        fs = 1 / self.step_s
        # Errors that run on from one time to the next average out more slowly.
        errors = self.errors_s
        memory = min(max(float(errors[1:] @ errors[:-1] / (errors @ errors + 1e-300)), 0), 0.99)
        error = 4 * float(errors.std()) * math.sqrt((1 + memory) / (1 - memory) / self._spread)
        error /= self.step_s
        tolerance = fs * min(max(error, 1e-11), 0.005)
        return next((r for n in range(12) if abs((r := round(fs, n)) - fs) <= tolerance), fs)


def _missing_samples(fit: _Fit) -> Floats:
    """How many samples are absent after each time. A late time that is caught up is no gap."""
    steps_s = np.diff(fit.times_s) / np.diff(fit.samples)
    low, middle, high = np.quantile(steps_s, [0.1, 0.5, 0.9])
    missing = _missing_at(fit, steps_s > max(1.5 * high, 1.5 * (high - low) + high))
    if np.abs(fit.errors_s).max() < 0.55 * middle and np.count_nonzero(missing) > 2:
        return np.zeros(len(steps_s))  # Long steps as regular as these come from rounding.
    if middle > 0 and high > 1.5 * middle and np.abs(fit.errors_s).max() > 2 * high:
        multiples = steps_s / steps_s[steps_s < 1.5 * middle].mean()
        if np.abs(multiples - multiples.round()).max() < 0.35 and multiples.min() > 0.65:
            return _missing_at(fit, multiples > 1.5)  # Many samples were lost from an exact grid.
    return missing


def _missing_at(fit: _Fit, breaks: Bools) -> Floats:
    missing, breaks = np.zeros(len(breaks)), _lasting(fit, breaks)
    if not breaks.any():
        return missing
    run = np.concatenate([[0], np.cumsum(breaks)]).astype(np.intp)
    sizes = np.bincount(run)
    samples, times_s = (np.bincount(run, each) / sizes for each in (fit.samples, fit.times_s))
    centred = fit.samples - samples[run]
    step_s = centred @ (fit.times_s - times_s[run]) / max(float(centred @ centred), 1e-9)
    if step_s > 0:
        shifts = np.diff(times_s / step_s - samples)
        jumps = (np.diff(fit.times_s) / step_s - np.diff(fit.samples))[breaks]
        missing[breaks] = np.where(shifts > 0.5 * jumps, np.maximum(shifts.round(), 0), 0)
    return missing


def _lasting(fit: _Fit, breaks: Bools) -> Bools:
    """`breaks`, less those after which the times hurry back to where they would have been."""
    lag = min(_CATCH_UP_ROWS // 10, len(breaks))
    spans_s, spans = (each[lag:] - each[:-lag] for each in (fit.times_s, fit.samples))
    lateness = fit.times_s / (np.median(spans_s / spans) or fit.step_s) - fit.samples
    jumps, at = np.diff(lateness), np.flatnonzero(breaks)[:_MOST_CHECKED_GAPS]
    near = np.arange(_CATCH_UP_ROWS)
    before = lateness.take(at[:, None] - near, mode="clip").min(axis=1)
    after = lateness.take(at[:, None] + 1 + near, mode="clip").min(axis=1)
    back = (after - before < 0.5 * jumps[at]) | (at + _CATCH_UP_ROWS > len(breaks))
    lasting = breaks.copy()
    lasting[at[back & (jumps.take(at + 1, mode="clip") < -0.45)]] = False
    return lasting


def _checked_evenness(fit: _Fit, rows: NDArray[np.intp]) -> list[str]:
    stray_s = float(np.abs(fit.errors_s).max())
    steps_s = np.diff(fit.times_s)
    usual_s = 2 * max(float(np.quantile(steps_s, 0.9)), fit.step_s)
    allowed_s = max(usual_s, _MOST_WANDER * float(np.ptp(fit.times_s)))
    wanders = np.quantile(np.abs(fit.errors_s), 0.8) > 0.7 * allowed_s
    if fit.step_s <= 0 or (stray_s > allowed_s and (wanders or stray_s > _MOST_LATE_S)):
        row = rows[np.abs(np.diff(fit.errors_s)).argmax() + 1] + 1
        raise ask("fs", f"Its times are not evenly spaced; see row {row:,} of the numbers.")
    notice = f"Its times stray up to {1000 * stray_s:.3g} ms from an even rate, which is assumed."
    return [notice] * (stray_s > usual_s)
