"""Make a record of columns of numbers: which is time, which are signals, and in what units."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.records import limits
from engine.records.answering import unit_question
from engine.records.intervals import interval_list, look_like_intervals, usual_unit
from engine.records.names import (
    names_counter,
    names_interval,
    names_lead,
    names_remark,
    names_time,
)
from engine.records.questions import NO_COLUMN, AmbiguousInput, Answers, ask
from engine.records.record import Channel, Record
from engine.records.timing import Timing, find_timing, guess_unit_s, unwrapped
from engine.records.units import millivolts_per, seconds_per, standard_unit


@dataclass(frozen=True, eq=False)
class Column:
    """`name` and `unit` are empty where the file has none. A `clock` is in seconds."""

    place: int
    name: str
    unit: str
    values: Floats = field(repr=False)
    clock: bool = False

    @property
    def title(self) -> str:
        return self.name or f"column {self.place}"

    @property
    def known(self) -> Floats:
        return self.values[np.isfinite(self.values)]

    @property
    def is_voltage(self) -> bool:
        return names_lead(self.name) or bool(millivolts_per(self.unit))

    def is_called(self, name: str | int | None) -> bool:
        return self.title.casefold() == str(name).casefold()


@dataclass(frozen=True)
class Sheet:
    """`fs` and `unit` are what the file states for all columns."""

    name: str
    columns: Sequence[Column]
    fs: float | None = None
    unit: str = ""
    blank_rows: int = 0


def record_from_sheet(sheet: Sheet, answers: Answers) -> Record:
    with np.errstate(all="ignore"):
        columns = [each for each in sheet.columns if len(each.known) or each.is_voltage]
        times = _time_columns(columns, answers.time_column)
        data = [each for each in columns if each not in times and not each.clock]
        data = [each for each in data if not _is_counter(each, columns)]
        if not any(len(each.known) for each in data):
            raise InputError("it holds no column of values beside its times")
        record = _intervals(sheet, data, times, answers)
        return record or _signal(sheet, data, times, answers)


def _time_columns(columns: Sequence[Column], wanted: str | int | None) -> list[Column]:
    """The columns that tell the time, the best first."""
    if str(wanted).casefold() == NO_COLUMN and wanted is not None:
        return []
    found = [each for each in columns if _is_time(each, columns)]
    found.sort(key=lambda each: (-len(np.unique(each.known[:2000])), not (each.unit or each.clock)))
    if wanted is None:
        return found
    chosen = [each for each in columns if each.is_called(wanted) or str(each.place) == str(wanted)]
    if not chosen:
        choices = [*(each.title for each in columns), NO_COLUMN]
        raise ask("time_column", f"There is no column {wanted!r}.", choices)
    return [chosen[0], *(each for each in found if each is not chosen[0])]


def _is_time(column: Column, columns: Sequence[Column]) -> bool:
    if column.clock or len(columns) == 1 or column.is_voltage or names_interval(column.name):
        return column.clock
    if names_time(column.name):
        return True
    steps = np.diff(column.known)
    rising = len(steps) > 1 and (steps >= 0).mean() > 0.98 and np.ptp(column.known) > 0
    if not rising or seconds_per(column.unit):
        return bool(rising)
    # A flat signal never falls either, but time keeps moving.
    return not column.unit and (steps > 0).mean() > 0.4 and not _is_counter(column, columns)


def _is_counter(column: Column, columns: Sequence[Column]) -> bool:
    steps = np.diff(column.known)
    if len(columns) == 1 or column.is_voltage or not len(steps):
        return False
    return bool((steps == 1).mean() > (0.7 if names_counter(column.name) else 0.98))


def _intervals(
    sheet: Sheet, data: Sequence[Column], times: Sequence[Column], answers: Answers
) -> Record | None:
    """The record, if the table is a list of intervals."""
    if answers.kind == "signal":
        return None
    named = [each for each in data if names_interval(each.name) or seconds_per(each.unit)]
    named.sort(
        key=lambda each: (not each.is_called(answers.channel), not names_interval(each.name))
    )
    others = [each for each in data if each not in named and not names_remark(each.name)]
    asked = answers.kind == "intervals" or seconds_per(answers.unit or sheet.unit)
    if named and (asked or all(_is_beside(each, named[0]) for each in others)):
        column, guessed = named[0], False
    elif asked and len(others) != 1:
        chosen = [each for each in data if each.is_called(answers.channel)]
        if not chosen:
            raise ask("channel", "Which column holds the intervals?", [c.title for c in data])
        column, guessed = chosen[0], False
    elif asked or (len(data) == len(others) == 1 and _is_bare_list(sheet, data[0], times, answers)):
        column, guessed = others[0], not asked
    else:
        return None
    unit = column.unit if seconds_per(column.unit) else answers.unit or sheet.unit
    record = interval_list(sheet.name, column.values, unit, guessed=guessed)
    name = answers.channel if column.is_called(answers.channel) else "RR"
    return replace(record, channels=(Channel(str(name), "ms"),))


def _is_beside(column: Column, intervals: Column) -> bool:
    """Whether `column` is just another figure for each beat, and no waveform."""
    n_beats = int(np.count_nonzero(np.diff(intervals.known))) + 1
    return not column.is_voltage and len(column.known) <= 4 * n_beats


def _is_bare_list(sheet: Sheet, column: Column, times: Sequence[Column], answers: Answers) -> bool:
    if sheet.fs or answers.fs or sheet.unit or answers.unit or column.unit or column.is_voltage:
        return False
    unit_s = seconds_per(usual_unit(column.values) or "")
    if not times or not unit_s or len(times[0].known) < 2:
        return not times and look_like_intervals(column.values)
    # Beside its times, a list of intervals is their differences.
    ratio = np.median(np.diff(times[0].known)) / np.median(column.known) / unit_s
    steady = np.ptp(np.diff(times[0].known)) == 0
    return not steady and (abs(ratio - 1) < 0.05 or abs(ratio - 1000) < 50)


def _signal(
    sheet: Sheet, data: Sequence[Column], times: Sequence[Column], answers: Answers
) -> Record:
    fullest = max(len(each.known) for each in data)
    wanted = [each for each in data if each.is_voltage or each.is_called(answers.channel)]
    dense = [each for each in data if 2 * len(each.known) > fullest]
    plain = [each for each in dense if not names_remark(each.name)]
    kept = [each for each in data if each in wanted or each in plain] or dense
    limits.require_at_most(len(kept), limits.MAX_CHANNELS, "channels")
    left_out = ", ".join(each.title for each in data if each not in kept)
    notices = [f"These columns are not waveforms, and were left out: {left_out}."] * bool(left_out)

    units = [standard_unit(each.unit or _shared_unit(sheet, each, kept)) for each in kept]
    channels = [Channel(c.name or f"ch{i}", units[i][0]) for i, c in enumerate(kept)]
    table = np.empty((len(kept[0].values), len(kept)), order="F")
    for place, (column, (_, factor)) in enumerate(zip(kept, units, strict=True)):
        table[:, place] = (
            column.values * factor if factor >= 1 else column.values / round(1 / factor)
        )
    table, fs, remarks = _in_time(table, sheet, times[0] if times else None, answers)
    if len(kept) > 1 and answers.channel is None and not any(each.is_ecg for each in channels):
        remarks.append(f"No column is named as a lead, so {channels[0].name} is first (--channel).")
    record = Record.from_array(
        table,
        limits.require_rate(fs),
        name=sheet.name,
        channels=channels,
        notices=notices + remarks,
    )
    question = unit_question(channels)
    return replace(record, questions=(question,) if question else ())


def _shared_unit(sheet: Sheet, column: Column, kept: Sequence[Column]) -> str:
    applies = column.is_voltage or not any(each.is_voltage for each in kept)
    return sheet.unit if applies and millivolts_per(sheet.unit) else ""


def _in_time(
    table: Floats, sheet: Sheet, time: Column | None, answers: Answers
) -> tuple[Floats, float, list[str]]:
    """The rows in order of time and with their gaps, the rate, and notices."""
    given = sheet.fs or answers.fs
    if time is None or len(time.known) < 2:
        if given is None:
            raise ask("fs", "It states no sampling rate, and has no column of times.")
        notice = f"Empty rows were skipped, not taken as missing samples: {sheet.blank_rows}."
        return table, given, [notice] * bool(sheet.blank_rows)
    times, notices = time.values, []
    if (np.diff(time.known) < 0).sum() > 3 * (np.diff(time.known) > 0).sum():
        times, table, notices = (
            times[::-1],
            table[::-1],
            ["Its rows ran backwards, and were turned."],
        )
    # A row of totals has no time. If many rows have none, only some samples are stamped.
    untimed = int(np.isfinite(times)[::-1].argmax())
    if untimed and len(time.known) > 0.9 * len(times):
        times, table = times[:-untimed], table[:-untimed]
        notices.append(f"Rows at the end that have no time were left out: {untimed}.")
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


def _timing(times: Floats, column: Column, given: float | None, unit: str | None) -> Timing:
    if column.clock:
        return find_timing(unwrapped(times))
    unit_s, notices = seconds_per(unit or column.unit), list[str]()
    if unit_s is None and given:
        # Times in samples, or in whichever decimal unit comes nearest to the rate.
        step = float(np.nanmedian(np.diff(times)))
        if step == 1:
            unit_s = 1 / given
        elif 0 < step * given < 1e12:
            unit_s = 1000.0 ** -round(float(np.log10(step * given)) / 3)
    if unit_s is None:
        unit_s, notices = guess_unit_s(times)
    timing = find_timing((times - times[np.isfinite(times)][0]) * unit_s)
    return replace(timing, notices=notices + timing.notices)
