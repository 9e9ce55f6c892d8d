"""What a reader asks when a file leaves something open, and the answers it takes."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.errors import InputError
from engine.record import limits
from engine.record.units import millivolts_per, seconds_per

Preview = tuple[tuple[str, ...], ...]

UNITS = ("mV", "uV", "V")
INTERVAL_UNITS = ("ms", "s")
TIME_UNITS = ("s", "ms", "us", "ns", "min")
KINDS = ("signal", "intervals")
DECIMALS = ("point", "comma")
NO_COLUMN = "none"


@dataclass(frozen=True)
class Answers:
    """The keywords of `read`, which documents them."""

    fs: float | None = None
    unit: str | None = None
    channel: str | int | None = None
    kind: str | None = None
    time_column: str | int | None = None
    time_unit: str | None = None
    decimal: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.fs is not None:
            limits.require_rate(self.fs)
        if self.unit is not None and not (millivolts_per(self.unit) or seconds_per(self.unit)):
            raise InputError(f"the unit must be one of {', '.join(UNITS + INTERVAL_UNITS)}")
        for name, choices in (("kind", KINDS), ("time_unit", TIME_UNITS), ("decimal", DECIMALS)):
            if getattr(self, name) not in (None, *choices):
                raise InputError(f"{name} must be one of {', '.join(choices)}")


NO_ANSWERS = Answers()


@dataclass(frozen=True)
class Question:
    """`option` is the keyword of `read` that answers it. With no `choices`, it takes a number."""

    option: str
    text: str
    choices: tuple[str, ...] = ()
    preview: Preview = ()

    @property
    def hint(self) -> str:
        """The question, with the command line's way to answer it."""
        shown = "|".join(self.choices[:8]) + ("|..." if self.choices[8:] else "")
        return f"{self.text} Give --{self.option.replace('_', '-')} {shown or 'HZ'}."


class AmbiguousInput(InputError):
    """A file that cannot be read until `question` is answered."""

    def __init__(self, question: Question, file: str = "") -> None:
        super().__init__(question, file)
        self.question, self.file = question, file

    def __str__(self) -> str:
        return f"{self.file}: {self.question.hint}" if self.file else self.question.hint


def ask(
    option: str, text: str, choices: Sequence[str] = (), preview: Preview = ()
) -> AmbiguousInput:
    return AmbiguousInput(Question(option, text, tuple(choices), preview))
