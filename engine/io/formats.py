"""Which format a file is in."""

from pathlib import Path, PurePath

from engine.errors import InputError

SUFFIXES = {
    ".hea": "wfdb",
    ".edf": "edf",
    ".bdf": "edf",
    ".rec": "edf",
    ".dcm": "dicom",
    ".dicom": "dicom",
    ".mat": "mat",
    ".npy": "npy",
    ".npz": "npz",
    ".xlsx": "xlsx",
    ".xlsm": "xlsx",
    ".zip": "zip",
    **dict.fromkeys((".csv", ".tsv", ".txt", ".tab", ".asc", ".rr", ".ibi"), "text"),
}
_SIGNATURES = {b"\x93NUMPY": "npy", b"MATLAB 5": "mat", b"MATLAB 7": "mat", b"\xffBIOSEMI": "edf"}
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as .xlsx or .csv",
    b"ISHNE1.0": "an ISHNE Holter file; export it as EDF or CSV",
    b"\x89HDF": "an HDF5 file; export the samples as CSV",
    b"%PDF": "a PDF, which holds a picture of the signal; export the samples as CSV",
    b"\x89PNG": "a picture; export the samples as CSV",
    b"\xff\xd8\xff": "a picture; export the samples as CSV",
    b"\x1f\x8b\x08": "compressed with gzip; unpack it first",
}


def format_by_name(path: PurePath) -> str | None:
    return SUFFIXES.get(path.suffix.lower())


def format_by_content(path: Path) -> str | None:
    """The format that a file's first bytes announce, whatever it is called."""
    with path.open("rb") as file:
        head = file.read(256)
    if not head:
        raise InputError("the file is empty")
    if head[128:132] == b"DICM":
        return "dicom"
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        if path.suffix.lower() == ".npz":
            return "npz"
        if b"opendocument" in head:
            raise InputError("it is an OpenDocument file; save it as .xlsx or .csv")
        return "xlsx" if path.suffix.lower().startswith(".xls") else "zip"
    if head.startswith(b"0       ") and b"\n" not in head and b"\r" not in head:
        return "edf"
    for signature, what in _UNREAD.items():
        if head.startswith(signature):
            raise InputError(f"it is {what}")
    return next((name for mark, name in _SIGNATURES.items() if head.startswith(mark)), None)
