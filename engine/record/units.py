"""Units as files spell them."""

import re
import unicodedata

_TO_MV = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "nv": 1e-6}
_TO_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
_SPELLINGS = {
    "v": "volt volts в",
    "mv": "millivolt millivolts milivolt mvolt mvolts мв",
    "uv": "microvolt microvolts mikrovolt uvolt uvolts microv mcv muv ?v \ufffdv мкв",
    "nv": "nanovolt nanovolts",
    "s": "sec secs second seconds sek sekunde sekunden seconde secondes seg segundos с сек 秒",
    "ms": "msec msecs millis millisec millisecond milliseconds millisekunden мс",
    "us": "usec micros microsecond microseconds мкс",
    "ns": "nsec nanos nanosecond nanoseconds",
    "min": "mins minute minutes minuten",
    "h": "hour hours hrs",
}
UNKNOWN = "unknown"
_NO_UNIT = {UNKNOWN, "adu", "adc", "count", "counts", "lsb", "raw", "-", "?", "n/a", "none"}
_NO_UNIT |= {"no_units", "bits", "digits"}
# "2.5 µV" is the size of a count. A larger figure, such as "10 mV", would be the range.
_SCALED = re.compile(r"(\d{1,9}(?:[.,]\d+)?)([a-z]+)(?:/(?:lsb|bit|count|digit))?")
_LARGEST_COUNT_MV = 0.05
_SYMBOLS = {word: symbol for symbol, words in _SPELLINGS.items() for word in words.split()}


def _symbol(unit: str) -> str:
    # "Âµ" is the micro sign of a UTF-8 file that once passed through a legacy code page.
    plain = unicodedata.normalize("NFKC", unit.replace("Âµ", "u")).strip().casefold()
    plain = plain.replace("μ", "u").replace(" ", "")
    return _SYMBOLS.get(plain, plain)


def millivolts_per(unit: str) -> float | None:
    """How many mV one `unit` is, or None if it is no voltage."""
    if scaled := _SCALED.fullmatch(_symbol(unit)):
        factor = float(scaled[1].replace(",", ".")) * _TO_MV.get(_symbol(scaled[2]), 0)
        return factor if 0 < factor <= _LARGEST_COUNT_MV else None
    return _TO_MV.get(_symbol(unit))


def seconds_per(unit: str) -> float | None:
    """How many seconds one `unit` is, or None if it is no unit of time."""
    return _TO_S.get(_symbol(unit))


def standard_unit(unit: str) -> tuple[str, float]:
    """The unit that a record states for `unit`, and the factor that converts values to it."""
    factor = millivolts_per(unit)
    if factor is not None:
        return "mV", factor
    return "" if _symbol(unit) in _NO_UNIT else unit.strip(), 1.0
