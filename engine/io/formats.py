"""The table of formats: how each is recognised, what reads it, and which files belong to it."""

import re
from collections.abc import Callable, Generator
from dataclasses import dataclass
from pathlib import Path, PurePath
from pkgutil import resolve_name
from typing import TypeVar

from engine.errors import InputError
from engine.record import limits
from engine.record.questions import Answers
from engine.record.record import Record
from engine.steps import Steps

P = TypeVar("P", bound=PurePath)

_HEAD_BYTES = 256
_ZIP = rb"PK(\x03\x04|\x05\x06)"


@dataclass(frozen=True)
class Format:
    """A kind of file. Functions are named as `module:function` in `engine.io`, and load when used.

    `reader(path, answers)` returns a `Record`, or the steps to one. With no reader, the format is
    only recognised, and `title` goes on to say what to do instead. `signature` is a pattern for
    the file's first bytes. If `only_as` lists suffixes, it counts only under those.
    `companions(file, load)` names the files beside this one that belong to its record, where
    `load(file)` gives a file's bytes. A `windowed` reader never holds the whole signal.
    """

    name: str
    title: str
    reader: str = ""
    suffixes: tuple[str, ...] = ()
    signature: bytes = b""
    only_as: tuple[str, ...] = ()
    companions: str = ""
    windowed: bool = False

    def announced_by(self, head: bytes, path: PurePath) -> bool:
        allowed = not self.only_as or path.suffix.lower() in self.only_as
        return bool(allowed and self.signature and re.match(self.signature, head, re.DOTALL))

    def read_steps(self, path: Path, answers: Answers) -> Steps[Record]:
        read = resolve_name(f"engine.io.{self.reader}")(path, answers)
        record: Record = (yield from read) if isinstance(read, Generator) else read
        return record

    def files_beside(self, file: P, load: Callable[[P], bytes]) -> list[P]:
        """The companions of `file`, in a folder or in a zip. Some of them may not exist."""
        names = resolve_name(f"engine.io.{self.companions}")(file, load) if self.companions else ()
        return [file.with_name(name) for name in dict.fromkeys(names) if name != file.name]


def _unread(what: str, signature: bytes) -> Format:
    return Format("", what, signature=signature)


# The first signature that matches decides.
_TABLE = (
    Format(
        "wfdb",
        "WFDB",
        "wfdb.reader:read_wfdb",
        (".hea",),
        companions="wfdb.companions:wfdb_companions",
        windowed=True,
    ),
    Format("dicom", "DICOM", "dicom:read_dicom", (".dcm", ".dicom"), rb".{128}DICM"),
    Format("npz", "NumPy", "matrices:read_npz", (".npz",), _ZIP, only_as=(".npz",)),
    _unread("an OpenDocument file; save it as .xlsx or .csv", _ZIP + rb".{0,240}opendocument"),
    Format(
        "xlsx",
        "Excel",
        "tabular.text.reader:read_workbook",
        (".xlsx", ".xlsm"),
        _ZIP,
        only_as=(".xlsx", ".xlsm", ".xls", ".xlsb"),
    ),
    # `engine.reading` opens a zip itself, since what it holds may be in any format.
    Format("zip", "zip", suffixes=(".zip",), signature=_ZIP),
    Format(
        "edf",
        "EDF",
        "edf.reader:read_edf",
        (".edf", ".bdf", ".rec"),
        rb"0 {7}(?!.{0,247}[\r\n])|\xffBIOSEMI",
        windowed=True,
    ),
    Format("mat", "MAT", "matrices:read_mat", (".mat",), rb"MATLAB [57]"),
    Format("npy", "NumPy", "matrices:read_npy", (".npy",), rb"\x93NUMPY", windowed=True),
    Format(
        "text",
        "CSV and text",
        "tabular.text.reader:read_text",
        (".csv", ".tsv", ".txt", ".tab", ".asc", ".rr", ".ibi"),
    ),
    _unread(
        "an old or password-protected Excel file; save it as .xlsx or .csv", rb"\xd0\xcf\x11\xe0"
    ),
    _unread("an ISHNE Holter file; export it as EDF or CSV", rb"ISHNE1\.0"),
    _unread("an HDF5 file; export the samples as CSV", rb"\x89HDF"),
    _unread("a PDF, which holds a picture of the signal; export the samples as CSV", rb"%PDF"),
    _unread("a picture; export the samples as CSV", rb"\x89PNG|\xff\xd8\xff"),
    _unread("compressed with gzip; unpack it first", rb"\x1f\x8b\x08"),
)
FORMATS = {each.name: each for each in _TABLE if each.name}
_BY_SUFFIX = {suffix: each.name for each in _TABLE for suffix in each.suffixes}


def format_by_name(path: PurePath) -> str | None:
    return _BY_SUFFIX.get(path.suffix.lower())


def format_by_content(path: Path) -> str | None:
    """The format that a file's first bytes announce, whatever it is called."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise InputError("the file is empty")
    found = next((each for each in _TABLE if each.announced_by(head, path)), None)
    if found and not found.name:
        raise InputError(f"it is {found.title}")
    return found.name if found else None


def header_bytes(path: Path) -> bytes:
    """The `load` of `files_beside`, for a folder."""
    limits.require_at_most(path.stat().st_size, limits.MAX_HEADER_BYTES, "bytes in its header")
    return path.read_bytes()
