"""What a column's heading says: a name, and perhaps a unit."""

import re
import unicodedata

from engine.io.tabular.text.numbers import trimmed
from engine.record.channel_names import bare_lead, names_lead
from engine.record.units import millivolts_per, seconds_per, standard_unit

_BRACKETED = re.compile(r"(.*?)\s*[(\[{<]\s*(?:in\s+)?([^()\[\]]*?)\s*[)\]}>]")
_SUFFIXED = re.compile(r"(.+?)(\s+in\s+|\s*[-/_,:]\s*|\.+|\s+)([^\W\d_]+)\.?")
_INSIDE = re.compile(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]](.+)")
_CAMEL = re.compile(r"(.*[a-z])(Ms|Us|Ns|Sec|Seconds|Millis\w*|Micro\w+|[MU]v|Volts)")
_BRACKETS = str.maketrans("（）［］【】", "()[][]")
_CLOCK_FORMAT = re.compile(r"[hms]+[:.][hmsdfy:./ ]+", re.IGNORECASE)
_OTHER_UNITS = {"mmhg", "bpm", "hz", "%", "nu", "ohm", "g", "mg", "au", "a.u.", "°c", "samples"}
_STEP = re.compile(r"[(\[]?\d*[.,]?\d+(?:e-\d+)?\s*([^\W\d]+)[)\]]?")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")


def tidy(cell: str) -> str:
    """A heading on one line, without the quotes and comment marks around it."""
    text = unicodedata.normalize("NFC", _COLOUR_CODE.sub("", cell[:200])).translate(_BRACKETS)
    # The apostrophe is the one that keeps a spreadsheet from running the text as a formula.
    text = trimmed(re.sub(r"^\s*(#+|%+|//)", "", text)) if len(text) > 1 else trimmed(text)
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def unit_in(cell: str) -> str | None:
    """The unit, if that is all that `cell` holds."""
    text = tidy(cell)
    if (found := _BRACKETED.fullmatch(text)) and not found[1]:
        return found[2]
    return text if is_unit(text) else None


def is_unit(text: str) -> bool:
    known = millivolts_per(text) or seconds_per(text) or text.casefold() in _OTHER_UNITS
    return bool(text and (known or _CLOCK_FORMAT.fullmatch(text) or not standard_unit(text)[0]))


def is_step(cell: str) -> bool:
    """Whether `cell` is a length of time, such as `0.008 sec`."""
    found = _STEP.fullmatch(tidy(cell))
    return bool(found and seconds_per(found[1]))


def name_and_unit(cell: str) -> tuple[str, str]:
    """`("II", "µV")` for `Lead II [µV]`. The unit is empty where none is stated."""
    name, unit = re.sub(r"\b([MU]) V\b", r"\1V", tidy(cell)), ""
    if found := _BRACKETED.fullmatch(name):
        if millivolts_per(last := found[2].rpartition(",")[2].strip()):
            name, unit = found[1], found[2] if is_unit(found[2]) else last
        elif is_unit(found[2]) or not names_lead(found[1]):
            name, unit = found[1], found[2]
    elif (found := _INSIDE.fullmatch(name)) and is_unit(found[2]):
        name, unit = found[1] + found[3], found[2]
    elif (found := _CAMEL.fullmatch(name)) and is_unit(found[2]):
        name, unit = found[1], found[2]
    elif found := _SUFFIXED.fullmatch(name):
        # "ECG V" is a lead, and "ECG in V" a unit.
        lead = found[3].upper() == "V" and found[2].strip() in ("", "-", ".")
        if not lead and (millivolts_per(found[3]) or seconds_per(found[3])):
            name, unit = found[1], found[3]
    elif len(name) > 1 and (millivolts_per(name) or seconds_per(name)):
        unit = name
    return bare_lead(name), unit
