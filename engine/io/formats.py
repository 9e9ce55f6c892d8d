"""The table of formats: how each is recognised, what reads it, and which files belong to it."""

import re
from collections.abc import Callable, Generator
from dataclasses import dataclass
from pathlib import Path, PurePath
from pkgutil import resolve_name
from typing import TypeVar

from engine.errors import InputError
from engine.io.unread import UNREAD
from engine.record import limits
from engine.record.questions import Answers
from engine.record.record import Record
from engine.steps import Steps

P = TypeVar("P", bound=PurePath)

HEAD_BYTES = 8192
_ZIP = rb"PK(\x03\x04|\x05\x06)"
_GZIP = rb"\x1f\x8b\x08"
# Section 0 comes first, and its first entry says that it starts at byte 7.
_SCP = rb".{8}\0\0[^\0].\0\0.{8}\0\0[^\0].\0\0\x07\0\0\0"


@dataclass(frozen=True)
class Format:
    """A kind of file. Functions are named as `module:function` in `engine.io`, and load when used.

    `reader(path, answers)` returns a `Record`, or the steps to one. With no reader, the format is
    only recognised, and `title` goes on to say what to do instead. `signature` is a pattern for
    the file's first bytes. If `only_as` lists suffixes, it counts only under those.
    `companions(file, load)` names the files that belong to this one's record, beside it or above
    it (`../`), where `load(file)` gives a file's bytes. A `windowed` reader never holds the whole
    signal. `engine.reading` opens zip and gzip itself, since what they hold may be in any format.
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
        allowed = not self.only_as or path.name.lower().endswith(self.only_as)
        return bool(allowed and self.signature and re.match(self.signature, head, re.DOTALL))

    def read_steps(self, path: Path, answers: Answers) -> Steps[Record]:
        read = resolve_name(f"engine.io.{self.reader}")(path, answers)
        record: Record = (yield from read) if isinstance(read, Generator) else read
        return record

    def files_beside(self, file: P, load: Callable[[P], bytes]) -> list[P]:
        """The companions of `file`, in a folder or in a zip. Some of them may not exist."""
        names = resolve_name(f"engine.io.{self.companions}")(file, load) if self.companions else ()
        places = (name.split("/") for name in dict.fromkeys(names) if name != file.name)
        return [file.parents[len(parts) - 1] / parts[-1] for parts in places]


def _unread(what: str, signature: bytes, only_as: tuple[str, ...] = ()) -> Format:
    return Format("", what, signature=signature, only_as=only_as)


def _xml(root: str) -> bytes:
    """The signature of a document with this root. In UTF-16 each letter has a zero beside it."""
    letters = r"\0?".join(root).encode()
    return rb"[\xef\xbb\xbf\xff\xfe\s\0]*(?=<).*?(<|:|DOCTYPE )\0?" + letters + rb"\0?[\s>]"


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
    Format("zip", "zip", suffixes=(".zip",), signature=_ZIP),
    Format(
        "edf",
        "EDF",
        "edf.reader:read_edf",
        (".edf", ".bdf", ".rec"),
        rb"0 {7}(?!.{0,247}[\r\n])|\xffBIOSEMI",
        windowed=True,
    ),
    Format("mat73", "MAT 7.3", "laboratory.hdf5:read_hdf5", signature=rb"MATLAB 7\.3"),
    Format("mat", "MAT", "matrices:read_mat", (".mat",), rb"MATLAB [57]"),
    Format("npy", "NumPy", "matrices:read_npy", (".npy",), rb"\x93NUMPY", windowed=True),
    Format(
        "text",
        "CSV and text",
        "tabular.text.reader:read_text",
        (".csv", ".tsv", ".txt", ".tab", ".asc", ".rr", ".ibi", ".hrm"),
    ),
    Format(
        "bids",
        "BIDS physio",
        "laboratory.bids:read_bids",
        (".tsv.gz", "_physio.tsv"),
        _GZIP,
        only_as=(".tsv.gz",),
        companions="laboratory.bids:sidecars",
    ),
    Format("gzip", "gzip", suffixes=(".gz", ".xdfz"), signature=_GZIP),
    Format("hdf5", "HDF5", "laboratory.hdf5:read_hdf5", (".h5", ".hdf5"), rb"\x89HDF\r\n"),
    Format(
        "wav", "WAV", "laboratory.wav:read_wav", (".wav",), rb"(RIFF|RF64)....WAVE", windowed=True
    ),
    _unread("a BrainVision V-Amp header; export it as .vhdr or EDF", b"Brain", only_as=(".ahdr",)),
    Format(
        "brainvision",
        "BrainVision",
        "laboratory.brainvision:read_brainvision",
        (".vhdr",),
        rb"(\xef\xbb\xbf)?Brain ?Vision[^\n]{0,40}Header File",
        companions="laboratory.brainvision:brainvision_companions",
        windowed=True,
    ),
    Format("biopac", "BIOPAC", "laboratory.biopac:read_biopac", (".acq",)),
    Format("xdf", "XDF", "laboratory.xdf:read_xdf", (".xdf",), rb"XDF:[\x01\x04\x08]"),
    Format("fit", "Garmin FIT", "fit:read_fit", (".fit",), rb"[\x0c\x0e].{7}\.FIT"),
    Format("ishne", "ISHNE", "clinical.ishne:read_ishne", signature=rb"ISHNE1\.0", windowed=True),
    Format("scp", "SCP-ECG", "clinical.resting:read_scp", (".scp",), _SCP),
    Format("mfer", "MFER", "clinical.resting:read_mfer", (".mwf", ".mfer"), rb"@ MFR "),
    Format("muse", "GE MUSE", "clinical.resting:read_muse", signature=_xml("RestingECG")),
    Format("philips", "Philips", "clinical.resting:read_philips", signature=_xml("restingecgdata")),
    Format("aecg", "HL7 aECG", "clinical.resting:read_aecg", signature=_xml("AnnotatedECG")),
    *(_unread(what, signature) for signature, what in UNREAD.items()),
)
FORMATS = {each.name: each for each in _TABLE if each.name}
# The longest ending decides.
_BY_ENDING = sorted(
    ((suffix, each.name) for each in _TABLE for suffix in each.suffixes), key=lambda s: -len(s[0])
)
SHARED_SUFFIXES = (".xml", ".ecg")
"""Most files so named are no recording, so only their content can put them in a list."""


def format_by_name(path: PurePath) -> str | None:
    name = path.name.lower()
    return next((kind for end, kind in _BY_ENDING if name.endswith(end) and name != end), None)


def announced_format(head: bytes, path: PurePath) -> Format | None:
    """The format that a file's first `HEAD_BYTES` announce. One that is not read has no name."""
    return next((each for each in _TABLE if each.announced_by(head, path)), None)


def format_by_content(path: Path) -> str | None:
    """The format that a file's first bytes announce, whatever it is called."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if not head:
        raise InputError("the file is empty")
    found = announced_format(head, path)
    if found and not found.name:
        raise InputError(f"it is {found.title}")
    return found.name if found else None


def unpacked_name(path: PurePath) -> str:
    """What a file compressed with gzip is called without it."""
    return re.sub(r"(?<=[^.])\.gz$|(?<=\.xdf)z$", "", path.name, flags=re.IGNORECASE)


def header_bytes(path: Path) -> bytes:
    """The `load` of `files_beside`, for a folder."""
    limits.require_at_most(path.stat().st_size, limits.MAX_HEADER_BYTES, "bytes in its header")
    return path.read_bytes()
