"""The frame around the tabs, which `panel serve` and the static site both run."""

from collections.abc import Callable, Mapping
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

import panel as pn
import param

from dashboard.session.jobs import IN_BROWSER, explain
from dashboard.session.library import Library
from dashboard.session.state import Session
from dashboard.sharing.keeping import Answer, Keeper
from dashboard.sharing.links import follow_link
from dashboard.sharing.sessions import Sessions
from dashboard.tabs import TABS
from dashboard.tabs.common.base import Tab
from dashboard.ui.component import Component
from dashboard.ui.layout import stack
from dashboard.ui.window_bar import WindowBar
from dashboard.values import without_flags

if TYPE_CHECKING:
    from dashboard.lessons.player import Player
    from dashboard.sharing.menu import ShareMenu

# static/page/page.css sets these. A lesson's dock, or on a phone the settings, cover the bottom.
_COVERED = "max(var(--dock, 0px), var(--sheet, 0px)) + var(--settings-room, 12px)"
_BODY = {"padding": f"0 var(--page-edge, 12px) calc({_COVERED})", "filter": "var(--stale, none)"}


class Shell:
    """`link` holds the page's link parameters, which take effect once the page has connected."""

    def __init__(self, session: Session, link: Mapping[str, str] | None = None) -> None:
        self.session = session
        self.pinned_from: dict[str, str] = {}
        """The name of each record that a row was pinned from, by its key."""
        self._tabs: dict[str, Tab] = {}
        self._connected = self._paused = self._resuming = False
        self._link: dict[str, str] = {}
        self._ping = 0
        self._when_idle: list[Callable[[], None]] = []
        tabs = [[key, title] for key, (title, _) in TABS.items()]
        self.header = Component("shell", self._receive, props={"tabs": tabs})
        bar = WindowBar(session)
        bar.__panel__().styles = {"display": "var(--window-bar, block)"}
        self._body = stack(bar, gap=8)
        self._body.styles = self._body.styles | _BODY
        self._body.css_classes = ["page-body"]
        self.view = stack(self.header, self._body, gap=8)
        self._sessions = Sessions(self)
        self._keeper = Keeper(self, self._sessions)
        self._take(link or {})
        session.param.watch(self._show_tab, "tab")
        session.param.watch(self._show_notice, "notice")
        session.param.watch(lambda event: follow_link(self, event.new), "link")
        session.param.watch(self._note_pin, "pinned")
        session.jobs.param.watch(self._show_jobs, ["busy", "status"])
        self._show_tab()

    @property
    def tab(self) -> Tab:
        return self._tabs[self.session.tab]

    @property
    def paused(self) -> bool:
        """Whether the state is being set up, and is not yet the one to compute or to keep."""
        return self._paused or self._resuming

    @cached_property
    def lessons(self) -> "Player":
        from dashboard.lessons.player import Player

        return Player(self)

    @cached_property
    def _share_menu(self) -> "ShareMenu":
        from dashboard.sharing.menu import ShareMenu

        return ShareMenu(self, self._sessions)

    def connect(self) -> None:
        """Start the work, which waits for the page because it needs the page's size."""
        self._connected = True
        self._show_notice()
        link, self._link = self._link, {}
        if link:
            follow_link(self, link)
        self._show_tab()

    def pause(self, paused: bool) -> None:
        """Keep the tab from computing while a job sets up the state that it is to show."""
        self._paused = paused
        self._show_tab()

    def when_idle(self, action: Callable[[], None]) -> None:
        """Have `action` run when the jobs that are running, and those they start, have ended."""
        self._when_idle.append(action)

    def close_lesson(self) -> None:
        if self.header.props.get("lesson"):
            self.lessons.close()

    def _take(self, link: Mapping[str, str]) -> None:
        """Choose the tab at once, so that no other is built first."""
        self._link = {name: text for name, text in link.items() if name not in ("theme", "fresh")}
        self._paused = bool(self._link)
        named = [link[name] for name in ("embed", "tab") if link.get(name) in TABS]
        self.session.tab = next(iter(named), self.session.tab)
        self.header.set(embedded=self.session.tab if "embed" in link else "")

    def _show_tab(self, *_: Any) -> None:
        chosen = self.session.tab
        if chosen not in self._tabs:
            tab = getattr(import_module(f"dashboard.tabs.{chosen}"), TABS[chosen][1])(self.session)
            self._tabs[chosen] = tab
            self._body.append(tab)
        self.header.set(tab=chosen)
        for key, tab in self._tabs.items():
            tab.__panel__().visible = key == chosen
            tab.active = key == chosen and self._connected and not self.paused
        self._keeper.changed()

    def _show_notice(self, *_: Any) -> None:
        if self._connected:
            text, role = self.session.notice
            self.header.send(notice=[without_flags(text), role])

    def _note_pin(self, event: param.parameterized.Event) -> None:
        if len(event.new) > len(event.old):
            self.pinned_from[self.session.entry.key] = self.session.record.name

    def _show_jobs(self, *_: Any) -> None:
        """Answer the page's pings once nothing runs: that is how it knows that it is ready."""
        jobs = self.session.jobs
        if self._paused and self._connected and not jobs.busy:
            self.pause(False)  # The user opened another record, in place of the job's.
        while self._when_idle and not jobs.busy:
            self._when_idle.pop(0)()
        self.header.set(status=list(jobs.status), **({} if jobs.busy else {"pong": self._ping}))

    def _receive(self, message: dict[str, Any]) -> None:
        with pn.io.hold():
            if message.get("resuming"):  # The page has kept work, which it is about to send.
                self._resuming = True
                self._show_tab()
            if "link" in message:
                self._take(message["link"])
            if "viewport" in message:
                width, height = message["viewport"]
                self.session.viewport = (int(width), int(height))
            if "sidebar" in message:
                self.session.sidebar = bool(message["sidebar"])
            if not self._resuming and (not self._connected or "link" in message):
                self.connect()
            if message.get("tab") in TABS:
                self.session.tab = message["tab"]
            if message.get("cancel"):
                self.session.jobs.cancel_all()
            if "ask" in message:
                self._answer(message)
            if "keep" in message:
                self._keeper.want()
            if "ping" in message:
                self._keeper.hurry()
                self._ping = message["ping"]
                self._show_jobs()

    def _answer(self, question: dict[str, Any]) -> None:
        def answer(**content: Any) -> None:
            self.header.send(answer=question.get("id"), **content)

        try:
            match question["ask"]:
                case "lesson":
                    self.lessons.handle(question, answer)
                    self._keeper.changed()
                case "files":
                    self._keeper.take_files(question, answer)
                case "resume":
                    self._resume(question, answer)
                case "go":
                    self._keeper.go(question, answer)
                case _:
                    self._share_menu.handle(question, answer)
        except Exception as error:
            answer(error=explain(error))

    def _resume(self, work: dict[str, Any], answer: Answer) -> None:
        """`connect`, for a page with kept work. If that is damaged, the link alone is followed."""

        def resumed(**error: str) -> None:
            if self._resuming:
                self._resuming = False
                self._show_tab()
                answer(**error)

        link, self._link, self._connected = self._link, {}, True
        try:
            self._keeper.resume(work, link, resumed)
        except Exception:
            self._link, self._resuming = link, False
            self.connect()
            raise
        # A fault of ours must not lock the page, at this visit and at every later one.
        self.when_idle(lambda: resumed(error="Your kept work could not be restored."))
        self._show_jobs()


def create_app(query: Mapping[str, str], library: Library | None = None) -> pn.Column:
    """One user's app, set up as the page's link parameters ask."""
    session = Session(library)
    if not IN_BROWSER and pn.state.curdoc is not None:
        pn.state.on_session_destroyed(lambda _: session.close())
    return Shell(session, query).view
