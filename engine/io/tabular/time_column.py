"""Find a table's column of times, and put its rows on an even grid by it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.arrays import Bools, Floats
from engine.io.tabular.sheet import Column, Sheet
from engine.io.tabular.timing import Timing, find_timing, guess_unit_s, unwrapped
from engine.record import limits
from engine.record.channel_names import names_counter, names_interval, names_remark, names_time
from engine.record.questions import NO_COLUMN, AmbiguousInput, Answers, ask
from engine.record.units import millivolts_per, seconds_per

_CLOCK_PERIODS_S = (86_400, 43_200, 3600)
# A microcontroller's timer runs over.
_TIMER_PERIODS = (2**16, 2**24, 2**32)
SLOWEST_ECG_HZ = 20


def time_columns(columns: Sequence[Column], wanted: str | int | None) -> list[Column]:
    """The columns that tell the time, the best first."""
    if wanted is not None and str(wanted).casefold() == NO_COLUMN:
        return []
    found = [each for each in columns if _is_time(each, columns)]
    found.sort(key=_merit, reverse=True)
    if wanted is None:
        return found
    chosen = [each for each in columns if each.is_called(wanted) or str(each.place) == str(wanted)]
    if not chosen:
        choices = [*(each.title for each in columns), NO_COLUMN]
        raise ask("time_column", f"There is no column {wanted!r}.", choices)
    return [chosen[0], *(each for each in found if each is not chosen[0])]


def _merit(column: Column) -> tuple[bool, bool, int, bool]:
    """A pace in minutes and seconds looks like a clock too, but it does not keep rising."""
    steps = np.diff(column.known[:2000])
    one_way = min((steps < 0).sum(), (steps > 0).sum()) <= max(0.02 * len(steps), 1)
    levels, stated = len(np.unique(column.known[:2000])), bool(column.unit or column.clock)
    timelike = levels > 2 and (stated or names_time(column.name))
    return timelike, bool(one_way or names_time(column.name)), levels, stated


def _is_time(column: Column, columns: Sequence[Column]) -> bool:
    if column.clock or millivolts_per(column.unit) or names_interval(column.name):
        return column.clock
    steps = np.diff(column.known)
    rising = len(steps) > 1 and (steps >= 0).mean() > 0.98 and np.ptp(column.known) > 0
    if names_time(column.name):
        # Both `ecg_time` and `realtime_ecg` occur, and a lone `Time (ms)` may head intervals.
        return bool(rising) or not (column.is_voltage or len(columns) == 1)
    if not rising or len(columns) == 1 or column.is_voltage or names_remark(column.name):
        return False
    # A flat signal never falls either, but time keeps moving.
    moving = not column.unit and (steps > 0).mean() > 0.4 and not is_counter(column, columns)
    return bool(seconds_per(column.unit) or moving)


def is_counter(column: Column, columns: Sequence[Column]) -> bool:
    steps = np.diff(column.known)
    if len(columns) == 1 or (column.unit and column.is_measured) or not len(steps):
        return False
    return bool((steps == 1).mean() > (0.7 if names_counter(column.name) else 0.98))


def in_time(
    table: Floats, sheet: Sheet, time: Column | None, answers: Answers
) -> tuple[Floats, float, list[str]]:
    """The rows in order of time and with their gaps, the rate, and notices."""
    given = sheet.fs or answers.fs
    if time is None or len(time.known) < 2:
        if given is None:
            raise ask("fs", "It states no sampling rate, and has no column of times.")
        notice = f"Empty rows were skipped, not taken as missing samples: {len(sheet.blank_rows)}."
        return table, given, [notice] * bool(sheet.blank_rows)
    times, table, notices = _timed_rows(time, table)
    try:
        timing = _timing(times, time, given, answers.time_unit)
    except AmbiguousInput as error:
        if given is None:
            raise
        return table, given, [*notices, f"{error.question.text} The rows are read in turn."]
    fs = timing.fs
    if sheet.fs and abs(fs / sheet.fs - 1) > 0.02 and answers.fs is None:
        raise ask("fs", f"It states {sheet.fs:g} Hz, but its times give {fs:g} Hz.")
    if timing.places is not None:
        n_samples = int(timing.places[-1]) + 1
        limits.require_at_most(n_samples * table.shape[1], limits.MAX_VALUES, "values")
        rows, table = table, np.full((n_samples, table.shape[1]), np.nan)
        table[timing.places.astype(np.intp)] = rows
    return table, sheet.fs or fs, notices + timing.notices


def _timed_rows(time: Column, table: Floats) -> tuple[Floats, Floats, list[str]]:
    """The times and the rows, forwards and without the rows at either end that are no samples."""
    times, notices = time.values, []
    if (np.diff(time.known) < 0).sum() > 3 * (np.diff(time.known) > 0).sum():
        times, table = times[::-1], table[::-1]
        notices.append("Its rows ran backwards, and were turned.")
    if (twice := _written_twice(times, table)).any():
        times, table = times[~twice], table[~twice]
        notices.append(f"Rows that were written twice are read once: {twice.sum()}.")
    timed = np.isfinite(times)
    if len(times) > 3 and times[-1] < times[-2] and np.isnan(table[-1]).all():
        timed[-1] = False  # A logger was stopped in the middle of its last time.
    # A row of totals has no time. If many rows have none, only some samples are stamped.
    if timed.mean() > 0.9:
        first = int((timed | np.isfinite(table).any(axis=1)).argmax())
        kept = slice(first, len(times) - int(timed[::-1].argmax()))
        untimed, times, table = len(times) - len(times[kept]), times[kept], table[kept]
        notices += [f"Rows at its ends that have no time were left out: {untimed}."] * (untimed > 0)
    return times, table, notices


def _written_twice(times: Floats, table: Floats) -> Bools:
    """The rows that repeat the one before, where otherwise every row has a time of its own."""
    steps = np.diff(times, prepend=np.nan)
    same = steps == 0
    if not 0 < same.mean() < 0.05 or (steps[~same] < 0.6 * np.nanmedian(steps)).any():
        return np.zeros(len(times), bool)
    rows = np.flatnonzero(same)
    twice: Bools = same & np.array_equal(table[rows], table[rows - 1], equal_nan=True)
    return twice


def _timing(times: Floats, column: Column, given: float | None, unit: str | None) -> Timing:
    if column.clock:
        return find_timing(unwrapped(times, _CLOCK_PERIODS_S, 0.9))
    times = unwrapped(times, _TIMER_PERIODS, 0.998)
    unit_s, notices = seconds_per(unit or column.unit), list[str]()
    if unit_s is None and given:
        # Times in samples, or in whichever decimal unit comes nearest to the rate.
        rows = np.flatnonzero(np.isfinite(times))
        step = float(np.median(np.diff(times[rows]) / np.diff(rows)))
        if step == 1:
            unit_s = 1 / given
        elif 1e-4 < step * given < 1e12:
            unit_s = 1000.0 ** -round(float(np.log10(step * given)) / 3)
    if unit_s is None:
        unit_s, notices = guess_unit_s(times)
    timing = find_timing((times - times[np.isfinite(times)][0]) * unit_s)
    return replace(timing, notices=notices + timing.notices)


def clock_s(column: Column) -> Floats:
    """A column of clock times, running on through midnight."""
    return unwrapped(column.values, _CLOCK_PERIODS_S, 0.9)
