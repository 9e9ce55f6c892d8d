"""Windows from any records, side by side."""

from dataclasses import asdict
from typing import Any

from panel.viewable import Viewer

from dashboard.session.state import Session
from dashboard.settings.rqa import RqaSettings
from dashboard.tabs.common.recurrence.analysis import RecurrenceAnalysis
from dashboard.ui.controls import Button, Controls
from dashboard.ui.layout import card
from dashboard.ui.table import Table
from dashboard.values import jsonable
from engine.recurrence.measures import MEASURES, RQA, measures_in
from engine.recurrence.settings import RULES, SETTINGS

# The embedding and the rule have columns of their own.
_SETTINGS = [
    name for name, each in SETTINGS.items() if each.in_app and name not in ("dim", "delay", *RULES)
]
# The keys of a row are the columns of the CSV, and are kept in session files.
SHOWN = {
    "label": ("Label", "Your name for the window."),
    "record": ("Record", "The record that the window is from."),
    "signal": ("Signal", "The lead, the trajectory's source, or the tachogram."),
    "start_s": ("Start (s)", "Where the window starts, in seconds."),
    "duration_s": ("Length (s)", "How long the window is, in seconds."),
    "dim": ("Dimension", "The embedding dimension."),
    "delay": ("Delay", "The embedding delay, in samples."),
    "radius": ("Radius", "The radius that the rule came to; none where each state has its own."),
    **{key: MEASURES[key] for key in measures_in("pinned rows")},
}


class Pins(Viewer):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._settings = session.settings(RqaSettings)
        self._offered: dict[str, Any] = {}
        self._selected: int | None = None
        self._table = Table(
            "Pinned windows",
            on_select=self._select,
            empty="Pin windows of this or other records to compare them here. "
            "The CSV holds every measure and setting.",
            digits=4,
        )
        self._controls = Controls(
            self._settings,
            [
                "label",
                Button("Pin this window", self._pin, "Add it to the table.", primary=True),
                Button(
                    "Unpin",
                    self._unpin,
                    "Take the selected row away.",
                    when=lambda: self._selected is not None,
                ),
            ],
            inline=True,
        )
        self._view = card("", self._controls, self._table)
        session.param.watch(self._show, "pinned")
        self._show()

    def offer(self, analysis: RecurrenceAnalysis, measures: RQA) -> None:
        """Make this the window that the button pins."""
        first, other = analysis.origins[0], analysis.origins[-1]
        settings = asdict(analysis.settings)
        rule, value = analysis.settings.rule
        paired = len(analysis.origins) > 1
        row = {
            "record": first.record.name,
            "signal": analysis.series[0].name,
            "start_s": first.start_s,
            "duration_s": first.duration_s,
            "dim": measures.dim,
            "delay": measures.delay,
            "radius": measures.radius,
            **measures.measures(),
            "n": measures.n,
            "series": first.series,
            "channel": first.record.channels[first.channel].name,
            "unit": analysis.series[0].unit,
            "fs_hz": first.record.fs,
            "annotations": first.annotations,
            **{f"filter_{name}": on for name, on in asdict(self._session.filters).items()},
            "rule": rule,
            "rule_value": value,
            **{name: settings[name] for name in _SETTINGS},
            "kind": analysis.signals.kind,
            "other_record": other.record.name if paired else None,
            "other_signal": analysis.series[-1].name if paired else None,
            "other_start_s": other.start_s if paired else None,
            "joint_radius": measures.joint_radius,
            "record_key": self._session.entry.key,
        }
        self._offered = jsonable(row)

    def _pin(self) -> None:
        if self._offered:
            row = {"label": self._settings.label, **self._offered}
            self._session.pinned = [*self._session.pinned, row]
            self._settings.label = ""

    def _select(self, index: int) -> None:
        self._selected = index
        self._controls.sync()

    def _unpin(self) -> None:
        rows = self._session.pinned
        self._session.pinned = [row for index, row in enumerate(rows) if index != self._selected]

    def _show(self, *_: Any) -> None:
        rows = self._session.pinned
        columns = list(dict.fromkeys(key for row in rows for key in row))
        self._table.show(
            columns,
            [[row.get(key) for key in columns] for row in rows],
            tips=dict(SHOWN.values()),
            headings={key: heading for key, (heading, _) in SHOWN.items()},
            csv_only=set(columns) - set(SHOWN),
        )
        self._selected = None
        self._controls.sync()

    def __panel__(self) -> Any:
        return self._view
