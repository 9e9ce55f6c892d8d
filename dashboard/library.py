"""The records that a user can open, each under a key that links and session files can name."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

from engine.errors import InputError
from engine.records.reading import read
from engine.records.record import Record
from engine.records.samples import SAMPLES, load_sample

DEFAULT_KEY = "sample:mitdb208"


@dataclass(frozen=True)
class Entry:
    """`key` is `<origin>:<name>`. `path` is the file that a command would take, if there is one."""

    key: str
    title: str
    group: str
    open: Callable[[], Record]
    description: str = ""
    path: Path | None = None


@dataclass(frozen=True)
class Library:
    """What is on offer to every user: the samples, the served folders, a site's own records.

    `bundled` maps a record's name to a function that fetches it and gives the path to read.
    `lessons` are lesson files beyond our own.
    """

    paths: Sequence[Path] = ()
    bundled: Mapping[str, Callable[[], Path]] = field(default_factory=dict)
    lessons: Sequence[Path] = ()

    @cached_property
    def entries(self) -> dict[str, Entry]:
        found = [*self._served(), *self._bundled(), *_samples()]
        return {entry.key: entry for entry in found}

    def find(self, key: str) -> Entry:
        """Only listed records open, so no key can name a file outside the served folders."""
        if key not in self.entries:
            raise InputError(f"There is no record {key!r} here.")
        return self.entries[key]

    def _served(self) -> list[Entry]:
        entries = []
        for root in self.paths:
            for path in sorted(root.rglob("*.hea")) if root.is_dir() else [root]:
                name = path.relative_to(root.parent).with_suffix("").as_posix()
                entries.append(
                    Entry(f"file:{name}", name, "Folders", partial(read, path), "", path)
                )
        return entries

    def _bundled(self) -> list[Entry]:
        return [
            Entry(f"course:{name}", name, "This site", partial(_fetch_and_read, fetch))
            for name, fetch in self.bundled.items()
        ]


def _fetch_and_read(fetch: Callable[[], Path]) -> Record:
    return read(fetch())


def _samples() -> list[Entry]:
    return [
        Entry(f"sample:{key}", about.title, "Samples", partial(load_sample, key), about.description)
        for key, about in SAMPLES.items()
    ]
