"""The Review view: correct beats on the paper, under the whole record's R-R intervals."""

from dashboard.plots.interval_strip import IntervalStrip
from dashboard.session.recipes import Recipe
from dashboard.session.state import Session
from dashboard.tabs.common.paper.frames import Frame
from dashboard.tabs.common.paper.tab import PaperTab
from dashboard.ui.layout import card
from dashboard.ui.text import Text
from engine.beats.table import BeatTable


class ReviewView(PaperTab):
    def __init__(self, session: Session) -> None:
        super().__init__(session, always_reviewing=True)
        self._strip, self._note = IntervalStrip(self._go_to), Text(role="warning")
        self.arrange([], self._note, card("", self._strip.figure, self.viewer), self.review_place)

    def describe(self, frame: Frame) -> None:
        self._strip.figure.visible = self.reviewing
        self._strip.highlight(frame.start_s, frame.start_s + frame.duration_s)

    def show_beats(self, table: BeatTable | None, note: str) -> None:
        no_ecg = "This channel is not known to be an ECG, so it has no beats to review."
        self._note.show(no_ecg if not self.reviewing else note if table is None else "")

    def show_whole(self, table: BeatTable) -> None:
        self._strip.show(table)

    def recipe(self) -> Recipe | None:
        return self.review.recipe() if self.review and self.reviewing else None

    def _go_to(self, time_s: float) -> None:
        self.session.set_window(time_s - self.session.duration_s / 2)
