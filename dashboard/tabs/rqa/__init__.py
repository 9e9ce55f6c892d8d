"""The RQA tab."""

from dashboard.session.state import Session
from dashboard.settings.rqa import RqaSettings
from dashboard.tabs.common.views import ViewsTab
from dashboard.tabs.rqa.compare import SideBySideView
from dashboard.tabs.rqa.measures import MeasuresView
from dashboard.tabs.rqa.structure import StructureView
from dashboard.tabs.rqa.surrogates import SurrogatesView
from dashboard.tabs.rqa.sweep import SweepView
from dashboard.tabs.rqa.windows import WindowsView


class RqaTab(ViewsTab):
    def __init__(self, session: Session) -> None:
        views = {
            "measures": MeasuresView,
            "windows": WindowsView,
            "sweep": SweepView,
            "surrogates": SurrogatesView,
            "structure": StructureView,
            "compare": SideBySideView,
        }
        super().__init__(session, session.settings(RqaSettings), views)
