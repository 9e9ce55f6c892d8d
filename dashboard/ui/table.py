"""A table that sorts by any column and saves as CSV."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from panel.viewable import Viewer

from dashboard.ui.component import Component
from dashboard.values import jsonable, show
from engine.io.csv_cells import csv_text


class Table(Viewer):
    """`title` heads the table and names its CSV file. `on_select` gets a clicked row's index."""

    def __init__(
        self,
        title: str,
        *,
        on_select: Callable[[int], None] | None = None,
        empty: str = "Nothing to show.",
        max_height: int = 420,
        searchable: bool = False,
        digits: int = 6,
    ) -> None:
        super().__init__()
        self.title = title
        self.columns: list[str] = []
        self.rows: list[list[Any]] = []
        self._on_select = on_select
        self._digits = digits
        self._view = Component(
            "table",
            self._receive,
            props={
                "title": title,
                "empty": empty,
                "maxHeight": max_height,
                "selectable": on_select is not None,
                "searchable": searchable,
                "columns": [],
                "rows": [],
                "tips": {},
            },
        )

    def show(
        self,
        columns: Sequence[str],
        rows: Iterable[Sequence[Any]],
        *,
        tips: Mapping[str, str] | None = None,
        csv_only: Iterable[str] = (),
        headings: Mapping[str, str] | None = None,
        selected: int | None = None,
    ) -> None:
        """`tips` explain column names, and cells of the first column, by their text.

        `headings` replace columns' names on screen, and not in the CSV.
        """
        self.columns, self.rows = list(columns), [jsonable(row) for row in rows]
        hidden = set(csv_only)
        seen = [index for index, name in enumerate(columns) if name not in hidden]
        self._view.set(
            columns=[(headings or {}).get(columns[index], columns[index]) for index in seen],
            rows=[[show(row[index], self._digits) for index in seen] for row in self.rows],
            tips=dict(tips or {}),
            selected=selected,
        )

    def _receive(self, message: dict[str, Any]) -> None:
        if message.get("csv"):
            name = "-".join(self.title.lower().split())
            # Without the byte-order mark, spreadsheets do not see UTF-8.
            content = csv_text([self.columns, *self.rows]).encode("utf-8-sig")
            self._view.download(f"{name}.csv", content)
        elif self._on_select is not None and message.get("row") in range(len(self.rows)):
            self._view.set(selected=message["row"])
            self._on_select(message["row"])

    def __panel__(self) -> Component:
        return self._view
