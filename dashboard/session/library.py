"""The records that a user can open, each under a key that links and session files can name."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from pathlib import Path

from dashboard.session.entry import Entry
from engine.datasets.cases import CASES, case_steps
from engine.datasets.databases.label_files import LabelFiles
from engine.datasets.samples import DEFAULT_SAMPLE, SAMPLES
from engine.errors import InputError
from engine.io.catalog import Listing, catalog
from engine.io.twins import slower_twin
from engine.reading import read_steps
from engine.record.questions import Answers
from engine.record.record import Record
from engine.simulator.presets import PRESETS
from engine.steps import Steps

DEFAULT_KEY = f"sample:{DEFAULT_SAMPLE}"
OPENING_START_S = 271.0
"""Where a visit starts in the default sample: a clean run of trigeminy."""
# A database and a record. No part starts with a dot, so none climbs out of the cache.
_PHYSIONET_KEY = re.compile(r"physionet:\w[\w.+-]*(/\w[\w.+-]*)+", re.ASCII)


@dataclass(frozen=True)
class Library:
    """What is on offer to every user: the samples, the served folders, a site's own records.

    `bundled` are the records published with a static site, and `lessons` lesson files beyond ours.
    `case_readers` open the cases that the site holds.
    """

    paths: Sequence[Path] = ()
    bundled: Sequence[Entry] = ()
    lessons: Sequence[Path] = ()
    case_readers: Mapping[str, Callable[[Answers], Steps[Record]]] = field(default_factory=dict)

    @cached_property
    def served(self) -> Sequence[Entry]:
        return _served(tuple(self.paths)) if self.paths else ()

    @cached_property
    def cases(self) -> Sequence[Entry]:
        return [
            Entry(
                f"case:{key}",
                case.title,
                "Cases",
                self.case_readers.get(key) or partial(self._read_case, key),
                case.sentence,
                source=f"case:{key}",
                duration_s=case.duration_s,
            )
            for key, case in CASES.items()
        ]

    @cached_property
    def built_in(self) -> Sequence[Entry]:
        """What every copy of the app offers: the samples, the simulator's presets and the cases."""
        samples = [
            _named(f"sample:{key}", about.title, "Samples", about.description)
            for key, about in SAMPLES.items()
        ]
        about = "Twelve leads and XYZ from a model fitted to a patient's ECG."
        presets = [
            _named(f"preset:{key}", f"Simulated: {title.lower()}", "Simulated", about)
            for key, title in PRESETS.items()
        ]
        return [*samples, *presets, *self.cases]

    @cached_property
    def entries(self) -> dict[str, Entry]:
        return {entry.key: entry for entry in (*self.served, *self.bundled, *self.built_in)}

    @cached_property
    def opening(self) -> tuple[Entry, Record]:
        """What a visit starts on: the first served record if it can be read, or else a sample."""
        if self.served:
            with suppress(InputError, OSError):
                return self.served[0], self.served[0].open()
        return self.entries[DEFAULT_KEY], self.entries[DEFAULT_KEY].open()

    def case_or_kin_steps(self, key: str) -> Steps[tuple[Entry, Record, str]]:
        """A case, or where it cannot be had its kin, with a sentence that says so."""
        entry, case = self.entries[f"case:{key}"], CASES[key]
        try:
            return entry, (yield from entry.open_steps()), ""
        except InputError:
            if not case.kin:
                raise
        kin = self.find(case.kin)
        remark = f"The real case, {case.title}, cannot be had here. “{kin.title}” stands in."
        return kin, (yield from kin.open_steps()), remark

    def _read_case(self, key: str, _: Answers) -> Steps[Record]:
        kin = self.entries.get(CASES[key].kin)  # The app's menus know a record by its title.
        name = f"The record “{kin.title}”" if kin else ""
        return case_steps(key, read_steps, self.paths, kin_name=name)

    def find(self, key: str) -> Entry:
        """Only listed files open, so no key can name one outside the served folders."""
        if key in self.entries:
            return self.entries[key]
        if _PHYSIONET_KEY.fullmatch(key):
            return _named(key, f"PhysioNet {key.partition(':')[2]}", "PhysioNet")
        if key.endswith("_lr") and (slower := self._unlisted_twin(key)):
            return slower
        raise InputError(f"There is no record {key!r} here.")

    def _unlisted_twin(self, key: str) -> Entry | None:
        """A link may name a served PTB-XL record at 100 Hz, which the list has only at 500 Hz."""
        listed = self.entries.get(f"{key[:-3]}_hr".replace("/records100/", "/records500/"))
        path = slower_twin(listed.path) if listed and listed.path else None
        if path and any(path.is_relative_to(os.path.abspath(root)) for root in self.paths):
            return file_entry(path, key.removeprefix("file:"), "file", "Served")
        return None


def file_entries(listings: Iterable[Listing], origin: str, group: str) -> list[Entry]:
    """An entry for each listed file. A name that is taken gets a number."""
    entries: dict[str, Entry] = {}
    label_files = LabelFiles()
    for listing in listings:
        name, number = listing.name, 1
        while name in entries:
            number += 1
            name = f"{listing.name} ({number})"
        entry = file_entry(listing.path, name, origin, group)
        known = label_files.describe(listing)
        about = listing.problem or known.text
        entries[name] = replace(
            entry, description=about, duration_s=listing.duration_s, known=known
        )
    return list(entries.values())


def file_entry(path: Path, name: str, origin: str, group: str) -> Entry:
    reader = partial(read_steps, path)
    return Entry(f"{origin}:{name}", name, group, reader, path=path, source=str(path))


@cache
def _served(paths: tuple[Path, ...]) -> Sequence[Entry]:
    """Kept, because `panel serve` makes a library for each visitor."""
    return file_entries(catalog(paths), "file", "Served")


def _named(key: str, title: str, group: str, description: str = "") -> Entry:
    """An entry whose key `read` takes as it is."""
    return Entry(key, title, group, partial(read_steps, key), description, source=key)
