"""Whose record it is and which group it belongs to: from folders, headers or a labels file."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import NamedTuple

from engine.datasets.databases.description import Description
from engine.errors import InputError
from engine.io.formats import format_by_name
from engine.io.tables import TextTable, read_table

RECORD_HEADINGS = ("record", "recordname", "recordid", "file", "filename", "path", "recording")
_VAGUE_HEADINGS = ("name", "id", "ecg", "ecgid", "datei")
PATIENT_HEADINGS = ("patient", "patientid", "subject", "subjectid", "participant", "person")
LABEL_HEADINGS = ("label", "diagnosis", "group", "class", "condition", "dx", "diagnose", "gruppe")


class Identity(NamedTuple):
    """Either may be empty."""

    patient: str = ""
    label: str = ""


def identify(path: PurePath, known: Description, *, by_folder: bool = False) -> Identity:
    """With `by_folder`, the label is the name of the nearest folder that is not the patient's."""
    folders = (name for name in reversed(path.parts[:-1]) if name != known.patient)
    return Identity(known.patient, next(folders, "") if by_folder else known.label)


def heading(table: TextTable, names: Sequence[str]) -> int | None:
    """The column under the first of `names`, whatever its case, spaces and underscores."""
    plain = [re.sub(r"[\W_]", "", name).casefold() for name in table.header]
    return next((plain.index(name) for name in names if name in plain), None)


def record_heading(table: TextTable) -> int | None:
    return heading(table, RECORD_HEADINGS + _VAGUE_HEADINGS)


class Labels:
    """A table of labels, patients or both by record, or of labels by patient."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.file = os.fspath(path)
        self._rows: dict[str, tuple[str, Identity]] = {}
        self._used: set[str] = set()
        table = read_table(path)
        record, patient = record_heading(table), heading(table, PATIENT_HEADINGS)
        label, rows = heading(table, LABEL_HEADINGS), table.rows
        if (record, patient, label) == (None, None, None) and len(table.header) == 2:
            record, label, rows = 0, 1, [table.header, *rows]  # It may have no headings at all.
        spare = [i for i in range(len(table.header)) if i not in (record, patient, label)]
        if record is None and 0 in spare and (label is not None or len(spare) > 1):
            record = spare.pop(0)
        if label is None and len(spare) == 1:
            label = spare[0]
        if (record, patient, label).count(None) > 1:
            raise InputError(
                f"{self.file}: a labels file needs two or three of the columns record, patient "
                f"and label; this has {', '.join(table.header)}"
            )
        self._by_patient, self._has_labels = record is None, label is not None
        for row in rows:
            name, who, what = ("" if i is None else row[i] for i in (record, patient, label))
            self._add(who if self._by_patient else name, Identity(who, what))

    def apply(self, path: PurePath, known: Identity) -> Identity:
        """`known`, with what the file says of this record in its place.

        A row may name the record with or without its folders and its extension.
        """
        # A file with labels defines the groups, so a record that it leaves out is in none.
        kept = "" if self._has_labels else known.label
        keys = [_key(known.patient)] if self._by_patient else []
        for key in (*keys, *_endings(path)):
            if key in self._rows:
                self._used.add(key)
                found = self._rows[key][1]
                return Identity(found.patient or known.patient, found.label or kept)
        return Identity(known.patient, kept)

    def verdict(self) -> list[str]:
        """Once every record has been looked up: refuse a file that fits none, or tell the rest."""
        unused = [name for key, (name, _) in self._rows.items() if key not in self._used]
        if not self._used:
            raise InputError(f"{self.file} names none of these records (it has {some(unused)})")
        return [f"{self.file}: no record was found for {some(unused)}"] if unused else []

    def _add(self, name: str, identity: Identity) -> None:
        if not (key := _key(name)):
            return
        if self._rows.setdefault(key, (name, identity))[1] != identity:
            raise InputError(f"{self.file}: {name} has two rows that disagree")


def some(names: Sequence[str], most: int = 3) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def _key(name: str) -> str:
    plain = name.strip().replace("\\", "/").casefold().removeprefix("./").lstrip("/")
    if plain.endswith((".hea", ".dat")):
        plain = plain[:-4]
    # A spreadsheet turns the name 007 into 7, or 7.0.
    return found[1] if (found := re.fullmatch(r"0*(\d+)(\.0)?", plain)) else plain


def _endings(path: PurePath) -> Iterator[str]:
    """Each way to name a file, from the fullest to its bare name."""
    forms = (path, path.with_suffix("")) if format_by_name(path) else (path,)
    for first in range(len(path.parts)):
        yield from (_key("/".join(form.parts[first:])) for form in forms)
