"""How to get the numbers on screen again, outside the app."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.record.record import Record


@dataclass(frozen=True)
class Recipe:
    """What a tab says of its current result. The record and the window are added for it.

    `command` is the subcommand and its own options, such as `["rqa", "--dim", "5"]`.

    `python` is code that prints the same numbers. It can use `heartloop`,
    `record`, `channel`, `start_s` and `duration_s`.

    `methods` is a sentence or two for a report, with the settings and the source of the method.

    `windowed` is false where the tab analyses the whole record, and `takes_record` where it takes
    none. `others` are further inputs of the command, which follow the record. `second` is another
    record whose beats the result rests on.
    """

    command: Sequence[str]
    python: str
    methods: str
    windowed: bool = True
    takes_record: bool = True
    others: Sequence[str] = ()
    second: Record | None = None
