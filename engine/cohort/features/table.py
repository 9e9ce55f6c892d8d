"""The feature table, and its form as CSV.

Each row carries the settings and the format's version, so they survive whatever a spreadsheet or
a script does to the table, and need no second file.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.cohort.features.labels import (
    LABEL_HEADINGS,
    PATIENT_HEADINGS,
    heading,
    record_heading,
    some,
)
from engine.cohort.features.measuring import RecordFeatures
from engine.cohort.features.names import FEATURE_NAMES
from engine.cohort.features.settings import FeatureSettings
from engine.datasets.databases.description import NO_TRAITS, Traits, age_in, sex_in
from engine.errors import InputError
from engine.io.csv_cells import csv_text
from engine.io.tables import TextTable, read_table
from engine.io.tabular.text.numbers import is_missing, is_number
from engine.results import AnalysisResult, Columns

VERSION = 1
_FORMAT_NAME = "heartloop-features-"
FORMAT = f"{_FORMAT_NAME}{VERSION}"
_TRAILING = ("source", "checksum", "settings", "format")
HEADER = ("record", "patient", "label", *FEATURE_NAMES, *Traits._fields, *_TRAILING)
SIMULATED, PTBXL = "simulated:cohort", "ptbxl:cohort"
_LARGEST = 1e100


@dataclass(frozen=True, eq=False)
class FeatureTable(AnalysisResult):
    """`values` has a row for each of `records` and a column for each of `features`, NaN if empty.

    An empty patient or label is unknown. `settings` is None for a table made by other means.
    `traits` has each record's age, sex and infarct site, or is empty. They are no features.
    """

    name: str
    records: tuple[str, ...]
    patients: tuple[str, ...]
    labels: tuple[str, ...]
    features: tuple[str, ...]
    values: Floats = field(repr=False)
    sources: tuple[str, ...] = field(repr=False)
    settings: FeatureSettings | None = None
    notices: tuple[str, ...] = ()
    traits: tuple[Traits, ...] = field(default=(), repr=False)

    @property
    def simulated(self) -> bool:
        return any(name.startswith("simulated:") for name in self.records)

    def columns(self, names: Sequence[str]) -> Floats:
        """The values of some features. One that the table lacks is NaN."""
        place = {name: index for index, name in enumerate(self.features)}
        padded = np.column_stack([self.values, np.full(len(self.values), np.nan)])
        return padded[:, [place.get(name, -1) for name in names]]

    def as_csv(self) -> str:
        # In a table of the user's own, age may be among the features already.
        kept = [i for i, name in enumerate(Traits._fields) if name not in self.features]
        kept = kept if self.traits else []
        named = (Traits._fields[index] for index in kept)
        header = ("record", "patient", "label", *self.features, *named, *_TRAILING)
        ending = (self.settings.text, FORMAT) if self.settings else ("", "")
        traits = (
            [each[i] for i in kept] for each in self.traits or [NO_TRAITS] * len(self.records)
        )
        columns = (self.records, self.patients, self.labels, self.values.tolist(), traits)
        rows = (
            (*identity, *values, *about, source, "", *ending)
            for *identity, values, about, source in zip(*columns, self.sources, strict=True)
        )
        return csv_text([header, *rows])

    def _table(self) -> Columns:
        about = {"record": self.records, "patient": self.patients, "label": self.labels}
        about |= dict(zip(Traits._fields, zip(*self.traits, strict=True), strict=False))
        return about | dict(zip(self.features, self.values.T, strict=True))


class MeasuredRow(NamedTuple):
    record: str
    patient: str
    label: str
    found: RecordFeatures
    traits: Traits = NO_TRAITS


def table_of(
    name: str, rows: Iterable[MeasuredRow], settings: FeatureSettings, notices: Sequence[str] = ()
) -> FeatureTable:
    records, patients, labels, found, traits = zip(*rows, strict=True)
    values = np.array([[each.features[key] for key in FEATURE_NAMES] for each in found])
    sources = tuple(each.source for each in found)
    identity = (name, records, patients, labels)
    return FeatureTable(*identity, FEATURE_NAMES, values, sources, settings, tuple(notices), traits)


def read_feature_table(path: str | os.PathLike[str]) -> FeatureTable:
    """Read what `build_feature_table` wrote, or any table of numbers with a `label` column.

    Columns `record` and `patient` are optional, and every other column of numbers is a feature, but
    for the `age` that Heartloop writes. Two tables come with Heartloop: `ptbxl:cohort`, which was
    measured from 1,568 records of PTB-XL, and `simulated:cohort`.

    Parameters
    ----------
    path
        A CSV file, or the name of a table that comes with Heartloop.

    Returns
    -------
    FeatureTable
        A row for each record, with NaN for an empty cell.

    Examples
    --------
    >>> heartloop.read_feature_table("ptbxl:cohort").labels[0]
    'Healthy control'
    """
    name = os.fspath(path)
    if name in (SIMULATED, PTBXL):
        from engine.cohort.features.bundled import read_bundled

        return read_bundled(name)
    table = read_table(path)
    try:
        return replace(_parsed(table), name=name)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def require_format(stated: str) -> None:
    if stated == FORMAT:
        return
    version = stated.removeprefix(_FORMAT_NAME)
    raise InputError(
        f"it is a feature table of version {version[:20]}; this Heartloop reads version {VERSION}"
    )


def _parsed(table: TextTable) -> FeatureTable:
    if not table.rows:
        raise InputError("the table has no rows")
    # A table that pandas saved starts with a nameless column of row numbers.
    record = record_heading(table)
    record = 0 if record is None and not table.header[0] else record
    named = (record, heading(table, PATIENT_HEADINGS), heading(table, LABEL_HEADINGS))
    trailing = {key: table.column(key) for key in _TRAILING}
    records, patients, labels = (_cells(table, index) for index in named)
    records = tuple(name or f"row {number}" for number, name in enumerate(records, 1))
    settings = _settings({key: set(_cells(table, i)) - {""} for key, i in trailing.items()})
    age, sex, site = described = [table.column(name) for name in Traits._fields]
    # We write all three. An age that users put into a table is a feature as any other number is.
    aside = (*named, *trailing.values(), *(described if settings and None not in described else ()))
    people = zip(_cells(table, age), _cells(table, sex), _cells(table, site), strict=True)
    traits = tuple(
        Traits(age_in(years), sex_in(word) or word, place) for years, word, place in people
    )
    columns: dict[str, Floats] = {}
    wordy = []
    for index, name in enumerate(table.header):
        if not name or index in aside:
            continue
        if name in columns:
            raise InputError(f"two columns are named {name}")
        if (values := _numbers(table, index, records)) is None:
            wordy.append(name)
        else:
            columns[name] = values
    if not columns:
        raise InputError("it has no column of numbers, so it is not a feature table")
    notices = [f"Columns of text are left out: {some(wordy)}."] if wordy else []
    return FeatureTable(
        "",
        records,
        patients,
        labels,
        tuple(columns),
        np.column_stack(list(columns.values())),
        _cells(table, trailing["source"]),
        settings,
        tuple(notices),
        traits if described != [None] * 3 else (),
    )


def _cells(table: TextTable, index: int | None) -> tuple[str, ...]:
    cells = ("" if index is None else row[index] for row in table.rows)
    return tuple("" if cell.casefold() in ("n/a", "na", "nan", "?") else cell for cell in cells)


def _settings(stated: Mapping[str, set[str]]) -> FeatureSettings | None:
    ours = sorted(each for each in stated["format"] if each.startswith(_FORMAT_NAME))
    for each in ours:
        require_format(each)
    if not ours or not stated["settings"]:
        return None
    first, *others = map(FeatureSettings.from_text, sorted(stated["settings"]))
    for other in others:
        if differences := first.differences(other):
            raise InputError(f"its rows were measured with different settings ({differences})")
    return first


def _numbers(table: TextTable, index: int, records: Sequence[str]) -> Floats | None:
    """A column's values, or None if it is one of text."""
    cells = [row[index] for row in table.rows]
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            values[row] = table.number(cell)
            if abs(values[row]) > _LARGEST:
                raise InputError(f"{cell[:40]} is too large")
        except InputError as error:
            filled = [each for each in cells if not is_missing(each)]
            if 2 * sum(map(is_number, filled)) < len(filled):
                return None
            raise InputError(f"{table.header[index]} of {records[row]}: {error}") from None
    return values
