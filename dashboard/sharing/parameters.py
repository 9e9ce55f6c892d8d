"""The names that links, session files and lessons share, and the values that each one takes."""

import json
import math
import pkgutil
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import Any

import param

from dashboard import settings
from dashboard.tabs import TABS
from dashboard.ui.controls import expectation
from engine.errors import InputError

_AUTOMATIC = "auto"
_TRUTHS = {"true": True, "1": True, "": True, "false": False, "0": False}
_QUOTED_LENGTH = 40


class _Place(param.Parameterized):
    tab = param.Selector(objects=list(TABS))
    record = param.String()
    channel = param.String()
    start = param.Number(0, bounds=(0, None))
    duration = param.Number(1, bounds=(0.001, None))
    brush = param.List()


class _Filters(param.Parameterized):
    baseline = param.Boolean()
    mains_hz = param.Number(None, bounds=(0.01, None))
    low_hz = param.Number(None, bounds=(0.01, None))
    high_hz = param.Number(None, bounds=(0.01, None))


@cache
def groups() -> tuple[str, ...]:
    """The tabs that have settings."""
    found = {module.name for module in pkgutil.iter_modules(settings.__path__)}
    return tuple(key for key in TABS if key in found)


def settings_class(group: str) -> Any:
    return getattr(import_module(f"dashboard.settings.{group}"), f"{group.title()}Settings")


@cache
def parameters_of(kind: Any) -> dict[str, param.Parameter]:
    return {name: kind.param[name] for name in kind.param if not kind.param[name].constant}


def find(name: str) -> param.Parameter:
    group, dot, own = name.rpartition(".")
    kind = _Place if not dot else _Filters if group == "filters" else None
    if group in groups():
        kind = settings_class(group)
    if kind is None or own not in parameters_of(kind):
        raise InputError(f"There is no setting {quoted(name)}.")
    return kind.param[own]


def checked(name: str, value: Any) -> Any:
    """A value from JSON or TOML, as the parameter holds it. Raises `InputError` if it is unfit."""
    parameter = find(name)
    try:
        return _stretches(value) if name == "brush" else _fitted(parameter, value)
    except (ValueError, TypeError, OverflowError):
        raise _refusal(name, value) from None


def from_text(name: str, text: str) -> Any:
    """A value from a link."""
    try:
        return checked(name, _parsed(name, find(name), text))
    except (ValueError, RecursionError):
        raise _refusal(name, text) from None


def to_text(name: str, value: Any) -> str:
    if name == "brush":
        return ",".join(":".join(_word(round(end, 4)) for end in each) for each in value)
    if isinstance(find(name), param.ListSelector):
        return ",".join(map(_word, value))
    if isinstance(value, list | dict):
        return json.dumps(value, separators=(",", ":"), ensure_ascii=False)
    return "" if value is None and isinstance(find(name), param.String) else _word(value)


def all_checked(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: checked(name, value) for name, value in values.items()}


def quoted(value: object) -> str:
    text = str(value)
    return f"“{text[:_QUOTED_LENGTH]}{'…' * (len(text) > _QUOTED_LENGTH)}”"


def _word(value: Any) -> str:
    if value is None:
        return _AUTOMATIC
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _parsed(name: str, parameter: param.Parameter, text: str) -> Any:
    if name == "brush":
        return [[float(end) for end in each.split(":")] for each in text.split(",") if each]
    if isinstance(parameter, param.Selector):
        options = {_word(each): each for each in parameter.get_range().values()}
        if isinstance(parameter, param.ListSelector):
            return [options.get(word, word) for word in text.split(",") if word]
        return options.get(text, text)
    if isinstance(parameter, param.Boolean):
        return _TRUTHS.get(text.lower(), text)
    if isinstance(parameter, param.Number):
        number = int if isinstance(parameter, param.Integer) else float
        return None if text in (_AUTOMATIC, "") else number(text)
    if isinstance(parameter, param.List | param.Dict):
        return json.loads(text)
    return None if parameter.allow_None and not text else text


def _fitted(parameter: param.Parameter, value: Any) -> Any:
    if isinstance(parameter, param.Selector):
        # param would add an unknown value to the menu of every user.
        options = list(parameter.get_range().values())
        many = isinstance(parameter, param.ListSelector)
        if many and not isinstance(value, list):
            raise TypeError
        if options and any(each not in options for each in (value if many else [value])):
            raise ValueError
        return value
    if isinstance(parameter, param.Number) and value is not None:
        number = _finite(value)
        value = value if isinstance(parameter, param.Integer) else number
    parameter._validate(value)
    if isinstance(parameter, param.Dict) and any(_finite(each) <= 0 for each in value.values()):
        raise ValueError
    return value


def _finite(value: Any) -> float:
    if isinstance(value, bool) or not math.isfinite(value):
        raise ValueError
    return float(value)


def _stretches(value: Any) -> tuple[tuple[float, float], ...]:
    stretches = tuple((_finite(start), _finite(end)) for start, end in value)
    if len(stretches) > 2 or any(end < start for start, end in stretches):
        raise ValueError
    return stretches


def _refusal(name: str, value: Any) -> InputError:
    return InputError(f"{name} takes {_wanted(name, find(name))}, not {quoted(value)}.")


def _wanted(name: str, parameter: param.Parameter) -> str:
    if name == "brush":
        return "one or two stretches, each a start and an end in seconds"
    if isinstance(parameter, param.Selector):
        how_many = "any" if isinstance(parameter, param.ListSelector) else "one"
        return f"{how_many} of {', '.join(map(_word, parameter.get_range().values()))}"
    if isinstance(parameter, param.Number):
        return expectation(parameter).removeprefix("Enter ").removesuffix(".")
    kinds = {
        param.Boolean: "true or false",
        param.Dict: "a JSON object of factors above 0",
        param.List: "a JSON list of names",
    }
    return next((words for kind, words in kinds.items() if isinstance(parameter, kind)), "text")
