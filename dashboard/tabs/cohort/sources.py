"""Where the cohort comes from: a feature table, the user's records, or the simulation."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any, TypeVar

from panel.viewable import Viewer

from dashboard.session.entry import Entry
from dashboard.session.jobs import at_once, explain
from dashboard.tabs.cohort.cohort import Cohort, simulated_table
from dashboard.ui.controls import Button, Controls
from dashboard.ui.file_drop import FileDrop
from dashboard.ui.layout import stack
from engine.cohort.features.labels import Identity, Labels, identify, some
from engine.cohort.features.measuring import record_features_steps
from engine.cohort.features.settings import FeatureSettings
from engine.cohort.features.table import FeatureTable, read_feature_table, table_of
from engine.errors import InputError
from engine.steps import Steps, part

T = TypeVar("T")
BUILT = "features.csv"
_OWN = ("file:", "upload:", "course:", "physionet:")


def read_upload(read: Callable[[Path], T], paths: Sequence[Path]) -> Steps[T]:
    """Read one uploaded file. Where a server keeps it means nothing to a visitor."""
    if len(paths) != 1:
        raise InputError("Choose one file here. Records go to the Records tab.")
    try:
        return (yield from at_once(lambda: read(paths[0])))
    except InputError as error:
        raise InputError(str(error).replace(f"{paths[0].parent}{os.sep}", "")) from error


class Sources(Viewer):
    def __init__(self, cohort: Cohort) -> None:
        super().__init__()
        self._cohort, self._session = cohort, cohort.session
        self.tables = FileDrop(
            self._session, self.open_table, label="Open a table", prompt="or drop it"
        )
        self.labels = FileDrop(
            self._session, self.open_labels, label="Add labels", prompt="or drop them"
        )
        own = Button(
            "Measure my records",
            self.build,
            "Build a feature table from the records that you served, added or opened.",
        )
        simulated = Button(
            "Use the simulated cohort",
            lambda: cohort.use(simulated_table()),
            "Sixty simulated patients, to try the study on.",
            when=lambda: cohort.table is not simulated_table(),
        )
        save = Button("Save the table", self._save, "Every record's features, as CSV.")
        self._controls = Controls(cohort, [own, simulated, save])
        self._view = stack(self.tables, self._controls, self.labels, gap=8)
        cohort.param.watch(self._offer_labels, "table")
        self._offer_labels()

    def open_table(self, paths: list[Path]) -> None:
        def read(path: Path) -> FeatureTable:
            return replace(read_feature_table(path), name=path.name)

        self._start(read_upload(read, paths), "Reading the table")

    def open_labels(self, paths: list[Path]) -> None:
        table = self._cohort.table
        self._start(read_upload(lambda path: _relabelled(table, path), paths), "Reading labels")

    def build(self) -> None:
        entries = [each for key, each in self._session.entries.items() if key.startswith(_OWN)]
        self._start(_measured(entries), "Measuring the records")

    def _start(self, steps: Steps[FeatureTable], label: str) -> None:
        self._session.jobs.start(self, steps, self._use, self._session.report, label)

    def _use(self, table: FeatureTable) -> None:
        self._session.notify("\n".join(table.notices))
        self._cohort.use(table)

    def _offer_labels(self, *_: Any) -> None:
        self.labels.__panel__().visible = not self._cohort.table.simulated

    def _save(self) -> None:
        table = self._cohort.table
        name = "simulated-cohort" if table is simulated_table() else Path(table.name).stem
        self._controls.download(f"{name}.csv", table.as_csv().encode("utf-8-sig"))

    def __panel__(self) -> Any:
        return self._view


def _measured(entries: Sequence[Entry]) -> Steps[FeatureTable]:
    if not entries:
        raise InputError("There are no records of yours yet. Add a folder in the Records tab.")
    rows, failures, settings = [], [], FeatureSettings()
    for index, entry in enumerate(entries):
        edges = [(index + share) / len(entries) for share in (0, 0.2, 1)]
        name = entry.original.key.partition(":")[2]
        try:
            record = yield from part(entry.open_steps(), *edges[:2])
            found = yield from part(record_features_steps(record, settings), *edges[1:])
        except Exception as error:  # One record must not stop the others.
            message = explain(error)
            failures.append(message if PurePath(name).stem in message else f"{name}: {message}")
        else:
            patient, label = identify(entry.path or PurePath(name), record.comments)
            rows.append((name, patient, label, found))
    skipped = f"{len(failures)} of {len(entries)} records were skipped. {some(failures)}"
    if not rows:
        raise InputError(skipped)
    return table_of(BUILT, rows, settings, [skipped] if failures else [])


def _relabelled(table: FeatureTable, path: Path) -> FeatureTable:
    labels = Labels(path)
    known = zip(table.records, table.patients, table.labels, strict=True)
    found = [labels.apply(PurePath(record), Identity(*rest)) for record, *rest in known]
    notices = tuple(each.replace(labels.file, path.name) for each in labels.verdict())
    patients, names = zip(*found, strict=True)
    return replace(table, patients=patients, labels=names, notices=notices)
