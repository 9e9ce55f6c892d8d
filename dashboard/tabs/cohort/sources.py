"""Where the cohort comes from: a feature table, the user's records, or one that is bundled."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any, TypeVar

from panel.viewable import Viewer

from dashboard.session.jobs import at_once
from dashboard.tabs.cohort.cohort import Cohort
from dashboard.tabs.cohort.measuring import Measuring
from dashboard.ui.controls import Button, Controls, Field
from dashboard.ui.file_drop import FileDrop
from dashboard.ui.layout import stack
from engine.cohort.features.labels import Identity, Labels
from engine.cohort.features.table import FeatureTable, read_feature_table
from engine.errors import InputError
from engine.steps import Steps

T = TypeVar("T")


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
        self.measuring = Measuring(cohort, self._use)
        back = Button(
            "Put this table aside",
            lambda: cohort.use(cohort.bundled),
            "Go back to the cohorts that come with Heartloop.",
            when=lambda: cohort.is_own,
        )
        bundled = Field("bundled", owner=cohort.settings, when=lambda: not cohort.is_own)
        save = Button("Save the table", self._save, "Every record's features, as CSV.")
        self._controls = Controls(cohort, [bundled, back, save])
        self._view = stack(self._controls, self.tables, self.measuring, self.labels, gap=8)
        cohort.param.watch(self._offer_labels, "table")
        self._session.param.watch(self._offer_labels, "own")
        self._offer_labels()

    def open_table(self, paths: list[Path]) -> None:
        def read(path: Path) -> FeatureTable:
            return replace(read_feature_table(path), name=path.name)

        self._start(read_upload(read, paths), "Reading the table")

    def open_labels(self, paths: list[Path]) -> None:
        """They go to the user's table if there is one, and to the records that get measured."""

        def done(labels: Labels) -> None:
            labels.file = paths[0].name
            self.measuring.label_with(labels)
            if self._cohort.is_own:
                self._use(_relabelled(self._cohort.table, labels))

        steps = read_upload(Labels, paths)
        self._session.jobs.start(self, steps, done, self._session.report, "Reading labels")

    def _start(self, steps: Steps[FeatureTable], label: str) -> None:
        self._session.jobs.start(self, steps, self._use, self._session.report, label)

    def _use(self, table: FeatureTable) -> None:
        self._session.notify("\n".join(table.notices))
        self._cohort.use(table)

    def _offer_labels(self, *_: Any) -> None:
        self.labels.__panel__().visible = self._cohort.is_own or bool(self.measuring.own)

    def _save(self) -> None:
        table = self._cohort.table
        name = Path(table.name).stem if self._cohort.is_own else table.name.replace(":", "-")
        self._controls.download(f"{name}.csv", table.as_csv().encode("utf-8-sig"))

    def __panel__(self) -> Any:
        return self._view


def _relabelled(table: FeatureTable, labels: Labels) -> FeatureTable:
    known = zip(table.records, table.patients, table.labels, strict=True)
    found = [labels.apply(PurePath(record), Identity(*rest)) for record, *rest in known]
    notices = tuple(labels.verdict())
    patients, names = zip(*found, strict=True)
    return replace(table, patients=patients, labels=names, notices=notices)
