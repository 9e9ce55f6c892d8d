"""The unit of a batch run: one file to measure, wherever that happens."""

import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from engine.cohort.features.labels import Labels, identify
from engine.cohort.features.measuring import RecordFeatures, record_features
from engine.cohort.features.settings import FeatureSettings
from engine.datasets.databases.description import NO_TRAITS, Traits
from engine.datasets.databases.label_files import LabelFiles
from engine.errors import InputError
from engine.io.archives import enclosing_zip
from engine.io.catalog import Listing, each_listing, record_files
from engine.io.metadata import is_metadata
from engine.io.twins import slower_twins
from engine.reading import read_steps
from engine.record.edits_file import edits_beside
from engine.steps import finish

_NOT_FILES = ("sample:", "preset:", "physionet:")
_STRETCHES, _STRETCH_BYTES = 8, 8192


@dataclass(frozen=True, slots=True)
class Task:
    """`name` is unique in its table, and `path` is what `read` takes.

    `edits` is an edits file's path or text, or None.
    """

    name: str
    path: str
    patient: str
    label: str
    traits: Traits = NO_TRAITS
    edits: str | None = None


@dataclass(frozen=True)
class Outcome:
    """What was `found`, or else the `error`."""

    task: Task
    found: RecordFeatures | None = None
    checksum: str = ""
    error: str = ""


def list_tasks(
    paths: Iterable[str],
    labels: Labels | None,
    *,
    by_folder: bool,
    without: Iterable[Path],
) -> list[Task]:
    """Every record once, less the files in `without`, which may lie among them."""
    tasks: dict[str, Task] = {}
    label_files = LabelFiles()
    seen = {os.path.realpath(path) for path in without}
    for root in paths:
        keyed = root.startswith(_NOT_FILES)
        named = Listing(root, Path(root.partition(":")[2]), "")
        for listing in [named] if keyed else each_listing(root):
            path = root if keyed else str(listing.path)
            if (real := os.path.realpath(path)) in seen or _is_table(listing):
                continue
            seen.add(real)
            known = label_files.describe(listing)
            identity = identify(listing.path, known, by_folder=by_folder)
            identity = labels.apply(listing.path, identity) if labels else identity
            patient, label = map(one_line, identity)
            beside = None if keyed else edits_beside(path)
            name = _free_name(listing, tasks)
            tasks[name] = Task(
                name, path, patient, label, known.traits, str(beside) if beside else None
            )
    twins = slower_twins(Path(task.path) for task in tasks.values())
    return [task for task in tasks.values() if Path(task.path) not in twins]


def measure(task: Task, settings: FeatureSettings) -> Outcome:
    """Never raises: whatever one record does, the others go on."""
    try:
        record = finish(read_steps(task.path, settings.answers))
        return Outcome(task, record_features(record, settings, edits=task.edits), checksum(task))
    except (InputError, OSError) as error:
        return Outcome(task, error=str(error))
    except Exception as error:
        return Outcome(task, error=f"unexpected {type(error).__name__}: {error}")


def checksum(task: Task) -> str:
    """Tells a resumed run whether a record's files or edits have changed."""
    total, path = hashlib.sha256(), task.path
    if task.edits is not None:
        is_file = os.path.isfile(task.edits)
        total.update(Path(task.edits).read_bytes() if is_file else os.fsencode(task.edits))
    if path.startswith(_NOT_FILES) or (not os.path.exists(path) and enclosing_zip(Path(path))):
        total.update(os.fsencode(Path(path).name))
    for file in [] if path.startswith(_NOT_FILES) else record_files(Path(path)):
        if not file.is_file():
            continue
        size = file.stat().st_size
        total.update(str(size).encode())
        with file.open("rb") as opened:
            for index in range(_STRETCHES):
                opened.seek(max(size - _STRETCH_BYTES, 0) * index // (_STRETCHES - 1))
                total.update(opened.read(_STRETCH_BYTES))
    return f"x{total.hexdigest()[:16]}"  # The letter keeps a spreadsheet from seeing a number.


def one_line(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text).strip()


def _free_name(listing: Listing, taken: dict[str, Task]) -> str:
    """The listing's name, with more of its folders in front if another record has it."""
    name = one_line(listing.name)
    above = list(listing.path.parts[1 : -len(Path(listing.name).parts)])
    while name in taken:
        name = f"{one_line(above.pop())}/{name}" if above else f"{name}+"
    return name


def _is_table(listing: Listing) -> bool:
    """A table of labels or features that was named, as a shell's `*` does."""
    try:
        return listing.format == "text" and is_metadata(listing.path)
    except OSError:
        return False
