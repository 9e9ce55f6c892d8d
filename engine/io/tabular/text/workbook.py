"""The rows of an Excel workbook, as text."""

import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from engine.io.archives import require_unpackable
from engine.io.damage import reading_as
from engine.io.tabular.text.numbers import is_number
from engine.io.tabular.text.rows import Row, Rows
from engine.record import limits
from engine.record.questions import ask

_KIND = "an Excel workbook"
_SAMPLED_ROWS, _BATCH_ROWS = 200, 1000
_EXCEL_ROWS = 2**20


@contextmanager
def workbook_rows(path: Path, sheet: str | None, *, fullest: bool = False) -> Iterator[Rows]:
    """Without a `sheet`, the visible one that holds numbers, or with `fullest` the fullest."""
    limits.require_loadable(path)
    with path.open("rb") as file:
        with reading_as(_KIND):
            require_unpackable(zipfile.ZipFile(file).infolist(), limits.MAX_LOADED_BYTES)
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        with closing(book):
            with reading_as(_KIND):
                lengths = {each.title: each.max_row or _EXCEL_ROWS for each in book.worksheets}
                for each in book.worksheets:
                    each.reset_dimensions()  # Many programs state a sheet's size wrongly.
                chosen, notices = _choose(book.worksheets, sheet, fullest)
            done = 0

            def rows() -> Iterator[Row]:
                nonlocal done
                for row in _rows(chosen):
                    done += 1
                    yield row

            yield Rows(rows(), "\t", lambda: min(done / lengths[chosen.title], 1), notices)


def _choose(sheets: Sequence[Any], name: str | None, fullest: bool) -> tuple[Any, tuple[str, ...]]:
    titles = [each.title for each in sheets]
    if name is not None:
        if name.casefold() not in map(str.casefold, titles):
            raise ask("sheet", f"There is no sheet {name!r}.", titles)
        return sheets[[title.casefold() for title in titles].index(name.casefold())], ()
    visible = [each for each in sheets if each.sheet_state == "visible"] or sheets
    heads = [list(islice(_rows(each), _SAMPLED_ROWS)) for each in visible]
    counts = [sum(any(map(bool if fullest else is_number, row)) for row in head) for head in heads]
    rivals = [each.title for each, n in zip(visible, counts, strict=True) if 2 * n > max(counts)]
    best = counts.index(max(counts))
    if len(rivals) > 1 and not fullest:
        preview = tuple(tuple(row[:12]) for row in heads[best][:12])
        raise ask("sheet", "Several sheets hold numbers.", rivals, preview)
    return visible[best], (f"Read from the sheet {visible[best].title}.",) * (len(visible) > 1)


def _rows(sheet: Any) -> Iterator[Row]:
    source = islice(sheet.iter_rows(values_only=True), _EXCEL_ROWS)
    while True:
        with reading_as(_KIND):
            batch = list(islice(source, _BATCH_ROWS))
        if not batch:
            return
        yield from ([_text(value) for value in row] for row in batch)


def _text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value)
        # With a fourth decimal, 1.234 cannot pass for a thousand and more.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, datetime | time):
        return value.isoformat()
    return "" if value is None else str(value)
