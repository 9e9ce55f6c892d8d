"""What decides a record's features, and its form in a table."""

import math
from dataclasses import dataclass, fields
from typing import Any
from urllib.parse import parse_qsl, urlencode

from engine.errors import InputError
from engine.record.questions import Answers
from engine.signal.filters import Filters
from engine.vcg.source import SOURCES

_NUMBERS = ("start_s", "duration_s", "rqa_duration_s", "rqa_radius_fraction", "fs")
_FILTERS = ("mains_hz", "low_hz", "high_hz")


@dataclass(frozen=True, kw_only=True)
class FeatureSettings:
    """How `record_features` measures each record of a cohort.

    Parameters
    ----------
    source, channel, start_s, duration_s
        As in `vcg_features`.
    annotations
        As in `analyse_rhythm`.
    rqa_duration_s
        RQA takes this many seconds from the start of the window.
    rqa_radius_fraction
        Its radius, as a share of the largest distance.
    remove_baseline, mains_hz, low_hz, high_hz
        Filter the record first, as `Filters` does.
    fs, unit, kind, time_column, time_unit, decimal, sheet
        As in `read`.

    Examples
    --------
    >>> heartloop.FeatureSettings(duration_s=30, mains_hz=50).filters.active
    True
    """

    source: str | None = None
    channel: str | int | None = None
    start_s: float = 0.0
    duration_s: float | None = None
    annotations: str | None = None
    rqa_duration_s: float = 10.0
    rqa_radius_fraction: float = 0.1
    remove_baseline: bool = False
    mains_hz: float | None = None
    low_hz: float | None = None
    high_hz: float | None = None
    fs: float | None = None
    unit: str | None = None
    kind: str | None = None
    time_column: str | int | None = None
    time_unit: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        rules = {
            f"source must be one of {', '.join(SOURCES)}": self.source in (None, *SOURCES),
            "start_s must be 0 or more": 0 <= self.start_s < math.inf,
            "duration_s must be above 0": self.duration_s is None or self.duration_s > 0,
            "rqa_duration_s must be from 1 to 120": 1 <= self.rqa_duration_s <= 120,
            "rqa_radius_fraction must be above 0 and at most 1": 0 < self.rqa_radius_fraction <= 1,
        }
        for rule, kept in rules.items():
            if not kept:
                raise InputError(rule)
        _ = self.filters, self.answers  # Each checks its own values.

    @property
    def filters(self) -> Filters:
        return Filters(self.remove_baseline, self.mains_hz, self.low_hz, self.high_hz)

    @property
    def answers(self) -> Answers:
        return Answers(**{each.name: getattr(self, each.name) for each in fields(Answers)})

    @property
    def words(self) -> dict[str, str]:
        """Each setting that is given, as text."""
        given = ((each.name, getattr(self, each.name)) for each in fields(self))
        return {
            name: repr(float(value)).removesuffix(".0")
            if name in _NUMBERS + _FILTERS
            else f"{value}"
            for name, value in given
            if value is not None and value is not False
        }

    @property
    def text(self) -> str:
        """One cell of a table, free of anything that a spreadsheet would split on."""
        return urlencode(self.words)

    @classmethod
    def from_text(cls, text: str) -> "FeatureSettings":
        try:
            given: dict[str, Any] = {
                name: float(word) if name in _NUMBERS + _FILTERS else word
                for name, word in parse_qsl(text, strict_parsing=True)
            }
            given["remove_baseline"] = given.get("remove_baseline") == "True"
            return cls(**given)
        except (TypeError, ValueError):
            raise InputError(f"its settings cannot be understood: {text[:120]!r}") from None

    def differences(self, other: "FeatureSettings") -> str:
        """How `other` departs from these, in words. Empty if it does not."""
        mine, theirs = self.words, other.words
        return "; ".join(
            f"{name} {mine.get(name, 'unset')} against {theirs.get(name, 'unset')}"
            for name in mine | theirs
            if mine.get(name) != theirs.get(name)
        )
