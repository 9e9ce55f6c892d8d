"""What is said once of each setting and each measure, on its field of `RQASettings` or `RQA`.

The checks, controls, flags, tables and copied code all follow from these.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, Literal, TypeVar

from engine.errors import InputError
from engine.phase.embedding import require_whole

T = TypeVar("T")
Summary = Literal["loop features", "tachogram features", "pinned rows", "rhythm"]
"""The tables that have no room for every measure."""


@dataclass(frozen=True)
class Measure:
    """A measure's usual label, its meaning in a sentence, and the summaries that leave it out."""

    label: str
    meaning: str
    not_in: tuple[Summary, ...] = ()


@dataclass(frozen=True)
class Setting:
    """A setting's label and meaning in a sentence, and its group among the controls and flags."""

    label: str
    meaning: str
    group: Literal["states", "neighbourhood", "distances and lines"]
    unset: str = field(default="", kw_only=True)
    """What None stands for, if it is more than "not given"."""
    only_with: str = field(default="", kw_only=True)
    """It has no effect until this rule is chosen, or this setting leaves its default."""
    phrase: str = field(default="", kw_only=True)
    """How a methods section says it, where it is not at its default."""
    in_presets: bool = field(default=True, kw_only=True)
    in_app: bool = field(default=True, kw_only=True)

    def checked(self, name: str, value: Any) -> Any:
        """The value as it is kept. Raises `InputError` if it is unfit."""
        raise NotImplementedError


@dataclass(frozen=True)
class WholeSetting(Setting):
    least: int
    most_in_app: int

    def checked(self, name: str, value: Any) -> int:
        require_whole(name, value, self.least)
        # NumPy's narrow integers overflow, and each would compile the kernels anew.
        return int(value)


@dataclass(frozen=True)
class ChoiceSetting(Setting):
    choices: Mapping[str, str]
    """Each value, and its label."""
    aliases: Mapping[str, str] = field(default_factory=dict)

    def checked(self, name: str, value: Any) -> str:
        chosen = self.aliases.get(value, value) if isinstance(value, str) else value
        if chosen not in tuple(self.choices):
            raise InputError(f"{name} must be one of {', '.join(self.choices)}, not {value!r}")
        return str(chosen)


@dataclass(frozen=True, kw_only=True)
class RuleSetting(Setting):
    """A neighbourhood rule, of which one is given at a time."""

    title: str
    """Its name in the menu of rules."""
    wanted: str
    """What its values must be, in words."""
    suggested: float
    slider: tuple[float, float]
    step: float | None = None
    takes_zero: bool = False
    most: float | None = None
    most_in_app: float | None = None
    counts_from_one: bool = False
    """Whether a value of 1 or more is a count, and so must be whole."""

    def checked(self, name: str, value: Any) -> float:
        number = float(value) if isinstance(value, (float, Real)) else math.nan
        if not (
            math.isfinite(number)
            and (number >= 0 if self.takes_zero else number > 0)
            and (self.most is None or number <= self.most)
            and (not self.counts_from_one or number < 1 or number.is_integer())
        ):
            raise InputError(f"{name} must be {self.wanted}, not {value!r}")
        return value if isinstance(value, int) else number


def declared(owner: Any, kind: type[T]) -> dict[str, T]:
    """The declarations of one kind that annotate a dataclass's fields, in the fields' order."""
    return {
        each.name: note
        for each in fields(owner)
        for note in getattr(each.type, "__metadata__", ())
        if isinstance(note, kind)
    }
