"""Read a text file or a workbook as a record."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from pathlib import Path

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.io.metadata import NOT_A_RECORD, is_metadata
from engine.io.tabular.columns import record_from_sheet
from engine.io.tabular.programs.kubios import is_kubios, read_kubios
from engine.io.tabular.programs.polar import is_polar, read_polar
from engine.io.tabular.programs.rdann import is_rdann, read_rdann
from engine.io.tabular.reshaping import side_by_side
from engine.io.tabular.sheet import Column, Sheet
from engine.io.tabular.text.blocks import joined, split_blocks
from engine.io.tabular.text.body import Body
from engine.io.tabular.text.captions import completed
from engine.io.tabular.text.heading import Heading, find_heading, is_comment
from engine.io.tabular.text.labels import tidy
from engine.io.tabular.text.metadata import Metadata, is_setting, read_metadata
from engine.io.tabular.text.numbers import is_number, trimmed
from engine.io.tabular.text.rows import Row, Rows, separator_of_numbers, text_rows
from engine.io.tabular.text.shapes import plain_shape
from engine.record import limits
from engine.record.channel_names import bare_lead, names_lead, names_rate, names_time
from engine.record.questions import NO_ANSWERS, AmbiguousInput, Answers, Preview, ask
from engine.record.record import BEAT_SYMBOLS, Record
from engine.steps import Steps

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 8, 12
_JUDGED_ROWS = 40
_PROGRAMS = ((is_polar, read_polar), (is_kubios, read_kubios), (is_rdann, read_rdann))


def read_workbook(path: Path, answers: Answers) -> Steps[Record]:
    return read_text(path, answers, workbook=True)


def read_text(path: Path, answers: Answers, *, workbook: bool = False) -> Steps[Record]:
    if not workbook and answers == NO_ANSWERS and is_metadata(path):
        raise InputError(NOT_A_RECORD)
    with _opened(path, answers, workbook) as source:
        head = list(islice(source.rows, _JUDGED_ROWS))
        source = replace(source, rows=chain(head, source.rows))
        program = next((read for is_its, read in _PROGRAMS if is_its(head)), None)
        if program:
            with np.errstate(all="ignore"):
                record = program(source.rows, path.stem, answers)
        else:
            record = yield from _read_blocks(source, path.stem, answers, workbook)
    return replace(record, notices=(*source.notices, *record.notices))


def _read_blocks(source: Rows, name: str, answers: Answers, workbook: bool) -> Steps[Record]:
    """In text, the answer that would choose a workbook's sheet chooses a block."""
    if workbook:
        return (yield from _read_table(source, 0, name, answers))
    wanted = answers.sheet if answers.sheet and answers.sheet.isdecimal() else None
    blocks, n_values, number = list[Record](), 0, 0
    for number, (n_above, rows) in enumerate(split_blocks(source.rows), 1):
        if wanted in (None, str(number)):
            block = yield from _read_table(replace(source, rows=rows), n_above, name, answers)
            n_values += block.n_samples * len(block.channels)
            limits.require_at_most(n_values, limits.MAX_VALUES, "or more values")
            blocks.append(block)
    if not blocks:
        raise ask("sheet", f"There is no block {wanted}.", [str(n + 1) for n in range(number)])
    return joined(blocks) if blocks[1:] else blocks[0]


def _read_table(source: Rows, n_above: int, name: str, answers: Answers) -> Steps[Record]:
    shape = plain_shape(source.rows)
    heading = find_heading(shape.head, source.separator, shape.affixes)
    shown = [*heading.rows, *shape.head[heading.start :][:_PREVIEW_ROWS]]
    preview: Preview = tuple(
        tuple(trimmed(cell)[:40] for cell in row[:_PREVIEW_COLUMNS]) for row in shown if row
    )
    body = Body(source, heading, answers.decimal, n_above)
    try:
        values = yield from body.read(chain(shape.head[heading.start :], shape.rest))
        around = [*heading.above, [], *shape.notes, [], *body.footer]
        about = read_metadata(around, source.separator, heading.rows)
        if len(about.rates_hz) > 1 and answers.fs is None:
            rates = " and ".join(f"{rate:g}" for rate in sorted(about.rates_hz))
            raise ask("fs", f"It states several rates: {rates} Hz.")
        record = record_from_sheet(_sheet(name, heading, about, body, values), answers)
    except AmbiguousInput as error:
        text = error.question.text + _unread_times(heading) * (error.question.option == "fs")
        raise AmbiguousInput(replace(error.question, text=text, preview=preview)) from None
    words = [word for i, (word, _) in enumerate(heading.labels) if word and i not in values]
    words = [word for word in words if not names_rate(word)]
    notices = [f"Columns of text were left out: {', '.join(words)}."] * bool(words)
    notices += [f"It states {about.scale}, which was not applied."] * bool(about.scale)
    if about.lead and record.channels[1:] and not any(map(names_lead, dict(heading.labels))):
        notices.append("It names one lead but has several columns. Were decimal commas split?")
    if heading.above and not heading.rows and len(values) == 1 and _may_be_value(heading.above[-1]):
        notices.append("The line above the numbers was taken as a title, though it ends in one.")
    return replace(
        record,
        comments=tuple(about.comments),
        notices=(*body.notices, *notices, *record.notices),
        questions=tuple(replace(each, preview=preview) for each in record.questions),
    )


def _unread_times(heading: Heading) -> str:
    names = [name for name, _ in heading.labels]
    unread = [n for i, n in enumerate(names) if names_time(n) and i not in heading.numbers]
    return f" The column {unread[0]} holds no times." if unread and not heading.clocks else ""


def _may_be_value(row: Row) -> bool:
    line = " ".join(row)
    return is_number(line.rpartition(" ")[2]) and not (is_setting(line) or is_comment(row))


def _opened(path: Path, answers: Answers, workbook: bool) -> AbstractContextManager[Rows]:
    if workbook:
        from engine.io.tabular.text.workbook import workbook_rows

        return workbook_rows(path, answers.sheet)
    return text_rows(path, partial(separator_of_numbers, decimal=answers.decimal))


def _sheet(
    name: str, heading: Heading, about: Metadata, body: Body, values: Mapping[int, Floats]
) -> Sheet:
    columns = [
        Column(place, *heading.labels[place], values[place], place in heading.clocks)
        for place in values
        if place not in heading.words
    ]
    fs = next(iter(about.rates_hz)) if len(about.rates_hz) == 1 else None
    columns = completed(columns, about)
    # With no names, nothing says which columns are the other sensor's.
    mixed = about.other_sensors and len([c for c in columns if not c.name and len(c.known)]) > 2
    sheet = Sheet(name, columns, fs, "" if mixed else about.unit, body.blank_rows)
    roles = {role: place for place, role in heading.words.items()}
    if "unit" in roles:
        units = [unit for unit in body.words[roles["unit"]] if unit]
        if units[1:]:
            raise InputError(f"its rows are in several units: {', '.join(units[:4])[:60]}")
        sheet = replace(sheet, unit=units[0])
    if "symbol" in roles:
        beats = [code for word, code in body.words[roles["symbol"]].items() if word in BEAT_SYMBOLS]
        sheet = replace(sheet, beats=np.isin(values[roles["symbol"]], beats))
    if "channel" in roles:
        names = [bare_lead(tidy(word)) for word in body.words[roles["channel"]]]
        columns = side_by_side(sheet.columns, values[roles["channel"]], names)
        sheet = replace(sheet, columns=columns, beats=None)
    return sheet
