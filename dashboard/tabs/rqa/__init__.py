"""The RQA tab."""

from dashboard.settings.rqa import RqaSettings
from dashboard.state import Session
from dashboard.tabs.rqa.measures import MeasuresView
from dashboard.tabs.rqa.surrogates import SurrogatesView
from dashboard.tabs.rqa.sweep import SweepView
from dashboard.tabs.rqa.windows import WindowsView
from dashboard.tabs.views import ViewsTab


class RqaTab(ViewsTab):
    def __init__(self, session: Session) -> None:
        views = {
            "measures": MeasuresView,
            "windows": WindowsView,
            "sweep": SweepView,
            "surrogates": SurrogatesView,
        }
        super().__init__(session, session.settings(RqaSettings), views)
