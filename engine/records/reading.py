"""Choose the reader for a file."""

from os import PathLike
from pathlib import Path

from engine.errors import InputError
from engine.records.questions import Answers
from engine.records.record import Record
from engine.records.wfdb_record import read_wfdb


def read(path: str | PathLike[str], *, fs: float | None = None) -> Record:
    """Open a record."""
    try:
        return read_wfdb(Path(str(path).removesuffix(".hea") + ".hea"), Answers(fs))
    except (InputError, OSError) as error:
        raise InputError(f"{path}: {error}") from error
