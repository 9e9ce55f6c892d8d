"""What the three views share."""

from typing import TypeVar

from dashboard.session.state import Session
from dashboard.settings.dynamics import DynamicsSettings
from dashboard.tabs.common.result import ResultTab

T = TypeVar("T")


class DynamicsView(ResultTab[T]):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.settings = session.settings(DynamicsSettings)
