"""Lines of numbers whose layout another file states, so that nothing has to be guessed."""

import codecs
from pathlib import Path

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.record import limits
from engine.steps import Steps

_STEP_BYTES = 200_000
_MISSING = b"n/a"


def read_number_lines(
    path: Path,
    width: int | None,
    *,
    skip_lines: int = 0,
    skip_cells: int = 0,
    decimal_comma: bool = False,
    separator: bytes | None = None,
) -> Steps[Floats]:
    """A row for each line that is not empty. With no `width`, the first line sets it."""
    limits.require_loadable(path)
    size, blocks, n_values, number = path.stat().st_size, list[Floats](), 0, 0
    with path.open("rb") as file:
        if file.read(3) != codecs.BOM_UTF8:
            file.seek(0)
        while lines := b"".join(file.readlines(_STEP_BYTES)).splitlines():
            values: list[float] = []
            for line in lines:
                number += 1
                if number <= skip_lines or not line.strip():
                    continue
                # The comma is a decimal mark, or else it parts the cells as a space does.
                plain = line if separator else line.replace(b",", b"." if decimal_comma else b" ")
                cells = plain.replace(b'"', b"").split(separator)[skip_cells:]
                width = width or len(cells)
                values += _numbers(cells, width, number)
            n_values += len(values)
            limits.require_at_most(n_values, limits.MAX_VALUES, "or more values")
            blocks.append(np.array(values, dtype=np.float64))
            yield file.tell() / size
    if not n_values or not width:
        raise InputError("it holds no samples")
    return np.concatenate(blocks).reshape(-1, width)


def _numbers(cells: list[bytes], width: int, line: int) -> list[float]:
    if len(cells) < width or any(map(bytes.strip, cells[width:])):
        raise InputError(f"line {line:,} of the samples has {len(cells)} values, and not {width}")
    numbers = []
    for cell in cells[:width]:
        try:
            numbers.append(float(cell))
        except ValueError:
            if cell.strip().lower() not in (_MISSING, b""):
                shown = cell[:30].decode(errors="replace")
                raise InputError(f"line {line:,} of the samples: {shown!r} is no number") from None
            numbers.append(np.nan)
    return numbers
