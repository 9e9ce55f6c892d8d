"""Columns of numbers, as text, workbooks and arrays all give them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.arrays import Bools, Floats
from engine.record.channel_names import names_lead, names_remark
from engine.record.units import millivolts_per, seconds_per


@dataclass(frozen=True, eq=False)
class Column:
    """`name` and `unit` are empty where the file has none. A `clock` is in seconds."""

    place: int
    name: str
    unit: str
    values: Floats = field(repr=False)
    clock: bool = False

    @property
    def title(self) -> str:
        return self.name or f"column {self.place}"

    @cached_property
    def known(self) -> Floats:
        finite = np.isfinite(self.values)
        return self.values if finite.all() else self.values[finite]

    @property
    def is_constant(self) -> bool:
        return len(self.known) > 1 and bool(np.ptp(self.known) == 0)

    @property
    def is_voltage(self) -> bool:
        named = names_lead(self.name) and not names_remark(self.name)
        return named or bool(millivolts_per(self.unit))

    @property
    def is_measured(self) -> bool:
        """Whether the heading says that this is a quantity, and no time, count or remark."""
        timelike = seconds_per(self.unit) or self.unit.casefold() in ("samples", "no_units", "-")
        return self.is_voltage or bool(self.unit and not timelike and not self.clock)

    def is_called(self, name: str | int | None) -> bool:
        return name is not None and self.title.casefold() == str(name).casefold()


@dataclass(frozen=True, eq=False)
class Sheet:
    """`fs` and `unit` are what the file states for all columns.

    `blank_rows` has, for each empty line, the row that follows it.
    If the rows are annotations, `beats` says which of them mark a heartbeat.
    """

    name: str
    columns: Sequence[Column]
    fs: float | None = None
    unit: str = ""
    blank_rows: Sequence[int] = ()
    beats: Bools | None = None
