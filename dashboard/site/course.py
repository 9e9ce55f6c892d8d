"""A lecturer's own records and lessons, packed into the site."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from dashboard.session.entry import Entry
from dashboard.session.library import file_entries
from dashboard.site.errors import BuildError
from dashboard.site.packs import Packs
from dashboard.site.runtime import say
from engine.errors import InputError
from engine.io.catalog import catalog, record_files
from engine.record.questions import AmbiguousInput

_KEYS_TOLD = 12


def pack_records(paths: Sequence[Path], folder: Path) -> tuple[Packs, dict[str, Any]]:
    """Each record in packs of its own, and by its name what the app must know to offer it."""
    packs, homes, records = Packs(folder), dict[Path, str](), dict[str, Any]()
    for entry in file_entries(catalog(paths), "course", ""):
        if entry.path is None or not _opens(entry, paths):
            continue
        first, *others = record_files(entry.path)
        if first not in homes:  # The records in a zip share it.
            home = homes[first] = f"records/{len(homes)}"
            files = (first, *others)
            packs.add(
                "record", ((f"heartloop/course/{home}/{f.name}", f.read_bytes()) for f in files)
            )
        records[entry.title] = {
            "home": homes[first],
            "path": entry.path.relative_to(first.parent).as_posix(),
            "description": entry.description,
            "duration_s": entry.duration_s,
            "known": entry.known,
        }
    for path in paths:
        if path.is_dir() and not _holds_any([path], homes):
            raise BuildError(f"{path} holds no record that Heartloop can read")
    if records:
        keys = [f"course:{name}" for name in records]
        listed = ", ".join(keys[:_KEYS_TOLD]) + ", …" * (len(keys) > _KEYS_TOLD)
        say(f"Records, by their names in links: {listed}")
        say("Their files are published as they are, with any personal details that they hold.")
    return packs, records


def course_contents(
    records: dict[str, Any], lessons: Sequence[Path], cases: Sequence[str] = ()
) -> dict[str, bytes]:
    """The lessons, and the list of contents that inside/start.py reads."""
    # Numbered folders let two lessons have one file name.
    files = {
        f"lessons/{number}/{file.name}": file.read_bytes()
        for number, file in enumerate(_lesson_files(lessons))
    }
    contents = json.dumps({"records": records, "lessons": list(files), "cases": cases})
    return files | {"contents.json": contents.encode()}


def _lesson_files(paths: Sequence[Path]) -> Iterator[Path]:
    if not paths:
        return
    from dashboard.lessons.files import SUFFIX, read_lesson  # It loads all of the app's settings.

    for path in paths:
        if not path.exists():
            raise BuildError(f"{path}: no such lesson file or folder")
        files = sorted(path.glob(f"[!.]*{SUFFIX}")) if path.is_dir() else [path]
        if not files:
            raise BuildError(f"{path} holds no lesson (a {SUFFIX} file)")
        for file in files:
            read_lesson(file)  # A fault stops the build, and not the class.
            yield file


def _opens(entry: Entry, paths: Sequence[Path]) -> bool:
    """What does not open here would not open for the class. In a folder it is passed over."""
    try:
        with suppress(AmbiguousInput):  # The app will ask the visitor.
            entry.open()
    except InputError as error:
        if not _holds_any([path for path in paths if path.is_dir()], [Path(entry.source)]):
            raise
        say(f"Left out: {error}")
        return False
    return True


def _holds_any(folders: Iterable[Path], files: Iterable[Path]) -> bool:
    roots = {os.path.abspath(folder) for folder in folders}
    return any(str(parent) in roots for file in files for parent in file.parents)
