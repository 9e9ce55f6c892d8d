"""Tell a table about records (labels, patients, features) from a table that is one."""

import re
from collections.abc import Callable
from pathlib import Path, PurePath

from engine.record.channel_names import names_lead, names_time

NOT_A_RECORD = "it is a table about records (their labels or features), not a record"
_HEAD_BYTES = 16_384
_BY_NAME = re.compile(
    r"(ptbxl_database|scp_statements|reference(-v\d+|-original)?|dx_map\w*|conditionnames\S*)\.csv"
    r"|participants\.tsv|ptbxl_\w*changelog\.txt",
    re.IGNORECASE,
)
_NAMES_A_ROW = re.compile(r"(record(ing)?|file|patient|subject|participant)(name|id)?|(ecg|exam)id")
_DESCRIBES = re.compile(r"label|diagnos[ei]s|dx|group|class|condition|age|sex|gender")
_INTERVALS = re.compile(r"(rri?|ibi|nn)(ms|s|intervals?)?")
_FILE_AND_LABEL = re.compile(r"[A-Za-z][\w./\\-]*\d[\w.]*[,;\t][^\d,;\t]{1,60}")


def is_metadata(path: PurePath, load: Callable[[], bytes] | None = None) -> bool:
    """By its name, or by its first bytes, which `load` gives if it is not a file on disk."""
    if _BY_NAME.fullmatch(path.name):
        return True
    head = load()[:_HEAD_BYTES] if load else _head(Path(path))
    text = head.decode("utf-16" if head[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8", "replace")
    lines = [line for line in text.lstrip("\ufeff").splitlines() if line.strip()]
    if not lines:
        return False
    if lines[0].startswith("record,patient,label,"):
        return True
    lines = lines[:-1] if len(head) == _HEAD_BYTES else lines
    return len(lines) > 1 and (_describes_each_row(lines) or _names_files(lines))


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _describes_each_row(lines: list[str]) -> bool:
    """An export of samples may have a subject and a label too, but the same subject throughout."""
    separator = max(",;\t", key=lines[0].count)
    header, *rows = ([cell.strip('" ') for cell in line.split(separator)] for line in lines)
    plain = [re.sub(r"[\W_]", "", name).casefold() for name in header]
    naming = [index for index, name in enumerate(plain) if _NAMES_A_ROW.fullmatch(name)]
    if not any(map(_DESCRIBES.fullmatch, plain)):
        return False
    others = [name for index, name in enumerate(header) if index not in naming]
    timed = any(names_lead(name) or names_time(name) for name in others)
    sampled = "age" not in plain and (timed or any(map(_INTERVALS.fullmatch, plain)))
    for index in naming:
        names = {"".join(row[index : index + 1]) for row in rows}
        # Beside samples or intervals, a column of numbers only counts them.
        if 2 * len(names) > len(rows) and not (sampled and all(map(str.isdigit, names))):
            return True
    return False


def _names_files(lines: list[str]) -> bool:
    """Two columns with no heading, such as `a01,ill`."""
    return all(map(_FILE_AND_LABEL.fullmatch, lines)) and len(set(lines)) == len(lines)
