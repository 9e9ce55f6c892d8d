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
_FEWEST_TO_JUDGE, _FEWEST_FOR_QRS = 30, 750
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


def look_like_intervals(values: Floats) -> bool:
    """For a bare column. Asks if it could as well be a waveform, such as the counts of an ADC.

    A waveform's steps come in runs, which rare and large QRS complexes dominate. Intervals step
    back and forth, or at most sway gently with the breath.
    """
    if usual_unit(values) is None:
        return False
    known = values[np.isfinite(values)][:100_000]
    steps = np.diff(known)
    if len(steps) < _FEWEST_TO_JUDGE:
        return True
    steps = steps / max(np.abs(steps).max(), 1e-300)
    if power := float(np.mean(steps**2)):
        persistence = float(np.mean(steps[1:] * steps[:-1])) / power
        even = _kurtosis(steps) < 6
        sways = even and persistence < (0.95 if len(known) < _FEWEST_FOR_QRS else 0.4)
        # The noise of a 10-bit converter lies where the intervals of a racing heart do.
        noise = even and len(known) >= _FEWEST_FOR_QRS and 250 < np.median(known) < 600
        if (persistence < 0.05 or sways) and not (noise or _has_qrs(known)):
            return True
    text = "It may be a waveform, which also needs its rate (--fs), or a list of R-R intervals."
    raise ask("kind", text, KINDS)


def _kurtosis(values: Floats) -> Floats:
    """About zero, along the last axis."""
    kurtosis: Floats = np.mean(values**4, axis=-1) / np.mean(values**2, axis=-1) ** 2
    return kurtosis


def _has_qrs(values: Floats) -> bool:
    """Whether most stretches hold a spike several values wide, which noise and hum leave in sight.

    An ectopic beat is a spike too, but a long interval follows the short one at once.
    """
    if len(values) < _FEWEST_FOR_QRS:
        return False
    detail = values - np.convolve(np.pad(values, 12, "edge"), np.full(25, 1 / 25), "valid")
    rows = detail[: len(detail) // 250 * 250].reshape(-1, 250)
    width = np.mean(rows[:, 1:] * rows[:, :-1], axis=1) / np.mean(rows**2, axis=1)
    smooth = rows[:, 2:] + rows[:, 1:-1] + rows[:, :-2]
    return bool(np.median(_kurtosis(smooth)) > 4.5 and np.median(width) > 0.1)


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

    `guessed` says that only the values suggested intervals.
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
