"""Polar's .hrm: sections of settings, and then R-R intervals or a pulse at a fixed step."""

import re
from array import array
from collections.abc import Iterable, Sequence

import numpy as np

from engine.errors import InputError
from engine.io.tabular.columns import record_from_sheet
from engine.io.tabular.sheet import Column, Sheet
from engine.io.tabular.text.numbers import trimmed
from engine.io.tabular.text.rows import Row
from engine.record.questions import Answers
from engine.record.record import Record

# Two values of `Interval` are codes. Any other is the step in seconds.
_BEAT_TO_BEAT, _LAPS_ONLY = 238, 204
_STEP = re.compile(r"interval\s*=\s*(\d{1,4})", re.IGNORECASE)
_FIRST_VALUE = re.compile(r"\d{1,9}(?=\s|$)")


def is_polar(head: Sequence[Row]) -> bool:
    lines = [_line(row).casefold() for row in head]
    return "[params]" in lines and any(map(_STEP.fullmatch, lines))


def read_polar(rows: Iterable[Row], name: str, answers: Answers) -> Record:
    """Speed, cadence and the like follow the heart's value in each row, and are not read."""
    section, step_s, listed = "", 0, array("d")
    for number, line in enumerate(map(_line, rows), 1):
        if line.startswith("["):
            section = line.casefold()
        elif section == "[params]" and (step := _STEP.fullmatch(line)):
            step_s = int(step[1])
        elif section == "[hrdata]" and line:
            if not (value := _FIRST_VALUE.match(line)):
                raise InputError(f"line {number}: {line[:40]!r} is no whole number")
            listed.append(int(value[0]))
    values = np.array(listed)
    if step_s in (0, _LAPS_ONLY) or not values.any():
        raise InputError("this Polar file holds no pulse and no intervals, only settings or laps")
    values[values == 0] = np.nan  # The strap had no contact.
    if step_s == _BEAT_TO_BEAT:
        return record_from_sheet(Sheet(name, [Column(0, "RR", "ms", values)]), answers)
    return record_from_sheet(Sheet(name, [Column(0, "HR", "bpm", values)], 1 / step_s), answers)


def _line(row: Row) -> str:
    return trimmed(" ".join(row)).strip(",;")
