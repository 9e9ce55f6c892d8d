"""Find where a table's numbers start, and what each of its columns holds."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from engine.errors import InputError
from engine.io.tabular.text.affixes import Affix
from engine.io.tabular.text.captions import COMMENT_MARKS, Label, find_labels, is_familiar
from engine.io.tabular.text.clock import is_clock, is_date
from engine.io.tabular.text.labels import name_and_unit, unit_in
from engine.io.tabular.text.metadata import is_setting
from engine.io.tabular.text.numbers import is_missing, is_number, trimmed
from engine.io.tabular.text.rows import Row, is_value
from engine.record import limits
from engine.record.channel_names import names_channel, names_lead, names_remark
from engine.record.record import BEAT_SYMBOLS
from engine.record.units import millivolts_per

Role = Literal["channel", "unit", "symbol"]

_RULE = re.compile(r"[-=_*~+:| ]{3,}|```\w*")
_SECTION = re.compile(r"\[[^\W\d][\w ]*\]")
_LOOSE_NUMBER = re.compile(r"(?<![\w.])\d")
_COUNTED = re.compile(r"CH\d+")
_MOST_STRAY_ROWS = 5


@dataclass(frozen=True)
class Heading:
    """`start` is the first row of numbers, `rows` name the columns, and `above` come before them.

    `words` are the columns of text that matter. Those in none of the three are left out.
    A usual row has its last value in cell `n_filled`.
    """

    start: int
    labels: list[Label]
    numbers: list[int]
    clocks: list[int]
    words: dict[int, Role]
    rows: list[Row]
    above: list[Row]
    n_filled: int


def is_blank(row: Row) -> bool:
    """Whether `row` is empty, bare separators or a ruled line."""
    if row == ['""']:
        return False  # This is how pandas writes a lone missing value.
    return not any(map(trimmed, row)) or bool(_RULE.fullmatch("".join(row[:50]).strip()))


def is_comment(row: Row) -> bool:
    return row[0].lstrip().startswith(COMMENT_MARKS) and not is_missing(row[0])


def find_heading(head: Sequence[Row], separator: str, affixes: Mapping[int, Affix]) -> Heading:
    filled = [place for place, row in enumerate(head) if not is_blank(row)]
    valued = [p for p in filled if not is_comment(head[p]) and any(map(is_value, head[p][:40]))]
    if not valued:
        raise InputError("it holds no rows of numbers")
    sample = [head[place] for place in valued[len(valued) // 2 :][-100:]]
    width = max(Counter(map(len, sample)).most_common(), key=lambda each: each[::-1])[0]
    limits.require_at_most(width, limits.MAX_CHANNELS, "columns")
    cells = [[row[i] for row in sample if i < len(row)] for i in range(width)]
    kinds = list(map(_kind, cells))
    if kinds[0] in ("digits", "empty"):  # A clock may be rare, or stand at midnight for a while.
        kinds[0] = _kind([head[place][0] for place in valued])
    values = [index for index, kind in enumerate(kinds) if kind in ("number", "clock")]
    if not values:
        raise InputError("it holds no column of numbers")
    start = _first_data_row(head, filled, values, width)
    above = [head[place] for place in filled if place < start and any(map(trimmed, head[place]))]
    labels, n_used = find_labels([r for r in above if not _is_section(r)], width, values, separator)
    limits.require_at_most(len(labels), limits.MAX_CHANNELS, "columns")
    if n_used and _counts_samples(above[-1], head[start]):
        start += 1
    for place, (name, unit) in affixes.items():
        if place < len(labels):
            own = name_and_unit(name)
            labels[place] = (labels[place][0] or own[0], unit or labels[place][1] or own[1])
    words = {i: role for i in range(width) if (role := _role(labels[i], kinds[i], cells[i]))}
    # A row ends early where its last cells are empty.
    kinds += ["empty"] * (len(labels) - width)
    numbers = [i for i, kind in enumerate(kinds) if _holds_numbers(labels[i], kind)]
    if not [each for each in values if each not in words]:
        words = {}
    return Heading(
        start,
        labels,
        [index for index in numbers if index not in words],
        [index for index, kind in enumerate(kinds) if kind == "clock"],
        words,
        above[len(above) - n_used :],
        above[: len(above) - n_used],
        values[-1] + 1,
    )


def _kind(cells: Sequence[str]) -> str:
    present = [cell for cell in cells if not is_missing(cell)]
    if 2 * sum(map(is_number, present)) > len(present):
        return "number"
    clocks = sum(map(is_clock, present))
    if clocks and 2 * (clocks + sum(map(is_date, present))) > len(present):
        return "clock"
    if 2 * sum(bool(_LOOSE_NUMBER.search(cell)) for cell in present) > len(present):
        return "digits"
    return "text" if present else "empty"


def is_lead(label: Label) -> bool:
    return bool(millivolts_per(label[1])) or (names_lead(label[0]) and not names_remark(label[0]))


def _holds_numbers(label: Label, kind: str) -> bool:
    """A lead whose cells we cannot read is a fault to report, and no column of remarks."""
    return kind in ("number", "empty") or (kind == "digits" and is_lead(label))


def _role(label: Label, kind: str, cells: Sequence[str]) -> Role | None:
    words = [trimmed(cell) for cell in cells]
    distinct = set(words)
    if not all(words) or kind == "clock":
        return None
    in_turn = (
        1 < len(distinct) <= len(words) / 3 and words[len(distinct) :] == words[: -len(distinct)]
    )
    if kind == "number":
        return "channel" if in_turn and names_channel(label[0]) else None
    if 2 * sum(word in BEAT_SYMBOLS for word in words) > len(words) and not names_channel(label[0]):
        return "symbol"
    if all(map(millivolts_per, distinct)) and not names_channel(label[0]):
        return "unit"
    return "channel" if in_turn or all(map(names_lead, distinct)) else None


def _is_section(row: Row) -> bool:
    found = _SECTION.fullmatch(" ".join(filter(None, row)).strip())
    return bool(found and not (is_familiar(found[0][1:-1]) or unit_in(found[0][1:-1])))


def _first_data_row(
    head: Sequence[Row], filled: Sequence[int], values: Sequence[int], width: int
) -> int:
    def cells_of(place: int) -> list[str]:
        return [head[place][index] for index in values if index < len(head[place])]

    def is_data(place: int) -> bool:
        cells = cells_of(place)
        if is_comment(head[place]) or 2 * len(cells) <= len(values):
            return False
        # A row of dashes says that the columns have no units.
        spelled = any(trimmed(cell).strip("-–—") for cell in cells)
        if head[place] == ['""']:  # Under a title, this is an empty line.
            before = "".join(head[place - 1]) if place else ""
            spelled = " " not in before or is_familiar(before)
        return spelled and all(is_value(cell) or is_missing(cell) for cell in cells)

    def is_damaged(place: int) -> bool:
        """Such a row counts as data, so that its damage is reported."""
        cells, row = cells_of(place), head[place]
        bad = [cell for cell in cells if not (is_value(cell) or is_missing(cell))]
        if is_comment(row) or len(row) != width or is_setting(" ".join(filter(None, row))):
            return False
        if any(map(is_familiar, bad)) or sum(map(is_value, cells)) < max(len(bad), 1):
            return False
        return is_value(cells[0]) or all(map(_LOOSE_NUMBER.search, bad))

    # Settings in sections may be lists of numbers too. The table is the longest section.
    edges = [-1, *(p for p in filled if _is_section(head[p])), len(head)]
    low, high = max(pairwise(edges), key=lambda each: each[1] - each[0])
    filled = [place for place in filled if low < place < high]
    data = list(filter(is_data, filled[:300])) or list(filter(is_data, filled))
    if not data:
        raise InputError("it holds no rows of numbers")
    # A lone number may stand among the title lines, as long as column names follow it.
    names = [p for p in filled[:60] if p not in data and _names_columns(head[p], len(values))]
    names = [p for p in names if p < data[-1] and sum(d < p for d in data) <= _MOST_STRAY_ROWS]
    if names and not any(head[names[-1]] == head[place] for place in names[:-1]):
        data = [place for place in data if place > names[-1]]
    if data[1:] and _numbers_columns(head[data[0]], head[data[1]]):
        return data[1]
    at = filled.index(data[0])
    while at and is_damaged(filled[at - 1]):
        at -= 1
    return filled[at]


def _names_columns(row: Row, n_values: int) -> bool:
    if any(map(is_value, row)) or is_comment(row) or len(row) < n_values:
        return False
    return any(map(is_familiar, row))


def _numbers_columns(row: Row, following: Row) -> bool:
    """pandas names the columns of a bare array 0, 1, 2, after an empty cell for its index."""
    indexed = row[0] == "" and following[0] == "0"
    names = row[indexed:]
    counting = names == [str(index) for index in range(len(names))]
    decimals = len(names) > 1 and all("." in cell for cell in following)
    return counting and (indexed or decimals)


def _counts_samples(names: Row, row: Row) -> bool:
    """Under CH1 and CH2, BIOPAC's AcqKnowledge says how many samples each has."""
    pairs = [(trimmed(a), trimmed(b)) for a, b in zip(names, row, strict=False) if trimmed(b)]
    counts = {count for _, count in pairs}
    named = all(_COUNTED.fullmatch(name) and count.isdecimal() for name, count in pairs)
    return named and len(counts) == 1 and len(counts.pop()) > 3
