"""A record on offer: its name in links, how to open it, and how a command would."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode

from engine.datasets.databases.description import Description
from engine.errors import InputError
from engine.record.questions import AmbiguousInput, Answers, Question
from engine.record.record import Record
from engine.steps import Steps, finish

_PORTABLE = ("sample:", "preset:", "case:", "file:", "course:", "physionet:")


@dataclass(frozen=True)
class Entry:
    """`key` is `<origin>:<name>`, and then `?fs=360&unit=mV` if the reader's questions got answers.

    `path` is the file on this machine, if there is one. `source` is what a command or `read` takes
    to open the same record, and is empty for one that exists only in memory. `known` is what its
    database says of it.
    """

    key: str
    title: str
    group: str
    reader: Callable[[Answers], Steps[Record]] = field(repr=False)
    description: str = ""
    path: Path | None = None
    source: str = ""
    duration_s: float | None = None
    known: Description | None = None
    answers: Mapping[str, Any] = field(default_factory=dict)
    unanswered: "Entry | None" = field(default=None, repr=False)

    @classmethod
    def holding(cls, record: Record, key: str, group: str) -> "Entry":
        """The entry of a record that exists only in memory."""

        def reader(_: Answers) -> Steps[Record]:
            yield 0.0
            return record

        return cls(key, record.name, group, reader, duration_s=record.duration_s)

    @property
    def original(self) -> "Entry":
        """The same file before any question was answered."""
        return self.unanswered or self

    @property
    def portable(self) -> bool:
        """Whether the key opens this record for another visitor too."""
        return self.key.startswith(_PORTABLE)

    @property
    def arguments(self) -> list[str]:
        """The words that name this record on the command line."""
        flags = [(f"--{name.replace('_', '-')}", _word(v)) for name, v in self.answers.items()]
        return [self.source, *(word for flag in flags for word in flag)]

    def matches(self, words: Sequence[str]) -> bool:
        """Whether a search for these words finds it. One for male does not find female."""
        text = f"{self.title} {self.group} {self.description}".casefold()
        return all(
            word in (text.replace("female", "") if word == "male" else text)
            for word in map(str.casefold, words)
        )

    def open(self) -> Record:
        return finish(self.open_steps())

    def open_steps(self) -> Steps[Record]:
        try:
            return (yield from self.reader(Answers(**self.answers)))
        except AmbiguousInput as error:
            raise Unanswered(self, error.question) from error
        except InputError as error:
            if self.path is None:
                raise
            # Where a server keeps a file means nothing to a visitor.
            raise InputError(str(error).replace(f"{self.path.parent}{os.sep}", "")) from error

    def answered(self, answers: Mapping[str, Any]) -> "Entry":
        """The same file, read with these keywords of `read` as well as the earlier ones."""
        merged = {**self.answers, **{name: _checked(name, v) for name, v in answers.items()}}
        words = {name: _word(value) for name, value in sorted(merged.items())}
        said = (f"{word} Hz" if name == "fs" else word for name, word in words.items())
        first = self.original
        return replace(
            first,
            key=f"{first.key}?{urlencode(words)}",
            title=f"{first.title} ({', '.join(said)})",
            answers=merged,
            unanswered=first,
        )


class Unanswered(AmbiguousInput):
    """A reader's question, with the entry that it is about."""

    def __init__(self, entry: Entry, question: Question) -> None:
        super().__init__(question, entry.original.title)
        self.entry = entry

    def __str__(self) -> str:
        return f"{self.file}: {self.question.text} Open it in the Records tab to answer."


def split_key(key: str) -> tuple[str, dict[str, str]]:
    """A key without its answers, and the answers."""
    base, mark, query = key.rpartition("?")
    answers = dict(parse_qsl(query)) if mark else {}
    return (base, answers) if answers else (key, {})


def _word(value: object) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _checked(name: str, value: Any) -> float | str:
    # Answers arrive in links too, so none may choose which file is read.
    if name not in {each.name for each in fields(Answers)}:
        raise InputError(f"{name!r} is not something that a reader asks.")
    if name != "fs":
        return str(value)
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"The sampling rate must be a number, not {value!r}.") from None
