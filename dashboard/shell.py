"""The frame around the tabs, which `panel serve` and the static site both run."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import panel as pn

from dashboard.jobs import IN_BROWSER
from dashboard.library import Library
from dashboard.state import Session
from dashboard.tabs.base import Tab
from dashboard.ui.component import Component
from dashboard.ui.layout import stack
from dashboard.ui.window_bar import WindowBar

# A tab's key is its name in links, and its module's under dashboard.tabs.
TABS = {
    "records": ("Records", "RecordsTab"),
    "recurrence": ("Recurrence", "RecurrenceTab"),
    "rqa": ("RQA", "RqaTab"),
    "vcg": ("3D VCG", "VcgTab"),
    "simulator": ("Simulator", "SimulatorTab"),
    "rhythm": ("Rhythm", "RhythmTab"),
    "dynamics": ("Dynamics", "DynamicsTab"),
    "cohort": ("Cohort", "CohortTab"),
}


class Shell:
    def __init__(self, session: Session, *, embedded: bool = False) -> None:
        self.session = session
        self._tabs: dict[str, Tab] = {}
        self._connected = False
        self._ping = 0
        self._header = Component(
            "shell",
            self._receive,
            props={
                "tabs": [[key, title] for key, (title, _) in TABS.items()],
                "embedded": embedded,
            },
        )
        self._body = stack(WindowBar(session), gap=8)
        self._body.styles = {**self._body.styles, "padding": "0 12px 12px"}
        self.view = stack(self._header, self._body, gap=8)
        session.param.watch(self._show_tab, "tab")
        session.param.watch(self._show_notice, "notice")
        session.jobs.param.watch(self._show_jobs, ["busy", "status"])
        self._show_tab()

    @property
    def tab(self) -> Tab:
        return self._tabs[self.session.tab]

    def connect(self) -> None:
        """Start the work, which waits for the page because it needs the page's size."""
        self._connected = True
        self._show_notice()
        self._show_tab()

    def _show_tab(self, *_: Any) -> None:
        chosen = self.session.tab
        if chosen not in self._tabs:
            tab = getattr(import_module(f"dashboard.tabs.{chosen}"), TABS[chosen][1])(self.session)
            self._tabs[chosen] = tab
            self._body.append(tab)
        self._header.set(tab=chosen)
        for key, tab in self._tabs.items():
            tab.__panel__().visible = key == chosen
            tab.active = key == chosen and self._connected

    def _show_notice(self, *_: Any) -> None:
        if self._connected:
            self._header.send(notice=list(self.session.notice))

    def _show_jobs(self, *_: Any) -> None:
        """Answer the page's pings once nothing runs: that is how it knows that it is ready."""
        jobs = self.session.jobs
        self._header.set(status=list(jobs.status), **({} if jobs.busy else {"pong": self._ping}))

    def _receive(self, message: dict[str, Any]) -> None:
        with pn.io.hold():
            if "viewport" in message:
                width, height = message["viewport"]
                self.session.viewport = (int(width), int(height))
            if not self._connected:
                self.connect()
            if message.get("tab") in TABS:
                self.session.tab = message["tab"]
            if message.get("cancel"):
                self.session.jobs.cancel_all()
            if "ping" in message:
                self._ping = message["ping"]
                self._show_jobs()


def create_app(query: Mapping[str, str], library: Library | None = None) -> pn.Column:
    """One user's app, set up as the page's link parameters ask."""
    session = Session(library)
    if not IN_BROWSER and pn.state.curdoc is not None:
        pn.state.on_session_destroyed(lambda _: session.close())
    tab = query.get("embed", query.get("tab", session.tab))
    if tab in TABS:
        session.tab = tab
    if "record" in query:
        session.open(query["record"])
    return Shell(session, embedded="embed" in query).view
