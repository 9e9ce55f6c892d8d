"""The Cohort tab: from a feature table to group statistics and a classifier."""

from collections.abc import Callable
from functools import partial

from dashboard.session.state import Session
from dashboard.settings.cohort import CohortSettings
from dashboard.tabs.cohort.attached import AttachedCohort
from dashboard.tabs.cohort.beats import BeatsView
from dashboard.tabs.cohort.classifier import ClassifierView
from dashboard.tabs.cohort.cohort import Cohort
from dashboard.tabs.cohort.differences import DifferencesView
from dashboard.tabs.cohort.learning import LearningView
from dashboard.tabs.cohort.overview import OverviewView
from dashboard.tabs.cohort.record import RecordView
from dashboard.tabs.common.base import Tab
from dashboard.tabs.common.views import ViewsTab


class CohortTab(ViewsTab):
    def __init__(self, session: Session) -> None:
        self.cohort = Cohort(session)
        self._attached = AttachedCohort(self.cohort)
        views: dict[str, Callable[[Session], Tab]] = {
            "overview": partial(OverviewView, self.cohort),
            "differences": partial(DifferencesView, self.cohort),
            "beats": partial(BeatsView, self.cohort),
            "classifier": partial(ClassifierView, self.cohort),
            "learning": partial(LearningView, self.cohort),
            "record": partial(RecordView, self.cohort),
        }
        super().__init__(session, session.settings(CohortSettings), views)
