"""Where records come from: dropped files, and the searchable list of all that is on offer."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from panel.viewable import Viewer

from dashboard.session.entry import Entry
from dashboard.session.own_records import unlisted_entry, upload_entries
from dashboard.session.search import RecordSearch
from dashboard.session.state import Session
from dashboard.ui.component import Component
from dashboard.ui.file_drop import FileDrop
from dashboard.ui.layout import stack
from engine.io.catalog import Listing, catalog_steps
from engine.io.csv_cells import csv_text
from engine.io.metadata import is_metadata

_MAX_ROWS = 200


class RecordList(Viewer):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._words: list[str] = []
        self._remote: Sequence[Entry] = ()
        self.drop = FileDrop(session, self.add_files, prompt="or drop here", records=True)
        self._list = Component("record-list", self._receive)
        self._view = stack(self.drop, self._list, gap=8)
        self._show()
        session.param.watch(self._show, ["entry", "own"])

    def list_remote(self, entries: Sequence[Entry]) -> None:
        """Put a PhysioNet database's records at the top, in place of the last one's."""
        self._remote = entries
        self._clear_search()

    def add_files(self, paths: list[Path]) -> None:
        """List the records among the uploads, and open the first that these files belong to."""
        session, folder = self._session, self.drop.uploads.folder
        assert folder is not None

        def done(listings: list[Listing]) -> None:
            entries = upload_entries(listings, folder)
            exact, added = set(paths), {_without_suffix(path) for path in paths}
            new = [
                (
                    exact.isdisjoint([listing.path, *listing.path.parents]),
                    bool(listing.problem),
                    place,
                )
                for place, listing in enumerate(listings)
                if added & {_without_suffix(each) for each in (listing.path, *listing.path.parents)}
            ]
            session.offer(entries)
            self._clear_search()
            if entries and not new and all(map(is_metadata, paths)):
                labelled = sum(bool(each.known and each.known.label) for each in entries)
                session.notify(
                    f"{paths[0].name} is a table about records. {labelled:,} of your "
                    f"{len(entries):,} have a label; labels of your own go to the Cohort tab."
                )
                return
            # Where no record is listed, trying to open a file is what tells the user why not.
            session.open(entries[min(new)[-1]] if new else unlisted_entry(paths[0], folder))

        session.jobs.start(folder, catalog_steps([folder]), done, session.report, "Listing records")

    def _matches(self) -> list[Entry]:
        groups: dict[str, list[Entry]] = {}
        for entry in ({each.key: each for each in self._remote} | self._session.entries).values():
            if entry.matches(self._words):
                groups.setdefault(entry.group, []).append(entry)
        return [entry for group in groups.values() for entry in group]

    def _show(self, *_: Any) -> None:
        matches = self._matches()
        rows = [
            [each.key, each.title, each.group, each.description[:300], length_text(each.duration_s)]
            for each in matches[:_MAX_ROWS]
        ]
        self._list.set(rows=rows, matches=len(matches), open=self._session.entry.key)

    def _clear_search(self) -> None:
        self._list.send(clear=True)
        self._search("")

    def _search(self, text: str) -> None:
        self._words, self._session.settings(RecordSearch).text = text.split(), text
        self._show()

    def _receive(self, message: dict[str, Any]) -> None:
        if "search" in message:
            self._search(str(message["search"]))
        elif "open" in message:
            self._session.open(str(message["open"]))
        elif "first" in message and (matches := self._matches()):
            self._session.open(matches[0])
        elif "csv" in message:
            rows = [[e.title, e.group, e.description, e.duration_s] for e in self._matches()]
            text = csv_text([["record", "group", "description", "duration_s"], *rows])
            self._list.download("records.csv", text.encode("utf-8-sig"))

    def __panel__(self) -> Any:
        return self._view


def length_text(duration_s: float | None) -> str:
    if duration_s is None:
        return ""
    if duration_s < 100:
        return f"{duration_s:.3g} s"
    return f"{duration_s / 60:.3g} min" if duration_s < 6000 else f"{duration_s / 3600:.1f} h"


def _without_suffix(path: Path) -> Path:
    return path.parent / path.stem
