"""The Records tab: choose a record, browse and review its beats, filter it and export it."""

from typing import Any

from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.common.paper.frames import Frame
from dashboard.tabs.common.paper.tab import PaperTab
from dashboard.tabs.records.details import Details
from dashboard.tabs.records.export import ExportForm
from dashboard.tabs.records.filters import FilterForm
from dashboard.tabs.records.gallery import Gallery
from dashboard.tabs.records.physionet import PhysioNetForm
from dashboard.tabs.records.question import QuestionCard
from dashboard.tabs.records.record_list import RecordList
from dashboard.ui.layout import card, stack, with_sidebar
from engine.beats.table import BeatTable


class RecordsTab(PaperTab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.details = Details(session)
        self.record_list = RecordList(session)
        self.gallery = Gallery(session)
        self.question = QuestionCard(session)
        self.physionet = PhysioNetForm(session, self.record_list)
        self.filters = FilterForm(session)
        self.export = ExportForm(session)
        self.arrange([], card("", self.viewer), self.review_place, self.details)
        forms = stack(self.filters.view, self.export.view, self.physionet.view, gap=0)
        # The question lies outside the results, which a failure hides.
        self._view: Any = with_sidebar(
            [self.gallery.button, self.record_list, forms], self.gallery, self.question, self._view
        )

    def describe(self, frame: Frame) -> None:
        self.details.show(frame)

    def show_beats(self, table: BeatTable | None, note: str) -> None:
        self.details.show_beats(table, note)

    def recipe(self) -> Recipe | None:
        return self.review.recipe() if self.review and self.reviewing else self.details.recipe()
