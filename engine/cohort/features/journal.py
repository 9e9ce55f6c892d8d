"""The rows of a run so far, on disk, from which the table is written in one step.

The journal has the table's own format, with rows in the order in which they were finished.
"""

import csv
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from engine.cohort.features.names import FEATURE_NAMES
from engine.cohort.features.settings import FeatureSettings
from engine.cohort.features.table import FORMAT, HEADER, require_format
from engine.cohort.features.tasks import Outcome, Task, checksum
from engine.errors import InputError
from engine.io.csv_cells import csv_text, safe_cell

_HEADER_LINE = csv_text([HEADER]).encode()
_AFRESH = "Choose another name, or start afresh with --overwrite."


def journal_path(table: Path) -> Path:
    return table.with_name(f"{table.name}.journal")


class Journal:
    """Only each row's place is held in memory."""

    def __init__(self, table: Path, file: BinaryIO, settings: FeatureSettings) -> None:
        self._table, self._file, self._settings = table, file, settings
        self._places: dict[str, tuple[BinaryIO, int]] = {}
        self._taken_in: set[BinaryIO] = set()

    def take_in(self, file: BinaryIO, path: Path) -> int:
        """Note the whole rows of an earlier run, and return where the last of them ends."""
        self._taken_in.add(file)
        file.seek(0)
        first = file.readline(100_000)
        if _HEADER_LINE.startswith(first) and first != _HEADER_LINE:
            return 0
        place = len(first)
        try:
            for line in file if first.startswith(b"record,patient,label,") else ():
                if not line.endswith(b"\n"):
                    break
                cells = _cells(line)
                if cells and cells[-1].startswith(FORMAT[:-1]):
                    require_format(cells[-1])
                if len(cells) == len(HEADER) and cells[-1] == FORMAT:
                    self._require_same(cells[-2])
                    self._places[cells[0]] = file, place
                place += len(line)
            if first != _HEADER_LINE:
                raise InputError("it exists, and is not a feature table as Heartloop left it")
        except InputError as error:
            raise InputError(f"{path}: {error}. {_AFRESH}") from None
        return place

    def holds(self, task: Task) -> bool:
        """Whether the record has a row, made from the files as they are now."""
        if (key := safe_cell(task.name)) not in self._places:
            return False
        try:
            if self._row(key)[-3] == checksum(task.path):
                return True
        except (InputError, OSError):
            pass
        del self._places[key]
        return False

    def add(self, outcome: Outcome) -> None:
        task, found = outcome.task, outcome.found
        assert found is not None
        values = (found.features[name] for name in FEATURE_NAMES)
        ending = (found.source, outcome.checksum, self._settings.text, FORMAT)
        self._places[safe_cell(task.name)] = self._file, self._file.seek(0, os.SEEK_END)
        row = (task.name, task.patient, task.label, *values, *ending)
        self._file.write(csv_text([row]).encode())
        self._file.flush()

    def write_table(self, tasks: Iterable[Task]) -> None:
        """Put the rows in the order of `tasks`, whose patients and labels they take."""
        draft = self._table.with_name(f".{self._table.name}.draft")
        try:
            with draft.open("wb") as file:
                file.write(_HEADER_LINE)
                for task in tasks:
                    if (key := safe_cell(task.name)) in self._places:
                        row = (task.name, task.patient, task.label, *self._row(key)[3:])
                        file.write(csv_text([row]).encode())
                file.flush()
                os.fsync(file.fileno())
            for earlier in self._taken_in - {self._file}:
                earlier.close()  # Windows cannot replace an open file.
            draft.replace(self._table)
        finally:
            draft.unlink(missing_ok=True)
        self._file.truncate(0)

    def _row(self, key: str) -> list[str]:
        file, place = self._places[key]
        file.seek(place)
        return _cells(file.readline())

    def _require_same(self, stated: str) -> None:
        if stated != self._settings.text:
            differences = FeatureSettings.from_text(stated).differences(self._settings)
            raise InputError(f"it was begun with other settings ({differences})")


@contextmanager
def open_journal(table: Path, settings: FeatureSettings, *, overwrite: bool) -> Iterator[Journal]:
    """The journal of `table`, with the rows of any earlier run. It is removed if left empty."""
    path = journal_path(table)
    with ExitStack() as stack:
        file = stack.enter_context(path.open("a+b"))
        _lock(file, table)
        try:
            journal = Journal(table, file, settings)
            if table.exists() and not overwrite:
                journal.take_in(stack.enter_context(table.open("rb")), table)
            end = 0 if overwrite else journal.take_in(file, path)
            file.truncate(end)  # A killed run may have left half a row.
            file.write(b"" if end else _HEADER_LINE)
            file.flush()
            yield journal
        finally:
            if file.seek(0, os.SEEK_END) <= len(_HEADER_LINE):
                stack.close()
                path.unlink(missing_ok=True)


def _cells(line: bytes) -> list[str]:
    try:
        return next(csv.reader([line.decode(errors="replace")]))
    except csv.Error:
        return []


def _lock(file: BinaryIO, table: Path) -> None:
    """The system drops the lock with the process, so a killed run leaves none behind."""
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"{table} is being written by another run") from None
    except OSError:
        pass  # Some network file systems have no locks.
