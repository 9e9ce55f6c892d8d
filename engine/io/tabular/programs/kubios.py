"""Kubios HRV's result files: tables of results, and below them the intervals beside spectra."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.tabular.columns import record_from_sheet
from engine.io.tabular.sheet import Column, Sheet
from engine.io.tabular.text.clock import clock_s
from engine.io.tabular.text.labels import name_and_unit, unit_in
from engine.io.tabular.text.numbers import is_missing, proven_style, to_number
from engine.io.tabular.text.rows import Row, is_value
from engine.record.channel_names import names_time
from engine.record.questions import Answers, ask
from engine.record.record import Record

_TITLES = ("hrv analysis results", "rr interval data and spectrum")


def is_kubios(head: Sequence[Row]) -> bool:
    return any(" ".join(row[:20]).strip(" ,;").casefold().startswith(_TITLES) for row in head)


def read_kubios(rows: Iterable[Row], name: str, answers: Answers) -> Record:
    """Each stretch that Kubios analysed (a sample, in its words) has columns of its own."""
    numbered = enumerate(rows, 1)
    places = next(filter(None, (_interval_places(row) for _, row in numbered)), None)
    if not places:
        raise InputError("it holds Kubios's results, but not the intervals that they came from")
    choices = [str(number + 1) for number in range(len(places))]
    if places[1:] and answers.sheet not in choices:
        raise ask("sheet", f"It holds the intervals of {len(places)} stretches.", choices)
    at = places[choices.index(answers.sheet or "") if places[1:] else 0]
    unit, lines, times, intervals = "", list[int](), list[str](), list[str]()
    for number, row in numbered:
        time, interval = [*row[at - 1 : at + 1], "", ""][:2]
        if not lines and not is_value(interval):
            unit = unit_in(interval) or unit
        elif not (is_missing(time) and is_missing(interval)):
            lines.append(number)
            times.append(time)
            intervals.append(interval)
    columns = [
        Column(0, "Time", "s", _numbers(times, lines, answers), ":" in "".join(times[:1])),
        Column(1, "RR", unit, _numbers(intervals, lines, answers)),
    ]
    record = record_from_sheet(Sheet(name, columns), answers)
    notice = "These are the intervals that Kubios analysed, after any corrections of its own."
    return replace(record, notices=(notice, *record.notices))


def _interval_places(row: Row) -> list[int]:
    names = [name_and_unit(cell)[0].casefold() if cell[:1].isalpha() else "" for cell in row]
    return [i for i in range(1, len(row)) if names[i] == "rr interval" and names_time(names[i - 1])]


def _numbers(cells: Sequence[str], lines: Sequence[int], answers: Answers) -> Floats:
    marked = "comma" if "," in "".join(cells[:1]) else "point"
    style = answers.decimal or proven_style(cells[:300]) or marked
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            values[row] = clock_s(cell) if ":" in cell else to_number(cell, style)
        except ValueError:
            raise InputError(f"line {lines[row]}: {cell.strip()[:40]!r} is no number") from None
    return np.where(np.isinf(values), np.nan, values)
