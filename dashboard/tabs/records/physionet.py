"""The form that opens a PhysioNet record. Nothing is requested until one of its buttons is."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import param

from dashboard.session.jobs import at_once
from dashboard.session.state import Session
from dashboard.tabs.records.record_list import RecordList
from dashboard.ui.controls import Button, Controls, Field, Fold
from engine.errors import InputError
from engine.io.physionet import download as physionet

T = TypeVar("T")


class PhysioNetForm(param.Parameterized):
    database = param.String(
        default="mitdb", label="Database", doc="The database's short name, as in its address."
    )
    record = param.String(
        default="100", label="Record name", doc="Such as 100, or patient001/s0010_re."
    )
    known = param.Selector(label="Databases", doc="The databases that PhysioNet lists.")

    def __init__(self, session: Session, record_list: RecordList) -> None:
        super().__init__()
        self._session, self._record_list = session, record_list
        items: list[Field | Button] = [
            Field("database", half=True),
            Field("record", half=True),
            Button("Open from PhysioNet", self.open, "Fetch this record.", primary=True),
            Button("List its records", self.list_records, "Put them at the top of the list above."),
            Button("List the databases", self.list_databases, "Ask PhysioNet what it holds."),
            Field("known", when=lambda: bool(self.param.known.objects)),
        ]
        self.view = Controls(self, [Fold("PhysioNet", items)])
        self.param.watch(self._on_known, "known")

    def open(self) -> None:
        try:
            self._session.open(self._session.find(f"{self._prefix}/{self.record.strip(' /')}"))
        except InputError:
            self._session.notify("Enter a database and a record, such as mitdb and 100.", "warning")

    def list_records(self) -> None:
        prefix = self._prefix

        def done(names: list[str]) -> None:
            entries = []
            for name in names:
                with suppress(InputError):
                    entries.append(self._session.library.find(f"{prefix}/{name}"))
            self._record_list.list_remote(entries)
            said = f"{len(entries):,} records are at the top of the list."
            if folders := [name for name in names if name.endswith("/")]:
                said += f" Those in folders such as {folders[0]} open by their full names."
            self._session.notify(said)

        self._request(lambda: physionet.records(prefix.partition(":")[2]), done)

    def list_databases(self) -> None:
        def done(found: list[tuple[str, str]]) -> None:
            self.param.known.objects = {f"{name}: {title}": name for name, title in found}
            self.view.sync()

        self._request(physionet.databases, done)

    @property
    def _prefix(self) -> str:
        return f"physionet:{self.database.strip(' /')}"

    def _on_known(self, *_: Any) -> None:
        self.database = self.known
        self.list_records()

    def _request(self, ask: Callable[[], T], done: Callable[[T], None]) -> None:
        self._session.jobs.start(self, at_once(ask), done, self._session.report, "Asking PhysioNet")
