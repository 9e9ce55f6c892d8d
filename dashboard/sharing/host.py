"""What links, session files and lessons need of the page that they act on."""

from collections.abc import Callable
from typing import Protocol

from dashboard.session.state import Session
from dashboard.tabs.common.base import Tab
from dashboard.ui.component import Component


class LessonOpener(Protocol):
    def open(self, key: str, number: str, then: Callable[[], None] = ...) -> None: ...

    def resume(self, key: str, number: str) -> None: ...


class Host(Protocol):
    """`dashboard.shell.Shell` is one, and describes each member."""

    session: Session
    header: Component
    pinned_from: dict[str, str]

    @property
    def tab(self) -> Tab: ...

    @property
    def lessons(self) -> LessonOpener: ...

    @property
    def paused(self) -> bool: ...

    def pause(self, paused: bool) -> None: ...

    def when_idle(self, action: Callable[[], None]) -> None: ...

    def close_lesson(self) -> None: ...
