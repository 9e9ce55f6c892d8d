"""Clock times and dates in a column of times."""

import math
import re
from datetime import date

from engine.io.tabular.text.numbers import is_missing, trimmed

_ISO = r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)"
_LOCAL = r"\d\d?[-/. ](?:\d\d?|[^\W\d]{3,9})[-/. ]\d{2,4}|[^\W\d]{3,9} +\d\d?(?:,? \d{4})?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
# ISO's form without separators, and the Nordic clock with points.
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)[T_](\d\d)(\d\d)(\d\d)(.*)")
_DOTTED = re.compile(r"(.*[ T])?(\d\d?)\.(\d\d)\.(\d\d[.,]\d+)")
_CLOCK = re.compile(
    rf"\[?\s*{_WEEKDAY}(?P<date>(?:{_ISO}|{_LOCAL})(?:T|_|,?\s+))?"
    r"(?:(?P<days>\d{1,4}) days?,? )?"
    r"(?P<first>\d{1,6}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?"
    r"(?:(?P<mark>[.,:])(?P<fraction>\d+))?"
    r"\s*(?P<half>[AP]M)?\s*(?:Z|(?-i:[A-Z]{2,3}[TC]))?"
    r"(?:(?P<sign>[+-])(?P<zone>\d\d):?(?P<minutes>\d\d)?)?"
    rf"(?:\s+(?:{_LOCAL}|\d{{4}}))?\s*\]?",
    re.IGNORECASE,
)
_DATE = re.compile(rf"(?=.*\d\D.*\d)(?:{_ISO}|{_LOCAL})")
_DAY_S = 86_400
# Seconds from a recent day keep microseconds exact in a float.
_ORIGIN = date(2020, 1, 1).toordinal()


def _parsed(cell: str) -> re.Match[str] | None:
    text = trimmed(cell)
    if ":" not in text[:18]:
        if found := _COMPACT.fullmatch(text):
            text = found.expand(r"\1-\2-\3T\4:\5:\6\7")
        elif found := _DOTTED.fullmatch(text):
            text = found.expand(r"\1\2:\3:\4")
    return _CLOCK.fullmatch(text)


def is_clock(cell: str) -> bool:
    return bool(_parsed(cell))


def is_date(cell: str) -> bool:
    """Among times, spreadsheets write midnight as the date alone."""
    return bool(_DATE.fullmatch(trimmed(cell)))


def clock_s(cell: str) -> float:
    """Seconds from some origin, or NaN for an empty cell. Raises ValueError for other text.

    Only a date that starts with its year counts, since 01/02/2024 is either of two days. The
    column is unwrapped at midnight instead.
    """
    found = _parsed(cell)
    if found is None:
        if is_missing(cell):
            return math.nan
        if is_date(cell):
            return clock_s(f"{trimmed(cell)} 0:00:00")
        raise ValueError(cell)
    parts = [int(each) for each in found.group("first", "second", "third") if each]
    if len(parts) == 2:
        parts = [*parts, 0] if found["date"] or found["half"] else [0, *parts]
    if found["half"]:
        parts[0] = parts[0] % 12 + 12 * (found["half"].upper() == "PM")
    whole_s = _DAY_S * int(found["days"] or 0) + 3600 * parts[0] + 60 * parts[1] + parts[2]
    if found["year"]:
        day = date(*map(int, found.group("year", "month", "day")))
        whole_s += (day.toordinal() - _ORIGIN) * _DAY_S
    if found["sign"]:
        zone_s = 3600 * int(found["zone"]) + 60 * int(found["minutes"] or 0)
        whole_s += zone_s if found["sign"] == "-" else -zone_s
    # After a colon come milliseconds, which some programs do not pad.
    fraction = (found["fraction"] or "0").zfill(3 * (found["mark"] == ":" and bool(found["third"])))
    return whole_s + float(f"0.{fraction}")
