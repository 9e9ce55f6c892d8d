"""Measure the user's own records: which of them, how long it will take, and with what labels."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

from panel.viewable import Viewer

from dashboard.session.entry import Entry
from dashboard.session.jobs import IN_BROWSER, Cancelled, explain
from dashboard.session.search import RecordSearch
from dashboard.tabs.cohort.cohort import Cohort
from dashboard.ui.controls import Button, Controls, Field
from dashboard.ui.layout import stack
from dashboard.ui.text import Text
from engine.cohort.features.labels import Identity, Labels, some
from engine.cohort.features.measuring import record_features_steps
from engine.cohort.features.settings import FeatureSettings
from engine.cohort.features.table import FeatureTable, MeasuredRow, table_of
from engine.datasets.databases.description import Description
from engine.datasets.databases.headers import from_header
from engine.errors import InputError
from engine.io.catalog import patient_folder
from engine.record.fingerprint import fingerprint
from engine.steps import Steps, part

BUILT = "features.csv"
_OWN = ("file:", "upload:", "course:", "physionet:")
# Until some records have been timed: for a record, and for each second of it, on a desktop.
_RECORD_S, _PER_SECOND_S = 0.12, 0.002
_BROWSER_FACTOR = 3.0
_UNKNOWN_DURATION_S = 300.0


class Measuring(Viewer):
    """A cancelled run shows the rows that it has, and the next one goes on from them."""

    def __init__(self, cohort: Cohort, on_table: Callable[[FeatureTable], None]) -> None:
        super().__init__()
        self._session, self._on_table = cohort.session, on_table
        self._search = self._session.settings(RecordSearch)
        self._labels: Labels | None = None
        self._rows: dict[tuple[str, Path | None], MeasuredRow] = {}
        self._factor = _BROWSER_FACTOR if IN_BROWSER else 1.0
        self.plan = Text()
        tip = "Build a feature table from the records that you served, added or opened."
        items: list[Field | Button] = [
            Field("text", when=lambda: bool(self.own)),
            Button("Measure my records", self.start, tip),
        ]
        self._controls = Controls(self._search, items)
        self._view = stack(self._controls, self.plan, gap=4)
        self._search.param.watch(self._tell, "text")
        self._session.param.watch(self._tell, "own")
        self._session.param.watch(lambda *_: self._rows.clear(), "edits")
        self._tell()

    @property
    def own(self) -> list[Entry]:
        return [each for key, each in self._session.entries.items() if key.startswith(_OWN)]

    @property
    def chosen(self) -> list[Entry]:
        return [each for each in self.own if each.matches(self._search.text.split())]

    def label_with(self, labels: Labels) -> None:
        """These labels go to the records when they are measured."""
        self._labels = labels
        self._tell()

    def start(self) -> None:
        entries, failures = self.chosen, list[str]()

        def show(notice: str = "") -> None:
            rows = [self._rows[_key(each)] for each in entries if _key(each) in self._rows]
            skipped = f"{len(failures)} of {len(entries)} records were skipped. {some(failures)}"
            notices = list(filter(None, [notice, skipped if failures else ""]))
            if not rows:
                raise InputError(" ".join(notices))
            rows = [row._replace(**self._identity(row.record, row)._asdict()) for row in rows]
            self._on_table(table_of(BUILT, rows, FeatureSettings(), notices))

        def done(_: None) -> None:
            show()
            self._rows.clear()
            self._tell()

        def failed(error: Exception) -> None:
            kept = sum(_key(each) in self._rows for each in entries)
            if isinstance(error, Cancelled) and kept:
                show(f"Cancelled. The table has {kept} of {len(entries)} records so far.")
            else:
                self._session.report(error)
            self._tell()

        steps = self._steps(entries, failures)
        self._session.jobs.start(self, steps, done, failed, "Measuring the records")

    def _steps(self, entries: Sequence[Entry], failures: list[str]) -> Steps[None]:
        if not entries:
            raise InputError(
                f"None of your records matches “{self._search.text}”."
                if self.own
                else "There are no records of yours yet. Add a folder in the Records tab."
            )
        todo = [each for each in entries if _key(each) not in self._rows]
        began, expected_s, whole_s = time.perf_counter(), 0.0, sum(map(_usual_s, todo))
        for entry in todo:
            edges = expected_s / whole_s, (expected_s := expected_s + _usual_s(entry)) / whole_s
            try:
                self._rows[_key(entry)] = yield from part(self._row_steps(entry), *edges)
            except Exception as error:  # One record must not stop the others.
                name, message = _name(entry), explain(error)
                failures.append(message if PurePath(name).stem in message else f"{name}: {message}")
            if expected_s > 1:
                self._factor = (time.perf_counter() - began) / expected_s

    def _row_steps(self, entry: Entry) -> Steps[MeasuredRow]:
        record = yield from part(entry.open_steps(), 0, 0.2)
        if edits := self._session.edits:
            record = replace(record, edits=edits.get(fingerprint(record)))
        found = yield from part(record_features_steps(record, FeatureSettings()), 0.2, 1)
        known = entry.known or from_header(record.comments)
        patient = known.patient or patient_folder(PurePath(_name(entry)))
        return MeasuredRow(_name(entry), patient, known.label, found, known.traits)

    def _identity(self, name: str, known: MeasuredRow | Description | None) -> Identity:
        stated = Identity(known.patient, known.label) if known else Identity()
        return self._labels.apply(PurePath(name), stated) if self._labels else stated

    def _tell(self, *_: Any) -> None:
        self._controls.sync()
        chosen, own = self.chosen, self.own
        todo = [each for each in chosen if _key(each) not in self._rows]
        count = f"{len(chosen):,}" + f" of {len(own):,}" * (len(chosen) < len(own))
        labelled = sum(bool(self._identity(_name(each), each.known).label) for each in chosen)
        said = f"{count} record{'s' * (len(own) != 1)}, {labelled:,} with a label"
        said += f", {len(chosen) - len(todo):,} measured" * (len(todo) < len(chosen))
        estimate = _rough(self._factor * sum(map(_usual_s, todo)))
        self.plan.show(f"{said}{f': {estimate}' * bool(todo)}." if own else "")

    def __panel__(self) -> Any:
        return self._view


def _key(entry: Entry) -> tuple[str, Path | None]:
    return entry.key, entry.path


def _name(entry: Entry) -> str:
    return entry.original.key.partition(":")[2]


def _usual_s(entry: Entry) -> float:
    return _RECORD_S + _PER_SECOND_S * (entry.duration_s or _UNKNOWN_DURATION_S)


def _rough(seconds: float) -> str:
    if seconds < 10:
        return "a few seconds"
    if seconds < 55:
        return f"about {round(seconds, -1):.0f} seconds"
    if seconds < 90:
        return "about a minute"
    return f"about {seconds / 60:.0f} minutes" if seconds < 5400 else f"{seconds / 3600:.1f} hours"
