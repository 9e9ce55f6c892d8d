"""Read and check a lesson file."""

import math
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dashboard.sharing.parameters import checked, from_text, quoted
from dashboard.sharing.view_state import ViewState
from engine.errors import InputError

VERSION = 1
SUFFIX = ".toml"
OWN = [
    Path(__file__).with_name(f"{name}{SUFFIX}")
    for name in ("reading", "embedding", "leads", "ectopy", "rhythms", "cleaning", "infarction")
]
Pair = tuple[float, float]


@dataclass(frozen=True)
class Mark:
    """A box, a line or a bare label, in a plot's units. A box without `x` or `y` is a band."""

    plot: str
    shape: str
    x: Pair | None
    y: Pair | None
    label: str


@dataclass(frozen=True)
class Step:
    """`point` names plots and controls to ring. `zoom` is a part of the recurrence plot."""

    title: str
    text: str
    view_state: ViewState
    point: Sequence[str]
    marks: Sequence[Mark]
    zoom: tuple[Pair, Pair] | None


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    steps: Sequence[Step]


def read_lesson(path: Path) -> Lesson:
    """Raises `InputError`, which names the file, the step and the cause."""
    try:
        return _lesson(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    except OSError as error:
        raise InputError(f"{path.name} cannot be read: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not a TOML file in UTF-8: {error}") from None


def _lesson(table: dict[str, Any]) -> Lesson:
    version = table.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"A lesson starts with version = {VERSION}.")
    if version > VERSION:
        raise InputError(f"Version {version} needs a newer Heartloop. This reads up to {VERSION}.")
    _only(table, "version", "title", "summary", "state", "steps")
    shared, steps = _view_state(table), []
    for number, step in enumerate(_list(table, "steps", dict), 1):
        try:
            steps.append(_step(step, shared))
        except InputError as error:
            raise InputError(f"Step {number}: {error}") from None
    if not steps:
        raise InputError("It has no [[steps]].")
    return Lesson(_text(table, "title"), _text(table, "summary", ""), steps)


def _step(table: dict[str, Any], shared: ViewState) -> Step:
    _only(table, "title", "text", "state", "point", "marks", "zoom")
    zoom = None
    if "zoom" in table:
        _only(box := _table(table, "zoom"), "x", "y")
        x, y = _pair(box, "x"), _pair(box, "y")
        if x is None or y is None or x[0] >= x[1] or y[0] >= y[1]:
            raise InputError("zoom needs x and y, each from low to high.")
        zoom = (x, y)
    return Step(
        _text(table, "title"),
        _text(table, "text"),
        {**shared, **_view_state(table)},
        _list(table, "point", str),
        [_mark(each) for each in _list(table, "marks", dict)],
        zoom,
    )


def _mark(table: dict[str, Any]) -> Mark:
    _only(table, "plot", "shape", "x", "y", "label")
    shape, x, y = _text(table, "shape", "box"), _pair(table, "x"), _pair(table, "y")
    if shape not in ("box", "line", "label"):
        raise InputError(f"A mark's shape is box, line or label, not {quoted(shape)}.")
    if not ((x and y) if shape == "line" else (x or y)):
        raise InputError("A line needs x and y, and other marks at least one of them.")
    return Mark(_text(table, "plot", "recurrence"), shape, x, y, _text(table, "label", ""))


def _view_state(table: dict[str, Any]) -> dict[str, Any]:
    """Text is read as in a link, which gives TOML a way to say `auto`."""
    return {
        name: from_text(name, value) if isinstance(value, str) else checked(name, value)
        for name, value in _flat(_table(table, "state"))
    }


def _flat(state: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """TOML makes a table of `recurrence.dim = 5`."""
    for name, value in state.items():
        if isinstance(value, dict) and "." not in name:
            yield from ((f"{name}.{own}", each) for own, each in value.items())
        else:
            yield name, str(value) if name == "channel" else value


def _only(table: Mapping[str, Any], *known: str) -> None:
    for key in table.keys() - set(known):
        raise InputError(f"{quoted(key)} is not one of {', '.join(known)}.")


def _table(table: Mapping[str, Any], key: str) -> dict[str, Any]:
    value = table.get(key, {})
    if not isinstance(value, dict):
        raise InputError(f"{key} must be a table.")
    return value


def _list(table: Mapping[str, Any], key: str, kind: type) -> list[Any]:
    value = table.get(key, [])
    if not isinstance(value, list) or not all(isinstance(each, kind) for each in value):
        raise InputError(f"{key} must be a list of {'names' if kind is str else 'tables'}.")
    return value


def _text(table: Mapping[str, Any], key: str, default: str | None = None) -> str:
    value = table.get(key, default)
    if not isinstance(value, str):
        raise InputError(f"{key} must be given as text.")
    return " ".join(value.split())


def _pair(table: Mapping[str, Any], key: str) -> Pair | None:
    match table.get(key):
        case None:
            return None
        case int() | float() as a if math.isfinite(a):
            return float(a), float(a)
        case [int() | float() as a, int() | float() as b] if math.isfinite(a + b):
            return float(a), float(b)
    raise InputError(f"{key} must be a number, or a list of two.")
