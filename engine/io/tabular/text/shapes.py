"""Bring rows that are laid out in some other way into that of a plain table."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice, zip_longest

from engine.errors import InputError
from engine.io.tabular.text.affixes import Affix, bare_value, common_affixes
from engine.io.tabular.text.metadata import is_setting
from engine.io.tabular.text.numbers import is_number, respelled, trimmed
from engine.io.tabular.text.rows import HEAD_ROWS, Row, is_value
from engine.record import limits

_LYING_CELLS = 32
_SAMPLED_ROWS = 40
_NOTE_ROWS = 60
_WHOLE = re.compile(r"[+-]?(0|[1-9]\d*)")


@dataclass(frozen=True)
class Shape:
    """`head` is the first rows. `affixes` were taken off the cells, and `notes` stood beside."""

    head: list[Row]
    rest: Iterator[Row]
    affixes: dict[int, Affix] = field(default_factory=dict)
    notes: list[Row] = field(default_factory=list)

    @property
    def sample(self) -> list[Row]:
        """The last of the first rows that hold digits, which are past any title."""
        numeric = [row for row in self.head if re.search(r"\d", "".join(row[:20]))]
        return numeric[len(numeric) // 2 :][-_SAMPLED_ROWS:]

    def mapped(self, change: Callable[[Row], Row]) -> "Shape":
        return replace(self, head=list(map(change, self.head)), rest=map(change, self.rest))


def plain_shape(rows: Iterator[Row]) -> Shape:
    shape = _shape(rows)
    for step in (_out_of_one_cell, _upright, _without_affixes, _rejoined, _without_notes):
        shape = step(shape)
    return shape


def _shape(rows: Iterator[Row]) -> Shape:
    return Shape(list(islice(rows, HEAD_ROWS)), rows)


def _listed(cell: str) -> list[str]:
    values = re.split(r"[,;\s]+", cell.strip("[]{} ")) if len(cell) > 2 * _LYING_CELLS else []
    return values if len(values) > _LYING_CELLS and all(map(is_number, values[:20])) else []


def _out_of_one_cell(shape: Shape) -> Shape:
    """Some watches write a row of names, and a row whose one long cell is the whole recording."""
    filled = [row for row in shape.head if any(row)]
    if not any(_listed(cell) for row in shape.sample[-3:] if row[1:] for cell in row):
        return shape
    pairs = list(zip(*filled, strict=False)) if len(filled) == 2 else []
    lists = [(name, values) for name, cell in pairs if (values := _listed(cell))]
    if len(lists) != 1:
        raise InputError("its cells hold lists of values. Save one recording, a sample to a row")
    settings = [[f"{name}: {cell}"] for name, cell in pairs if not _listed(cell)]
    return _shape(chain(settings, [[lists[0][0]]], ([value] for value in lists[0][1])))


def _upright(shape: Shape) -> Shape:
    """Turn a file that has a line for each channel, and keep any lines above those."""
    long = [r for r in shape.head if len(r) > _LYING_CELLS and any(map(is_number, r[1:5]))]
    if not long or (len(long) > 1 and len(long[-1]) <= limits.MAX_CHANNELS):
        return shape
    limits.require_at_most(len(long), limits.MAX_CHANNELS, "or more channels")
    above = [row for row in shape.head if len(row) <= _LYING_CELLS]
    if any(is_number(row[0]) for row in above if row):
        return shape
    return _shape(chain(above, map(list, zip_longest(*long, fillvalue=""))))


def _without_affixes(shape: Shape) -> Shape:
    affixes = common_affixes([row[: limits.MAX_CHANNELS] for row in shape.sample])

    def bare(row: Row) -> Row:
        return [bare_value(c, affixes[i]) if i in affixes else c for i, c in enumerate(row)]

    return replace(shape.mapped(bare), affixes=affixes) if affixes else shape


def _halves(row: Row) -> list[tuple[str, str]]:
    """The row as whole parts and decimals in turn, if it can be that."""
    cells = [respelled(cell) for cell in row if trimmed(cell)]
    cells = cells[:-1] if len(cells) % 2 and trimmed(row[-1]).isalpha() else cells  # A remark.
    pairs = list(zip(cells[::2], cells[1::2], strict=False))
    fits = all(_WHOLE.fullmatch(whole) and part.isdecimal() for whole, part in pairs)
    return pairs if fits and len(cells) % 2 == 0 else []


def _rejoined(shape: Shape) -> Shape:
    """Numbers that were split at their decimal commas, as `-0,045` into `-0` and `045`."""
    if not shape.sample or not all(map(_halves, shape.sample)):
        return shape
    rows = list(map(_halves, shape.head))
    widths = {len(pairs) for pairs in map(_halves, shape.sample)}
    proven = any(whole == "-0" or re.match(r"0\d", part) for row in rows for whole, part in row)
    if not proven or len(widths) > 1:
        return shape
    width = widths.pop()
    first = next(place for place, pairs in enumerate(rows) if len(pairs) == width)
    names = next((row for row in reversed(shape.head[:first]) if any(row)), [])
    if sum(map(bool, names)) > width and not is_setting(",".join(filter(None, names[:2]))):
        return shape

    def joined(row: Row) -> Row:
        # The exponent shows that the point is no mark of thousands.
        return [f"{whole}.{part}e0" for whole, part in _halves(row)] or row

    return shape.mapped(joined)


def _without_notes(shape: Shape) -> Shape:
    """People type settings and sums to the right of a table, past an empty column."""
    places = [i for row in shape.sample for i, cell in enumerate(row) if trimmed(cell)]
    if not places or len(shape.head) < _NOTE_ROWS:
        return shape
    edge = max(places) + 1
    first = next(
        (i for i, r in enumerate(shape.head) if sum(map(is_value, r[:edge])) > edge // 2), 0
    )
    table = shape.head[max(first - 1, 0) :]
    while any(_filled(row[edge : edge + 1]) for row in table):
        edge += 1
    if not any(_filled(row[edge:]) for row in table):
        return shape
    notes = [row[edge:] for row in shape.head[: first + _NOTE_ROWS] if _filled(row[edge:])]
    above = shape.head[: max(first - 1, 0)]
    cut = shape.mapped(lambda row: row[:edge])
    return replace(cut, head=above + cut.head[len(above) :], notes=notes)


def _filled(cells: Sequence[str]) -> bool:
    return any(map(trimmed, cells))
