"""Tables of any content, such as labels and features, however a spreadsheet saved them."""

import os
import unicodedata
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from engine.errors import InputError
from engine.io.formats import format_by_content
from engine.io.tabular.text.heading import is_blank
from engine.io.tabular.text.labels import tidy
from engine.io.tabular.text.numbers import proven_style, to_number
from engine.io.tabular.text.rows import Row, separator_of_words, text_rows
from engine.record import limits

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


@dataclass(frozen=True)
class TextTable:
    """Every row has a cell for each name in `header`."""

    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    decimal_comma: bool = False

    def column(self, *names: str) -> int | None:
        """The place of the first of `names` that heads a column, in any letter case."""
        folded = [name.casefold() for name in self.header]
        return next((folded.index(n.casefold()) for n in names if n.casefold() in folded), None)

    def number(self, cell: str) -> float:
        """NaN for an empty cell. Raises `InputError` for text."""
        try:
            return to_number(cell, "comma" if self.decimal_comma else "point")
        except ValueError:
            raise InputError(f"{cell[:40]!r} is not a number") from None


def read_table(path: str | os.PathLike[str]) -> TextTable:
    """Read text in any encoding and with any separator, or a workbook. Titles are skipped."""
    try:
        return _table(_rows(Path(path)))
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from error
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: {error.strerror or error}") from error


def _rows(path: Path) -> list[Row]:
    if format_by_content(path) == "xlsx":
        from engine.io.tabular.text.workbook import workbook_rows

        opened = workbook_rows(path, None, fullest=True)
    else:
        opened = text_rows(path, separator_of_words)
    with opened as source:
        rows = [[_plain(cell) for cell in row] for row in source.rows if not is_blank(row)]
    return [row for row in rows if any(cell.strip("-") for cell in row)]


def _plain(cell: str) -> str:
    """Without padding, and without the apostrophe that kept a formula from running."""
    text = cell.strip().strip("\0\ufeff")
    if not text.isascii():  # Labels that look the same must be the same.
        text = unicodedata.normalize("NFC", text).translate(_FULL_WIDTH)
    return text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text


def _table(rows: list[Row]) -> TextTable:
    if not rows:
        raise InputError("it holds no table")
    lengths = [max(index for index, cell in enumerate(row) if cell) + 1 for row in rows]
    usual = Counter(lengths).most_common(1)[0][0]
    # Names fill the table's width, where a title or a row of group names leaves cells empty.
    first = next((i for i, row in enumerate(rows[:50]) if sum(map(bool, row)) >= usual), 0)
    first = next((i for i in range(first) if not rows[i][0] and all(rows[i][1:usual])), first)
    width = lengths[first]
    limits.require_at_most(width * len(rows), limits.MAX_VALUES, "cells")
    for row, length in zip(rows[first:], lengths[first:], strict=True):
        if length > max(width, len(rows[first])):
            raise InputError(f"the row of {row[0][:40]!r} has {length} cells under {width} names")
    body = [(*row[:width], *[""] * (width - len(row))) for row in rows[first + 1 :]]
    style = proven_style(cell for row in body[:200] for cell in row)
    return TextTable(tuple(map(tidy, rows[first][:width])), body, style == "comma")
