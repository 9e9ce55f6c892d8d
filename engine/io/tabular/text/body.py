"""Turn a table's rows into columns of numbers. Nothing is dropped or guessed in silence."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import islice, zip_longest

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.tabular.text.clock import clock_s, is_date
from engine.io.tabular.text.heading import Heading, is_blank, is_comment, is_lead
from engine.io.tabular.text.numbers import (
    is_missing,
    is_number,
    proven_style,
    to_number,
    trimmed,
)
from engine.io.tabular.text.rows import SPACES, Row, Rows, is_value
from engine.record import limits
from engine.record.questions import DECIMALS, ask
from engine.steps import Steps

_CHUNK_CELLS = 30_000
_FRACTION = re.compile(r"(?<=:\d\d)[.,](\d+)(?![.,:\d])")
_STYLE_CELLS = 300
_LONGEST_FOOTER = 30


class Body:
    """`read` gives the columns by place, with each of the heading's `words` as a number.

    `words` then has the words that these numbers stand for, and `footer` the rows below the table.
    """

    def __init__(self, source: Rows, heading: Heading, decimal: str | None, n_above: int) -> None:
        self.notices: list[str] = []
        self.words: dict[int, dict[str, int]] = {place: {} for place in heading.words}
        self.footer: list[Row] = []
        self.blank_rows: list[int] = []
        self._n_rows, self._first_line = 0, n_above + heading.start + 1
        self._source, self._heading, self._decimal = source, heading, decimal
        self._width = len(heading.labels)
        self._places = sorted(heading.numbers + heading.clocks)
        self._styles: dict[int, str] = {}
        self._filled: set[int] = set()
        self._doubts: list[tuple[int, InputError]] = []
        # Between spaces, nothing shows which of a short row's values is absent.
        self._fewest_cells = heading.n_filled if source.separator == SPACES else 1

    def read(self, rows: Iterator[Row]) -> Steps[dict[int, Floats]]:
        pieces: dict[int, list[Floats]] = {place: [] for place in [*self._places, *self.words]}
        line, total = self._first_line, 0
        while chunk := list(islice(rows, max(_CHUNK_CELLS // self._width, 1))):
            columns = self._tidy_chunk(chunk) or self._untidy_chunk(chunk, line)
            self._n_rows += len(next(iter(columns.values()), ()))
            for place, values in columns.items():
                if place in pieces:
                    pieces[place].append(values)
            line, total = line + len(chunk), total + len(chunk) * len(pieces)
            limits.require_at_most(total, limits.MAX_VALUES, "or more values")
            yield self._source.progress()
        del self.blank_rows[bisect_left(self.blank_rows, self._n_rows) :]
        if self._doubts:
            self.notices.append(f"The text from line {self._doubts[0][0]} to the end was left out.")
        return {place: np.concatenate(pieces.pop(place)) for place in [*self._places, *self.words]}

    def _tidy_chunk(self, chunk: list[Row]) -> dict[int, Floats] | None:
        """Nearly every chunk is full rows of plain numbers, which need no look at each row."""
        lengths = set(map(len, chunk))
        if self._doubts or max(lengths) > self._width or min(lengths) < self._fewest_cells:
            return None
        cells = self._by_column(chunk)
        if not any(all(cells[place]) for place in self._places):
            return None
        try:
            columns = {place: self._column(place, cells[place]) for place in self._places}
        except _NotAValue:
            return None
        return columns | self._coded(cells)

    def _by_column(self, rows: Sequence[Row]) -> list[tuple[str, ...]]:
        return [*zip_longest(*rows, fillvalue=""), *[("",) * len(rows)] * self._width]

    def _coded(self, cells: Sequence[Sequence[str]]) -> dict[int, Floats]:
        return {
            place: np.array([codes.setdefault(trimmed(c), len(codes)) for c in cells[place]], float)
            for place, codes in self.words.items()
        }

    def _untidy_chunk(self, chunk: list[Row], first_line: int) -> dict[int, Floats]:
        kept: list[Row] = []
        lines = []
        for line, row in enumerate(chunk, first_line):
            if is_blank(row):
                self.blank_rows.append(self._n_rows + len(kept))
            elif self._is_data(row, line):
                kept.append(row)
                lines.append(line)
        cells = self._by_column(kept)
        columns = {}
        for place in list(self._places):
            try:
                columns[place] = self._column(place, cells[place])
            except _NotAValue as error:
                lead = is_lead(self._heading.labels[place])
                if lead or place in self._filled or any(map(is_value, cells[place])):
                    raise self._bad_cell(lines[error.row], cells[place][error.row]) from None
                self._places.remove(place)  # It was empty so far, and turns out to hold remarks.
        return columns | self._coded(cells)

    def _is_data(self, row: Row, line: int) -> bool:
        """Another row is part of the footer, or a fault if the table goes on after it."""
        if is_comment(row) or row in self._heading.rows:
            return False
        first = next((row[place] for place in self._places if place < len(row)), "")
        if not (is_value(first) or is_missing(first) or is_date(first)):
            self._doubts.append((line, self._bad_cell(line, first)))
        elif len(row) < self._fewest_cells or any(map(is_value, row[self._width :])):
            fault = InputError(f"line {line} has {len(row)} cells, and the table {self._width}")
            if len(row) > self._width:
                raise fault
            self._doubts.append((line, fault))
        elif self._doubts:
            raise self._doubts[0][1]
        else:
            return True
        if len(self._doubts) > _LONGEST_FOOTER or line == self._first_line:
            raise self._doubts[0][1]
        self.footer.append(row)
        return False

    def _bad_cell(self, line: int, cell: str) -> InputError:
        problem = "has another decimal mark than its column" if is_number(cell) else "is no number"
        return InputError(f"line {line}: {trimmed(cell)[:40]!r} {problem}; mend or empty that cell")

    def _column(self, place: int, cells: Sequence[str]) -> Floats:
        clock = place in self._heading.clocks
        style = "point" if clock else self._style(place, cells)
        values = _plain_clocks(cells) if clock else _plain_numbers(cells, style)
        if values is None:
            values = np.empty(len(cells))
            for row, cell in enumerate(cells):
                try:
                    values[row] = clock_s(cell) if clock else to_number(cell, style)
                except ValueError:
                    raise _NotAValue(row) from None
        values[np.isinf(values)] = np.nan
        if not np.isnan(values).all():
            self._filled.add(place)
        return values

    def _style(self, place: int, cells: Sequence[str]) -> str:
        """A column's decimal mark, settled by the first cells that have one."""
        if self._decimal or place in self._styles:
            return self._decimal or self._styles[place]
        text = "".join(cells)
        if "." not in text and "," not in text:
            return "point"
        marked = [cell for cell in cells if "." in cell or "," in cell]
        style = proven_style(marked[:_STYLE_CELLS]) or proven_style(marked)
        marked = [] if style else list(filter(is_number, marked))
        if not (style or marked):
            return "point"
        self._styles[place] = style or self._unproven_style(cells, marked)
        return self._styles[place]

    def _unproven_style(self, cells: Sequence[str], marked: Sequence[str]) -> str:
        """Every mark is followed by three digits, as in 1,234."""
        as_decimal, marks = "point" if "." in marked[0] else "comma", set(marked)
        # Whole numbers in thousands would lose their mark below 1,000, and to change their sign.
        fixed = len(marked) == sum(map(is_number, cells))
        both_signs = len({trimmed(cell)[0] in "-−" for cell in marked}) == 2
        if fixed and (both_signs or (as_decimal == "comma") == (self._source.separator == ";")):
            return as_decimal
        whole = [abs(to_number(c, "point")) for c in cells if is_number(c) and c not in marks]
        grouped = "comma" if as_decimal == "point" else "point"
        if whole and min(abs(to_number(cell, grouped)) for cell in marked) < 2 * max(whole):
            return grouped  # 996 and 1,004 are neighbours.
        if len(others := set(self._styles.values())) == 1:
            return others.pop()
        raise ask("decimal", f"In {trimmed(marked[0])} the mark may set off thousands.", DECIMALS)


class _NotAValue(Exception):
    def __init__(self, row: int) -> None:
        self.row = row


def _plain_clocks(cells: Sequence[str]) -> Floats | None:
    """Hundreds of rows share each second, which is parsed once for all of them."""
    parts = [_FRACTION.split(cell, 1) for cell in cells]
    seconds = [f"{each[0]}{each[2]}" if each[1:] else each[0] for each in parts]
    try:
        whole_s = {second: clock_s(second) for second in set(seconds)}
    except ValueError:
        return None
    fractions = [float(f".{each[1]}") if each[1:] else 0.0 for each in parts]
    values: Floats = np.array([whole_s[second] for second in seconds]) + fractions
    return values


def _plain_numbers(cells: Sequence[str], style: str) -> Floats | None:
    """The cells, if Python's `float` reads each as it is meant."""
    text = "\0".join(cells)
    if "_" in text or (style == "comma" and "." in text):
        return None
    plain = text.replace(",", ".").split("\0") if style == "comma" else cells
    try:
        filled = plain if all(plain) else [cell or "nan" for cell in plain]
        values = np.fromiter(map(float, filled), np.float64, len(filled))
    except ValueError:
        return None
    return values if len(values) == len(cells) else None
