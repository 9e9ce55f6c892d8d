"""Lists of intervals between beats."""

from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.tabular.interval_gaps import time_unit_s, with_gaps
from engine.record.questions import INTERVAL_UNITS, KINDS, Answers, Question, ask
from engine.record.record import Record
from engine.record.units import seconds_per

_USUAL_S = (0.25, 2.5)
_LONGEST_S = 10
_FEWEST_BEATS, _FEWEST_SAMPLES_A_BEAT = 8, 30


def usual_unit(values: Floats) -> str | None:
    """The unit in which `values` would be the intervals of a heart."""
    known = values[np.isfinite(values)]
    if not len(known) or (known <= 0).mean() > 0.02:
        return None
    median = float(np.median(known))
    fits = (
        u for u in INTERVAL_UNITS if _USUAL_S[0] <= median * (seconds_per(u) or 0) <= _USUAL_S[1]
    )
    return next(fits, None)


def between_beats(name: str, times: Floats, unit: str, answers: Answers) -> Record | None:
    """The intervals, if `times` are those of successive beats. NaN is a beat that was lost."""
    rows = np.flatnonzero(np.isfinite(times))
    times = times[rows]
    steps = np.diff(times)
    if len(steps) < _FEWEST_BEATS or (steps <= 0).any() or np.ptp(steps) < 1e-3 * steps.mean():
        return None
    unit = next(filter(seconds_per, (unit, answers.time_unit or "", answers.unit or "")), "")
    if not unit and not (times % 1).any() and np.median(steps) > _FEWEST_SAMPLES_A_BEAT:
        if answers.fs is None:
            text = "These may be the times of beats, in samples or (at 1000 Hz) in milliseconds."
            raise ask("fs", text)
        steps, unit = steps / answers.fs, "s"
    unit = unit or usual_unit(steps) or ""
    if usual_unit(steps * (seconds_per(unit) or 0)) != "s":
        return None
    unbroken = np.diff(rows) == 1
    values = np.where(unbroken, steps, np.nan) if unbroken.mean() > 0.5 else steps
    record = interval_list(name, values, unit, guessed=False, times=times[1:])
    notice = "It was read as the times of beats, which give the intervals between them."
    return replace(record, notices=(notice, *record.notices))


def interval_list(
    name: str, values: Floats, unit: str | None, *, guessed: bool, times: Floats | None = None
) -> Record:
    """NaN is a missing interval, and so is a jump in `times`, which may be in any unit.

    `guessed` says that the values alone suggested intervals, and left a doubt.
    """
    unit = unit or usual_unit(values)
    if unit is None:
        raise ask(
            "unit", "The intervals state no unit, and their size suggests none.", INTERVAL_UNITS
        )
    unit_s = seconds_per(unit)
    if unit_s is None:
        raise InputError(f"it holds intervals, whose unit cannot be {unit}")
    kept = values[values > 0]
    if not len(kept) or kept.max() * unit_s > 1e9:
        raise InputError("it holds no intervals, or some that last for years")
    dropped = int((values <= 0).sum())
    notices = [f"Intervals of zero or less were left out: {dropped}."] * bool(dropped)
    first, last = np.flatnonzero(values > 0)[[0, -1]]
    if outside := int(np.isnan(values[:first]).sum() + np.isnan(values[last:]).sum()):
        notices.append(f"At its ends, rows without an interval were left out: {outside}.")
    if long := int((kept * unit_s > _LONGEST_S).sum()):
        notices.append(f"Read in {unit}, intervals that last over {_LONGEST_S} s: {long}.")
    rows = first + np.flatnonzero(~(values[first : last + 1] <= 0))
    intervals_ms, ends_s = (values[rows] * (1000 * unit_s)).round(9), None
    if times is not None and len(kept) > 2:
        if clock_unit_s := time_unit_s(intervals_ms, times[rows]):
            intervals_ms, ends_s, remarks = with_gaps(intervals_ms, times[rows] * clock_unit_s)
            notices += remarks
        else:
            notices.append("Its times do not keep pace with its intervals, so they show no gaps.")
    question = Question("kind", f"It was read as R-R intervals in {unit}.", KINDS)
    record = Record.from_intervals(intervals_ms, name=name, times_s=ends_s, notices=notices)
    return replace(record, questions=(question,) * guessed)
