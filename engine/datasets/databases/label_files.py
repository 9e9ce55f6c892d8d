"""Find the label files that lie with a database's records, in a folder or in a zip."""

import csv
import re
from functools import cache
from pathlib import Path, PurePosixPath

from engine.datasets.databases import ptbxl
from engine.datasets.databases.description import Description
from engine.datasets.databases.headers import from_header
from engine.errors import InputError
from engine.io.archives import enclosing_zip, open_archive
from engine.io.catalog import Listing
from engine.io.formats import header_bytes
from engine.io.twins import PTBXL_NAME

# The challenge's labels were revised three times. The newest come first.
_REFERENCES = [f"REFERENCE{end}.csv" for end in ("-v3", "-v2", "-v1", "", "-v0", "-original")]
_RHYTHMS = {"N": "Normal rhythm", "A": "Atrial fibrillation", "O": "Other rhythm", "~": "Noisy"}
_CINC_2017_NAME = re.compile(r"[A-Z]\d{5}")
_OWN_FOLDER = re.compile(r"\d{5}|records[15]00|[A-Z]\d\d|training(2017)?|validation")


class LabelFiles:
    """Describes listed records. It reads each file once, so make a new one for each listing."""

    def __init__(self) -> None:
        self._ptbxl, self._reference = cache(_ptbxl_in), cache(_reference)

    def describe(self, listing: Listing) -> Description:
        """What the database's files say of a record, or else its header and its folder."""
        name, folders = listing.path.stem, _folders(listing)
        tables = iter(list[dict[str, Description]]())
        if PTBXL_NAME.fullmatch(name):
            tables = (self._ptbxl(folder) for folder in folders)
        elif _CINC_2017_NAME.fullmatch(name):
            tables = (self._reference(folder / file) for file in _REFERENCES for folder in folders)
        found = next((each[name] for each in tables if name in each), None)
        found = found or from_header(listing.comments)
        return found._replace(patient=found.patient or listing.patient)


def _folders(listing: Listing) -> list[Path]:
    """Those that were listed, and above them as far as the database's own layout goes."""
    above = listing.path.parents
    count = max(len(PurePosixPath(listing.name).parts), 1)
    while count < len(above) and _OWN_FOLDER.fullmatch(above[count - 1].name):
        count += 1
    return list(above[:count])


def _ptbxl_in(folder: Path) -> dict[str, Description]:
    try:
        records = _text(folder / ptbxl.RECORDS_FILE)
        return ptbxl.read_ptbxl(records, _text(folder / ptbxl.STATEMENTS_FILE)) if records else {}
    except csv.Error:
        return {}


def _reference(path: Path) -> dict[str, Description]:
    rows = (line.replace('"', "").partition(",") for line in _text(path).splitlines())
    labels = {PurePosixPath(name).name: _RHYTHMS.get(code.strip()) for name, _, code in rows}
    return {name: Description(label, label) for name, label in labels.items() if label}


def _text(path: Path) -> str:
    """Empty if the file is not there, or cannot be read: its records still open without it."""
    try:
        if zip_path := None if path.parent.is_dir() else enclosing_zip(path):
            member = PurePosixPath(path.relative_to(zip_path).as_posix())
            content = open_archive(zip_path).header_bytes(member)
        else:
            content = header_bytes(path)
    except (InputError, OSError):
        return ""
    return content.decode("utf-8-sig", "replace")
