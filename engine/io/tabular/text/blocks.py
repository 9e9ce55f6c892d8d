"""Files that hold several recordings in turn, each under a header of its own, as LabChart's do."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from engine.io.tabular.text.heading import is_blank, is_comment
from engine.io.tabular.text.numbers import is_missing
from engine.io.tabular.text.rows import Row, is_value
from engine.record import limits
from engine.record.questions import Question, ask
from engine.record.record import Record

_LONGEST_HEADER = 60
_GAP_S, _LONGEST_GAP = 1.0, 20_000
_MOST_BLOCKS = 1000


def split_blocks(rows: Iterator[Row]) -> Iterator[tuple[int, Iterator[Row]]]:
    """Each block's rows, and how many lines come before it.

    A block starts where the setting that opens the file comes again, between rows of numbers.
    """
    ahead = deque(islice(rows, _LONGEST_HEADER))
    first = next((row for row in ahead if not is_blank(row)), [""])
    opening = first[0]
    if not (("=" in opening or ":" in opening) and opening[0].isalpha()) or is_comment(first):
        yield 0, chain(ahead, rows)
        return
    n_lines = 0

    def block() -> Iterator[Row]:
        nonlocal n_lines
        last: Row = []
        while ahead:
            row = ahead[0]
            if row[:1] == [opening] and _is_numbers(last) and any(map(_is_numbers, ahead)):
                return
            last, n_lines = row if any(row) else last, n_lines + 1
            ahead.extend(islice(rows, 1))
            yield ahead.popleft()

    n_blocks = 0
    while ahead:
        limits.require_at_most(n_blocks := n_blocks + 1, _MOST_BLOCKS, "or more blocks")
        yield n_lines, (own := block())
        deque(own, 0)


def _is_numbers(row: Row) -> bool:
    return bool(row) and (is_value(row[0]) or (is_missing(row[0]) and any(map(is_value, row[:9]))))


def joined(blocks: Sequence[Record]) -> Record:
    """One record with a short gap between the blocks, which must be alike."""
    first, choices = blocks[0], tuple(str(number + 1) for number in range(len(blocks)))
    if len({(each.fs, each.channels) for each in blocks}) > 1 or first.fs is None:
        text = f"It holds {len(blocks)} blocks, which cannot be joined. Which one should open?"
        raise ask("sheet", text, choices)
    n_gap = min(max(round(_GAP_S * first.fs), 1), _LONGEST_GAP)
    n_samples = sum(each.n_samples + n_gap for each in blocks)
    limits.require_at_most(n_samples * len(first.channels), limits.MAX_VALUES, "values")
    gap = np.full((n_gap, len(first.channels)), np.nan)
    values = np.concatenate([part for each in blocks for part in (gap, each.samples())][1:])
    text = f"Its {len(blocks)} blocks are joined by gaps of {n_gap / first.fs:.3g} s"
    notices = dict.fromkeys(notice for each in blocks for notice in each.notices)
    record = Record.from_array(
        values,
        first.fs,
        name=first.name,
        channels=first.channels,
        comments=first.comments,
        notices=[f"{text}, however long the pauses were (--sheet opens one alone).", *notices],
    )
    question = Question("sheet", "Should one of its blocks open alone?", choices)
    return replace(record, questions=(*first.questions, question))
