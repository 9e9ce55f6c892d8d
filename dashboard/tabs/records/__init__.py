"""The Records tab: choose a record, browse its leads and annotations, filter it and export it."""

from typing import Any

from dashboard.session.recipes import Recipe
from dashboard.session.state import WINDOW, Session
from dashboard.settings.records import RecordsSettings
from dashboard.tabs.common.base import Tab
from dashboard.tabs.records.details import Details
from dashboard.tabs.records.export import ExportForm
from dashboard.tabs.records.filters import FilterForm
from dashboard.tabs.records.frames import Frame, FrameMaker
from dashboard.tabs.records.physionet import PhysioNetForm
from dashboard.tabs.records.question import QuestionCard
from dashboard.tabs.records.record_list import RecordList
from dashboard.tabs.records.viewer import RecordViewer
from dashboard.ui.layout import card, stack, with_sidebar
from engine.steps import Steps


class RecordsTab(Tab):
    label = "Reading the record"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        settings = session.settings(RecordsSettings)
        self._frames = FrameMaker(session, settings)
        self._frame: Frame | None = None
        self.viewer = RecordViewer(session, settings, on_rest=self._describe)
        self.details = Details(session, settings, on_beats=self.viewer.mark)
        self.record_list = RecordList(session)
        self.question = QuestionCard(session)
        self.physionet = PhysioNetForm(session, self.record_list)
        self.filters = FilterForm(session)
        self.export = ExportForm(session)
        self.arrange([], card("", self.viewer), self.details)
        forms = stack(self.filters.view, self.export.view, self.physionet.view, gap=0)
        # The question lies outside the results, which a failure hides.
        self._view: Any = with_sidebar([self.record_list, forms], self.question, self._view)
        self.follow(session, *WINDOW)
        self.follow(settings, "annotator", "second_annotator", "find", "hidden_leads")
        settings.param.watch(lambda _: self._describe(), "marks")
        self.param.watch(lambda _: self.viewer.rest(), "active")

    def compute(self) -> Steps[Frame]:
        return self._frames.steps()

    def draw(self, result: Frame) -> None:
        self._frame = result
        self.viewer.show(result)
        self._describe()

    def fail(self, error: Exception) -> None:
        super().fail(error)
        self._retry.__panel__().visible = True  # A remote record's window may come next time.

    def recipe(self) -> Recipe | None:
        return self.details.recipe()

    def _describe(self) -> None:
        """Tables and wave marks wait until the window rests, so that they never slow a pan."""
        if self.active and self._frame is not None and not self.viewer.moving:
            self.details.show(self._frame)
