"""What the lines above a table say about it. Nothing else is kept from them."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from engine.io.tabular.text.labels import is_step, is_unit, tidy
from engine.io.tabular.text.numbers import is_number, trimmed
from engine.record.channel_names import (
    LEAD_WORD,
    bare_lead,
    names_lead,
    names_no_voltage,
    names_rate,
)
from engine.record.privacy import is_personal
from engine.record.units import millivolts_per, seconds_per

_NUMBER = r"(?<![\d.])(\d{1,12}(?:[.,]\d+)?(?:e[+-]?\d\d?)?)"
_BETWEEN = r"""(?:[\s:=,;|"'>]|[(\[]\w+[)\]])*"""
_RATE_KEY = (
    r"(?:sampl(?:e|ing)[\s_-]*(?:rate|freq\w*)|(?<![a-z])(?:fs|sr|srate|sfreq)(?![a-z])"
    r"|abtast(?:rate|frequenz)|messrate|[ée]chantillonnage|muestreo|campionamento|дискретизации"
    r"|采样率|samplingsfrekvens)(?:[\s_]*(?:in )?hz)?"
)
_KEYED_RATE = re.compile(rf"{_RATE_KEY}{_BETWEEN}{_NUMBER}", re.IGNORECASE)
_HERTZ = r"hz|her[ct]|гц|герц|ヘルツ|赫[兹茲]|헤르츠|sps|samples?/s|samples per s"
_ANY_RATE = re.compile(rf"{_NUMBER}[\s,;]*k?(?:{_HERTZ})", re.IGNORECASE)
_FREQUENCY = re.compile(rf"^freq(?:uency)?{_BETWEEN}{_NUMBER}$", re.IGNORECASE)
_NOT_A_RATE = re.compile(
    r"respons|range|hum\b|refresh|stimul|"
    r"filt|pass|notch|mains|power|line|band|cut|netz|hpf|lpf|heart|pulse|\d\s*(hz)?\s*(-|–|to)\s*\d",
    re.IGNORECASE,
)
_STEP = re.compile(
    rf"(?:(?:sampl\w+[\s_]*(?:interval|period)|^interval|^dt|delta_?[xt]){_BETWEEN})"
    rf"{_NUMBER}[\s,;]*([^\W\d]+)|{_NUMBER}\s*([^\W\d]+)/sample",
    re.IGNORECASE,
)
_UNIT_KEY = r"(?:units?|einheit|unit[ée]|unidade?|unità|eenheid|enhe[dt]|единиц\w*|单位|単位)\b"
_LEAD_KEY = rf"(?:{LEAD_WORD}|channel)"
_SETTING = re.compile(rf"{_UNIT_KEY}|{_LEAD_KEY}\s*[:=,;\t]\s*{_LEAD_KEY}", re.IGNORECASE)
_LEAD = re.compile(rf"{_LEAD_KEY}\s*[:=,;\t]\s*(.+?)[,;\s]*", re.IGNORECASE)
_FINDING = re.compile(r"(?:classification|klassifizierung|diagnosis)\s*[:=,;\t]\s*(.+)", re.I)
_LIST = re.compile(
    r"(?:(?P<units>(?:y_)?units?(?:_?name|_label)?)|channel ?(?:titles?|names|labels)|labels"
    r"|columns|leads|channels|signals)\s*[:=,;\t]+\s*(?P<items>.+)",
    re.IGNORECASE,
)
_RANGES = re.compile(r"Range=(.+)")
_UNIT_LIST = re.compile(r"UnitName=")
_SCALE = re.compile(
    r"\b(gain|scale)\W{1,3}[\d.,]+(?![\d.,]|\s*mm)|[\d.,]+\s*[µμumn]V\s*/\s*(lsb|bit|count|digit)",
    re.IGNORECASE,
)
_MEASURE = re.compile(r"/|gain|scale|range|resolution|sensitivity|auflösung", re.IGNORECASE)
_CHANNEL_COUNT = re.compile(r"(\d{1,3}) channels?")
_NEXT_SETTING = re.compile(r"[,;|]\s*(?=[^\W\d][\w ]*[:=])|\s+(?=\w+=)")
_PLAUSIBLE_HZ = (20, 50_000)


@dataclass
class Metadata:
    """`names` and `units` are listed for the columns in turn. `scale` is a gain, as it is worded.

    `columns` maps the places of the only columns that hold signals to their names.
    `other_sensors` says that something is mentioned which gives no voltage.
    """

    rates_hz: set[float] = field(default_factory=set)
    unit: str = ""
    lead: str = ""
    scale: str = ""
    other_sensors: bool = False
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    columns: dict[int, str] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)


def is_setting(line: str) -> bool:
    """Whether `line` is a key and its value, and so no row of column names."""
    words = re.split(r"[\s,;]+", tidy(line))
    unit = len(words) == 2 and millivolts_per(words[1]) and not names_lead(words[1])
    timed = re.match(r"t(ime)?$|zeit|sample|index|n$", words[0], re.IGNORECASE)
    return bool(_SETTING.match(tidy(line)) or _rate_hz(line) or (unit and not timed))


def names_setting(cell: str) -> bool:
    return bool(_SETTING.fullmatch(tidy(cell)))


def read_metadata(
    rows: Sequence[Sequence[str]], separator: str, captions: Sequence[Sequence[str]]
) -> Metadata:
    """`captions` are the rows of names and units, where only `sample interval` is a setting."""
    found, keyed, unkeyed = Metadata(), set[float](), set[float]()
    lines = [separator.strip("\n").join(filter(trimmed, row)) for row in rows]
    _read_channel_list([tidy(line) for line in lines], found)
    lines = [line for line in lines if not _read_opensignals(line, found)]
    lines = [line[:500].replace('"', "").strip("#%/ \t',;") for line in lines]
    lines = [part for line in lines for part in _NEXT_SETTING.split(line)]
    for line in [*lines, *_stacked(rows), *_steps(captions)]:
        if rate_hz := _rate_hz(line):
            named = _KEYED_RATE.search(line) or _STEP.search(line)
            (keyed if named else unkeyed).add(rate_hz)
        if (scale := _SCALE.search(line)) and not is_personal(line):
            found.scale = scale[0]
        if listed := _LIST.fullmatch(line):
            _read_list(listed["items"], bool(listed["units"]), found)
        if is_personal(line):
            continue
        if (lead := _LEAD.fullmatch(line)) and names_lead(tidy(lead[1])):
            found.lead = bare_lead(tidy(lead[1]))
        elif finding := _FINDING.fullmatch(line):
            found.comments.append(f"Classification: {tidy(finding[1]).rstrip(',; ')}")
        else:
            found.unit = _unit(line) or found.unit
    found.other_sensors = any(map(names_no_voltage, lines))
    found.units = _with_ranges(found.units, lines)
    found.rates_hz = keyed or found.rates_hz or unkeyed
    if len(set(found.units)) > 1:
        found.unit = ""
    return found


def _stacked(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Settings whose values stand below their keys."""
    for keys, values in pairwise(rows):
        if not any(map(is_number, keys)):
            for key, value in zip(map(tidy, keys), map(tidy, values), strict=False):
                named = names_rate(key.partition(" (")[0]) or names_setting(key)
                if named or _STEP.search(f"{key}: {value}"):
                    yield f"{key}: {value}"


def _steps(captions: Sequence[Sequence[str]]) -> Iterator[str]:
    """The unit of a column of sample numbers may be their step, such as `0.008 sec`."""
    yield from filter(_STEP.search, _stacked(captions))
    for row in captions[-1:]:
        for step in filter(is_step, {*row, " ".join(row[:2])}):  # Spaces may have split it.
            yield f"sample interval: {tidy(step).strip('()[]')}"


def _with_ranges(units: list[str], lines: Sequence[str]) -> list[str]:
    """LabChart writes a channel that has no unit of its own (`*`) in that of its range.

    A range in volts is that of an amplifier's output, whose gain is unknown.
    """
    listed = next(filter(None, map(_RANGES.fullmatch, lines)), None)
    ranges = re.findall(r"\d\s*([^\W\d]+)", listed[1]) if listed else []
    stated = units or ["*"] * len(ranges)
    if len(stated) != len(ranges) or (not units and any(map(_UNIT_LIST.match, lines))):
        return units
    return [
        own if unit == "*" and (millivolts_per(own) or 2) <= 1 else unit
        for unit, own in zip(stated, ranges, strict=True)
    ]


def _read_list(text: str, are_units: bool, found: Metadata) -> None:
    items = re.split(r"\s*[,;\t]\s*" if re.search(r"[,;\t]", text) else r"\s+(?![(\[])", text)
    items = [tidy(each) for each in items]
    if are_units and ("*" in items or any(map(is_unit, items))):
        found.units = items
    elif not are_units and not any(map(is_number, items)):
        found.names = items


def _read_channel_list(lines: Sequence[str], found: Metadata) -> None:
    """AcqKnowledge counts its channels, and gives each a line for its name and one for its unit."""
    for place, line in enumerate(lines):
        if count := _CHANNEL_COUNT.fullmatch(line):
            listed = lines[place + 1 :][: 2 * int(count[1])]
            if len(listed) == 2 * int(count[1]) and any(map(is_unit, listed[1::2])):
                found.names, found.units = list(listed[::2]), list(listed[1::2])


def _unit(line: str) -> str:
    """Beside a number, as in `RV5 1.2 mV`, a unit is that number's and not the table's."""
    words: list[str] = re.findall(r"[^\W\d_]+\d*|\d+", _ANY_RATE.sub(" rate ", line))
    if not words or _MEASURE.search(line):
        return ""
    keyed = re.search(_UNIT_KEY, line, re.IGNORECASE)
    if keyed and "time" not in line.casefold() and seconds_per(words[-1]):
        return words[-1]
    for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False):
        alone = not (before.isdigit() or after.isdigit())
        if alone and millivolts_per(word) and (len(word) > 1 or (keyed and not after)):
            return word
    return ""


def _rate_hz(line: str) -> float | None:
    if step := _STEP.search(line):
        number, unit = (each for each in step.groups() if each)
        step_s = float(number.replace(",", ".")) * (seconds_per(unit) or 0)
        fits = step_s and ("sampl" in line.casefold() or step_s <= 1 / _PLAUSIBLE_HZ[0])
        return _rate_of_step(step_s) if fits else None
    unkeyed = not _NOT_A_RATE.search(line) and (_ANY_RATE.search(line) or _FREQUENCY.match(line))
    found = _KEYED_RATE.search(line) or unkeyed
    if not found:
        return None
    rate = float(found[1].replace(",", "."))
    grouped = re.fullmatch(r"[1-9]\d?[.,]\d{3}", found[1]) and rate < _PLAUSIBLE_HZ[0]
    return float(f"{1000 * rate:.12g}") if grouped or "khz" in line.casefold() else rate


def _rate_of_step(step_s: float) -> float:
    """0.00277778 s is 360 Hz, where 0.003 s is just what it says."""
    n_digits = len(f"{step_s:.11e}".partition("e")[0].replace(".", "").rstrip("0"))
    whole_hz = round(min(1 / step_s, _PLAUSIBLE_HZ[1])) or 1
    if n_digits >= 4 and f"{1 / whole_hz:.{n_digits}g}" == f"{step_s:.{n_digits}g}":
        return whole_hz
    return float(f"{1 / step_s:.12g}")


def _read_opensignals(line: str, found: Metadata) -> bool:
    """OpenSignals (BITalino) describes its columns in one line of JSON."""
    try:
        device = next(iter(json.loads(line.lstrip("# ").rstrip()).values()))
        places = [device["column"].index(label) for label in device["label"]]
        names = [
            tidy(label if sensor == "RAW" or device["sensor"].count(sensor) > 1 else sensor)
            for label, sensor in zip(device["label"], device["sensor"], strict=True)
        ]
        found.rates_hz.add(float(device["sampling rate"]))
    except (ValueError, LookupError, TypeError, AttributeError, StopIteration, RecursionError):
        return False
    found.columns = dict(zip(places, names, strict=True))
    return True
