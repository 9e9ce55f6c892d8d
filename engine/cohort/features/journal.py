"""The rows of a run so far, on disk, from which the table is written in one step.

The journal has the table's own format, with rows in the order in which they were finished. A
row is read by the last header above it, since an older Heartloop wrote fewer columns.
"""

import csv
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from engine.cohort.features.settings import FeatureSettings
from engine.cohort.features.table import FORMAT, HEADER, require_format
from engine.cohort.features.tasks import Outcome, Task, checksum
from engine.errors import InputError
from engine.io.csv_cells import csv_text, safe_cell

_HEADER_LINE = csv_text([HEADER]).encode()
_FIRST_COLUMNS = b"record,patient,label,"
_AFRESH = "Choose another name, or start afresh with --overwrite."

Header = tuple[str, ...]


def journal_path(table: Path) -> Path:
    return table.with_name(f"{table.name}.journal")


class Journal:
    """Only each row's place is held in memory."""

    def __init__(self, table: Path, file: BinaryIO, settings: FeatureSettings) -> None:
        self._table, self._file, self._settings = table, file, settings
        self._places: dict[str, tuple[BinaryIO, int, Header]] = {}
        self._taken_in: set[BinaryIO] = set()

    def take_in(self, file: BinaryIO, path: Path) -> tuple[int, Header]:
        """Note the whole rows of an earlier run. Returns where they end, and their last header."""
        self._taken_in.add(file)
        file.seek(0)
        first = file.readline(100_000)
        if _HEADER_LINE.startswith(first) and first != _HEADER_LINE:
            return 0, ()
        place, header = len(first), tuple(_cells(first))
        try:
            for line in file if first.startswith(_FIRST_COLUMNS) else ():
                if not line.endswith(b"\n"):
                    break
                cells = _cells(line)
                if cells and cells[-1].startswith(FORMAT[:-1]):
                    require_format(cells[-1])
                if len(cells) == len(header) and cells[-1] == FORMAT:
                    self._require_same(cells[-2])
                    self._places[cells[0]] = file, place, header
                elif _is_ours(header) and _is_ours(tuple(cells)):
                    header = tuple(cells)
                place += len(line)
            if not _is_ours(header):
                raise InputError("it exists, and is not a feature table as Heartloop left it")
        except InputError as error:
            raise InputError(f"{path}: {error}. {_AFRESH}") from None
        return place, header

    def holds(self, task: Task) -> bool:
        """Whether the record has a row, made from the files as they are now."""
        if (key := safe_cell(task.name)) not in self._places:
            return False
        try:
            if self._row(key)["checksum"] == checksum(task):
                return True
        except (InputError, OSError):
            pass
        del self._places[key]
        return False

    def lacks_columns(self, task: Task) -> bool:
        """Whether a row that it `holds` was written when there were fewer features."""
        return len(self._places[safe_cell(task.name)][2]) < len(HEADER)

    def add(self, outcome: Outcome) -> None:
        """A row that lacked columns gets those, and keeps the values that it had."""
        task, found, key = outcome.task, outcome.found, safe_cell(outcome.task.name)
        assert found is not None
        row = {
            **found.features,
            "source": found.source,
            "checksum": outcome.checksum,
            "settings": self._settings.text,
            "format": FORMAT,
            **(self._row(key) if key in self._places else {}),
        }
        self._places[key] = self._file, self._file.seek(0, os.SEEK_END), HEADER
        self._file.write(_line(task, row))
        self._file.flush()

    def write_table(self, tasks: Iterable[Task]) -> int:
        """Put the rows in the order of `tasks`, whose labels they take. Returns their number."""
        draft, rows = self._table.with_name(f".{self._table.name}.draft"), 0
        try:
            with draft.open("wb") as file:
                file.write(_HEADER_LINE)
                for task in tasks:
                    if (key := safe_cell(task.name)) in self._places:
                        file.write(_line(task, self._row(key)))
                        rows += 1
                file.flush()
                os.fsync(file.fileno())
            for earlier in self._taken_in - {self._file}:
                earlier.close()  # Windows cannot replace an open file.
            draft.replace(self._table)
        finally:
            draft.unlink(missing_ok=True)
        self._file.truncate(0)
        return rows

    def _row(self, key: str) -> dict[str, str]:
        file, place, header = self._places[key]
        file.seek(place)
        return dict(zip(header, _cells(file.readline()), strict=True))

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
            end, header = (0, ()) if overwrite else journal.take_in(file, path)
            file.truncate(end)  # A killed run may have left half a row.
            file.write(b"" if header == HEADER else _HEADER_LINE)
            file.flush()
            yield journal
        finally:
            if file.seek(0, os.SEEK_END) <= len(_HEADER_LINE):
                stack.close()
                path.unlink(missing_ok=True)


def _is_ours(header: Header) -> bool:
    """It may lack the columns that were added later."""
    ends_agree = header[:4] == HEADER[:4] and header[-4:] == HEADER[-4:]
    return ends_agree and len(header) == len(set(header) & set(HEADER))


def _line(task: Task, row: Mapping[str, object]) -> bytes:
    named = {"record": task.name, "patient": task.patient, "label": task.label}
    cells = {**row, **named, **task.traits._asdict()}
    return csv_text([[cells.get(name) for name in HEADER]]).encode()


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
