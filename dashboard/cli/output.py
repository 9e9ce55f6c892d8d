"""Tables, JSON lines and the progress bar."""

import json
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

from dashboard.values import jsonable, show
from engine.steps import Steps, finish

T = TypeVar("T")


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(jsonable(result), allow_nan=False), flush=True)


def table(rows: Iterable[Sequence[Any]], header: Sequence[str] = ()) -> str:
    """Align rows in columns. Control characters from a file never reach the terminal."""
    cells = [
        ["".join(c if c.isprintable() else " " for c in show(value)) for value in row]
        for row in ([header, *rows] if header else rows)
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def key_value_table(result: Mapping[str, Any]) -> str:
    return table(result.items())


def with_progress(steps: Steps[T], label: str) -> T:
    """Finish `steps`, showing progress on standard error once they have taken a second."""
    terminal = sys.stderr.isatty()
    next_at = time.monotonic() + 1
    shown = False

    def report(fraction: float) -> None:
        nonlocal next_at, shown
        if time.monotonic() < next_at:
            return
        next_at, shown = time.monotonic() + (0.1 if terminal else 5), True
        line = f"{label} [{'#' * round(24 * fraction):<24}] {fraction:4.0%}"
        print(f"\r{line}" if terminal else line, end="" if terminal else "\n", file=sys.stderr)

    try:
        return finish(steps, report)
    finally:
        if shown and terminal:
            print("\r\033[K", end="", file=sys.stderr)
