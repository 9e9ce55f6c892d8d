"""What the three views share."""

from typing import TypeVar

from dashboard.settings.dynamics import DynamicsSettings
from dashboard.state import Session
from dashboard.tabs.result import ResultTab

T = TypeVar("T")


class View(ResultTab[T]):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.settings = session.settings(DynamicsSettings)
