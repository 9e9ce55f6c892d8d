"""Read a text file or a workbook as a record."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from itertools import chain, islice, zip_longest
from pathlib import Path

from engine.records import limits
from engine.records.columns import Column, Sheet, record_from_sheet
from engine.records.names import names_lead
from engine.records.questions import AmbiguousInput, Answers, Preview, ask
from engine.records.record import Record
from engine.records.text.body import Body
from engine.records.text.heading import find_heading, is_blank
from engine.records.text.numbers import is_number, trimmed
from engine.records.text.rows import HEAD_ROWS, Row, Rows, separator_of_numbers, text_rows
from engine.steps import Steps

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 8, 12
_LYING_CELLS = 32


def read_text(path: Path, answers: Answers, *, workbook: bool) -> Steps[Record]:
    with _opened(path, answers, workbook) as source:
        head, rest = _upright(list(islice(source.rows, HEAD_ROWS)), source.rows)
        heading = find_heading(head, source.separator)
        shown = [*heading.rows, *head[heading.start :][:_PREVIEW_ROWS]]
        preview: Preview = tuple(
            tuple(trimmed(cell)[:40] for cell in row[:_PREVIEW_COLUMNS]) for row in shown if row
        )
        about, body = heading.metadata, Body(source, heading, answers.decimal)
        try:
            values = yield from body.read(chain(head[heading.start :], rest))
            columns = [
                Column(place, *heading.labels[place], values[place], place in heading.clocks)
                for place in values
            ]
            if about.columns:
                columns = [
                    replace(each, name=about.columns[each.place])
                    for each in columns
                    if each.place in about.columns
                ]
            if len(columns) == 1 and about.lead and not names_lead(columns[0].name):
                columns = [replace(columns[0], name=about.lead)]
            if len(about.rates_hz) > 1 and answers.fs is None:
                rates = " and ".join(f"{rate:g}" for rate in sorted(about.rates_hz))
                raise ask("fs", f"It states several rates: {rates} Hz.")
            words = [name for i, (name, _) in enumerate(heading.labels) if name and i not in values]
            notices = [*source.notices, *body.notices]
            notices += [f"Columns of text were left out: {', '.join(words)}."] * bool(words)
            fs = next(iter(about.rates_hz)) if len(about.rates_hz) == 1 else None
            sheet = Sheet(path.stem, columns, fs, about.unit, body.blank_rows)
            record = record_from_sheet(sheet, answers)
        except AmbiguousInput as error:
            raise AmbiguousInput(replace(error.question, preview=preview)) from None
    return replace(
        record,
        comments=tuple(about.comments),
        notices=(*notices, *record.notices),
        questions=tuple(replace(each, preview=preview) for each in record.questions),
    )


def _opened(path: Path, answers: Answers, workbook: bool) -> AbstractContextManager[Rows]:
    if workbook:
        from engine.records.text.workbook import workbook_rows

        return workbook_rows(path, answers.sheet)
    return text_rows(path, partial(separator_of_numbers, decimal=answers.decimal))


def _upright(head: list[Row], rest: Iterator[Row]) -> tuple[list[Row], Iterator[Row]]:
    """Turn a file that has a line for each channel, and keep any lines above those."""
    long = [row for row in head if len(row) > _LYING_CELLS and any(map(is_number, row[1:5]))]
    if not long or (len(long) > 1 and len(long[-1]) <= limits.MAX_CHANNELS):
        return head, rest
    limits.require_at_most(len(long), limits.MAX_CHANNELS, "or more channels")
    if any(is_number(row[0]) for row in head if len(row) <= _LYING_CELLS and not is_blank(row)):
        return head, rest
    above = [row for row in head if len(row) <= _LYING_CELLS]
    rows = chain(above, map(list, zip_longest(*long, fillvalue="")))
    return list(islice(rows, HEAD_ROWS)), rows
