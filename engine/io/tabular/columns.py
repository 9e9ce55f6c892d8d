"""Make a record of columns of numbers: which are signals or intervals, and in what units."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.answers import unit_question
from engine.io.tabular.bare_column import leave_doubt, look_like_intervals
from engine.io.tabular.interval_gaps import are_even
from engine.io.tabular.intervals import between_beats, interval_list, usual_unit
from engine.io.tabular.reshaping import in_one_column, with_milliseconds
from engine.io.tabular.sheet import Column, Sheet
from engine.io.tabular.time_column import SLOWEST_ECG_HZ, clock_s, in_time, is_counter, time_columns
from engine.record import limits
from engine.record.channel_names import (
    names_interval,
    names_no_voltage,
    names_pulse,
    names_rate,
    names_remark,
)
from engine.record.privacy import is_personal
from engine.record.questions import Answers, ask
from engine.record.record import Channel, Record, find_channel
from engine.record.units import millivolts_per, seconds_per, standard_unit

_GAP = -32768
_ECG_SPAN_MV = (0.01, 200)


def record_from_sheet(sheet: Sheet, answers: Answers) -> Record:
    with np.errstate(all="ignore"):
        columns = [each for each in sheet.columns if len(each.known) or each.is_measured]
        columns = [each for each in columns if not _is_personal(each)]
        rates = [each for each in columns if names_rate(each.name) and _is_setting(each)]
        if rates and not sheet.fs:
            sheet = replace(sheet, fs=limits.require_rate(rates[0].known[0]))
        columns = with_milliseconds([each for each in columns if each not in rates])
        times = time_columns(columns, answers.time_column)
        data = [each for each in columns if each not in times and not each.clock]
        counters = [each for each in data if is_counter(each, columns)]
        data = [each for each in data if each not in counters]
        if record := _from_beat_times(sheet, data, times, answers):
            return record
        if not any(len(each.known) for each in data):
            raise InputError("it holds no column of values beside its times")
        record = _intervals(sheet, data, times, answers) or _signal(sheet, data, times, answers)
    skips = [each.title for each in counters if not times and (np.diff(each.known) > 1).any()]
    notices = [f"The count in {name} skips, so rows may have been lost." for name in skips]
    return replace(record, notices=(*record.notices, *notices))


def _is_setting(column: Column) -> bool:
    return len(np.unique(column.known)) == 1


def _is_personal(column: Column) -> bool:
    """A birth date or a patient's number in every row must not be exported as a channel."""
    return is_personal(f"{column.name}:") and _is_setting(column)


def _is_code(column: Column) -> bool:
    """Beside its symbol, an annotation has small numbers such as a subtype and a channel."""
    return not names_interval(column.name) and bool(np.isin(column.known, range(-128, 128)).all())


def _from_beat_times(
    sheet: Sheet, data: Sequence[Column], times: Sequence[Column], answers: Answers
) -> Record | None:
    """The record, if the table lists when each beat came, and not the intervals themselves."""
    if answers.kind == "signal" or any(each.is_voltage for each in data):
        return None
    varying = [each for each in data if not each.is_constant]
    if sheet.beats is not None and (times or data[1:]):
        data = varying = [each for each in varying if not _is_code(each)]
    if times and not varying:
        column = min(times, key=lambda each: not (each.clock or each.unit))
    elif len(data) == 1 and not times and not (sheet.fs or names_interval(data[0].name)):
        column = data[0]
    else:
        return None
    values = clock_s(column) if column.clock else column.values
    values = values if sheet.beats is None else values[sheet.beats]
    unit = "s" if column.clock else column.unit
    return between_beats(sheet.name, values, unit, answers)


def _intervals(
    sheet: Sheet, data: Sequence[Column], times: Sequence[Column], answers: Answers
) -> Record | None:
    """The record, if the table is a list of intervals."""
    if answers.kind == "signal":
        return None
    data = [
        each
        for each in data
        if each.is_voltage or not each.is_constant or names_interval(each.name)
    ] or data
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
    numbered = len(named) > 1 and answers.channel is None and _are_numbered(named)
    values, stamps = _listed(sheet, named if numbered else [column], data, times)
    unit = column.unit
    if unit.casefold() == "samples":
        if not (fs := answers.fs or sheet.fs):
            raise ask("fs", "Its intervals are in samples, and it states no sampling rate.")
        values, unit = values / fs, "s"
    unit = unit if seconds_per(unit) else answers.unit or sheet.unit
    doubtful = guessed and leave_doubt(values)
    record = interval_list(sheet.name, values, unit, guessed=doubtful, times=stamps)
    if guessed and not doubtful:
        notice = f"It was read as R-R intervals in {usual_unit(values)} (--kind)."
        record = replace(record, notices=(notice, *record.notices))
    name = answers.channel if column.is_called(answers.channel) else "RR"
    return replace(record, channels=(Channel(str(name), "ms"),))


def _listed(
    sheet: Sheet, columns: Sequence[Column], data: Sequence[Column], times: Sequence[Column]
) -> tuple[Floats, Floats | None]:
    """The intervals in turn and any times, with NaN only for an interval that is missing."""
    values = np.column_stack([each.values for each in columns]).ravel()
    stamps = np.full(len(values), np.nan)
    if times:
        stamps = np.repeat(clock_s(times[0]) if times[0].clock else times[0].values, len(columns))
    empty = np.isnan(values)
    # Beside a waveform, or in a log with a row for each second, many rows never had an interval.
    fuller = any(len(each.known) > 1.5 * len(columns[0].known) for each in data)
    if columns[1:] or fuller or (data[1:] and are_even(stamps)):
        values, stamps = values[~empty], stamps[~empty]
    elif not times and _are_scattered(sheet.blank_rows, len(values)):
        values = np.insert(values, sheet.blank_rows, np.nan)
    return values, stamps if times else None


def _are_scattered(blank_rows: Sequence[int], n_rows: int) -> bool:
    """Empty lines at a regular distance are only the layout."""
    places = np.unique(blank_rows)
    regular = len(places) > 2 and not np.ptp(np.diff(places, prepend=0))
    return len(places) > 0 and places[-1] < n_rows and not regular


def _are_numbered(columns: Sequence[Column]) -> bool:
    """A strap that reports once a second has rr1 and rr2, for seconds with a second beat."""
    stems = {re.sub(r"[\W_]*\d$", "", each.name) for each in columns}
    return len(stems) == 1 and len(columns[1].known) < len(columns[0].known)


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
    steps = np.diff(clock_s(times[0]) if times[0].clock else times[0].values)
    steps, known = steps[np.isfinite(steps)], column.known * unit_s
    if not len(steps):
        return False
    ratios = [np.median(steps) / np.median(known), steps.mean() / known.mean()]
    fits = any(abs(ratio - 1) < 0.05 or abs(ratio - 1000) < 50 for ratio in ratios)
    return fits and bool(np.ptp(steps))


def _signal(
    sheet: Sheet, data: Sequence[Column], times: Sequence[Column], answers: Answers
) -> Record:
    fullest = max(len(each.known) for each in data)
    wanted = [each for each in data if each.is_voltage or each.is_called(answers.channel)]
    wanted += [each for each in data if each.is_measured and not _is_scattered(each)]
    dense = [each for each in data if 2 * len(each.known) > fullest]
    # A figure that is the same in every row is a setting.
    settings = [c for c in dense if c.name and not c.unit and c.is_constant]
    plain = [each for each in dense if not names_remark(each.name) and each not in settings]
    kept = [each for each in data if each in wanted or each in plain] or dense
    record = _channels(sheet, kept, data, times, answers)
    fs, pulses = record.require_fs(), [c for c in data if names_pulse(c.name) and len(c.known)]
    if fs < SLOWEST_ECG_HZ and pulses and not any(each.is_voltage for each in data):
        # In a log of a workout, the pulse is all that there is of the heart.
        pulse = replace(pulses[0], unit=pulses[0].unit or "bpm")
        kept = [pulse, *(each for each in kept if each is not pulses[0])]
        record = _channels(sheet, kept, [c for c in data if c is not pulses[0]], times, answers)
        notice = (
            f"It holds no ECG and no intervals, only a pulse every {1 / fs:.3g} s. "
            "That is an average, from which no beats or HRV can be had."
        )
        return replace(record, notices=(notice, *record.notices), questions=())
    return replace(record, notices=(*record.notices, *_doubts(record, sheet, answers)))


def _doubts(record: Record, sheet: Sheet, answers: Answers) -> list[str]:
    """Why the channel that analyses take may be no ECG."""
    fs, channels, notices = record.require_fs(), record.channels, []
    if fs < SLOWEST_ECG_HZ and not (sheet.fs or answers.fs):
        notices.append(f"Its times give {fs:g} Hz, too slow for an ECG (--time-unit, --kind).")
    if channels[1:] and answers.channel is None and not any(each.is_ecg for each in channels):
        first = channels[record.channel_index()]
        if first.unit or names_no_voltage(first.name):
            notices.append(f"It holds no ECG. {first.name} is shown first (--channel).")
        else:
            notices.append(
                f"No column is named as a lead, so {first.name} is taken as one (--channel)."
            )
    return notices


def _channels(
    sheet: Sheet,
    kept: Sequence[Column],
    data: Sequence[Column],
    times: Sequence[Column],
    answers: Answers,
) -> Record:
    """The columns `kept`, of all the `data`, as a signal."""
    limits.require_at_most(len(kept), limits.MAX_CHANNELS, "channels")
    left_out = ", ".join(each.title for each in data if each not in kept)
    notices = [f"These columns are not waveforms, and were left out: {left_out}."] * bool(left_out)
    if packets := in_one_column(kept, times):
        notices.append(f"Each row was read as {len(kept)} successive samples of one channel.")
        kept, times = [packets[0]], packets[1]

    units = [standard_unit(each.unit or _shared_unit(sheet, each, kept)) for each in kept]
    channels = [Channel(c.name or f"ch{i}", units[i][0]) for i, c in enumerate(kept)]
    table = np.empty((len(kept[0].values), len(kept)), order="F")
    for place, (column, (_, factor)) in enumerate(zip(kept, units, strict=True)):
        if _marks_gaps(column):
            column = replace(column, values=np.where(column.values == _GAP, np.nan, column.values))
            notices.append(f"In {column.title}, {_GAP} was taken as a missing sample.")
        # Division keeps -145 µV exactly the -0.145 mV that a file in mV would give.
        table[:, place] = column.values * factor if factor >= 1 else column.values / (1 / factor)
    table, fs, remarks = in_time(table, sheet, times[0] if times else None, answers)
    remarks += _odd_size(table, channels)
    record = Record.from_array(
        table,
        limits.require_rate(fs),
        name=sheet.name,
        channels=channels,
        notices=notices + remarks,
    )
    question = unit_question(channels)
    return replace(record, questions=(question,) if question else ())


def _marks_gaps(column: Column) -> bool:
    """WFDB's mark for a missing sample, unless the signal really runs down to it."""
    low = column.known[column.known < _GAP / 2]
    return 0 < len(low) < len(column.known) and bool((low == _GAP).all())


def _odd_size(table: Floats, channels: Sequence[Channel]) -> list[str]:
    """A heading may state the wrong unit."""
    index = find_channel(channels, None) or 0
    values = table[:100_000, index]
    span = np.fmax.reduce(values) - np.fmin.reduce(values)
    if channels[index].unit == "mV" and span > 0 and not _ECG_SPAN_MV[0] < span < _ECG_SPAN_MV[1]:
        return [f"By its unit {channels[index].name} spans {span:.3g} mV, which no ECG does."]
    return []


def _is_scattered(column: Column) -> bool:
    """A pulse is logged now and then, where a waveform with gaps comes in runs."""
    known = np.isfinite(column.values)
    return bool(2 * (known[1:] & known[:-1]).sum() < known.sum())


def _shared_unit(sheet: Sheet, column: Column, kept: Sequence[Column]) -> str:
    """The unit that the file states once, if it can be meant for `column`."""
    applies = column.is_voltage or not any(each.is_voltage for each in kept)
    # Beside another signal, x, y and z are an accelerometer's axes. Alone they are Frank's leads.
    axes = [each for each in kept if each.name.casefold() in ("x", "y", "z")]
    moves = names_no_voltage(column.name) or (column in axes and 3 == len(axes) < len(kept))
    return sheet.unit if applies and not moves and millivolts_per(sheet.unit) else ""
