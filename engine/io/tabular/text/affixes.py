"""Cells that carry their own name or unit, such as `ecg:512` and `-0.145 mV`."""

import re
from collections import Counter
from collections.abc import Sequence

from engine.io.tabular.text.labels import is_unit
from engine.io.tabular.text.numbers import is_number, trimmed

_AFFIXED = re.compile(
    r"(?:>?([^\W\d][^:=,;]{0,30}?)\s*[:=]\s*)?([-+−]?[\d.,]+(?:[eE][-+]?\d+)?)\s*([^\W\d]{1,12})?"
)
Affix = tuple[str, str]
_NONE = ("", "")


def _parts(cell: str) -> tuple[Affix, str]:
    found = _AFFIXED.fullmatch(trimmed(cell[:80]))
    if found and is_number(found[2]) and (not found[3] or is_unit(found[3])):
        return (found[1] or "", found[3] or ""), found[2]
    return _NONE, cell


def bare_value(cell: str, affix: Affix | None = None) -> str:
    """`cell` without its name and unit, if they are `affix` or none is given."""
    own, value = _parts(cell)
    return value if affix in (None, own) else cell


def common_affixes(sample: Sequence[Sequence[str]]) -> dict[int, Affix]:
    """By place, the name and unit that most of the rows repeat."""
    counts = Counter((place, _parts(cell)[0]) for row in sample for place, cell in enumerate(row))
    return {
        place: affix
        for (place, affix), count in counts.items()
        if affix != _NONE and count > max(len(sample) / 2, 1)
    }
