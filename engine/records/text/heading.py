"""Find where a table's numbers start, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from engine.errors import InputError
from engine.records import limits
from engine.records.names import names_interval, names_lead, names_time
from engine.records.privacy import is_personal
from engine.records.text.clock import is_clock
from engine.records.text.labels import name_and_unit, tidy, unit_in
from engine.records.text.metadata import Metadata, is_setting, read_metadata
from engine.records.text.numbers import is_missing, is_number, trimmed
from engine.records.text.rows import SPACES, Row, is_value
from engine.records.units import millivolts_per

_RULE = re.compile(r"[-=_*~+:| ]{3,}|```\w*")
_COMMENT = ("#", "%", "//")
_FIRST_WORDS = re.compile(r"lead|ableitung|elapsed|sample|channel|ecg", re.IGNORECASE)


@dataclass(frozen=True)
class Heading:
    """`start` is the first row of numbers. The columns in neither list of places hold text."""

    start: int
    labels: list[tuple[str, str]]
    numbers: list[int]
    clocks: list[int]
    metadata: Metadata
    rows: list[Row]


def is_blank(row: Row) -> bool:
    """Whether `row` is empty, bare separators or a ruled line."""
    if len(row) == 1 and not row[0]:
        return False  # Only quotes make this, which is how pandas writes a lone missing value.
    return not any(map(trimmed, row)) or bool(_RULE.fullmatch("".join(row[:50]).strip()))


def is_comment(row: Row) -> bool:
    return row[0].lstrip().startswith(_COMMENT) and not is_missing(row[0])


def find_heading(head: Sequence[Row], separator: str) -> Heading:
    filled = [place for place, row in enumerate(head) if not is_blank(row)]
    valued = [p for p in filled if not is_comment(head[p]) and any(map(is_value, head[p][:40]))]
    if not valued:
        raise InputError("it holds no rows of numbers")
    sample = [head[place] for place in valued[len(valued) // 2 :][-100:]]
    width = max(Counter(map(len, sample)).most_common(), key=lambda each: each[::-1])[0]
    limits.require_at_most(width, limits.MAX_CHANNELS, "columns")
    kinds = [_kind([row[i] for row in sample if i < len(row)]) for i in range(width)]
    values = [index for index, kind in enumerate(kinds) if kind in ("number", "clock")]
    if not values:
        raise InputError("it holds no column of numbers")
    start = _first_data_row(head, filled, values)
    above = [head[place] for place in filled if place < start]
    labels, n_used = _labels(above, width, values, separator)
    # A row ends early where its last cells are empty.
    kinds += ["empty"] * (len(labels) - width)
    preamble = [separator.strip("\n").join(row) for row in above[: len(above) - n_used]]
    return Heading(
        start,
        labels,
        [index for index, kind in enumerate(kinds) if kind in ("number", "empty")],
        [index for index, kind in enumerate(kinds) if kind == "clock"],
        read_metadata(preamble),
        above[len(above) - n_used :],
    )


def _kind(cells: Sequence[str]) -> str:
    present = [cell for cell in cells if not is_missing(cell)]
    if 2 * sum(map(is_number, present)) > len(present):
        return "number"
    if 2 * sum(map(is_clock, present)) > len(present):
        return "clock"
    return "text" if present else "empty"


def _first_data_row(head: Sequence[Row], filled: Sequence[int], values: Sequence[int]) -> int:
    def is_data(row: Row) -> bool:
        cells = [row[index] for index in values if index < len(row)]
        if is_comment(row) or 2 * len(cells) <= len(values):
            return False
        # A row that starts with a value is data even if damaged, so that the damage is reported.
        if values[0] == 0 and is_value(cells[0]) and sum(map(is_value, cells)) * 2 >= len(cells):
            return len(cells) > 1 or not any(map(trimmed, row[1:])) or len(row) == len(head[last])
        return any(map(trimmed, row)) == any(map(trimmed, cells)) and all(
            is_value(cell) or is_missing(cell) for cell in cells
        )

    last = filled[-1]
    data = [place for place in filled[:300] if is_data(head[place])] or [
        place for place in filled if is_data(head[place])
    ]
    if not data:
        raise InputError("it holds no rows of numbers")
    # A lone number may stand among the title lines, as long as column names follow it.
    names = [p for p in filled[:60] if p not in data and _is_familiar(head[p], len(values))]
    if names and data[0] < names[0] < data[-1] and sum(p < names[0] for p in data) <= 5:
        return next(place for place in data if place > names[0])
    return data[1] if data[1:] and _numbers_columns(head[data[0]], head[data[1]]) else data[0]


def _is_familiar(row: Row, n_values: int) -> bool:
    labels = [name_and_unit(cell) for cell in row]
    known = any(unit or names_lead(n) or names_time(n) or names_interval(n) for n, unit in labels)
    return known and len(row) >= n_values and not (any(map(is_value, row)) or is_comment(row))


def _numbers_columns(row: Row, following: Row) -> bool:
    """pandas names the columns of a bare array 0, 1, 2, after an empty cell for its index."""
    indexed = row[0] == "" and following[0] == "0"
    names = row[indexed:]
    counting = names == [str(index) for index in range(len(names))]
    decimals = len(names) > 1 and all("." in cell for cell in following)
    return counting and (indexed or decimals)


def _labels(
    above: Sequence[Row], width: int, values: Sequence[int], separator: str
) -> tuple[list[tuple[str, str]], int]:
    """Each column's name and unit, and how many of the rows above the numbers gave them."""
    rows = [_regrouped(row, width) if separator == SPACES else row for row in above[-2:]]
    names, units, n_used = list[str](), list[str](), 0
    if rows and _is_units(rows[-1], values, has_names=len(rows) > 1):
        units, n_used = [unit_in(cell) or "" for cell in rows.pop()], 1
    if rows and _is_names(rows[-1], width, values, separator):
        # R writes no name above its column of row names.
        unnamed = len(rows[-1]) == width - 1 and all(map(trimmed, rows[-1]))
        names, n_used = [""] * unnamed + rows[-1], n_used + 1
    labels = [name_and_unit(cell) for cell in names + [""] * (width - len(names))]
    units += [""] * len(labels)
    return [(name, units[i] or unit) for i, (name, unit) in enumerate(labels)], n_used


def _is_units(row: Row, values: Sequence[int], *, has_names: bool) -> bool:
    cells = [tidy(row[index]) for index in values if index < len(row) and trimmed(row[index])]
    others = [cell for cell in cells if unit_in(cell) is None]
    if not cells or any(names_lead(c) or names_time(c) or name_and_unit(c)[1] for c in others):
        return False
    if not has_names:  # A lone V is a lead.
        return not others and any(len(c) > 1 and millivolts_per(unit_in(c) or "") for c in cells)
    return not others or (2 * len(others) < len(cells) and not is_setting(" ".join(row)))


def _is_names(row: Row, width: int, values: Sequence[int], separator: str) -> bool:
    line, named = separator.strip("\n").join(row), sum(bool(trimmed(cell)) for cell in row)
    familiar = _is_familiar([tidy(cell) for cell in row], 1)
    if (named <= 2 and is_setting(line)) or (is_personal(line) and not (familiar and named > 2)):
        return False
    if width == 1 or named == 1:
        # A title must not become a channel's name: it could be a person's.
        words = len(name_and_unit(next(filter(trimmed, row), ""))[0].split())
        return len(values) <= 1 + (not trimmed(row[0])) and words <= 1 + familiar
    if familiar and separator == "," and named + 1 < width and len(values) > named:
        raise InputError(
            f"its rows have {width} cells under {named} names. If commas are both its separator "
            "and its decimal mark, save it again with semicolons"
        )
    return len(row) >= width - 1 and (len(row) <= width or separator != SPACES)


def _regrouped(words: Row, width: int) -> Row:
    """Where spaces separate the columns, `Time (s) Lead II (mV)` is still two headings."""
    cells: Row = []
    for word in words[words[0] in _COMMENT :]:
        if cells and word[0] in "([" and cells[-1][0] not in "([":
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    for place in reversed(range(len(cells) - 1)):
        if len(cells) > width and _FIRST_WORDS.fullmatch(cells[place]):
            cells[place : place + 2] = [" ".join(cells[place : place + 2])]
    return cells or words
