"""Which of the rows above a table's numbers give its columns' names and units."""

import re
from collections.abc import Sequence
from dataclasses import replace

from engine.errors import InputError
from engine.io.tabular.sheet import Column
from engine.io.tabular.text.clock import is_date
from engine.io.tabular.text.labels import is_step, name_and_unit, tidy, unit_in
from engine.io.tabular.text.metadata import Metadata, is_setting, names_setting
from engine.io.tabular.text.numbers import is_missing, trimmed
from engine.io.tabular.text.rows import SPACES, Row, is_value
from engine.record.channel_names import bare_lead, names_interval, names_lead, names_time
from engine.record.privacy import is_personal
from engine.record.units import millivolts_per

Label = tuple[str, str]
COMMENT_MARKS = ("#", "%", "//")
_FIRST_WORDS = re.compile(r"lead|ableitung|elapsed|sample|channel|ecg", re.IGNORECASE)
_KEY = re.compile(r"[^=]*=|[^:]*:(\s*$|\s*\d)|.*:=")
_ABOUT = re.compile(r"(device|gerät|model|software|version|sex|gender|operator|source)\b", re.I)
_NUMBERED = re.compile(r"(ch(an(nel)?)?)?\s*\d*", re.IGNORECASE)


def is_familiar(cell: str) -> bool:
    """Whether `cell` reads as the heading of a column that we know."""
    name, unit = name_and_unit(cell)
    known = unit or names_lead(name) or names_time(name) or names_interval(name)
    return bool(known) and not re.match(r"[-+]?\d", trimmed(cell))


def find_labels(
    above: Sequence[Row], width: int, values: Sequence[int], separator: str
) -> tuple[list[Label], int]:
    """Each column's name and unit, and how many of the rows `above` gave them."""
    rows = [_regrouped(row, width) if separator == SPACES else row for row in above[-3:]]
    names, units, n_used = list[str](), list[str](), 0
    has_names = len(rows) > 1 and _is_names(rows[-2], width, values, separator, sure=False)
    # Under `Device,Uno`, the row `millis,adc` holds names.
    has_names = has_names and (any(map(is_familiar, rows[-2])) or any(map(_is_symbol, rows[-1])))
    if rows and _is_step_and_units(rows[-1], width):
        units, n_used = ["" if is_step(c) else unit_in(c) or tidy(c) for c in rows.pop()], 1
    elif rows and _is_units(rows[-1], values, has_names=has_names):
        units, n_used = [unit_in(cell) or "" for cell in rows.pop()], 1
    if rows and _is_names(rows[-1], width, values, separator, sure=True):
        # R writes no name above its column of row names.
        unnamed = len(rows[-1]) == width - 1 and all(map(trimmed, rows[-1]))
        names, n_used = [""] * unnamed + rows.pop(), n_used + 1
    labels = [name_and_unit(cell) for cell in names + [""] * (width - len(names))]
    if names and rows:
        labels = _under_groups(labels, rows[-1])
    for place, unit in enumerate(units[: len(labels)]):
        if unit and not (is_missing(unit) and labels[place][1]):
            labels[place] = (labels[place][0], unit)
    return labels, n_used


def completed(columns: Sequence[Column], about: Metadata) -> list[Column]:
    """The columns, with the names and units that the lines around the table give them."""
    if about.columns:
        return [
            replace(c, name=about.columns[c.place]) for c in columns if c.place in about.columns
        ]
    filled = [each for each in columns if len(each.known)]
    if len(filled) == 1 and about.lead and not names_lead(filled[0].name):
        return [replace(filled[0], name=about.lead)]

    def aligned(texts: Sequence[str]) -> dict[int, str]:
        """Such a list may leave out the first column, which is the time."""
        fits = texts and 0 <= len(filled) - len(texts) <= 1
        return {c.place: t for c, t in zip(filled[::-1], texts[::-1], strict=False) if fits}

    names, units, result = aligned(about.names), aligned(about.units), []
    for each in columns:
        name, unit = name_and_unit(names.get(each.place, ""))
        name = name if name and _NUMBERED.fullmatch(each.name) else each.name
        unit = each.unit or unit or unit_in(units.get(each.place, "")) or ""
        result.append(replace(each, name=bare_lead(name), unit=unit))
    return result


def _under_groups(labels: Sequence[Label], groups: Row) -> list[Label]:
    """A merged cell above the names, such as `Amplitude (µV)`, holds for the leads below it."""
    result, shared = [], ""
    for place, (name, unit) in enumerate(labels):
        group = name_and_unit(groups[place] if place < len(groups) else "")
        if group != ("", ""):
            shared = group[1] if millivolts_per(group[1]) else ""
        if not name and names_time(group[0]):
            name, unit = group[0], unit or group[1]
        result.append((name, unit or (shared if names_lead(name) else "")))
    return result


def _is_symbol(cell: str) -> bool:
    unit = unit_in(cell)
    return unit is not None and (unit != tidy(cell) or len(unit) < 3 or bool(millivolts_per(unit)))


def _is_step_and_units(row: Row, width: int) -> bool:
    """Above a column of sample numbers stands their step, and so the other cells are units."""
    steps = list(filter(is_step, row))
    keyed = is_setting(" ".join(row)) or _KEY.match(row[0]) or any(map(is_value, row))
    alone = len(steps) == 1 and (is_step(row[0]) or any(map(unit_in, row)))
    return 1 < width <= len(row) and alone and not keyed


def _is_units(row: Row, values: Sequence[int], *, has_names: bool) -> bool:
    cells = [tidy(row[index]) for index in values if index < len(row) and trimmed(row[index])]
    others = [cell for cell in cells if unit_in(cell) is None]
    if not cells or any(map(is_familiar, others)) or _KEY.match(row[0]):
        return False
    if not has_names:  # A lone V is a lead.
        return not others and any(len(c) > 1 and millivolts_per(unit_in(c) or "") for c in cells)
    keyed = is_setting(" ".join(row)) and not trimmed(row[0])[:1].isdigit()
    return not others or (2 * len(others) <= len(cells) - (len(cells) > 2) and not keyed)


def _is_names(row: Row, width: int, values: Sequence[int], separator: str, *, sure: bool) -> bool:
    """If the row is not `sure` to be the last above the numbers, a misfit is no fault."""
    filled = list(filter(trimmed, row))
    line, named = separator.strip("\n").join(filled), len(filled)
    familiar = any(map(is_familiar, row))
    keyed = names_setting(row[0]) and any(map(unit_in, row[1:2]))
    keyed |= named == 2 and names_setting(filled[1]) and bool(unit_in(filled[0]))
    keyed |= named == 2 and not familiar and bool(_ABOUT.match(line))
    personal = is_personal(line) and not (familiar and named > 2)
    if not filled or keyed or personal or (named <= 2 and is_setting(line)):
        return False
    if _KEY.match(row[0]) or any(map(is_date, row)) or (sure and not _are_names(filled)):
        return False
    if width == 1 or named == 1:
        # A title must not become a channel's name: it could be a person's.
        words = len(re.split(r"[\s,;:]+", name_and_unit(filled[0])[0]))
        return len(values) <= 1 + (not trimmed(row[0])) and words <= 1 + familiar
    if sure and familiar and separator == "," and named + 1 < width and len(values) > named:
        raise InputError(
            f"its rows have {width} cells under {named} names. If commas are both its separator "
            "and its decimal mark, save it again with semicolons"
        )
    return len(row) >= width - 1 and (len(row) <= width or separator != SPACES)


def _are_names(cells: Sequence[str]) -> bool:
    """Columns may be numbered, as in `time,1,2`, but `gain,200,200` is a setting."""
    numbers = [trimmed(cell) for cell in cells if is_value(cell)]
    counting = all(each.isdecimal() and len(each) < 4 for each in numbers)
    counting &= len(numbers) != 1 or numbers[0] in ("0", "1") or is_familiar(cells[0])
    named = not is_value(cells[-1]) and is_familiar(cells[-1])
    return named or (counting and len(set(numbers)) == len(numbers))


def _regrouped(words: Row, width: int) -> Row:
    """Where spaces separate the columns, `Time (s) Lead II (mV)` is still two headings."""
    cells: Row = []
    for word in words[words[0] in COMMENT_MARKS :]:
        step = len(cells) == 1 and is_step(f"{cells[0]} {word}")
        if step or (cells and word[0] in "([#" and cells[-1][0] not in "(["):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    if len(cells) > width == len(ends := re.findall(r".*?[)\]](?: |$)", " ".join(cells))):
        return [each.strip() for each in ends]
    for place in reversed(range(len(cells) - 1)):
        if len(cells) > width and _FIRST_WORDS.fullmatch(cells[place]):
            cells[place : place + 2] = [" ".join(cells[place : place + 2])]
    return cells or words
