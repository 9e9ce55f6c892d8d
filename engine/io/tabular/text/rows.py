"""Split a text file into rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice, pairwise
from pathlib import Path

from engine.errors import InputError
from engine.io.decoding import SNIFFED_BYTES, encoding_of
from engine.io.tabular.text.affixes import bare_value
from engine.io.tabular.text.clock import is_clock
from engine.io.tabular.text.lines import plain_lines
from engine.io.tabular.text.metadata import is_setting
from engine.io.tabular.text.numbers import is_missing, is_number, respelled, trimmed
from engine.record import limits
from engine.record.questions import DECIMALS, ask

Row = list[str]
SPACES, NOTHING = " ", "\n"
HEAD_ROWS = 1000
# Where several split the numbers equally well, the earlier wins.
SEPARATORS = ("\t", ";", "|", SPACES, ",")
_SAMPLED_LINES, _SAMPLED_CHARACTERS = 60, 2000
# Some devices put a whole recording in one cell.
csv.field_size_limit(max(csv.field_size_limit(), 2**22))
_WORD = re.compile(r""""[^"]*"|'[^']*'|[^ \t\r\n]+""")
_ONE_OR_TWO = re.compile(r"([+-]?\d+)(?:,(\d+)([eE][+-]?\d+)?)?")


@dataclass(frozen=True)
class Rows:
    """A blank line is an empty row. `progress` gives the share of the file read so far."""

    rows: Iterator[Row]
    separator: str
    progress: Callable[[], float]
    notices: tuple[str, ...] = ()


@contextmanager
def text_rows(path: Path, choose: Callable[[Sequence[str]], str]) -> Iterator[Rows]:
    """`choose` picks the separator from the file's first lines, unless the file names it."""
    limits.require_loadable(path)
    with path.open("rb") as raw:
        encoding = encoding_of(raw.read(SNIFFED_BYTES))
    size = max(path.stat().st_size, 1)
    with path.open("rb") as raw, io.TextIOWrapper(raw, encoding, "replace") as file:
        lines = plain_lines(file, HEAD_ROWS)
        head = list(islice(lines, HEAD_ROWS))
        if head and (named := re.fullmatch(r'"?sep=(.)"?\n?', head[0], re.IGNORECASE)):
            separator, head[0] = named[1], "\n"
        else:
            separator = ""
        try:
            separator = separator or choose(head)
            if separator not in (SPACES, NOTHING):  # A comment in JSON is one cell.
                head = [_one_cell(line) if line.startswith("# {") else line for line in head]
            rows = split(chain(head, lines), separator)
            yield Rows(rows, separator, lambda: raw.tell() / size)
        except csv.Error as error:
            raise InputError(f"it cannot be split into cells; is a quote open? ({error})") from None


def _one_cell(line: str) -> str:
    return '"' + line.rstrip().replace('"', '""') + '"\n'


def split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator == NOTHING:
        return ([line.rstrip("\n")] if line.strip() else [] for line in lines)
    if separator == SPACES:
        return map(_WORD.findall, lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def is_value(cell: str) -> bool:
    return is_number(cell) or is_clock(cell)


def separator_of_numbers(head: Sequence[str], decimal: str | None) -> str:
    """The separator that leaves the fewest digits in cells that are not numbers or times."""
    numeric = [line for line in head if re.search(r"\d", line)]
    lines = [line[:_SAMPLED_CHARACTERS].strip("\n ") for line in numeric[-_SAMPLED_LINES:]]
    lines = lines[len(lines) // 2 :]  # A short file may be half title.
    if sum(bool(_ONE_OR_TWO.fullmatch(respelled(line))) for line in lines) > 0.8 * len(lines):
        if any("," in line for line in numeric[len(numeric) // 2 :]):
            return _comma_alone(head, decimal)
        return NOTHING
    common = [each for each in SEPARATORS if 2 * sum(each in line for line in lines) > len(lines)]
    if SPACES in common and common != [SPACES] and _stray_digits(lines, SPACES):
        common.remove(SPACES)  # They would tear a date that we cannot read into columns.
    return min([*common, NOTHING], key=lambda separator: _stray_digits(lines, separator))


def _stray_digits(lines: Sequence[str], separator: str) -> int:
    cells = [cell for line in lines for row in split([line], separator) for cell in row]
    stray = [cell for cell in cells if cell.endswith(",") or not is_value(bare_value(cell))]
    return sum(sum(map(str.isdigit, cell)) for cell in stray)


def _comma_alone(head: Sequence[str], decimal: str | None) -> str:
    """Lines such as `12,5` are one column with a decimal comma, or two of whole numbers."""
    if decimal:
        return NOTHING if decimal == "comma" else ","
    lines = [line.strip() for line in head if not is_missing(line.replace(",", ""))]
    parts = [_ONE_OR_TWO.fullmatch(respelled(line)) for line in lines]
    start = next(place for place, found in enumerate(parts) if found)
    pairs = [found for found in parts if found]
    above = next(split(lines[max(start - 1, 0) : start], ","), [])
    padded = any(p[1] == "-0" or p[3] or re.match(r"0\d", p[2] or "") for p in pairs)
    if padded or sum(p[2] is None for p in pairs[:-1]) > 1:
        return NOTHING
    if len(above) == 2 and not is_setting(",".join(above)):
        return ","
    if len(pairs) > 2 and all(int(a[1][:30]) < int(b[1][:30]) for a, b in pairwise(pairs)):
        return ","
    small = all(p[1] in ("0", "1", "2") for p in pairs)
    if above or small or all(len(p[2] or "") < 2 for p in pairs):
        return NOTHING
    text = f"{lines[start][:40]} is one number with a decimal comma, or else two columns."
    raise ask("decimal", text, DECIMALS, tuple((line[:80],) for line in lines[:12]))


def separator_of_words(head: Sequence[str]) -> str:
    """For a table of any content: the separator that gives most lines the same number of cells."""

    def regularity(separator: str) -> int:
        widths = Counter(len(row) for line in head[:200] for row in split([line], separator))
        return max((count for width, count in widths.items() if width > 1), default=0)

    filled = sum(bool(trimmed(line)) for line in head[:200])
    best = max((each for each in SEPARATORS if each != SPACES), key=regularity)
    return best if 2 * regularity(best) >= filled else NOTHING
