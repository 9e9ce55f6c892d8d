"""A view that keeps its result, for the buttons and tables in its sidebar."""

from typing import Any, Generic, TypeVar

from dashboard.session.state import Session
from dashboard.tabs.common.base import Tab
from dashboard.ui.layout import stack

T = TypeVar("T")


class ResultTab(Tab, Generic[T]):
    """`result` is what was drawn, or None once it has gone stale."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.result: T | None = None
        self._aside = stack()

    def aside(self, *items: Any) -> Any:
        """The part of the sidebar that belongs to a result, and goes when there is none."""
        self._aside.extend(items)
        return self._aside

    def show(self, result: T) -> None:
        raise NotImplementedError

    def draw(self, result: T) -> None:
        self.result, self._aside.visible = result, True
        self.show(result)

    def refresh(self) -> None:
        self.result = None
        super().refresh()

    def fail(self, error: Exception) -> None:
        self._aside.visible = False
        super().fail(error)
