"""Results as people and programs read them, the same in the app and on the command line."""

import dataclasses
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

_FLAG_HINT = re.compile(r" \(--[a-z][^()]*\)| Give --[a-z-]+ .*")


def without_flags(text: str) -> str:
    """A reader's message for the screen, without the hints that are for the command line."""
    return _FLAG_HINT.sub("", text)


def jsonable(value: Any) -> Any:
    """Turn arrays and dataclasses into plain data, with None for what is undefined."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if dataclasses.is_dataclass(value):
        return {f.name: jsonable(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): jsonable(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(each) for each in value]
    return value


def show(value: Any, digits: int = 6) -> str:
    """A value as a table's cell, with a dash for what is undefined.

    A number has `digits` significant digits, or more where it needs them to keep its tenths.
    """
    value = jsonable(value)
    if value is None:
        return "-"
    if isinstance(value, float):
        whole = len(f"{abs(value):.0f}")
        return f"{value:.{max(digits, whole + 1) if whole < 10 else digits}g}"
    if isinstance(value, list):
        return ", ".join(map(show, value))
    return str(value)


def with_interval(rate: float, interval: tuple[float, float]) -> str:
    """A fraction and its confidence interval, to two places."""
    return "-" if math.isnan(rate) else f"{rate:.2f} ({interval[0]:.2f} to {interval[1]:.2f})"
