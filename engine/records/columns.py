"""Make a record of columns of numbers: which are signals or intervals, and in what units."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.records import limits
from engine.records.answering import unit_question
from engine.records.intervals import between_beats, interval_list, look_like_intervals, usual_unit
from engine.records.names import names_interval, names_rate, names_remark
from engine.records.privacy import is_personal
from engine.records.questions import Answers, ask
from engine.records.record import Channel, Record
from engine.records.reshaping import in_one_column, with_milliseconds
from engine.records.sheet import Column, Sheet
from engine.records.time_column import clock_s, in_time, is_counter, time_columns
from engine.records.units import millivolts_per, seconds_per, standard_unit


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
        data = [each for each in data if not is_counter(each, columns)]
        if record := _from_beat_times(sheet, data, times, answers):
            return record
        if not any(len(each.known) for each in data):
            raise InputError("it holds no column of values beside its times")
        record = _intervals(sheet, data, times, answers)
        return record or _signal(sheet, data, times, answers)


def _is_setting(column: Column) -> bool:
    return len(np.unique(column.known)) == 1


def _is_personal(column: Column) -> bool:
    """A birth date or a patient's number in every row must not be exported as a channel."""
    return is_personal(f"{column.name}:") and _is_setting(column)


def _from_beat_times(
    sheet: Sheet, data: Sequence[Column], times: Sequence[Column], answers: Answers
) -> Record | None:
    """The record, if the table lists when each beat came, and not the intervals themselves."""
    if answers.kind == "signal" or any(each.is_voltage for each in data):
        return None
    varying = [each for each in data if not each.is_constant]
    if times and not varying:
        column = min(times, key=lambda each: not (each.clock or each.unit))
    elif len(data) == 1 and not times and not (sheet.fs or names_interval(data[0].name)):
        column = data[0]
    else:
        return None
    values = clock_s(column) if column.clock else column.values
    values = values if sheet.beats is None else values[sheet.beats]
    unit = "s" if column.clock else column.unit
    return between_beats(sheet.name, values[np.isfinite(values)], unit, answers)


def _intervals(
    sheet: Sheet, data: Sequence[Column], times: Sequence[Column], answers: Answers
) -> Record | None:
    """The record, if the table is a list of intervals."""
    if answers.kind == "signal":
        return None
    data = [each for each in data if not each.is_constant or each.is_voltage] or data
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
    return bool(not steady and (abs(ratio - 1) < 0.05 or abs(ratio - 1000) < 50))


def _signal(
    sheet: Sheet, data: Sequence[Column], times: Sequence[Column], answers: Answers
) -> Record:
    fullest = max(len(each.known) for each in data)
    wanted = [each for each in data if each.is_voltage or each.is_called(answers.channel)]
    wanted += [each for each in data if each.is_measured and not _is_scattered(each)]
    dense = [each for each in data if 2 * len(each.known) > fullest]
    # Beside the leads, a figure that is the same in every row is a setting.
    settings = [c for c in dense if wanted and c.name and not c.unit and c.is_constant]
    plain = [each for each in dense if not names_remark(each.name) and each not in settings]
    kept = [each for each in data if each in wanted or each in plain] or dense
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
        # Division keeps -145 µV exactly the -0.145 mV that a file in mV would give.
        table[:, place] = column.values * factor if factor >= 1 else column.values / (1 / factor)
    table, fs, remarks = in_time(table, sheet, times[0] if times else None, answers)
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


def _is_scattered(column: Column) -> bool:
    """A pulse is logged now and then, where a waveform with gaps comes in runs."""
    known = np.isfinite(column.values)
    return bool(2 * (known[1:] & known[:-1]).sum() < known.sum())


def _shared_unit(sheet: Sheet, column: Column, kept: Sequence[Column]) -> str:
    applies = column.is_voltage or not any(each.is_voltage for each in kept)
    return sheet.unit if applies and millivolts_per(sheet.unit) else ""
