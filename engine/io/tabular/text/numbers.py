"""Numbers as people and spreadsheets spell them."""

import math
import re
from collections.abc import Iterable

MISSING = frozenset(
    {"", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "#nv", "null", "none", "-", "--", "---", "?"}
    | {".", "inf", "-inf", "+inf", "infinity", "-infinity", "#div/0!", "#value!", "#num!", "<na>"}
    | {
        "#ref!",
        "#name?",
        "#wert!",
        "#zahl!",
        "—",
        "–",
        "−",
        "!",
    }  # An AD8232 prints ! with a lead off.
)
_PADDING = " \t\r\n'\"\xa0\u202f\u3000\ufeff\u200b\u200e\0\x1a"
_SPELLING = str.maketrans("−–－＋．０１２３４５６７８９Dd", "---+.0123456789ee")
_GROUP = "[ '’\xa0\u202f\u2009]"
_PLAIN = re.compile(r"-?[0-9]+(?:[.,][0-9]+)?")
_GROUPING = re.compile(_GROUP)


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:(?:{other}|{_GROUP})\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_STYLES = {"point": _pattern(r"\.", ","), "comma": _pattern(",", r"\.")}


def trimmed(cell: str) -> str:
    return cell.strip(_PADDING)


def is_missing(cell: str) -> bool:
    return trimmed(cell).casefold() in MISSING


def respelled(cell: str) -> str:
    """`cell` in ASCII's digits and signs."""
    return trimmed(cell).translate(_SPELLING)


def _signed(cell: str) -> str:
    """With a minus sign in front for an accountant's `(5)` and `5-`."""
    plain = respelled(cell)
    if plain.endswith("-"):
        return f"-{plain[:-1]}"
    return f"-{plain[1:-1]}" if plain[:1] + plain[-1:] == "()" else plain


def styles_of(cell: str) -> list[str]:
    """The decimal marks under which `cell` is a number: both for 12 and for 1,234."""
    plain = _signed(cell)
    return [style for style, pattern in _STYLES.items() if pattern.fullmatch(plain)]


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell) or styles_of(cell))


def to_number(cell: str, style: str) -> float:
    """NaN for a missing value. Raises ValueError for anything else that is no number."""
    if is_missing(cell):
        return math.nan
    plain = _signed(cell)
    if not _STYLES[style].fullmatch(plain):
        raise ValueError(cell)
    plain = _GROUPING.sub("", plain)
    comma = style == "comma"
    return float(plain.replace(".", "").replace(",", ".") if comma else plain.replace(",", ""))


def proven_style(cells: Iterable[str]) -> str | None:
    """The decimal mark that most of the cells prove, as 0,145 does and 1,234 does not."""
    proofs = [styles[0] for cell in cells if len(styles := styles_of(cell)) == 1]
    return max(_STYLES, key=proofs.count) if proofs else None
